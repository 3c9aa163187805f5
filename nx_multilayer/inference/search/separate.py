"""Each layer's or group's own communities. The sum of all hides those that few layers have."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...pools.layer import Layer
from ...pools.threads import ONE_THREAD, Threads
from .louvain import Graph, aggregate, louvain
from .summed import positive_edges, summed


def own_modules(
    layer: Layer, rng: np.random.Generator, guide: np.ndarray | None, finer: bool
) -> np.ndarray:
    return joint_modules([positive_edges(layer)], ONE_THREAD, rng, guide, finer)


def joint_modules(
    matrices: list[sp.csr_array],
    threads: Threads,
    rng: np.random.Generator,
    guide: np.ndarray | None,
    finer: bool,
) -> np.ndarray:
    """Partition a sum at the resolution of some communities, or at 1. Pairs and less get -1."""
    graph = summed(matrices, threads)
    labels = louvain(graph, 1.0 if guide is None else _resolution(graph, guide, finer), rng)
    large = np.bincount(labels)[labels] > 2
    labels[large], labels[~large] = np.unique(labels[large], return_inverse=True)[1], -1
    return labels


def _resolution(graph: Graph, labels: np.ndarray, finer: bool) -> float:
    """Return the γ at which modularity is these communities' likelihood (Newman, 2016).

    Real communities have close neighbours, which that γ joins. So the ``finer`` one lies halfway,
    on a logarithmic scale, to where the communities fall apart.
    """
    groups, ends = aggregate(graph, labels), max(graph.strengths.sum(), 1)
    outside, chance = groups.weights.sum() / ends, groups.strengths @ groups.strengths / ends**2
    within = (1 - outside) / max(chance, 1e-9)
    between = (outside + 1 / ends) / (1 - chance + 1 / ends)
    if not chance or within <= between:
        return 1.0
    natural = (within - between) / np.log(within / between)
    return max(float(np.sqrt(natural * within) if finer else natural), 1.0)
