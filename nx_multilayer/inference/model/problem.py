"""A network made ready for fitting."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from itertools import pairwise

import numpy as np

from ...pools.pool import LayerPool
from ...runtime.pair_hash import Fold
from .. import effort
from ..topology import Topology, topology_of
from . import tasks
from .consensus import most_frequent
from .degrees import activities
from .edge_classes import Kinds
from .layout import Layout
from .repeats import are_copies, count_copies, receive_sums, share_copies, sum_copies, ties

SURE = 0.9  # the probability of a label that may outvote a level


class Problem:
    """The layers and the options of the model."""

    def __init__(
        self,
        pool: LayerPool,
        topology: Topology,
        order: np.ndarray,
        blocks: bool,
        known: np.ndarray,
        thinned: bool,
        max_size: int | None = None,
    ) -> None:
        """Cut the pool's layers down, in place, to some whole components, in an ``order``."""
        self.pool = pool
        self.topology = topology
        degrees = pool.degrees[:, order]
        degrees.sort_indices()
        self.layout = layout = Layout(topology, degrees)
        self.cells = cells = layout.cells
        pool.renumber(order, cells)
        self.layer_count = len(pool)
        self.n = len(order)
        self.blocks = blocks  # whether each pair of communities has its own affinity
        self.thinned = thinned  # whether a dense layer has lost its weaker ties
        self.max_size = max_size or self.n  # of a community of the consensus
        self.known = known.astype(np.int32)  # each known member's label, from 0; -1 for the others
        self.known_count = int(known.max()) + 1  # communities that have a known member
        kinds, positive = zip(*pool.map(tasks.edge_kinds), strict=True)
        self.kinds = Kinds(*map(any, zip(*kinds, strict=True)))
        self.has_positive_edges = any(positive)
        by_direction = np.hstack(pool.map(tasks.degrees_by_direction, directed=self.kinds.directed))
        self._count(by_direction.sum(axis=0, dtype=np.int32))
        self.mean_copies = 1.0  # layers that a tie is in, once its copies are down-weighted
        self._knows_its_copies = False
        self.linked_members = np.flatnonzero((self.known >= 0) & (self.node_degrees > 0))
        self.passes = effort.passes(self.edge_ends, len(cells))
        self.is_large = effort.is_large(self.edge_ends, len(cells))
        elsewhere = np.column_stack([activities(cells, row) for row in by_direction])
        rows = cells.split(layout.is_present), cells.split(elsewhere)
        settings = map(tasks.Setting, range(self.layer_count), *rows)
        self._class_sizes = pool.map(tasks.prepare, settings, kinds=self.kinds, blocks=blocks)

    def _count(self, degrees: np.ndarray) -> None:
        self.degrees = degrees  # of the cells
        self.node_degrees = self.cells.node_sums(degrees)
        self.layer_ends = self.cells.row_sums(degrees)
        self.edge_ends = int(self.layer_ends.sum())
        self.active = degrees > 0

    @property
    def active_count(self) -> int:
        return max(int(np.count_nonzero(self.active)), 1)

    def on(self, pool: LayerPool) -> Problem:
        """Return the same problem, on one of the pools of `LayerPool.side_by_side`."""
        twin = copy(self)
        twin.pool = pool
        return twin

    def of_layers(self, layers: np.ndarray) -> Problem:
        """Return some of the layers, to make starts from. It is no problem to fit."""
        part = copy(self)
        part.pool = self.pool.select(layers)
        part.layer_count = len(layers)
        part.cells, places = self.cells.take(layers)
        part.topology = topology_of(np.ones(len(layers), bool), temporal=False)
        part._count(self.degrees[places])
        return part

    @contextmanager
    def without(self, fold: Fold) -> Iterator[Problem]:
        """Lend the layers to a sample that lacks one fold of the pairs."""
        sample = copy(self)
        sample.active = np.concatenate(self.pool.map(tasks.leave_out, fold=fold))
        yield sample
        self.pool.map(tasks.leave_out, fold=None)

    def consensus(
        self, labels: np.ndarray, modularity: np.ndarray, preferred: np.ndarray | None = None
    ) -> np.ndarray:
        """Let the slices vote, given the labels of all states. The most modular breaks a tie.

        By information, a layer of many small cliques would win every tie. A ``preferred`` label
        wins if the node has it in any slice where it has edges.
        """
        layout = self.layout
        slices = layout.slices
        order = np.argsort(-self.topology.by_slice(np.abs(modularity)), kind="stable")
        ranks = np.argsort(order).astype(np.int32).repeat(slices.sizes)
        own = labels[layout.of_slices]
        active = layout.any_in_slice(self.active)
        voted = most_frequent(own, active, ranks, slices.by_node)
        if preferred is not None:
            has_it = slices.nodes[(own == preferred.take(slices.nodes)) & active]
            voted[has_it] = preferred[has_it]
        return np.where(self.known >= 0, self.known, voted)

    def has_room(self, consensus: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Tell which nodes may have a ``wanted`` label, if all who want it join its members."""
        sizes = np.bincount(np.append(consensus[consensus >= 0], wanted[wanted != consensus]))
        return sizes[wanted] <= self.max_size

    def are_sure_of(
        self, consensus: np.ndarray, labels: np.ndarray, confidence: np.ndarray
    ) -> np.ndarray:
        """Tell which nodes surely have their consensus in most slices where they have edges.

        Half are enough if a node is sure of all its labels: that is a tie, and no doubt.
        """
        layout = self.layout
        slices = layout.slices
        active = layout.any_in_slice(self.active)
        is_sure = confidence[layout.of_slices] > SURE
        agrees = labels[layout.of_slices] == consensus.take(slices.nodes)
        lead = slices.node_sums(active * np.where(agrees & is_sure, 1, -1))
        return lead >= (slices.node_sums(active & ~is_sure) > 0)

    def count_copies_once_if_common(self, labels: np.ndarray) -> None:
        """Let the copies of a tie share one edge's worth of evidence: see `repeats`.

        The first search decides that for all, by its ``labels`` of the nodes.
        """
        if self._knows_its_copies:
            return
        self._knows_its_copies = True
        if not are_copies(self.pool, self.layer_ends, labels):
            return
        # The rows go to one place a few at a time, so that it never holds all the edges.
        ends = np.cumsum(self.node_degrees)
        room = effort.edge_budget(self.n) * self.n
        bounds = np.unique([0, *np.searchsorted(ends, range(room, ends[-1], room)), self.n])
        for first, last in pairwise(bounds):
            part = partial(ties, first=first, end=last)
            self.pool.redistribute(part, sum_copies, receive_sums, n=self.n)
        self._class_sizes = self.pool.map(share_copies)
        self.mean_copies = sum(self.pool.map(count_copies)) / max(self.edge_ends, 1)

    @property
    def has_copies(self) -> bool:
        return self.mean_copies > 1

    def penalty(self, k: int) -> float:
        """Return the charge of the Bayesian information criterion (Schwarz, 1978)."""
        per_class = max(k * (k - 1) // 2, 1) if self.blocks else 1
        affinities = per_class * np.log1p(np.array(self._class_sizes) // 2 / per_class).sum()
        return float(affinities + (k - 1) * np.log(self.n)) / 2
