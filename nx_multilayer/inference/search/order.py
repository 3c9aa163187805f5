"""An order of the nodes that depends on the edges alone.

Samples, starts and sweeps all follow the order of the nodes, and where two fits nearly tie it would
decide between them. So the nodes are sorted by a hash of their neighbourhoods, with weights, signs
and directions, as in colour refinement (Weisfeiler and Leman, 1968). Only nodes that this cannot
tell apart keep their order.
"""

from __future__ import annotations

import numpy as np

from ...pools.layer import Layer
from ...pools.pool import LayerPool
from ...runtime.compiled import kernel, read_only
from ...runtime.pair_hash import mixed

_ROUNDS = 3
_MOST_NODES = 30_000  # beyond it, the given order keeps neighbours in the processor's cache


def canonical_order(pool: LayerPool, kept: np.ndarray) -> np.ndarray:
    """Return the ``kept`` nodes in the order in which to fit them."""
    nodes = np.flatnonzero(kept)
    colours = np.zeros(len(kept), np.uint64)
    if len(nodes) > _MOST_NODES:
        return nodes
    for _ in range(_ROUNDS):
        colours = colours + pool.sum(_neighbourhoods, range(len(pool)), colours=colours)
    return nodes[np.argsort(colours[nodes], kind="stable")]


def _neighbourhoods(layer: Layer, number: int, colours: np.ndarray) -> np.ndarray:
    matrix = layer.adjacency
    colours = layer.own(colours)
    # Ranks, as the weights' scale has a rounding error that depends on the order.
    kinds = np.zeros(matrix.nnz, np.int64)
    if layer.weighted or layer.signed:
        kinds = np.unique(matrix.data, return_inverse=True)[1].astype(np.int64)
    salts = ((3 * kinds + layer.directions) << 24) + (number + 1)
    sums = np.zeros_like(colours)
    _add_up(read_only(matrix.indptr), read_only(matrix.indices), colours, salts, sums)
    return sums


@kernel
def _add_up(
    starts: np.ndarray,
    neighbours: np.ndarray,
    colours: np.ndarray,
    salts: np.ndarray,
    sums: np.ndarray,
) -> None:
    for i in range(len(sums)):
        for e in range(starts[i], starts[i + 1]):
            sums[i] += mixed(colours[neighbours[e]], salts[e])
