"""Compare accuracy with leidenalg, Infomap, igraph and graph-tool, on planted and real networks."""

import argparse
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

import nx_multilayer as nxm
import peers
import real_networks
from harness import Run, capped, data_folder, print_table, summary

COUPLINGS = 0.1, 0.3, 1.0
COLUMNS = ["k given", "k chosen", "mars_cd", "Leiden", "multiplex", "multislice", "Infomap"]
OPTIONAL = ["graph-tool"] * peers.has_graph_tool()


def block_model(seed, ratios, degree, shares=(1, 1, 1, 1), tail=None, **options):
    """1,000 nodes, with a layer for each ratio of links within communities to links between."""
    n, shares = 1000, np.divide(shares, sum(shares))
    blocks = [np.where(np.eye(len(shares)), ratio, 1) for ratio in ratios]
    blocks = [block * degree / n / (shares @ block @ shares) for block in blocks]
    draws = np.random.default_rng([seed, 1]).random((len(ratios), n))
    theta = 0.5 + draws if tail is None else np.minimum(draws ** (-1 / tail), 30)
    theta /= theta.mean()
    return nxm.generators.multi_dcsbm(n, blocks, theta=theta, shares=shares, seed=seed, **options)


PLANTED = {
    "Experiment 1, L = 5": lambda seed: nxm.generators.experiment_1(5, seed=seed),
    "Experiment 2": lambda seed: nxm.generators.experiment_2(seed=seed),
    "8 layers of degree 3": lambda seed: block_model(seed, [8] * 8, 3),
    "heavy-tailed degrees": lambda seed: block_model(seed, [8] * 4, 8, tail=1.5),
    "uneven sizes": lambda seed: block_model(seed, [8] * 4, 10, shares=(12, 5, 2, 1)),
    "mixed and noise layers": lambda seed: block_model(seed, [8, 8, 0.1, 1, 1], 8),
    "temporal": lambda seed: block_model(seed, [8] * 8, 5, coupling="temporal"),
}


def run_all(layers, k, temporal, cap):
    """Return, per column, a list of (labels, consensus): one per setting that finished."""
    coupling = "temporal" if temporal else "shared"
    ours = [nxm.detect_communities(layers, given, coupling=coupling) for given in (k, None)]
    found = [[(result.labels, result.consensus)] for result in (*ours, nxm.mars_cd(layers, k))]
    for peer, settings in (
        (peers.flat_leiden, [()]),
        (peers.multiplex_leiden, [()]),
        (peers.multislice_leiden, [(strength, temporal) for strength in COUPLINGS]),
        (peers.infomap, [()]),
    ):
        runs = [capped(peer, layers, *setting, cap=cap) for setting in settings]
        found.append([(run.value, peers.majority(run.value)) for run in runs if run])
    return found + [[(x, x) for x in column] for column in optional_peers(layers, cap)]


def optional_peers(layers, cap):
    """Return a column for each of `OPTIONAL`, with its partition if it finished."""
    found = (peers.graph_tool(layers, 3 * cap) for _ in OPTIONAL)
    return [[] if labels is None else labels for labels in found]


def planted_rows(repetitions, cap):
    for name, generate in PLANTED.items():
        errors = []
        for seed in range(repetitions):
            network, truth, _ = generate(seed)
            found = run_all(list(network.adjacency), 4, name == "temporal", cap)
            rates = [[nxm.metrics.misclustering_rate(x, truth) for x, _ in runs] for runs in found]
            errors.append([min(column, default=np.nan) for column in rates])
        cells = ["over the cap" if np.isnan(c).any() else summary(c) for c in np.transpose(errors)]
        yield [name, *cells]


def timed(method, *arguments):
    start = time.perf_counter()
    return Run(method(*arguments), time.perf_counter() - start, np.nan)


def default_runs(layers, plain, options, cap):
    """Run each method as it chooses k; the slow, multilayer peers only if there is a ``cap``."""
    runs = {
        "ours": timed(lambda: nxm.detect_communities(layers, **options).consensus[None]),
        "Leiden": timed(peers.flat_leiden, plain),
        "NetworKit": timed(peers.flat_networkit, plain),
        "flat Infomap": timed(peers.flat_infomap, plain),
    }
    if cap:
        runs["multiplex"] = capped(peers.multiplex_leiden, layers, cap=cap)
        runs["Infomap"] = capped(peers.infomap, layers, cap=cap)
        runs |= {name: timed(peers.graph_tool, layers, 3 * cap) for name in OPTIONAL}
    return {name: run if run and run.value is not None else None for name, run in runs.items()}


