"""The graph whose modularity is the multislice modularity of Mucha et al. (2010).

A *state node* is a node in a slice where it has edges. The slices are vertices of a tree, and a
state node is coupled to that of the same node at the nearest ancestor that has one. So snapshots in
a chain are coupled across a node's gaps. Unordered slices hang from a *hub*: a vertex without
edges, which has a state node for each node of its children.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, depth_first_order

from ...pools.layer import Subgraph
from ...runtime.cells import Cells, union
from ...runtime.compiled import kernel
from ...runtime.pair_hash import Fold, is_in_fold
from ..numbering import compact, persistent
from .graph import Graph, NullModel, aggregate, as_graph, weighted_graph
from .louvain import intersection

_FAINT = 1e-3  # the least ω: it moves no node, and gives matching communities one label
_REPELLING = 1e12  # more than any edges can outweigh


class EdgeList(NamedTuple):
    """Each once, between state nodes."""

    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray


class StateGraph:
    """The state nodes of some slices, ordered by vertex, with their edges and couplings.

    ``active`` tells which of the slices' nodes have edges. ``parents`` has the slices and then the
    hubs, each hub after its children, with -1 for the root.
    """

    def __init__(self, slices: list[Subgraph], active: np.ndarray, parents: np.ndarray) -> None:
        self._given = slices, active
        self.parents = parents
        self.slice_count = len(slices)
        self.n = len(slices[0].nodes)
        self._held = held = Cells.of_rows([edges.nodes for edges in slices], self.n)
        linked = held.where(active)
        rows = linked.split(linked.nodes)
        for hub in range(len(slices), len(parents)):
            children = np.flatnonzero(parents == hub)
            rows.append(union([linked.nodes[:0], *(rows[child] for child in children)]))
        states = Cells.of_rows(rows, self.n)
        self.vertices = states.rows
        self.nodes = states.nodes
        self.sizes = linked.sizes  # of the slices
        self.count = len(linked)  # the hubs' state nodes follow these
        self._blocks, self._nearest, self.above = _walk_down(states, held, parents)

        coupled = np.flatnonzero(self.above >= 0)
        shape = (len(self.nodes),) * 2
        upwards = sp.csr_array((np.ones(len(coupled), "f4"), (coupled, self.above[coupled])), shape)
        # A coupling is stored as minus the number of its lower vertex, from 1.
        upwards.data *= -1 - self.vertices[coupled]
        graph = as_graph(self._within(slices, active) + upwards + upwards.T)
        self._hold(*graph[:3])

    @property
    def slices(self) -> np.ndarray:
        """The slice of each state node that is no hub's."""
        return self.vertices[: self.count]

    @property
    def is_chain(self) -> bool:
        return len(self.parents) == self.slice_count

    @property
    def is_linked(self) -> np.ndarray:
        """Whether each state node has edges, as in a sample it may not."""
        return self._graph.strengths > 0

    def with_parents(self, parents: np.ndarray) -> StateGraph:
        return StateGraph(*self._given, parents)

    def split(self, fold: Fold) -> tuple[StateGraph, EdgeList]:
        """Return the sample that lacks one fold of the pairs, and the edges that it lacks."""
        starts, neighbours, weights = self._graph[:3]
        sources = np.empty(len(neighbours), np.int32)
        is_out = np.empty(len(neighbours), bool)
        _mark_fold(starts, neighbours, self.nodes, *fold, sources, is_out)
        kept = np.flatnonzero(~is_out)
        sample = copy(self)
        sample._hold(np.searchsorted(kept, starts), neighbours[kept], weights[kept])
        out = np.flatnonzero(is_out & (sources < neighbours))
        return sample, EdgeList(sources[out], neighbours[out], weights[out])

    def graph(self, resolutions: np.ndarray, omegas: np.ndarray) -> Graph:
        """Give each slice its γ, and each vertex its ω. An infinite one is left to `units`."""
        weights = self._graph.weights.copy()
        weights[self._couplings] = np.where(np.isinf(omegas), 0, omegas.clip(_FAINT))[self._lower]
        null = self._null
        scales = np.append(null.scales[:-1] * resolutions, _REPELLING * self._pins(omegas))
        return self._graph._replace(weights=weights, null=null._replace(scales=scales))

    def units(self, omegas: np.ndarray, tight: np.ndarray) -> np.ndarray:
        """Number the sets of state nodes that infinite couplings join, and that move as one.

        A hub with such a slice is *pinned* to the ``tight`` labels of the nodes, and its
        communities repel each other. The sum's null model sees what the slices' own would explain
        away, such as an airline's home region.
        """
        is_tied = np.isinf(omegas)[self.vertices]
        own = np.arange(len(self.nodes))
        if self._pins(omegas):
            return compact(np.where(is_tied | (self.above < 0), tight[self.nodes], self.n + own))[0]
        lower = np.flatnonzero(is_tied & (self.above >= 0))
        shape = (len(own),) * 2
        links = sp.csr_array((np.ones(len(lower), bool), (lower, self.above[lower])), shape)
        return connected_components(links, directed=False)[1] if len(lower) else own

    def tight_graph(self) -> Graph:
        """Return the graph of the nodes, whose modularity is that at an infinite ω."""
        graph = self.graph(np.ones(self.slice_count), np.zeros(len(self.parents)))
        return aggregate(graph, self.nodes)

    def uncoupled_graph(self) -> Graph:
        """Return the slices as `graph.side_by_side` does, which needs no table of volumes."""
        starts, neighbours, weights = self._graph[:3]
        scales = self._null.scales.astype(np.float32)[self._null.slices]
        return weighted_graph(starts, neighbours, weights.clip(0) * scales[neighbours])

    def apart(self, of_cells: np.ndarray) -> np.ndarray:
        """Number the communities of the slices' cells so that no two vertices share one."""
        labels = np.zeros(len(self.nodes), np.int32)
        labels[: self.count] = of_cells[self._given[1]]
        return intersection(self.vertices, labels)

    def lent(self, labels: np.ndarray, lender: int) -> np.ndarray:
        """Give all state nodes the labels of one slice. A node that it lacks is alone."""
        of_nodes = np.arange(self.n) + labels.max() + 1
        states = np.flatnonzero(self.slices == lender)
        of_nodes[self.nodes[states]] = labels[states]
        return of_nodes[self.nodes]

    def aligned(self, labels: np.ndarray) -> np.ndarray:
        """Give each vertex's communities the names that match the most state nodes above."""
        return persistent(labels, self._blocks, self.above, memory=1 / 2)

    def per_cell(self, labels: np.ndarray) -> np.ndarray:
        """Give each cell of the slices the label of the nearest ancestor, or its node's first."""
        first = np.full(self.n, labels.max() + 1, np.int32)
        first[self.nodes[::-1]] = labels[::-1]
        return np.where(self._nearest >= 0, labels[self._nearest], first[self._held.nodes])

    def _pins(self, omegas: np.ndarray) -> bool:
        return not self.is_chain and bool(np.isinf(omegas[: self.slice_count]).any())

    def _within(self, slices: list[Subgraph], active: np.ndarray) -> sp.csr_array:
        matrices = [edges.matrix for edges in slices]
        states = self._held.split(self._nearest)
        neighbours = [
            row.take(matrix.indices) for row, matrix in zip(states, matrices, strict=True)
        ]
        degrees = np.concatenate([np.diff(matrix.indptr) for matrix in matrices])[active]
        hubs = np.zeros(len(self.nodes) - self.count, int)
        starts = np.concatenate([[0], degrees, hubs]).cumsum()
        weights = np.concatenate([matrix.data for matrix in matrices])
        return sp.csr_array((weights, np.concatenate(neighbours), starts), (len(self.nodes),) * 2)

    def _hold(self, starts: np.ndarray, neighbours: np.ndarray, weights: np.ndarray) -> None:
        self._couplings = np.flatnonzero(weights < 0)
        self._lower = (-1 - weights[self._couplings]).astype(np.int32)
        sums = np.append(0, weights.clip(0).cumsum(dtype=float))
        strengths = np.diff(sums[starts])
        totals = np.bincount(self.slices, strengths[: self.count], self.slice_count)
        # The hubs share a last slice, in which only those of the root have a strength.
        in_hubs = self.above[self.count :] < 0
        self._null = NullModel(
            starts=np.arange(len(starts), dtype=np.int64),
            slices=self.vertices.clip(max=self.slice_count),
            strengths=np.append(strengths[: self.count], in_hubs).astype(np.float32),
            scales=np.append(1 / totals.clip(1e-30), 0),
        )
        self._graph = Graph(starts, neighbours, weights, strengths)


