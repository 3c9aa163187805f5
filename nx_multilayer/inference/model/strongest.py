"""Thinning a dense weighted layer to each node's strongest ties.

Where most pairs are linked, as in correlations, the weak ties are noise or a common signal. They
also cost most of the time. A nearest-neighbour graph keeps what the weights say about groups
(von Luxburg, 2007).
"""

from __future__ import annotations

import numpy as np

from ...pools.layer import Layer, with_entries, with_weights
from ...runtime.compiled import allocating_kernel, read_only

_LEAST = 10  # ties


def most_ties(n: int) -> int:
    return max(_LEAST, round(n**0.5))


def keep_strongest(layer: Layer) -> bool:
    """Keep a tie if it is among the √n strongest of its sign at either end, or equal to one.

    Returns whether any was dropped.
    """
    most = most_ties(layer.n)
    if not layer.weighted or layer.degrees.max() <= most:
        return False
    pairs = layer.adjacency
    kept = _strongest(*map(read_only, (pairs.indptr, pairs.indices, pairs.data)), most)
    if layer.directed:
        layer.hold(layer.matrix.multiply(with_entries(with_weights(pairs, kept), kept)).tocsr())
    else:
        layer.hold(with_entries(pairs, kept))
    return not kept.all()


@allocating_kernel
def _strongest(
    starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, most: int
) -> np.ndarray:
    n = len(starts) - 1
    bars = np.zeros((2, n), np.float32)
    ranked = np.zeros(most, np.float32)
    for i in range(n):
        for side in range(2 if starts[i + 1] - starts[i] > most else 0):
            for place in range(most):
                ranked[place] = 0
            for e in range(starts[i], starts[i + 1]):
                size = -weights[e] if side else weights[e]
                place = most - 1
                if size > ranked[place]:
                    while place > 0 and size > ranked[place - 1]:
                        ranked[place] = ranked[place - 1]
                        place = place - 1
                    ranked[place] = size
            bars[side, i] = ranked[most - 1]
    kept = np.empty(len(weights), np.bool_)
    for i in range(n):
        for e in range(starts[i], starts[i + 1]):
            side = int(weights[e] < 0)
            kept[e] = abs(weights[e]) >= min(bars[side, i], bars[side, neighbours[e]])
    return kept
