"""One layer, in the thread or on the worker that computes with it."""

from __future__ import annotations

from copy import copy
from threading import Event
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..runtime.compiled import kernel, read_only

_THIN = 1 / 4  # edge ends for each node


def is_thin(edge_ends: int, nodes: int) -> bool:
    """Tell whether some nodes have so few edges that to lack one says next to nothing."""
    return edge_ends < _THIN * nodes


class Subgraph(NamedTuple):
    """A matrix on some of the network's nodes."""

    nodes: np.ndarray  # int32, rising
    matrix: sp.csr_array

    def among(self, nodes: np.ndarray) -> sp.csr_array:
        """Return the matrix on more nodes, which include these."""
        if len(nodes) == len(self.nodes):
            return self.matrix
        matrix = self.matrix
        places = places_among(nodes, self.nodes).astype(matrix.indices.dtype)
        starts = matrix.indptr.repeat(np.diff(places, prepend=-1, append=len(nodes)))
        return sp.csr_array((matrix.data, places.take(matrix.indices), starts), (len(nodes),) * 2)


class Layer:
    """A layer's edges, and whatever an algorithm keeps beside them between tasks.

    It holds m of the network's n nodes, and numbers them from 0. At first those are all n or, if it
    `is_thin`, those with edges. Its tasks take and return rows for these alone.
    """

    nodes: np.ndarray  # (m,) int32, rising
    matrix: sp.csr_array  # as given, with weights of mean size 1; symmetric unless `directed`
    adjacency: sp.csr_array  # symmetric, with an entry at both ends of each linked pair
    directions: np.ndarray  # for each of those entries: 1 outwards, -1 inwards, 0 mutual
    degrees: np.ndarray  # (m,) linked pairs
    strengths: np.ndarray  # (m,) their absolute weights
    weighted: bool  # whether the weights differ in size
    signed: bool  # whether any is negative

    def __init__(self, matrix: sp.csr_array, directed: bool = False) -> None:
        self.directed = directed
        self.state: Any = None
        self.abandoned = Event()
        self.n = matrix.shape[0]
        if is_thin(matrix.nnz, self.n):
            self.nodes, matrix = _without_isolates(matrix)
        else:
            self.nodes = np.arange(self.n, dtype=np.int32)
        self.hold(matrix)

    def twin(self) -> Layer:
        """Return a layer that shares all its arrays, but may begin fits of its own."""
        twin = copy(self)
        twin.state = copy(self.state)
        return twin

    def own(self, rows: np.ndarray) -> np.ndarray:
        """Return its nodes' rows, given those of all n."""
        return rows if len(self.nodes) == self.n else rows.take(self.nodes, axis=0)

    def widen(self) -> None:
        """Hold all nodes."""
        if len(self.nodes) < self.n:
            everyone = np.arange(self.n, dtype=np.int32)
            self.hold(Subgraph(self.nodes, self.matrix).among(everyone))
            self.nodes = everyone

    def renumber(self, nodes: np.ndarray, old_numbers: np.ndarray, n: int) -> None:
        """Hold other ``nodes``, of a network of n in which they have new numbers.

        A node may only be dropped together with its neighbours.
        """
        if not np.array_equal(old_numbers, self.nodes):
            rows = places_among(self.nodes, old_numbers)
            self.hold(_rearranged(self.matrix, rows, self.directed))
        self.nodes = nodes
        self.n = n

    def weights_between(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return `weights_of` some pairs of the network's nodes, which it need not hold."""
        ends = places_among(self.nodes, np.stack([sources, targets]))
        is_held = (ends >= 0).all(axis=0)
        weights = np.zeros(len(sources), np.float32)
        weights[is_held] = weights_of(self.adjacency, *ends[:, is_held])
        return weights

    def hold(self, matrix: sp.csr_array) -> None:
        """Take a matrix as this layer's edges."""
        self.matrix = _normalised(matrix)
        if self.directed:
            pairs, self.directions = _dyads(self.matrix)
            self._link(_normalised(pairs))
        else:
            self.directions = np.broadcast_to(np.int8(0), matrix.nnz)
            self._link(self.matrix)

    def reweigh(self, weights: np.ndarray) -> None:
        """Give `adjacency` other weights. `matrix` keeps its own."""
        self._link(_normalised(with_weights(self.adjacency, weights)))

    def checkpoint(self) -> None:
        """End a long task whose caller has gone, as after Ctrl-C."""
        if self.abandoned.is_set():
            raise InterruptedError("the computation was abandoned")

    def _link(self, adjacency: sp.csr_array) -> None:
        self.adjacency = adjacency
        self.degrees = np.diff(adjacency.indptr).astype(np.int32)
        self.signed, self.weighted = _describe(adjacency.data)
        self.strengths = self.degrees.astype(np.float32)
        if self.weighted:
            self.strengths = with_weights(adjacency, np.abs(adjacency.data)).sum(axis=1)


def places_among(nodes: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return where some nodes stand in a rising list, or -1."""
    if not len(nodes) or nodes[-1] < len(nodes):  # the list is 0, 1, 2, ...
        return np.where(wanted < len(nodes), wanted, -1)
    places = np.searchsorted(nodes, wanted)
    return np.where(nodes.take(places, mode="clip") == wanted, places, -1)


def with_weights(matrix: sp.csr_array, weights: np.ndarray) -> sp.csr_array:
    """Return a matrix that shares the places of another's entries."""
    return sp.csr_array((weights, matrix.indices, matrix.indptr), matrix.shape)


def with_entries(matrix: sp.csr_array, kept: np.ndarray) -> sp.csr_array:
    """Return a matrix of some of another's entries."""
    entries = np.flatnonzero(kept)
    starts = np.searchsorted(entries, matrix.indptr).astype(matrix.indptr.dtype)
    return sp.csr_array((matrix.data[entries], matrix.indices[entries], starts), matrix.shape)


def are_linked(matrix: sp.csr_array, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Tell which pairs have an entry. SciPy would read through all of a hub's neighbours."""
    return weights_of(matrix, sources, targets) != 0


def weights_of(matrix: sp.csr_array, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return some entries of a layer's matrix."""
    weights = np.zeros(len(sources), np.float32)
    lists = map(read_only, (matrix.indptr, matrix.indices, matrix.data))
    _look_up(*lists, sources.astype(np.int32), targets.astype(np.int32), weights)
    return weights


@kernel
def _look_up(
    starts: np.ndarray,
    neighbours: np.ndarray,
    values: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
) -> None:
    for pair in range(len(weights)):
        low = starts[sources[pair]]
        high = starts[sources[pair] + 1]
        while low < high:
            middle = low + (high - low) // 2
            if neighbours[middle] == targets[pair]:
                weights[pair] = values[middle]
                break
            if neighbours[middle] < targets[pair]:
                low = middle + 1
            else:
                high = middle


def _without_isolates(matrix: sp.csr_array) -> Subgraph:
    is_linked = matrix.indptr[1:] > matrix.indptr[:-1]
    is_linked[matrix.indices] = True
    nodes = np.flatnonzero(is_linked).astype(np.int32)
    starts = np.append(matrix.indptr[nodes], matrix.indptr[-1])
    lists = matrix.data, np.searchsorted(nodes, matrix.indices), starts
    return Subgraph(nodes, sp.csr_array(lists, (len(nodes),) * 2))


def _rearranged(matrix: sp.csr_array, rows: np.ndarray, directed: bool) -> sp.csr_array:
    """Return the matrix on some of its nodes, in their order. -1 is a new one, without edges."""
    count = matrix.shape[0]
    starts = np.append(matrix.indptr, matrix.indptr[-1])
    taken = sp.csr_array((matrix.data, matrix.indices, starts), (count + 1, count))[rows]
    places = np.zeros(count + 1, np.int32)
    places[rows] = np.arange(len(rows))
    matrix = sp.csr_array((taken.data, places[taken.indices], taken.indptr), (len(rows),) * 2)
    if (np.diff(rows[rows >= 0]) < 0).any():  # transposing sorts the neighbours, in linear time
        matrix = matrix.T.tocsr()
        matrix = matrix.T.tocsr() if directed else matrix
    return matrix


def _describe(weights: np.ndarray) -> tuple[bool, bool]:
    """Tell whether any weight is negative, and whether they differ in size."""
    if not weights.size:
        return False, False
    least = weights.min()
    return bool(least < 0), bool(
        np.ptp(np.abs(weights)) > 0 if least < 0 else least < weights.max()
    )


def _normalised(matrix: sp.csr_array) -> sp.csr_array:
    """Scale the weights to a mean size of 1, so that their unit does not matter."""
    signed, weighted = _describe(matrix.data)
    if weighted:
        weights = matrix.data / np.abs(matrix.data).max()
        sizes = np.maximum(np.abs(weights) / np.abs(weights).mean(), 1e-30)  # none may round to 0
        weights = np.copysign(sizes, matrix.data).astype(np.float32)
    else:
        weights = np.sign(matrix.data).astype(np.float32) if signed else np.ones(matrix.nnz, "f4")
    index = np.int32 if matrix.nnz < 2**31 else np.int64
    places = (np.asarray(array, dtype=index) for array in (matrix.indices, matrix.indptr))
    return sp.csr_array((weights, *places), shape=matrix.shape)


def _dyads(arcs: sp.csr_array) -> tuple[sp.csr_array, np.ndarray]:
    """Return the symmetric matrix of the linked pairs, and the direction of each one's entries.

    Two opposite arcs are one piece of evidence, not two, so the pair is the unit (Holland and
    Leinhardt, 1981). It has the sum of their weights, and points the way of the heavier.
    """
    both = arcs + 1j * arcs.T  # lines up each arc with its opposite
    both.sort_indices()
    forward = both.data.real
    back = both.data.imag
    weights = np.where(forward == -back, -np.abs(forward), forward + back)  # a draw is hostile
    if not _describe(arcs.data)[1]:
        weights = np.sign(weights)
    return with_weights(both, weights), np.sign(np.abs(forward) - np.abs(back)).astype(np.int8)
