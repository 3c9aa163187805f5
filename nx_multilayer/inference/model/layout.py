"""Which nodes each vertex of the `topology` has in a fit, and where their values lie.

A layer has the nodes with edges in it. It also has the others that are *present*, since to lack an
edge may say something of a label, unless it is too thin for that. A snapshot's nodes are present
from their first edge to their last. So the cells are at most a few times as many as the edges.

One layer of the first slice has all nodes, so that each has a root, and a label in some layer.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...pools.layer import is_thin
from ...runtime.cells import Cells
from ..topology import Topology
from ..trees import Trees


class Layout:
    """Values are flat arrays, by `cells`, by `slices`, or by `states`, which end with the cells."""

    def __init__(self, topology: Topology, degrees: sp.csr_array) -> None:
        self._topology = topology
        n = degrees.shape[1]
        everyone = np.arange(n, dtype=np.int32)
        # A layer whose edges all lie in small components has none left, but must hold some node.
        rows = [row if len(row) else everyone[:1] for row in _present(topology, degrees)]
        first = topology.members[0][0]
        present = rows[first]
        rows[first] = everyone
        self.cells = Cells.of_rows(rows, n)  # of the layers
        self.everyone = self.cells.span(first)  # a cell for each node
        self.is_present = np.ones(len(self.cells), bool)
        self.is_present[self.everyone] = np.isin(everyone, present, kind="table")

        self.slices = self.cells.united(topology.members) if topology.is_grouped else self.cells
        hidden = [] if topology.is_chain else [everyone]
        hidden += self.slices.split(self.slices.nodes) if topology.is_grouped else []
        self.states = Cells.of_rows([*hidden, *rows], n) if hidden else self.cells
        self.of_layers = slice(len(self.states) - len(self.cells), None)  # among the states
        self.of_slices = self.states.span(topology.slices[0], topology.slices[-1])

        starts, self.order = self.states.by_node  # of the states in the trees
        self.trees = Trees(topology.parents, topology.chain, starts, self.states.rows[self.order])

    @cached_property
    def above(self) -> np.ndarray:
        """The parent of each of the states. A root has itself."""
        above = np.empty_like(self.order)
        above[self.order] = self.order[self.trees.above]
        above[: self.cells.n] = np.arange(self.cells.n)
        return above

    @cached_property
    def in_slice(self) -> np.ndarray:
        """Where each cell's node stands among the `slices`."""
        if not self._topology.is_grouped:
            return np.arange(len(self.cells), dtype=np.int32)
        return self.above[self.of_layers] - self.of_slices.start

    @cached_property
    def pace(self) -> np.ndarray:
        """How many steps into each vertex an average link takes: more than 1 only across gaps."""
        trees = self.trees
        links = np.flatnonzero((trees.above >= 0) & (trees.vertices < trees.chain))
        steps = trees.vertices[links] - trees.vertices[trees.above[links]]
        in_chain = np.arange(len(trees.parents)) < trees.chain
        return np.where(in_chain, steps.mean() if len(links) else 1, 1)

    def per_cell(self, values: np.ndarray) -> np.ndarray:
        """Give each cell its node's value."""
        return values.take(self.cells.nodes)

    def per_slice(self, values: np.ndarray) -> np.ndarray:
        """Give each of the `slices` the value of one of its cells."""
        chosen = np.empty(len(self.slices), values.dtype)
        chosen[self.in_slice] = values
        return chosen

    def any_in_slice(self, flags: np.ndarray) -> np.ndarray:
        if not self._topology.is_grouped:
            return flags
        return np.bincount(self.in_slice[flags], minlength=len(self.slices)) > 0

    def is_shared(self, labels: np.ndarray) -> bool:
        """Tell whether each node has one label in all its cells."""
        return np.array_equal(self.per_cell(labels[self.everyone]), labels)


def _present(topology: Topology, degrees: sp.csr_array) -> list[np.ndarray]:
    """Return the nodes that are present in each layer or, if it is thin, those with edges."""
    linked = Cells.of_matrix(degrees)
    first = np.zeros(linked.n, np.int32)
    last = np.full(linked.n, len(topology.slices) - 1)
    if topology.temporal:
        first, last = linked.united(topology.members).first_and_last()
    times = np.arange(len(topology.slices))
    is_ever = first <= last
    have_come = np.searchsorted(np.sort(first[is_ever]), times, "right")
    have_left = np.searchsorted(np.sort(last[is_ever]), times)
    counts = have_come - have_left
    layers = topology.slice_of, linked.row_sums(degrees.data), linked.split(linked.nodes)
    return [
        nodes if is_thin(ends, counts[time]) else np.flatnonzero((first <= time) & (time <= last))
        for time, ends, nodes in zip(*layers, strict=True)
    ]
