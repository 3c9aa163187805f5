"""Each layer's own labels beside leidenalg's and Infomap's: how right, how steady, and how fast."""

import dataclasses
import time
import warnings
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

import nx_multilayer as nxm
import peers
import real_networks
from accuracy import alike, positive
from harness import Run, capped, data_folder, print_table

SEEDS = range(3)
CAP = 60  # seconds for a peer
METHODS = "ours", "ours, one run", "each alone", "`multislice`", "leidenalg", "Infomap"

CLEAR = "blood_cells", "college_football", "political_books", "political_blogs"  # all held out
# In each layer, the share of the nodes that move, and its part of the edges:
DEALS = {
    "5% of the nodes move": ([0.05] * 4, [1, 1, 1, 1]),
    "30% move": ([0.3] * 4, [1, 1, 1, 1]),
    "one layer has other groups": ([0.05, 0.05, 0.05, 1], [1, 1, 1, 1]),
    "two layers are sparse": ([0.05] * 4, [10, 4, 1, 1]),
}


def with_groups_by_layer(folder):
    """Yield the networks that have known groups in each layer, of shape (L, n)."""
    for part in "varied", "fourth":
        for path in sorted((folder / part).glob("*/layer_labels.csv")):
            [network] = real_networks.indexed(folder / part, path.parent.name)
            rows = pd.read_csv(path)
            truth = np.full((len(network.layers), len(network.truth)), -1)
            truth[rows.layer, rows.node] = rows.label
            yield network._replace(truth=truth)


def cases(folder):
    """Return the networks of each row."""
    rows = {network.name: [network] for network in with_groups_by_layer(folder)}
    clear = [network for network in real_networks.held_out() if network.name in CLEAR]
    rng = np.random.default_rng(0)
    for title, deal in DEALS.items() if clear else ():
        deals = (real_networks.dealt(x.layers, x.truth, rng, *deal) for x in clear)
        rows[title] = [real_networks.Network(title, *x, {}) for x in deals]
    return rows


def judged(network):
    """Return which labels count: those of linked nodes of known group, in layers with several."""
    layers = positive(network.layers, network.options)
    known = np.where([layer.sum(axis=1) > 0 for layer in layers], network.truth, -1)
    has_groups = [[len(set(row) - {-1}) > 1] for row in known]
    return (known >= 0) & has_groups


def by_layer(first, second, counts):
    """Return the mean AMI of the layers among the labels that count, weighted by their number."""
    scores = [alike(*rows) for rows in zip(first, np.where(counts, second, -1), strict=True)]
    return np.average(scores, weights=counts.sum(axis=1))


def timed(call):
    start = time.perf_counter()
    return Run(call(), time.perf_counter() - start, np.nan)


def runs_of(method, network):
    """Return a run for each seed, or none at all if the method is too slow."""
    _, layers, _, options = network
    plain = positive(layers, options)
    coupling = options.get("coupling", "shared")

    def detect(layers, seed, runs=None):
        return nxm.detect_communities(layers, seed=seed, runs=runs, **options).labels

    ours = {
        "ours": lambda seed: detect(layers, seed),
        "ours, one run": lambda seed: detect(layers, seed, runs=1),
        "each alone": lambda seed: np.vstack([detect([layer], seed) for layer in layers]),
        "`multislice`": lambda seed: nxm.multislice(plain, coupling=coupling, seed=seed).labels,
    }
    temporal = coupling == "temporal"
    theirs = {
        "leidenalg": (peers.multislice_leiden, plain, 1, temporal),
        "Infomap": (peers.infomap, plain, temporal),
    }
    runs = []
    for seed in SEEDS:
        if method in ours:
            runs.append(timed(partial(ours[method], seed)))
        elif run := capped(*theirs[method], seed, cap=CAP):
            runs.append(run)
        else:
            return []
    return runs


def measures(method, network):
    """Return the accuracy, the agreement between seeds, and the seconds."""
    if not (runs := runs_of(method, network)):
        return np.full(3, np.nan)
    counts = judged(network)
    accuracy = [by_layer(run.value, network.truth, counts) for run in runs]
    agreement = [by_layer(a.value, b.value, counts) for a, b in combinations(runs, 2)]
    return np.mean(accuracy), np.mean(agreement), np.median([run.seconds for run in runs])


def compare(folder):
    nxm.detect_communities(nxm.datasets.office(), coupling="temporal")  # loads the kernels
    tables = {
        title: np.mean([[measures(method, x) for method in METHODS] for x in networks], axis=0).T
        for title, networks in cases(folder).items()
    }
    for kind, heading in enumerate(["AMI per layer", "AMI between two seeds", "Seconds"]):
        rows = (
            [title, *("slow" if np.isnan(x) else f"{x:.2f}" for x in table[kind])]
            for title, table in tables.items()
        )
        print_table(heading, ["network", *METHODS], rows)


def multislice_rows(folder):
    couplings = {"aucs": "shared", "football": "shared", "malaria": "shared", "ncaa": "temporal"}
    for name, coupling in couplings.items():
        layers = real_networks.labelled(folder / "labelled" / name)[0]
        nxm.multislice(layers, coupling=coupling)  # compiles
        runs = []
        for seed in SEEDS:
            start = time.perf_counter()
            ours = nxm.multislice(layers, coupling=coupling, seed=seed)
            middle = time.perf_counter()
            labels = peers.multislice_leiden(layers, 1, coupling == "temporal", seed)
            ratio = (time.perf_counter() - middle) / (middle - start)
            results = ours, dataclasses.replace(ours, labels=labels)
            measure = nxm.metrics.multilayer_modularity
            runs.append([*(measure(layers, x, coupling=coupling) for x in results), ratio])
        found, theirs, ratio = np.mean(runs, axis=0)
        yield [name, coupling, f"{found:.4f}", f"{theirs:.4f}", f"{ratio:.0f}"]


def main():
    warnings.simplefilter("ignore", UserWarning)
    if folder := data_folder():
        compare(folder)
        columns = ["network", "coupling", "modularity", "leidenalg's", "times as fast"]
        print_table("multislice", columns, multislice_rows(folder))


if __name__ == "__main__":
    main()
