"""Pickle some results, and what they say: run this with a release installed, and name a file."""

import inspect
import pickle
import sys

import numpy as np

import nx_multilayer as nxm


def layers():
    """Three groups in four layers. Node 0 moves halfway, and nodes 1 and 2 in single layers."""
    rng = np.random.default_rng(0)
    for layer in range(4):
        groups = np.arange(30) // 10
        groups[:3] = layer // 2, 2 * (layer == 1), layer == 3
        chances = np.where(groups[:, None] == groups, 0.7, 0.08)
        upper = np.triu(rng.random((30, 30)) < chances, 1)
        yield 1.0 * (upper | upper.T)


def results(graphs):
    yield "shared", nxm.detect_communities(graphs, 3)
    yield "temporal", nxm.detect_communities(graphs, 3, coupling="temporal")
    yield "mars", nxm.mars_cd(graphs, 3)
    if "groups" in inspect.signature(nxm.detect_communities).parameters:
        grouped = nxm.detect_communities(graphs, 3, groups={"early": [0, 1], "late": [2, 3]})
        yield "grouped", grouped
        yield "groups", grouped.by_group()


def said(result):
    arrays = {"labels": result.labels, "consensus": result.consensus, "active": result.active}
    if result.probabilities is not None:
        arrays["probabilities"] = result.probabilities
        arrays["affinities"] = result.model.affinities
    facts = {name: array.tolist() for name, array in arrays.items()}
    if hasattr(result, "switches"):
        facts["switches"] = result.switches().to_dict("list")
    return facts


if __name__ == "__main__":
    found = dict(results(list(layers())))
    with open(sys.argv[1], "wb") as file:
        pickle.dump((found, {name: said(x) for name, x in found.items()}), file, protocol=4)
