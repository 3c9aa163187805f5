"""From lists of edges to layers and symmetric matrices."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from copy import copy
from decimal import Decimal
from numbers import Real

import numpy as np
import scipy.sparse as sp

from .view import Column

# Every node gets a label in every layer, so memory grows with layers × nodes. Layers that come
# from an edge attribute may take this many cells, or this many for each edge if that is more.
MAX_CELLS = 2_000_000
MAX_CELLS_PER_EDGE = 50


def fold_layers(
    layer: np.ndarray, ends: np.ndarray, weights: np.ndarray, count: int, n: int, weighted: bool
) -> tuple[sp.csr_array, ...]:
    """Return a symmetric matrix per layer, without direction, loops or repeats.

    ``layer`` numbers each edge's layer, and ``ends`` has shape (2, edges). A weight of 0 is no
    edge. The weights of a repeated pair add up; unless ``weighted``, they then become 1.
    """
    keep = (ends[0] != ends[1]) & (weights > 0)
    ends = ends.astype(np.int32 if count * n < 2**31 else np.int64, copy=False).compress(keep, 1)
    # One tall matrix for all layers: folding hundreds of small ones apart is many times slower.
    rows = (ends + (layer[keep] * n).astype(ends.dtype)).ravel()
    entries = np.tile(weights[keep], 2), (rows, ends[::-1].ravel())
    tall = sp.csr_array(entries, shape=(count * n, n))
    if not weighted:
        tall.data[:] = 1
    elif tall.data.max(initial=0) == np.inf:
        raise ValueError("the weights of a repeated edge add up to infinity: scale them down")
    # Filling in copies of an empty matrix skips the constructor's checks, which would take longer.
    empty = sp.csr_array((n, n))
    matrices = [copy(empty) for _ in range(count)]
    for index, matrix in enumerate(matrices):
        starts = tall.indptr[index * n : (index + 1) * n + 1]
        own = slice(starts[0], starts[-1])
        matrix.data, matrix.indices = tall.data[own], tall.indices[own]
        matrix.indptr = starts - starts[0]
    return tuple(matrices)


def checked_weights(values: Column, name: Hashable, describe: Callable[[int], str]) -> np.ndarray:
    """Return edge weights as floats; ``describe(i)`` names edge i in an error."""
    kinds = set() if isinstance(values, np.ndarray) else set(map(type, values))
    if odd := {kind for kind in kinds if not issubclass(kind, Real | Decimal | np.bool_)}:
        edge, value = next((i, v) for i, v in enumerate(values) if type(v) in odd)
        if value is None:
            raise ValueError(
                f"{describe(edge)} is missing the weight attribute {name!r}: "
                "give every edge one, or pass weight=None"
            )
        raise ValueError(f"{describe(edge)} has the weight {value!r}, which is not a number")
    weights = np.asarray(values, dtype=float)
    if (bad := np.flatnonzero((weights < 0) | ~np.isfinite(weights))).size:
        raise ValueError(
            f"{describe(bad[0])} has the weight {weights[bad[0]]}: "
            "weights must be finite and not negative"
        )
    return weights


def check_layer_count(layers: int, nodes: int, edges: int) -> None:
    """Refuse a layer attribute that has far too many values, before it exhausts memory."""
    limit = max(MAX_CELLS, MAX_CELLS_PER_EDGE * edges)
    if layers * nodes > limit:
        raise ValueError(
            f"{layers:,} layers × {nodes:,} nodes is over the limit of {limit:,} for {edges:,} "
            "edges: if the layer attribute is a timestamp or an id, bin it into fewer values"
        )
