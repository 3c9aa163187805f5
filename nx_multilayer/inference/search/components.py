"""Setting aside a network's small components, which no edge ties to any community."""

from __future__ import annotations

from operator import attrgetter

import numpy as np

from ...pools.layer import Layer
from ...pools.pool import LayerPool
from ...runtime.compiled import kernel, read_only
from ...spectral.operators import View, adjacency
from ..modularity.summed import positive_edges
from ..numbering import compact

_MAX_NODES = 20
_MAX_SHARE = 0.1  # of the largest component


def components(pool: LayerPool) -> np.ndarray:
    """Number the components of all layers together. A node without edges gets -1."""
    return _numbered(_joint_roots(pool, adjacency), pool.connected)


def small_components(
    pool: LayerPool, component: np.ndarray, is_known: np.ndarray, max_size: int | None
) -> np.ndarray:
    """Number the small components, or the parts of them that positive edges join. Others get -1.

    A known member ties its component to a community.
    """
    sizes = np.bincount(component[component >= 0])
    is_small = np.append(are_small(sizes) & (sizes <= (max_size or _MAX_NODES)), False)[component]
    is_small &= ~np.isin(component, component[is_known])
    signed = is_small.any() and any(pool.map(attrgetter("signed")))
    return _numbered(_joint_roots(pool, positive_edges) if signed else component, is_small)


def sides(layer: Layer) -> np.ndarray:
    """Tell the two sides of a layer's bipartite components apart. Other nodes get False."""
    # In the double cover, each node has two copies, which are joined only through an odd cycle.
    matrix = layer.adjacency
    n = len(layer.degrees)
    roots = np.arange(2 * n, dtype=np.int32)
    _unite(*map(read_only, (roots[n:].copy(), matrix.indptr, matrix.indices)), roots)
    return roots[:n] > roots[n:]


def are_small(sizes: np.ndarray) -> np.ndarray:
    return (sizes > 0) & (sizes <= min(_MAX_NODES, _MAX_SHARE * sizes.max()))


def _numbered(groups: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Number the groups of some nodes from 0, in their order."""
    numbers = np.full(len(groups), -1)
    numbers[nodes] = compact(groups[nodes])[0]
    return numbers


def _joint_roots(pool: LayerPool, view: View) -> np.ndarray:
    cells = pool.cells
    roots = np.arange(cells.n, dtype=np.int32)
    starts = np.arange(len(cells) + 1, dtype=np.int32)
    in_layers = np.concatenate(pool.map(_roots, view=view))
    _unite(*map(read_only, (cells.nodes, starts, in_layers)), roots)
    return roots


def _roots(layer: Layer, view: View) -> np.ndarray:
    matrix = view(layer)
    roots = np.arange(len(layer.degrees), dtype=np.int32)
    _unite(*map(read_only, (roots.copy(), matrix.indptr, matrix.indices)), roots)
    return layer.nodes.take(roots)


@kernel
def _unite(
    nodes: np.ndarray, starts: np.ndarray, neighbours: np.ndarray, roots: np.ndarray
) -> None:
    """Union-find: point each node at the first of its component, given some nodes' neighbours.

    SciPy's routine would copy and transpose each layer, which takes far longer.
    """
    for row, i in enumerate(nodes):
        for e in range(starts[row], starts[row + 1]):
            # Rem's algorithm: climb from both ends, hanging the later path onto the earlier.
            a = i
            b = min(neighbours[e], i)  # a layer lists each edge at both ends
            while roots[a] != roots[b]:
                if roots[a] < roots[b]:
                    a, b = b, a
                above = roots[a]
                roots[a] = roots[b]
                a = above
    for i in range(len(roots)):
        roots[i] = roots[roots[i]]
