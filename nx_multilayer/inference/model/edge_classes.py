"""A layer's edges as the kernels read them: neighbour lists, with sign, direction and weight.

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

from ...runtime.compiled import read_only, step
from ...runtime.pair_hash import Fold, outside_fold

LOOKAHEAD = 24  # edges; what a kernel needs of a neighbour is fetched this far ahead
DIRECTIONS = 0, 1, -1  # mutual, outwards and inwards, in the order of their classes
IN_FULL = np.zeros(0, np.float32)  # the fractions where no tie is a copy
_WEIGHT_CUTS = (1 / 3, 2 / 3, 0.9)  # the quantiles that part a layer's edges into classes


class Kinds(NamedTuple):
    """What tells edges apart in any layer of a network. All its layers get the same classes."""

    signed: bool = False
    weighted: bool = False
    directed: bool = False


class Edges(NamedTuple):
    """The neighbours of each node. An edge is in one of C classes, which make up K kinds."""

    starts: np.ndarray  # (n + 1,) where each node's list begins
    neighbours: np.ndarray
    classes: np.ndarray  # of each entry
    fractions: np.ndarray  # how much of an edge each entry counts as; empty if all count in full
    degrees: np.ndarray  # (n, K)
    totals: np.ndarray  # (K,) the edge ends of each kind, at least 1
    reverses: np.ndarray  # (K,) the kind in which the other end lists the same edge
    sizes: np.ndarray  # (K, C / K) the edge ends in each class
    weights: np.ndarray  # (K, C / K) their mean `compressed` weight, which may be negative

    def outgoing(self) -> np.ndarray:
        """Tell which kinds lead from the node that lists them: all but the inward ones."""
        return self.reverses >= np.arange(len(self.reverses))

    def without(self, fold: Fold, nodes: np.ndarray) -> Edges:
        """Leave out one fold of the pairs of the layer's nodes. The others keep their classes."""
        starts, entries = outside_fold(self.starts, self.neighbours, fold, nodes)
        sample = self._replace(
            starts=starts,
            neighbours=read_only(self.neighbours.take(entries)),
            classes=self.classes.take(entries),
            fractions=self.fractions.take(entries) if len(self.fractions) else IN_FULL,
        )
        return _counted(sample)

    def apart(self) -> Edges:
        """Make each class a kind of its own."""
        if (ranks := self.weights.shape[1]) == 1:
            return self
        reverses = (self.reverses[:, None] * ranks + np.arange(ranks)).ravel()
        return _counted(self._replace(reverses=reverses, weights=self.weights.reshape(-1, 1)))


def classify(
    matrix: sp.csr_array, directions: np.ndarray, kinds: Kinds, fractions: np.ndarray = IN_FULL
) -> Edges:
    """Put each edge in its class."""
    starts = matrix.indptr.astype(np.int64)
    neighbours = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
    signs = 1 + kinds.signed
    ways = 1 + 2 * kinds.directed
    ranks = 1 + kinds.weighted * len(_WEIGHT_CUTS)
    count = signs * ways * ranks
    classes = np.zeros(matrix.nnz, np.uint8)
    weights = np.ones(1)
    if count > 1:
        negative = matrix.data < 0
        for sign in (negative, ~negative) if kinds.weighted else ():
            classes[sign] = _ranks(np.abs(matrix.data[sign]))
        classes += ((negative * np.int8(ways) + directions % 3) * np.int8(ranks)).astype(np.uint8)
        sums = np.bincount(classes, compressed(matrix.data), count)
        weights = sums / np.bincount(classes, minlength=count).clip(1)
    uncounted = np.zeros(0)
    edges = Edges(
        starts=starts,
        neighbours=read_only(neighbours),
        classes=classes,
        fractions=fractions,
        degrees=uncounted,
        totals=uncounted,
        reverses=(np.arange(signs)[:, None] * ways + -np.array(DIRECTIONS[:ways]) % 3).ravel(),
        sizes=uncounted,
        weights=weights.reshape(-1, ranks),
    )
    return _counted(edges)


def _counted(edges: Edges) -> Edges:
    """Fill in the degrees and the sizes of the kinds and classes."""
    kinds, ranks = edges.weights.shape
    counts = np.diff(edges.starts)
    n = len(counts)
    if kinds * ranks > 1 or len(edges.fractions):
        cells = (kinds * ranks * np.arange(n)).repeat(counts) + edges.classes
        fractions = edges.fractions if len(edges.fractions) else None
        counts = np.bincount(cells, fractions, n * kinds * ranks)
    by_class = counts.reshape(n, -1).astype(np.float32)
    sizes = (np.ones(len(by_class)) @ by_class).reshape(kinds, ranks)
    degrees = (by_class.reshape(-1, ranks) @ np.ones(ranks, np.float32)).reshape(-1, kinds)
    return edges._replace(degrees=degrees, totals=sizes.sum(axis=1).clip(1), sizes=sizes)


@step
def slots(edges: Edges, i: int) -> range:
    """Return the places of a node's neighbours."""
    return range(max(edges.starts[i], 0), edges.starts[i + 1])  # spares a test for e < 0


@step
def fraction(edges: Edges, e: int) -> np.float32:
    return edges.fractions[e] if len(edges.fractions) else np.float32(1)


def compressed(weights: np.ndarray) -> np.ndarray:
    """Put weights on a logarithmic scale, so that no few edges decide."""
    if not weights.size:
        return weights
    sizes = np.abs(weights)
    sizes = np.log2(1 + sizes.astype(float) / max(np.median(sizes), 1e-30)).clip(1e-3)
    return np.where(weights < 0, -sizes, sizes) / sizes.mean()


def _ranks(sizes: np.ndarray) -> np.ndarray:
    """Equal weights stay together, in the class that holds the middle of their run."""
    ordered = np.sort(sizes)
    ranks = np.zeros(len(sizes), np.int8)
    for cut in _WEIGHT_CUTS if len(sizes) else ():
        bound = ordered[int(cut * len(sizes))]
        middle = (np.searchsorted(ordered, bound) + np.searchsorted(ordered, bound, "right")) / 2
        ranks += sizes >= bound if middle > cut * len(sizes) else sizes > bound
    return ranks