def _walk_down(
    states: Cells, held: Cells, parents: np.ndarray
) -> tuple[list[slice], np.ndarray, np.ndarray]:
    """Return the state nodes of each vertex, from the root down, and two kinds of link.

    Those are the state node at or above each ``held`` cell, and the one above each; -1 if none.
    """
    count = len(parents)
    children = np.flatnonzero(parents >= 0)
    tree = sp.csr_array((np.ones(len(children)), (parents[children], children)), (count, count))
    order = depth_first_order(tree, int(parents.argmin()))[0]
    nearest = np.empty(len(held), np.int32)
    above = np.empty(len(states), np.int32)
    on_path = np.full(states.n, -1, np.int32)  # each node's last state node on the way down
    path = [-1]
    for vertex in order:
        while path[-1] != parents[vertex]:
            left = states.span(path.pop())
            on_path[states.nodes[left]] = above[left]
        path.append(vertex)
        block = states.span(vertex)
        above[block] = on_path[states.nodes[block]]
        on_path[states.nodes[block]] = np.arange(block.start, block.stop)
        if vertex < held.height:
            nearest[held.span(vertex)] = on_path[held.nodes[held.span(vertex)]]
    return list(map(states.span, order)), nearest, above


@kernel
def _mark_fold(
    starts: np.ndarray,
    neighbours: np.ndarray,
    nodes: np.ndarray,
    salt: int,
    number: int,
    sources: np.ndarray,
    is_out: np.ndarray,
) -> None:
    for state in range(len(nodes)):
        for e in range(starts[state], starts[state + 1]):
            i = np.int64(nodes[state])
            j = nodes[neighbours[e]]
            sources[e] = state
            is_out[e] = i != j and is_in_fold(i, j, salt, number)
