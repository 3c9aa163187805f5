"""Setting aside a network's fragments: tiny components that no edge ties to any community."""

from __future__ import annotations

import numpy as np

from ..runtime.compiled import kernel, read_only
from ..runtime.layer import Layer
from ..runtime.pool import LayerPool

_MAX_NODES = 20
_MAX_SHARE = 0.1  # of the largest component


def fragments(pool: LayerPool, k: int) -> np.ndarray:
    """Number the fragments, if they could use up k communities. Other nodes get -1."""
    n = len(pool.connected)
    roots, starts = np.arange(n, dtype=np.int32), np.arange(n + 1, dtype=np.int32)
    for layer_roots in pool.map(_roots):
        _unite(read_only(starts), read_only(layer_roots), roots)
    sizes = np.bincount(roots)
    tiny = (sizes > 1) & (sizes <= min(_MAX_NODES, _MAX_SHARE * sizes.max()))
    tiny &= k <= min(tiny.sum(), (pool.connected & ~tiny[roots]).sum())
    return np.where(tiny, np.cumsum(tiny) - 1, -1)[roots]


def _roots(layer: Layer) -> np.ndarray:
    roots = np.arange(len(layer.degrees), dtype=np.int32)
    _unite(read_only(layer.adjacency.indptr), read_only(layer.adjacency.indices), roots)
    return roots


@kernel
def _unite(starts: np.ndarray, neighbours: np.ndarray, roots: np.ndarray) -> None:
    """Union-find: point each node at the first node of its component.

    SciPy's routine would copy and transpose each layer, which takes far longer.
    """
    for i in range(len(roots)):
        for e in range(starts[i], starts[i + 1]):
            # Rem's algorithm: climb from both ends, hanging the later path onto the earlier.
            a, b = i, min(neighbours[e], i)  # a layer lists each edge at both ends
            while roots[a] != roots[b]:
                if roots[a] < roots[b]:
                    a, b = b, a
                above = roots[a]
                roots[a] = roots[b]
                a = above
    for i in range(len(roots)):
        roots[i] = roots[roots[i]]
