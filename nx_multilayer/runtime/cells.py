"""Sparse tables with a row for each layer and a column for each node."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp


class Members(NamedTuple):
    """The items of group g are ``items[starts[g] : starts[g + 1]]``, in rising order."""

    starts: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, groups: np.ndarray, count: int) -> Members:
        """List the members of ``count`` groups, given each item's."""
        # Transposing a matrix is a counting sort.
        lists = np.ones(len(groups), bool), groups, np.arange(len(groups) + 1, dtype=groups.dtype)
        by_group = sp.csr_array(lists, (len(groups), count)).tocsc()
        return cls(by_group.indptr.astype(np.int64), by_group.indices.astype(np.int32))


@dataclass(frozen=True, eq=False)
class Cells:
    """Some cells of such a table, row by row. Their values are kept apart, in flat arrays."""

    starts: np.ndarray  # (rows + 1,)
    nodes: np.ndarray  # int32, rising within each row
    n: int

    @classmethod
    def of_rows(cls, rows: Sequence[np.ndarray], n: int) -> Cells:
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        return cls(starts, np.concatenate(rows, dtype=np.int32), n)

    @classmethod
    def of_matrix(cls, matrix: sp.csr_array) -> Cells:
        nodes = matrix.indices.astype(np.int32, copy=False)
        return cls(matrix.indptr.astype(np.int64), nodes, matrix.shape[1])

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def sizes(self) -> np.ndarray:
        """The number of cells in each row."""
        return np.diff(self.starts)

    @cached_property
    def rows(self) -> np.ndarray:
        """The row of each cell."""
        return np.arange(self.height, dtype=np.int32).repeat(self.sizes)

    @cached_property
    def by_node(self) -> Members:
        return Members.of(self.nodes, self.n)

    def span(self, first: int, last: int | None = None) -> slice:
        """Return where the cells of one row lie, or those of the rows from first to last."""
        return slice(self.starts[first], self.starts[(first if last is None else last) + 1])

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Return a view of each row's values."""
        return [values[first:end] for first, end in pairwise(self.starts.tolist())]

    def where(self, is_kept: np.ndarray) -> Cells:
        kept = np.flatnonzero(is_kept)
        return Cells(np.searchsorted(kept, self.starts), self.nodes[kept], self.n)

    def take(self, rows: np.ndarray) -> tuple[Cells, np.ndarray]:
        """Return the cells of some rows, and where they stand among all."""
        starts, places = ranges(self.starts[rows], self.sizes[rows])
        return Cells(starts, self.nodes[places], self.n), places

    def united(self, groups: Sequence[np.ndarray]) -> Cells:
        """Return a row for each group of rows, with all their nodes."""
        rows = self.split(self.nodes)
        return Cells.of_rows([union([rows[row] for row in group]) for group in groups], self.n)

    def previous(self) -> np.ndarray:
        """Return the last cell of the same node before each, or -1."""
        starts, items = self.by_node
        before = np.empty_like(items)
        before[items[1:]] = items[:-1]
        before[items[starts[:-1][np.diff(starts) > 0]]] = -1
        return before

    def first_and_last(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and the last row of each node. Without any, they are in reverse."""
        first = np.full(self.n, self.height, np.int32)
        last = np.full(self.n, -1, np.int32)
        for row, nodes in enumerate(self.split(self.nodes)):
            first[nodes] = first[nodes].clip(max=row)
            last[nodes] = row
        return first, last

    def row_sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros(self.height, np.result_type(values, np.int64))
        filled = np.flatnonzero(self.sizes)
        sums[filled] = np.add.reduceat(values, self.starts[filled], dtype=sums.dtype)
        return sums

    def node_sums(self, values: np.ndarray) -> np.ndarray:
        sums = np.bincount(self.nodes, values, self.n)
        return sums.astype(np.result_type(values, np.int64), copy=False)

    def label_counts(self, labels: np.ndarray, k: int, weights: Any = None) -> np.ndarray:
        """Count each of k labels in each row, or add up its cells' weights. -1 is left out."""
        keys = self.rows.astype(np.int64) * (k + 1) + (labels + 1)
        return np.bincount(keys, weights, self.height * (k + 1)).reshape(-1, k + 1)[:, 1:]

    def matrix(self, values: np.ndarray) -> sp.csr_array:
        index = np.int32 if len(self) < 2**31 else np.int64
        return sp.csr_array((values, self.nodes, self.starts.astype(index)), (self.height, self.n))


def ranges(firsts: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Put some ranges of numbers end to end. Returns where each starts, and the numbers."""
    starts = np.append(0, sizes.cumsum(dtype=np.int64))
    return starts, np.arange(starts[-1]) + (firsts - starts[:-1]).repeat(sizes)


def union(sets: Sequence[np.ndarray]) -> np.ndarray:
    """Return the nodes that are in any of some sorted sets."""
    if len(sets) == 1:
        return sets[0]
    return np.flatnonzero(np.bincount(np.concatenate(sets))).astype(np.int32)
