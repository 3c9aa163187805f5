"""A start from each layer alone: the sum hides groups that few layers have, or that drift far."""

from __future__ import annotations

import numpy as np

from ...runtime.layer import Layer
from .louvain import Graph, aggregate, louvain
from .samples import as_graph
from .summed import positive_edges


def own_modules(layer: Layer, rng: np.random.Generator, guide: np.ndarray | None) -> np.ndarray:
    """Partition a layer at the resolution of some communities, or at 1. Pairs and less get -1."""
    graph = as_graph(positive_edges(layer))
    labels = louvain(graph, 1.0 if guide is None else _natural_resolution(graph, guide), rng)
    large = np.bincount(labels)[labels] > 2
    labels[large], labels[~large] = np.unique(labels[large], return_inverse=True)[1], -1
    return labels


def _natural_resolution(graph: Graph, labels: np.ndarray) -> float:
    """Return the γ at which modularity is these communities' likelihood (Newman, 2016)."""
    groups, ends = aggregate(graph, labels), max(graph.strengths.sum(), 1)
    outside, chance = groups.weights.sum() / ends, groups.strengths @ groups.strengths / ends**2
    within, between = (
        (1 - outside) / max(chance, 1e-9),
        (outside + 1 / ends) / (1 - chance + 1 / ends),
    )
    return (
        max(float((within - between) / np.log(within / between)), 1.0) if within > between else 1.0
    )
