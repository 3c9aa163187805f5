"""The layers added up into one graph, for the Louvain method."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import add

import numpy as np
import scipy.sparse as sp

from ...pools.layer import Layer, Subgraph, is_thin, places_among, with_entries, with_weights
from ...pools.threads import Threads
from ...runtime.cells import union
from ...runtime.compiled import kernel, read_only
from ...runtime.pair_hash import uniform
from ..effort import edge_budget
from ..model.problem import Problem
from .graph import Graph, Lists, as_graph, blank_lists, trimmed, weighted_graph


def positive_edges(layer: Layer) -> sp.csr_array:
    """Among many communities nearly every pair lies between two, so a negative edge says little."""
    matrix = layer.adjacency
    return with_entries(matrix, matrix.data > 0) if layer.signed else matrix


def summand_of(problem: Problem) -> Callable[[Layer], Subgraph]:
    """Return the task that gives what each layer adds to the sum."""
    return partial(_summand, degrees=problem.node_degrees)


def _summand(layer: Layer, degrees: np.ndarray) -> Subgraph:
    """Sample a layer so that a node picks only `edge_budget` of its ``degrees`` in all layers.

    An edge is kept with the larger of its ends' probabilities, and is weighted by the inverse, as
    in the sparsifier of Spielman and Teng (2011).
    """
    matrix = positive_edges(layer)
    salt = layer.state.number
    chances = (edge_budget(len(degrees)) / layer.own(degrees).clip(1)).astype(np.float32)
    if chances.min() >= 1:
        return Subgraph(layer.nodes, matrix)
    kept = blank_lists(len(chances), matrix.nnz + 1)
    _sample(*map(read_only, (matrix.indptr, matrix.indices, matrix.data)), chances, salt, kept)
    starts, neighbours, weights = trimmed(kept)
    lists = weights, neighbours, starts.astype(matrix.indptr.dtype)
    return Subgraph(layer.nodes, sp.csr_array(lists, matrix.shape))


@kernel
def _sample(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    chances: np.ndarray,
    salt: int,
    kept: Lists,
) -> None:
    kept_starts, kept_neighbours, kept_weights = kept
    count = 0
    for i in range(len(chances)):
        for e in range(starts[i], starts[i + 1]):
            j = neighbours[e]
            chance = min(max(chances[i], chances[j]), np.float32(1))
            kept_neighbours[count] = j
            kept_weights[count] = weights[e] / chance
            count += uniform(i, j, salt) < chance
        kept_starts[i + 1] = count


def balanced_and_plain(layers: list[Subgraph], threads: Threads) -> tuple[Graph, Graph]:
    """Return two sums. In the first, each layer is divided by the root of its regularised weight.

    A layer's noise grows as that root, so a dense and vague one would drown the others.
    """
    weights = np.array([layer.matrix.data.sum(dtype=float) for layer in layers])
    scales = (weights / weights.mean() + 1) ** -0.5
    # As the two parts of a complex number, both are added up in one pass.
    both = [
        Subgraph(nodes, with_weights(matrix, matrix.data * np.complex64(scale + 1j)))
        for (nodes, matrix), scale in zip(layers, scales, strict=True)
    ]
    total = added(both, threads).matrix
    balanced = as_graph(with_weights(total, total.data.real))
    return balanced, weighted_graph(balanced.starts, balanced.neighbours, total.data.imag.copy())


def added(layers: list[Subgraph], threads: Threads) -> Subgraph:
    """Return the sum on all their nodes."""
    nodes = union([layer.nodes for layer in layers])
    # Thin layers are listed edge by edge, as their empty rows would cost more.
    thin = [layer for layer in layers if is_thin(layer.matrix.nnz, len(nodes))]
    matrices = [x.among(nodes) for x in layers if not is_thin(x.matrix.nnz, len(nodes))]
    if thin:
        sources = np.concatenate([own.repeat(np.diff(matrix.indptr)) for own, matrix in thin])
        targets = np.concatenate([own.take(matrix.indices) for own, matrix in thin])
        weights = np.concatenate([layer.matrix.data for layer in thin])
        ends = places_among(nodes, sources), places_among(nodes, targets)
        matrices.append(sp.csr_array((weights, ends), (len(nodes),) * 2))
    while len(matrices) > 1:  # in pairs, so that no entry is copied more than log L times
        pairs = threads.map(add, matrices[::2], matrices[1::2], size=matrices[0].nnz)
        matrices = [*pairs, *matrices[len(matrices) // 2 * 2 :]]
    return Subgraph(nodes, matrices[0])
