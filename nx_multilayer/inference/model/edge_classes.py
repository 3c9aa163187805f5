"""A layer's edges as the kernels read them: neighbour lists, by sign, weight and direction.

Each class of edges is a degree-corrected block model of its own, on the same labels. So a node has
its own degree in each class, and the data say what an edge of each class is evidence for. This is
the layered model of edge covariates of Peixoto (2015).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...runtime.compiled import read_only

LOOKAHEAD = 24  # edges; what a kernel needs of a neighbour is fetched this far ahead
DIRECTIONS = 0, 1, -1  # mutual, outwards and inwards, in the order of their classes
_WEIGHT_CUTS = (1 / 3, 2 / 3, 0.9)  # the quantiles that part a layer's edges into classes
_MAX_WEIGHT = 4  # in median weights, once compressed


class Kinds(NamedTuple):
    """What tells edges apart in any layer of a network. All its layers get the same classes."""

    signed: bool = False
    weighted: bool = False
    directed: bool = False


class Edges(NamedTuple):
    """The neighbours of each node in each of C classes."""

    starts: np.ndarray  # (n C + 1,) where the list of each node and class begins
    neighbours: np.ndarray
    totals: np.ndarray  # (C,) the edge ends in each class, at least 1
    weights: np.ndarray  # (C,) their mean `compressed` weight, which may be negative
    mirrors: np.ndarray  # (C,) the class in which the other end lists the same edge

    def degrees(self) -> np.ndarray:
        """Return each node's edges in each class, of shape (n, C)."""
        return np.diff(self.starts).reshape(-1, len(self.totals))

    def outgoing(self) -> np.ndarray:
        """Tell which classes lead from the node that lists them: all but the inward ones."""
        return self.mirrors >= np.arange(len(self.mirrors))


def classify(matrix: sp.csr_array, directions: np.ndarray, kinds: Kinds) -> Edges:
    """Sort each node's edges into classes."""
    starts = matrix.indptr.astype(np.int64)
    neighbours = read_only(matrix.indices.astype(np.int32, copy=False).view(np.uint32))
    if not any(kinds):
        totals = np.array([max(matrix.nnz, 1)], float)
        return Edges(starts, neighbours, totals, np.ones(1), np.zeros(1, np.int64))
    shape = 1 + kinds.signed, 1 + kinds.weighted * len(_WEIGHT_CUTS), 1 + 2 * kinds.directed
    negative, ranks = matrix.data < 0, np.zeros(matrix.nnz, int)
    for sign in (negative, ~negative) if kinds.weighted else ():
        ranks[sign] = _ranks(np.abs(matrix.data[sign]))
    classes = np.ravel_multi_index((negative.astype(int), ranks, directions % 3), shape)
    count = int(np.prod(shape))
    mirrors = np.arange(count).reshape(shape)[..., -np.array(DIRECTIONS[: shape[2]])].ravel()

    lists = np.repeat(np.arange(matrix.shape[0]) * count, np.diff(starts)) + classes
    starts = np.append(0, np.cumsum(np.bincount(lists, minlength=matrix.shape[0] * count)))
    totals = np.bincount(classes, minlength=count).clip(1).astype(float)
    weights = np.bincount(classes, compressed(matrix.data), count) / totals
    neighbours = read_only(neighbours[np.argsort(lists, kind="stable")])
    return Edges(starts, neighbours, totals, weights, mirrors)


def compressed(weights: np.ndarray) -> np.ndarray:
    """Put weights on a logarithmic scale with a ceiling, so that no few edges decide."""
    if not weights.size:
        return weights
    sizes = np.abs(weights)
    sizes = np.log2(1 + sizes.astype(float) / max(np.median(sizes), 1e-30))
    sizes = sizes.clip(1e-3, _MAX_WEIGHT)
    return np.where(weights < 0, -sizes, sizes) / sizes.mean()


def _ranks(sizes: np.ndarray) -> np.ndarray:
    _, inverse, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    quantiles = (np.cumsum(counts) - counts / 2) / max(len(sizes), 1)  # equal weights stay together
    return np.searchsorted(_WEIGHT_CUTS, quantiles)[inverse]
