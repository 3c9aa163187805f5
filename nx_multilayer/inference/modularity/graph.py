"""The weighted graphs that the Louvain method works on, each with its null model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...runtime.compiled import kernel, step
from ...runtime.simd import prefetch
from .. import effort

LOOKAHEAD = 2  # nodes
CACHED = 200_000  # labels that stay in the processor's cache


class NullModel(NamedTuple):
    """Chance links two nodes by Σ_s scale_s · d_is · d_js, with d their strengths in the slices s.

    The strengths are the rows of a sparse matrix.
    """

    starts: np.ndarray  # (n + 1,) int64
    slices: np.ndarray  # int32
    strengths: np.ndarray  # float32
    scales: np.ndarray  # (slices,) one over the slice's total; below 0 for its negative edges


class Graph(NamedTuple):
    """Neighbour lists without loops. A node may stand for many, whose inner edges it keeps."""

    starts: np.ndarray  # (n + 1,) int64
    neighbours: np.ndarray  # int32
    weights: np.ndarray  # float32
    strengths: np.ndarray  # (n,) float64, inner edges included
    null: NullModel | None = None  # a *plain* graph is one slice, and needs none

    @property
    def n(self) -> int:
        return len(self.strengths)

    @property
    def is_large(self) -> bool:
        return effort.is_large(len(self.neighbours), self.n)

    def penalty(self, resolution: float) -> float:
        """Return what a link that chance expects costs, per product of strengths if plain."""
        return float(resolution / (max(self.strengths.sum(), 1e-30) if self.null is None else 1))


def weighted_graph(starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> Graph:
    strengths = np.zeros(len(starts) - 1)
    linked = np.flatnonzero(np.diff(starts))
    strengths[linked] = np.add.reduceat(weights, starts[linked])
    return Graph(starts, neighbours, weights, strengths)


def as_graph(matrix: sp.csr_array) -> Graph:
    starts = matrix.indptr.astype(np.int64)
    return weighted_graph(starts, matrix.indices.astype(np.int32), matrix.data.astype(np.float32))


def as_matrix(graph: Graph) -> sp.csr_array:
    # With 64-bit starts, SciPy would widen the neighbours too.
    starts = graph.starts.astype(np.int32 if graph.starts[-1] < 2**31 else np.int64)
    return sp.csr_array((graph.weights, graph.neighbours, starts), (graph.n, graph.n))


def side_by_side(graphs: list[Graph]) -> Graph:
    """Return the disjoint union of plain graphs on the same nodes, each with a total weight of 1.

    At the resolution γ times their number, its communities are those that each has at γ.
    """
    if len(graphs) == 1:
        return graphs[0]
    degrees = [np.diff(graph.starts) for graph in graphs]
    neighbours = [graph.neighbours + np.int32(i * graph.n) for i, graph in enumerate(graphs)]
    weights = [graph.weights / np.float32(graph.strengths.sum() or 1) for graph in graphs]
    starts = np.concatenate([[0], *degrees]).cumsum()
    return weighted_graph(starts, np.concatenate(neighbours), np.concatenate(weights))


def aggregate(graph: Graph, labels: np.ndarray) -> Graph:
    """Return the graph whose nodes are the communities."""
    k = int(labels.max()) + 1
    lists = _summed_rows(graph[:3], labels, k, labels, k, drops_loops=True)
    totals = np.bincount(labels, graph.strengths)
    null = graph.null
    if null is None:
        return Graph(*lists, totals)
    slices = np.arange(len(null.scales), dtype=np.int32)
    strengths = _summed_rows(null[:3], labels, k, slices, len(slices), drops_loops=False)
    return Graph(*lists, totals, NullModel(*strengths, null.scales))


Lists = tuple[np.ndarray, np.ndarray, np.ndarray]  # the starts, columns and values of sparse rows


def blank_lists(rows: int, room: int) -> Lists:
    """Make room for a kernel to fill. NumPy asks for huge pages, which numba does not."""
    return np.zeros(rows + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.float32)


def trimmed(lists: Lists) -> Lists:
    starts, columns, values = lists
    return starts, columns[: starts[-1]], values[: starts[-1]]


def _summed_rows(
    lists: Lists, rows: np.ndarray, height: int, columns: np.ndarray, width: int, drops_loops: bool
) -> Lists:
    """Add up the entries whose rows have the same label, and whose columns have."""
    summed = blank_lists(height, min(len(lists[1]), height * width) + 1)
    members = np.empty(len(rows), np.int32)
    bounds = np.zeros(height + 2, np.int64)
    sums = np.zeros(width)
    listed_in = np.full(width, -1, np.int32)
    _add_up(lists, rows, columns, drops_loops, members, bounds, sums, listed_in, summed)
    return trimmed(summed)


@kernel
def _add_up(
    lists: Lists,
    rows: np.ndarray,
    columns: np.ndarray,
    drops_loops: bool,
    members: np.ndarray,
    bounds: np.ndarray,
    sums: np.ndarray,
    listed_in: np.ndarray,
    summed: Lists,
) -> None:
    starts, neighbours, weights = lists
    new_starts, new_columns, new_values = summed
    height = len(new_starts) - 1
    # A counting sort: the members of a row will be members[bounds[row] : bounds[row + 1]].
    for i in range(len(rows)):
        bounds[rows[i] + 2] += 1
    for row in range(height):
        bounds[row + 2] += bounds[row + 1]
    for i in range(len(rows)):
        members[bounds[rows[i] + 1]] = i
        bounds[rows[i] + 1] += 1

    count = 0
    for row in range(height):
        if drops_loops:
            listed_in[row] = row
        for place in range(bounds[row], bounds[row + 1]):
            i = members[place]
            fetch_ahead(starts, neighbours, weights, columns, members, place)
            for e in range(starts[i], starts[i + 1]):
                column = columns[neighbours[e]]
                new_columns[count] = column
                count += listed_in[column] != row
                listed_in[column] = row
                sums[column] += weights[e]
        for e in range(new_starts[row], count):
            new_values[e] = sums[new_columns[e]]
            sums[new_columns[e]] = 0
        new_starts[row + 1] = count
        if drops_loops:
            sums[row] = 0


@step
def fetch_ahead(
    starts: np.ndarray,
    neighbours: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    order: np.ndarray,
    place: int,
) -> None:
    """Start to load what the coming nodes need: their lists' bounds, the lists, their labels."""
    last = len(order) - 1
    prefetch(starts, (order[min(place + 4 * LOOKAHEAD, last)],))
    first = starts[order[min(place + 2 * LOOKAHEAD, last)]]
    for entry in first, first + 16:  # two cache lines
        prefetch(neighbours, (entry,))
        prefetch(weights, (entry,))
    if len(labels) > CACHED:
        soon = order[min(place + LOOKAHEAD, last)]
        for e in range(starts[soon], starts[soon + 1]):
            prefetch(labels, (neighbours[e],))
