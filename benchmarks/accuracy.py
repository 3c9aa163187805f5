"""Compare accuracy with leidenalg, Infomap, igraph and graph-tool, on planted and real networks."""

import argparse
import random
import warnings
from collections import defaultdict
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

import nx_multilayer as nxm
import peers
import real_networks
from harness import capped, data_folder, print_table, summary

COUPLINGS = 0.1, 0.3, 1.0
COLUMNS = ["k given", "k chosen", "mars_cd", "Leiden", "multiplex", "multislice", "Infomap"]
QUICK = 4  # the first methods, which run on every real network and with every seed
OPTIONAL = ["graph-tool"] * peers.has_graph_tool()


def block_model(seed, ratios, degree, shares=(1, 1, 1, 1), tail=None, **options):
    """1,000 nodes, with a layer for each ratio of links within communities to links between."""
    n = 1000
    shares = np.divide(shares, sum(shares))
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
        (peers.infomap, [(temporal,)]),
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


def default_runs(layers, options, seed, cap):
    """Return each method's labels, or None; the slow peers' only if there is a ``cap``."""
    plain = positive(layers, options)
    random.seed(seed)  # igraph draws from it
    runs = {
        "ours": nxm.detect_communities(layers, seed=seed, **options).consensus[None],
        "Leiden": peers.flat_leiden(plain),
        "NetworKit": peers.flat_networkit(plain),
        "flat Infomap": peers.flat_infomap(plain),
    }
    if cap:
        temporal = options.get("coupling") == "temporal"
        slow = {
            "multiplex": capped(peers.multiplex_leiden, plain, cap=cap),
            "Infomap": capped(peers.infomap, plain, temporal, cap=cap),
        }
        for name, run in slow.items():
            runs[name] = run and run.value
        runs |= {name: peers.graph_tool(layers, 3 * cap) for name in OPTIONAL}
    return runs


def positive(layers, options):
    return [x.maximum(0) + x.maximum(0).T for x in layers] if options else layers


def alike(first, second):
    """Return the adjusted mutual information among the nodes that both label."""
    both = (first >= 0) & (second >= 0)
    return adjusted_mutual_info_score(first[both], second[both])


def over_seeds(network, seeds, cap):
    """Return each method's mean score, and the agreement between its runs.

    Each run has another seed and lacks another 1% of the pairs. The slow peers run once.
    """
    _, layers, truth, options = network
    found = defaultdict(list)
    for seed in seeds:
        sample = real_networks.perturbed(layers, seed)
        is_linked = sum(abs(x).sum(axis=0) + abs(x).sum(axis=1) for x in sample) > 0
        for method, run in default_runs(sample, options, seed, cap * (seed == seeds[0])).items():
            found[method] += [] if run is None else [np.where(is_linked, peers.majority(run), -1)]
    scores = {x: mean([alike(truth, z) for z in runs]) for x, runs in found.items()}
    agreement = {x: mean([alike(*z) for z in combinations(runs, 2)]) for x, runs in found.items()}
    return scores, agreement


def with_help(network):
    """Return the scores where the truth gives k, or picks the best level."""
    _, layers, truth, options = network
    plain = positive(layers, options)
    k = len(set(truth) - {-1})
    given = nxm.detect_communities(layers, k, **options)
    levels = nxm.detect_levels(layers, **options)
    resolutions = [peers.flat_leiden(plain, 2.0**x)[0] for x in range(-2, 6)]
    return {
        "ours, k given": alike(truth, given.consensus),
        "spectral, k given": alike(truth, peers.flat_spectral(plain, k)[0]),
        "our best level": max(alike(truth, x.consensus) for x in levels),
        "Leiden's best": max(alike(truth, x) for x in resolutions),
    }


def mean(values):
    return np.mean(values) if values else np.nan


def measure(networks, seeds, cap=0):
    """Return tables of the scores, the agreement, and the scores with help."""
    rows = {x.name: (*over_seeds(x, seeds, cap), with_help(x)) for x in networks}
    return [pd.DataFrame(list(table), list(rows)) for table in zip(*rows.values(), strict=True)]


def print_scores(title, table):
    rows = [
        [name, *("slow" if np.isnan(x) else f"{x:.2f}" for x in row)]
        for name, row in table.iterrows()
    ]
    means = ["" if np.isnan(x) else f"{x:.3f}" for x in table.mean(skipna=False)]
    print_table(title, ["network", *table], [*rows, ["mean", *means]])


def compare_on_real_networks(folder, seeds, cap):
    sets = {"Held out": real_networks.held_out()} | real_networks.shaping(folder)
    measured = {}
    for title, networks in sets.items():
        measured[title] = measure(networks, seeds, cap * (title == "Without weights"))
        print_scores(f"{title}: adjusted mutual information", measured[title][0])
    kinds = "Adjusted mutual information", "Agreement between runs", "With help from the truth"
    for kind, tables in zip(kinds, zip(*measured.values(), strict=True), strict=True):
        quick = [table.iloc[:, :QUICK] for table in tables]
        means = pd.concat([table.mean() for table in (*quick, pd.concat(quick))], axis=1)
        rows = ([method, *(f"{x:.3f}" for x in row)] for method, row in means.iterrows())
        print_table(kind, ["method", *sets, "all"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("real", "planted"), help="by default both")
    parser.add_argument("--repetitions", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3, help="runs on each real network")
    parser.add_argument(
        "--cap", type=float, default=10, help="seconds for a slow peer; graph-tool gets 3x"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    if options.part != "planted" and (folder := data_folder()):
        compare_on_real_networks(folder, range(options.seeds), options.cap)
    if options.part != "real":
        title = "Planted networks: error per layer (standard error)"
        rows = planted_rows(options.repetitions, options.cap)
        print_table(title, ["network", *COLUMNS, *OPTIONAL], rows)


if __name__ == "__main__":
    main()
