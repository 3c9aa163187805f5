"""Compare accuracy with leidenalg, Infomap, igraph and graph-tool, on planted and real networks."""

import argparse
import warnings

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

import nx_multilayer as nxm
import peers
from harness import capped, data_folder, labelled, print_table, summary, varied

COUPLINGS = 0.1, 0.3, 1.0
COLUMNS = ["k given", "k chosen", "mars_cd", "Leiden", "multiplex", "multislice", "Infomap"]
OPTIONAL = ["graph-tool"] * peers.has_graph_tool()
REAL_COLUMNS = [
    *("k chosen", "Leiden", "flat Infomap", "multiplex", "Infomap", *OPTIONAL),
    *("best level", "best Leiden", "k given", "spectral"),
]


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


def real_rows(folder, cap):
    table = []
    for path in sorted((folder / "labelled").iterdir()):
        layers, truth = labelled(path)
        k, known = truth.max() + 1, truth >= 0
        columns = [
            [nxm.detect_communities(layers).consensus],
            peers.flat_leiden(layers),
            peers.flat_infomap(layers),
            *(
                [peers.majority(run.value) for run in [capped(peer, layers, cap=cap)] if run]
                for peer in (peers.multiplex_leiden, peers.infomap)
            ),
            *optional_peers(layers, cap),
            [level.consensus for level in nxm.detect_levels(layers)],
            [peers.flat_leiden(layers, 2.0**power)[0] for power in range(-2, 6)],
            [nxm.detect_communities(layers, k).consensus],
            peers.flat_spectral(layers, k),
        ]
        scores = [[adjusted_mutual_info_score(truth[known], x[known]) for x in c] for c in columns]
        table.append([max(column, default=np.nan) for column in scores])
        yield [path.name, *("slow" if np.isnan(x) else f"{x:.2f}" for x in table[-1])]
    yield ["mean", *("" if np.isnan(x) else f"{x:.3f}" for x in np.mean(table, axis=0))]


def varied_rows(folder):
    """The peers get the positive edges, with their weights and without their directions."""
    table = []
    for name, layers, truth, options in varied(folder / "varied"):
        if name == "english_football":  # a club's usual tier is no community
            continue
        k, known = truth.max() + 1, truth >= 0
        plain = [x.maximum(0) + x.maximum(0).T for x in layers]
        chosen, given = (nxm.detect_communities(layers, x, **options) for x in (None, k))
        found = [chosen.consensus]
        found += [
            x(plain)[0] for x in (peers.flat_leiden, peers.flat_networkit, peers.flat_infomap)
        ]
        found += [given.consensus, peers.flat_spectral(plain, k)[0]]
        table.append([adjusted_mutual_info_score(truth[known], x[known]) for x in found])
        yield [name, *(f"{x:.2f}" for x in table[-1])]
    yield ["mean", *(f"{x:.3f}" for x in np.mean(table, axis=0))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repetitions", type=int, default=2)
    parser.add_argument(
        "--cap", type=float, default=10, help="seconds for a peer; graph-tool gets 3x"
    )
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    title = "Planted networks: error per layer (standard error)"
    print_table(
        title, ["network", *COLUMNS, *OPTIONAL], planted_rows(options.repetitions, options.cap)
    )
    if folder := data_folder():
        title = "Real networks: adjusted mutual information of the consensus with known groups"
        print_table(title, ["network", *REAL_COLUMNS], real_rows(folder, options.cap))
        columns = ["k chosen", "Leiden", "NetworKit", "flat Infomap", "k given", "spectral"]
        print_table("Real networks of other kinds", ["network", *columns], varied_rows(folder))


if __name__ == "__main__":
    main()
