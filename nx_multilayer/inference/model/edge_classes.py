"""A layer's edges as the kernels read them: neighbour lists, by sign, direction and weight.

Edges of one sign and direction are of one *kind*. Each kind is a degree-corrected block model of
its own, on the same labels. A kind is parted into *classes* by the rank of the weight, and the data
say how often each class falls within a community. These are the edge covariates of Peixoto (2015).

The classes of a kind share its degrees. With degrees of their own, the edges of one unusually heavy
or light node would be a star, which says nothing about where its centre belongs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...runtime.compiled import kernel, read_only, step

LOOKAHEAD = 24  # edges; what a kernel needs of a neighbour is fetched this far ahead
DIRECTIONS = 0, 1, -1  # mutual, outwards and inwards, in the order of their classes
IN_FULL = np.zeros(0, np.float32)  # the fractions where no tie is a copy
_WEIGHT_CUTS = (1 / 3, 2 / 3, 0.9)  # the quantiles that part a layer's edges into classes
_MAX_WEIGHT = 4  # in median weights, once compressed


class Kinds(NamedTuple):
    """What tells edges apart in any layer of a network. All its layers get the same classes."""

    signed: bool = False
    weighted: bool = False
    directed: bool = False


class Edges(NamedTuple):
    """The neighbours of each node in each of C classes, which make up K kinds."""

    starts: np.ndarray  # (n C + 1,) where the list of each node and class begins
    neighbours: np.ndarray
    fractions: np.ndarray  # how much of an edge each entry counts as; empty if all count in full
    degrees: np.ndarray  # (n, K)
    totals: np.ndarray  # (K,) the edge ends of each kind, at least 1
    mirrors: np.ndarray  # (K,) the kind in which the other end lists the same edge
    sizes: np.ndarray  # (K, C / K) the edge ends in each class
    weights: np.ndarray  # (K, C / K) their mean `compressed` weight, which may be negative

    def outgoing(self) -> np.ndarray:
        """Tell which kinds lead from the node that lists them: all but the inward ones."""
        return self.mirrors >= np.arange(len(self.mirrors))

    def apart(self) -> Edges:
        """Make each class a kind of its own."""
        (kinds, ranks), n = self.sizes.shape, len(self.degrees)
        if ranks == 1:
            return self
        mirrors = (self.mirrors[:, None] * ranks + np.arange(ranks)).ravel()
        degrees = _list_sums(self.starts, self.fractions).reshape(n, kinds * ranks)
        sizes, weights = self.sizes.reshape(-1, 1), self.weights.reshape(-1, 1)
        return Edges(*self[:3], degrees, sizes[:, 0].clip(1), mirrors, sizes, weights)


def classify(
    matrix: sp.csr_array, directions: np.ndarray, kinds: Kinds, fractions: np.ndarray = IN_FULL
) -> Edges:
    """Sort each node's edges into classes."""
    n, starts = matrix.shape[0], matrix.indptr.astype(np.int64)
    neighbours = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    signs, ways = 1 + kinds.signed, 1 + 2 * kinds.directed
    shape = signs, ways, 1 + kinds.weighted * len(_WEIGHT_CUTS)
    count, weights = int(np.prod(shape)), np.ones(1)
    if count > 1:
        negative, ranks = matrix.data < 0, np.zeros(matrix.nnz, np.int8)
        for sign in (negative, ~negative) if kinds.weighted else ():
            ranks[sign] = _ranks(np.abs(matrix.data[sign]))
        classes = (negative * np.int8(ways) + directions % 3) * np.int8(shape[2]) + ranks
        sums = np.bincount(classes, compressed(matrix.data), count)
        weights = sums / np.bincount(classes, minlength=count).clip(1)
        rows, starts = starts, np.zeros(n * count + 1, np.int64)
        order = _sort_by_class(rows, classes.astype(np.int8), count, starts)
        neighbours, fractions = neighbours[order], fractions[order] if len(fractions) else fractions
    by_class = _list_sums(starts, fractions).reshape(n, signs * ways, -1)
    sizes = by_class.sum(axis=0, dtype=float)
    mirrors = (np.arange(signs)[:, None] * ways + -np.array(DIRECTIONS[:ways]) % 3).ravel()
    by_kind = by_class.sum(axis=2), sizes.sum(axis=1).clip(1), mirrors
    return Edges(
        starts, read_only(neighbours), fractions, *by_kind, sizes, weights.reshape(sizes.shape)
    )


@step
def slots(edges: Edges, i: int, c: int) -> range:
    """Return the places of a node's neighbours in one class."""
    place = i * edges.sizes.size + c
    return range(max(edges.starts[place], 0), edges.starts[place + 1])  # spares a test for e < 0


@step
def fraction(edges: Edges, e: int) -> np.float32:
    return edges.fractions[e] if len(edges.fractions) else np.float32(1)


@kernel
def _sort_by_class(
    rows: np.ndarray, classes: np.ndarray, count: int, starts: np.ndarray
) -> np.ndarray:
    """Return the order that sorts each row's entries by class, and fill in the lists' starts."""
    order, places = np.empty(len(classes), np.int64), np.empty(count, np.int64)
    for i in range(len(rows) - 1):
        for e in range(rows[i], rows[i + 1]):
            starts[i * count + classes[e] + 1] += 1
        for c in range(count):
            places[c] = starts[i * count + c]
            starts[i * count + c + 1] += places[c]
        for e in range(rows[i], rows[i + 1]):
            order[places[classes[e]]] = e
            places[classes[e]] += 1
    return order


def _list_sums(starts: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    bounds = np.append(0, np.cumsum(fractions, dtype=float))[starts] if len(fractions) else starts
    return np.diff(bounds).astype(np.float32)


def compressed(weights: np.ndarray) -> np.ndarray:
    """Put weights on a logarithmic scale with a ceiling, so that no few edges decide."""
    if not weights.size:
        return weights
    sizes = np.abs(weights)
    sizes = np.log2(1 + sizes.astype(float) / max(np.median(sizes), 1e-30))
    sizes = sizes.clip(1e-3, _MAX_WEIGHT)
    return np.where(weights < 0, -sizes, sizes) / sizes.mean()


def _ranks(sizes: np.ndarray) -> np.ndarray:
    """Equal weights stay together, in the class that holds the middle of their run."""
    ordered, ranks = np.sort(sizes), np.zeros(len(sizes), np.int8)
    for cut in _WEIGHT_CUTS if len(sizes) else ():
        bound = ordered[int(cut * len(sizes))]
        middle = (np.searchsorted(ordered, bound) + np.searchsorted(ordered, bound, "right")) / 2
        ranks += sizes >= bound if middle > cut * len(sizes) else sizes > bound
    return ranks
