"""Each layer's own labels on real networks, and `multislice` beside leidenalg."""

import dataclasses
import time
import warnings

import numpy as np
import pandas as pd

import nx_multilayer as nxm
import peers
import real_networks
from accuracy import alike, positive
from harness import data_folder, print_table

SEEDS = range(3)
METHODS = "ours", "the consensus", "each alone", "multislice", "Leiden on each"


def with_groups_by_layer(folder):
    """Yield the networks that have known groups in each layer, of shape (L, n)."""
    for part in "varied", "fourth":
        for path in sorted((folder / part).glob("*/layer_labels.csv")):
            [network] = real_networks.indexed(folder / part, path.parent.name)
            rows = pd.read_csv(path)
            truth = np.full((len(network.layers), len(network.truth)), -1)
            truth[rows.layer, rows.node] = rows.label
            yield network._replace(truth=truth)


def by_layer(labels, truth, layers):
    """Return the mean AMI of the layers among their linked nodes, weighted by their number."""
    known = np.where([layer.sum(axis=1) > 0 for layer in layers], truth, -1)
    sizes = [(row >= 0).sum() * (len(set(row) - {-1}) > 1) for row in known]
    return np.average([alike(*rows) for rows in zip(labels, known, strict=True)], weights=sizes)


def scores(network, seed):
    _, layers, truth, options = network
    plain = positive(layers, options)
    ours = nxm.detect_communities(layers, seed=seed, **options)
    alone = [nxm.detect_communities([layer], seed=seed, **options).labels[0] for layer in layers]
    unweighted = nxm.multislice(plain, coupling=options["coupling"], seed=seed)
    leiden = [peers.flat_leiden([layer])[0] for layer in plain]
    found = ours.labels, [ours.consensus] * len(layers), alone, unweighted.labels, leiden
    return [by_layer(labels, truth, plain) for labels in found]


def accuracy_rows(folder):
    means = []
    for network in with_groups_by_layer(folder):
        means.append(np.mean([scores(network, seed) for seed in SEEDS], axis=0))
        yield [network.name, *(f"{x:.2f}" for x in means[-1])]
    yield ["mean", *(f"{x:.3f}" for x in np.mean(means, axis=0))]


def multislice_rows(folder):
    cases = {"aucs": "shared", "football": "shared", "malaria": "shared", "ncaa": "temporal"}
    for name, coupling in cases.items():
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
        print_table("AMI per layer", ["network", *METHODS], accuracy_rows(folder))
        columns = ["network", "coupling", "modularity", "leidenalg's", "times as fast"]
        print_table("multislice", columns, multislice_rows(folder))


if __name__ == "__main__":
    main()
