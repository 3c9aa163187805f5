"""The modularity of one layer under the communities of another, and its significance.

    Q = Σ_edges w (f - c) / Σ_edges |w|

where f is the share of some partitions that put the edge's ends together, and c is what the degrees
alone predict of f. Only the edges between nodes that the partitions know count. Negative edges have
their own c (Gómez, Jensen and Arenas, 2009).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...pools.layer import with_entries
from ...runtime.compiled import allocating_kernel
from .graph import Graph, as_graph
from .louvain import louvain

SIGNIFICANT = 4  # standard errors


class Scores(NamedTuple):
    modularity: np.ndarray
    z: np.ndarray  # in standard errors; at most the root of `edges`
    edges: np.ndarray  # how many counted


def modules(graph: Graph, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Return a column of labels for each run of the Louvain method, with -1 for absent nodes."""
    labels = np.column_stack([louvain(graph, 1, rng) for _ in range(runs)])
    labels[graph.strengths == 0] = -1
    return labels


def scores(matrix: sp.csr_array, partitions: np.ndarray) -> Scores:
    """Score a layer under each of P sets of `modules`, given as an array of shape (P, n, runs)."""
    sums = np.zeros((5, len(partitions)))
    partitions = np.ascontiguousarray(partitions)
    k = int(partitions.max(initial=0)) + 1
    for sign in 1, -1:
        if (chosen := matrix.data * sign > 0).any():
            part = np.zeros_like(sums)
            _add_up(as_graph(with_entries(matrix, chosen) * sign), partitions, k, part)
            part[0] *= sign
            sums += part
    surplus, weight, edges, seen_variance, due_variance = sums
    # Where few edges are due within, the variance that was seen is too small if none is, and the
    # one that was due is too small if several are.
    variance = np.where(surplus > 0, seen_variance, np.maximum(seen_variance, due_variance))
    return Scores(surplus / np.maximum(weight, 1e-30), surplus / np.sqrt(variance + 1e-9), edges)


@allocating_kernel
def _add_up(graph: Graph, partitions: np.ndarray, k: int, sums: np.ndarray) -> None:
    _, n, runs = partitions.shape
    degrees = np.zeros(n)
    volumes = np.zeros((k, runs))
    for p, labels in enumerate(partitions):
        weight = inside = count = squares = square_f = square_ff = 0.0
        for i in range(n):
            for e in range(graph.starts[i], graph.starts[i + 1] if labels[i, 0] >= 0 else 0):
                j = graph.neighbours[e]
                if j > i and labels[j, 0] >= 0:
                    together = 0
                    for run in range(runs):
                        together += labels[i, run] == labels[j, run]
                    w = np.float64(graph.weights[e])
                    f = together / runs
                    degrees[i] += w
                    degrees[j] += w
                    weight = weight + w
                    inside = inside + w * f
                    count = count + 1
                    squares += w * w
                    square_f += w * w * f
                    square_ff += w * w * f * f

        due = possible = passed = 0.0  # over all pairs of distinct nodes
        for i in range(n):
            for run in range(runs if degrees[i] else 0):
                due += degrees[i] * volumes[labels[i, run], run]
                volumes[labels[i, run], run] += degrees[i]
            possible = possible + degrees[i] * passed
            passed = passed + degrees[i]
        for i in range(n):
            for run in range(runs if degrees[i] else 0):
                volumes[labels[i, run], run] = 0
            degrees[i] = 0
        c = due / runs / max(possible, 1e-300)
        sums[0, p] = inside - c * weight
        sums[1, p] = weight
        sums[2, p] = count
        sums[3, p] = max(square_ff - 2 * c * square_f + c * c * squares, 0)
        sums[4, p] = max(c * (1 - c), 0) * squares
