"""A layer's edges as the kernels read them: neighbour lists, split into classes by weight."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...runtime.compiled import read_only

LOOKAHEAD = 24  # edges; what a kernel needs of a neighbour is fetched this far ahead
_WEIGHT_CUTS = (1 / 3, 2 / 3, 0.9)  # the quantiles that part a layer's edges into classes
_MAX_STRENGTH = 4  # the most median edges that one heavy edge counts as in a start


class Edges(NamedTuple):
    """Each of C classes of edges is a block model of its own, on the same labels."""

    starts: np.ndarray  # (n C + 1,) where the list of each node and class begins
    neighbours: np.ndarray
    totals: np.ndarray  # (C,) the edge ends in each class, at least 1
    strengths: np.ndarray  # (C,) their mean weight

    def degrees(self) -> np.ndarray:
        """Return each node's edges in each class, of shape (n, C)."""
        return np.diff(self.starts).reshape(-1, len(self.totals))


def split_by_weight(matrix: sp.csr_array, weighted: bool) -> Edges:
    """Sort each node's edges into classes, by the rank of their weights."""
    starts, neighbours = (
        matrix.indptr.astype(np.int64),
        read_only(matrix.indices.astype(np.int32, copy=False).view(np.uint32)),
    )
    if not weighted:
        return Edges(starts, neighbours, np.array([max(matrix.nnz, 1.0)]), np.ones(1))
    classes = len(_WEIGHT_CUTS) + 1
    _, inverse, counts = np.unique(matrix.data, return_inverse=True, return_counts=True)
    quantiles = (np.cumsum(counts) - counts / 2) / max(matrix.nnz, 1)  # equal weights stay together
    kinds, size = np.searchsorted(_WEIGHT_CUTS, quantiles)[inverse], matrix.shape[0] * classes
    lists = np.repeat(np.arange(0, size, classes), np.diff(starts)) + kinds
    starts = np.append(0, np.cumsum(np.bincount(lists, minlength=size)))
    totals = np.bincount(kinds, minlength=classes).clip(1).astype(float)
    strengths = np.bincount(kinds, tamed(matrix).data, classes) / totals
    return Edges(starts, read_only(neighbours[np.argsort(lists, kind="stable")]), totals, strengths)


def tamed(matrix: sp.csr_array) -> sp.csr_array:
    """Put weights on a logarithmic scale with a ceiling, so that no few edges decide."""
    if matrix.nnz == 0:
        return matrix
    relative = matrix.data.astype(float) / max(np.median(matrix.data), 1e-30)
    weights = np.log2(1 + relative).clip(1e-3, _MAX_STRENGTH)
    return sp.csr_array((weights / weights.mean(), matrix.indices, matrix.indptr), matrix.shape)
