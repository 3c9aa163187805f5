"""The edges as a result saw them, with their weights, signs and directions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import scipy.sparse as sp

from ..adapters.attributes import match_result, result_matrices
from ..adapters.layered import LayeredGraphs
from ..communities import Communities
from ..edges.simplify import EdgeOptions
from ..runtime.notes import warn


def fitted_options(result: Communities) -> EdgeOptions:
    return EdgeOptions(result._weight, result._signed, result._directed)


def fitted_layers(
    source: LayeredGraphs, result: Communities
) -> tuple[list[sp.csr_array], EdgeOptions]:
    """Return a matrix for each of the result's rows, in its order of nodes, and what they keep."""
    order = match_result(source, result)
    edge_options = fitted_options(result)
    try:
        matrices = result_matrices(source, result, edge_options)
    except ValueError as error:  # the graphs may be a copy with only the edges
        warn(f"the edges are drawn without their weights, signs and directions: {error}")
        edge_options = EdgeOptions()
        matrices = result_matrices(source, result, None)
    layers = []
    for row, is_active in enumerate(result.active):
        edges = matrices[row].tocoo()
        sources = order[edges.row]
        targets = order[edges.col]
        is_kept = is_active[sources] & is_active[targets] & (edges.data != 0)
        ends = sources[is_kept], targets[is_kept]
        layers.append(sp.csr_array((edges.data[is_kept].astype(float), ends), edges.shape))
    return layers, edge_options


def strongest_pairs(weights: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the pairs that are among the ``most`` strongest of either end.

    The ``weights`` are symmetric, with a diagonal of 0.
    """
    ranks = np.argsort(np.argsort(-weights, axis=1, kind="stable"), axis=1)
    is_strong = (weights > 0) & (np.minimum(ranks, ranks.T) < most)
    first, second = np.nonzero(np.triu(is_strong))
    return first, second


def attraction(layers: Iterable[sp.csr_array]) -> sp.csr_array:
    """Add up the positive edges, symmetrically and on one scale, whatever each layer's unit."""
    positive = [layer.multiply(layer > 0).tocoo() for layer in layers]
    sources = np.concatenate([layer.row for layer in positive])
    targets = np.concatenate([layer.col for layer in positive])
    logarithms = [np.log(layer.data) for layer in positive if layer.nnz]  # ratios could overflow
    weights = np.concatenate([[], *(np.logaddexp(0, x - np.median(x)) for x in logarithms)])
    summed = sp.csr_array((weights, (sources, targets)), positive[0].shape)
    return summed + summed.T