def measure(networks, cap=None):
    """Return the scores and seconds with k chosen, and the scores with help from the truth."""
    scores, seconds, helped = {}, {}, {}
    for name, layers, truth, options in networks:
        plain = [x.maximum(0) + x.maximum(0).T for x in layers] if options else layers
        k, known = len(set(truth) - {-1}), truth >= 0

        def score(*partitions, truth=truth, known=known):
            return max(adjusted_mutual_info_score(truth[known], x[known]) for x in partitions)

        runs = default_runs(layers, plain, options, cap)
        scores[name] = {
            x: score(peers.majority(run.value)) if run else np.nan for x, run in runs.items()
        }
        seconds[name] = {x: run.seconds if run else np.nan for x, run in runs.items()}
        helped[name] = {
            "ours, k given": score(nxm.detect_communities(layers, k, **options).consensus),
            "spectral, k given": score(*peers.flat_spectral(plain, k)),
            "our best level": score(*(x.consensus for x in nxm.detect_levels(layers, **options))),
            "Leiden's best": score(*(peers.flat_leiden(plain, 2.0**x)[0] for x in range(-2, 6))),
        }
    return [pd.DataFrame(table).T for table in (scores, seconds, helped)]


def print_scores(title, table):
    rows = [
        [name, *("slow" if np.isnan(x) else f"{x:.2f}" for x in row)]
        for name, row in table.iterrows()
    ]
    means = ["" if np.isnan(x) else f"{x:.3f}" for x in table.mean(skipna=False)]
    print_table(title, ["network", *table], [*rows, ["mean", *means]])


def draw(panels, path):
    """Plot each method's mean score against its typical time, where all methods finished."""
    figure, axes = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
    for ax, (title, (scores, seconds)) in zip(axes, panels.items(), strict=True):
        finished = scores.notna().all(axis=1)
        x, y = np.exp(np.log(seconds[finished]).mean()), scores[finished].mean()
        ax.scatter(x, y, c=["#D55E00", *["#0072B2"] * (len(x) - 1)])
        for name in x.index:
            offset = 0, -15 if name == "NetworKit" else 6  # it lies next to Leiden
            ax.annotate(name, (x[name], y[name]), offset, textcoords="offset points", ha="center")
        ax.set(xscale="log", title=f"{finished.sum()} {title}", xlabel="seconds, geometric mean")
        ax.set(ylabel="adjusted mutual information, mean")
        ax.margins(0.18)
        print(
            f"\n{title}:", ", ".join(f"{name} {y[name]:.3f} in {x[name]:.3f} s" for name in x.index)
        )
    figure.savefig(path, dpi=110)


def compare_on_real_networks(folder, cap, picture):
    nxm.detect_communities(nxm.datasets.office())  # loads the kernels, and NetworKit below
    peers.flat_networkit(nxm.as_multiplex(nxm.datasets.office()).adjacency)
    measured = {
        "Without weights": measure(real_networks.unweighted(folder), cap),
        "Of other kinds": measure(real_networks.varied(folder)),
        "Held out": measure(real_networks.held_out()),
    }
    for title, (scores, _, helped) in measured.items():
        print_scores(f"{title}: adjusted mutual information", scores)
        print_scores(f"{title}, with help from the truth", helped)
    scores, seconds, helped = map(pd.concat, zip(*measured.values(), strict=True))
    means = pd.concat([scores.mean()[:4], helped.mean()])
    print_table("All real networks", means.index, [means.round(3)])
    panels = {"real networks": (scores.iloc[:, :4], seconds.iloc[:, :4])}
    draw(panels | {"of them, with the multilayer peers": (scores, seconds)}, picture)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("real", "planted"), help="by default both")
    parser.add_argument("--picture", default="accuracy.png")
    parser.add_argument("--repetitions", type=int, default=2)
    parser.add_argument(
        "--cap", type=float, default=10, help="seconds for a peer; graph-tool gets 3x"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if options.part != "planted" and (folder := data_folder()):
        compare_on_real_networks(folder, options.cap, options.picture)
    if options.part != "real":
        title = "Planted networks: error per layer (standard error)"
        rows = planted_rows(options.repetitions, options.cap)
        print_table(title, ["network", *COLUMNS, *OPTIONAL], rows)


if __name__ == "__main__":
    main()
