"""Whether the block model holds: whether the layers have the short cycles that it expects.

Real networks repeat their ties and are rich in triangles, and bipartite ones in squares. The model
takes each such clump for a community, and its evidence then misleads.

Take two edges a-b and c-d, with a and c in one community, and b and d in one. The model finds the
edges a-d and c-b in their place exactly as likely. So if it holds, a short walk from a closes a
cycle over a-b no more often than it would over a-d.
"""

from __future__ import annotations

from itertools import compress
from typing import NamedTuple

import numpy as np

from ...pools.layer import Layer, are_linked
from ...pools.pool import spawn
from ..model.problem import Problem
from .components import sides

_DRAWS = 10_000  # edges, from all layers
_PAIRS = 2_000  # of those are looked up in the other layers
_EXCESS = 0.1  # of the cycles expected; labels that are a little wrong explain less
_RARE = 0.01  # if fewer walks close in excess, the layers are as good as trees
_SIGNIFICANT = 2  # standard errors
_ROOM = 1 / 4  # of the swaps are possible if half of the pairs are linked


class _Swaps(NamedTuple):
    """Edges a-b and c-d of one layer that might as well have been a-d and c-b."""

    a: np.ndarray
    b: np.ndarray
    c: np.ndarray
    d: np.ndarray
    tried: int  # with those that would have repeated an edge


def model_holds(
    problem: Problem, labels: np.ndarray, is_labelled: np.ndarray, rng: np.random.Generator
) -> bool:
    """Tell whether no kind of short cycle is clearly more common than the labels explain.

    In a layer that is not labelled, edges may run between groups that are yet to be found. They
    close squares and repeat ties, so only its triangles count.
    """
    wanted = _DRAWS + 10 * int(labels.max())  # an edge needs a partner in its own communities
    shares = problem.layer_ends / problem.edge_ends
    # More draws than a layer has room for triangles would only count the same ones again.
    most = problem.cells.row_sums(np.square(problem.degrees, dtype=np.float32)) / 6
    draws = np.ceil(np.minimum(wanted * shares, most)).astype(int)
    rngs = spawn(rng, problem.layer_count)
    found = problem.pool.map(_walk, problem.cells.split(labels), draws, rngs)
    swaps, triangles, squares = zip(*found, strict=True)
    # Where most pairs are linked there is nothing to count, and edges are not Poisson.
    if sum(len(x.a) for x in swaps) <= _ROOM * sum(x.tried for x in swaps):
        return False
    if _is_excess(np.sum(triangles, axis=0)) or _is_excess(is_labelled @ np.array(squares)):
        return False
    swaps = tuple(compress(swaps, is_labelled))
    return problem.has_copies or not _is_excess(_repeats(problem, swaps))  # it counts copies once


def _is_excess(counts: np.ndarray) -> bool:
    seen, expected, variance, walks = counts
    allowed = max(_EXCESS * expected, _RARE * walks)
    # Where the two margins are alike, either alone would let the draws decide.
    return bool(seen - expected > np.hypot(allowed, _SIGNIFICANT * np.sqrt(variance)))


def _compare(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Return the sums of paired counts, their difference's variance by chance, and how many."""
    return np.array([seen.sum(), expected.sum(), np.square(1.0 * seen - expected).sum(), len(seen)])


def _walk(
    layer: Layer, labels: np.ndarray, draws: int, rng: np.random.Generator
) -> tuple[_Swaps, np.ndarray, np.ndarray]:
    """Return some swaps, and `_compare` of the triangles and of the squares that they close."""
    a, b, c, d, _ = swaps = _draw_swaps(layer, labels, draws, rng)
    starts = layer.adjacency.indptr
    neighbours = layer.adjacency.indices

    def step(nodes: np.ndarray, but: np.ndarray) -> np.ndarray:
        """Go to any neighbour but one, unless there is no other."""
        others = layer.degrees[nodes] - 1
        reached = neighbours[starts[nodes] + (rng.random(len(nodes)) * others).astype(int)]
        return np.where(reached == but, neighbours[starts[nodes] + others], reached)

    beyond_a = step(a, but=b)
    beyond_b = step(b, but=a)
    beyond_d = step(d, but=c)
    is_open = (beyond_a != b) & (beyond_a != c)

    def closes(ends: np.ndarray) -> np.ndarray:
        return are_linked(layer.adjacency, beyond_a, ends) & is_open

    triangles = _compare(closes(b), closes(d))
    squares = _compare(closes(beyond_b) & (beyond_b != a), closes(beyond_d) & (beyond_d != c))
    a, b, c, d = layer.nodes[[a, b, c, d]]
    return _Swaps(a, b, c, d, swaps.tried), triangles, squares


def _draw_swaps(layer: Layer, labels: np.ndarray, draws: int, rng: np.random.Generator) -> _Swaps:
    """Draw edges, and pair up those between the same communities. A bipartite layer stays so."""
    matrix = layer.adjacency
    entries = rng.integers(matrix.nnz, size=draws, dtype=matrix.indptr.dtype)
    sources = np.searchsorted(matrix.indptr, entries, "right") - 1
    targets = matrix.indices[entries]
    pairs = labels[sources].astype(np.int64) * (labels.max() + 1) + labels[targets]
    keys = 2 * pairs + sides(layer)[sources]
    order = np.argsort(keys, kind="stable")
    is_alike = np.diff(keys[order]) == 0
    first = order[:-1][is_alike]
    second = order[1:][is_alike]
    a = sources[first]
    b = targets[first]
    c = sources[second]
    d = targets[second]
    is_free = (a != d) & (c != b) & ~are_linked(matrix, a, d) & ~are_linked(matrix, c, b)
    return _Swaps(a[is_free], b[is_free], c[is_free], d[is_free], len(a))


def _repeats(problem: Problem, swaps: tuple[_Swaps, ...]) -> np.ndarray:
    """`_compare` how many other layers link the pairs that are edges, and those that might be."""
    a, b, _, d = np.concatenate([x[:4] for x in swaps], axis=1, dtype=np.int64)
    # A pair that is drawn again is no new evidence.
    chosen = np.unique(np.minimum(a, b) * problem.n + np.maximum(a, b), return_index=True)[1]
    chosen = chosen[:: 1 + len(chosen) // _PAIRS]
    sources = np.tile(a[chosen], 2)
    targets = np.append(b[chosen], d[chosen])
    links = problem.pool.map(_links, sources=sources, targets=targets)
    seen, expected = np.sum(links, axis=0).reshape(2, -1)
    return _compare(seen - 1, expected)


def _links(layer: Layer, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return layer.weights_between(sources, targets) != 0
