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
from .repeats import count_copies, receive_sums, share_copies, sum_copies, ties

SURE = 0.9  # the probability of a label that may outvote a level


class Problem:
    """The layers and the options of the model."""

    def __init__(
        self, pool: LayerPool, topology: Topology, blocks: bool, known: np.ndarray, thinned: bool
    ) -> None:
        self.pool = pool
        self.topology = topology
        self.blocks = blocks  # whether each pair of communities has its own affinity
        self.thinned = thinned  # whether a dense layer has lost its weaker ties
        self.known = known.astype(np.int32)  # each known member's label, from 0; -1 for the others
        self.known_count = int(known.max()) + 1  # communities that have a known member
        # A known member has its label at so many first vertices: the root, or every snapshot.
        self.known_vertices = len(self.topology.slices) if self.topology.is_chain else 1
        kinds, positive = zip(*pool.map(tasks.edge_kinds), strict=True)
        self.kinds = Kinds(*map(any, zip(*kinds, strict=True)))
        self.has_positive_edges = any(positive)
        degrees = np.array(pool.map(tasks.degrees_by_direction, directed=self.kinds.directed))
        self.degrees = degrees.sum(axis=1, dtype=np.int32)
        self.layer_count, self.n = self.degrees.shape
        self.active = self.degrees > 0
        self.mean_copies = 1.0  # layers that a tie is in, once its copies are down-weighted
        self.linked_members = np.flatnonzero((self.known >= 0) & self.active.any(axis=0))
        self.active_count = max(int(np.count_nonzero(self.active)), 1)
        self.edge_ends = int(self.degrees.sum(dtype=np.int64))
        self.passes = effort.passes(self.edge_ends, self.degrees.size)
        self.is_large = effort.is_large(self.edge_ends, self.degrees.size)
        elsewhere = np.stack([activities(rows) for rows in degrees.swapaxes(0, 1)], axis=1)
        # A node that has not yet come, or has left, says nothing by its lack of edges.
        there = np.ones((self.layer_count, 1), bool)
        if self.topology.temporal:
            there = self.topology.present(self.active)[self.topology.slice_of]
        settings = map(tasks.Setting, range(self.layer_count), there, elsewhere)
        self._class_sizes = pool.map(tasks.prepare, settings, kinds=self.kinds, blocks=blocks)

    def of_layers(self, layers: np.ndarray) -> Problem:
        """Return some of the layers, to make starts from. It is no problem to fit."""
        part = copy(self)
        part.pool = self.pool.select(layers)
        part.layer_count = len(layers)
        part.degrees = self.degrees[layers]
        part.active = self.active[layers]
        part.edge_ends = int(part.degrees.sum(dtype=np.int64))
        part.topology = topology_of(np.ones(len(layers), bool), temporal=False)
        return part

    @contextmanager
    def without(self, fold: Fold) -> Iterator[Problem]:
        """Lend the layers to a sample that lacks one fold of the pairs."""
        sample = copy(self)
        sample.active = np.array(self.pool.map(tasks.leave_out, fold=fold))
        sample.active_count = max(int(np.count_nonzero(sample.active)), 1)
        yield sample
        self.pool.map(tasks.leave_out, fold=None)

    def consensus(
        self, labels: np.ndarray, modularity: np.ndarray, preferred: np.ndarray | None = None
    ) -> np.ndarray:
        """Let the slices vote, given the labels at all vertices. The most modular breaks a tie.

        By information, a layer of many small cliques would win every tie. A ``preferred`` label
        wins if the node has it in any slice where it has edges.
        """
        topology = self.topology
        order = np.argsort(-topology.by_slice(np.abs(modularity)), kind="stable")
        slices = labels[topology.slices[0] : topology.slices[-1] + 1]
        active = topology.by_slice(self.active)
        voted = most_frequent(slices, active, order)
        if preferred is not None:
            voted = np.where(((slices == preferred) & active).any(axis=0), preferred, voted)
        return np.where(self.known >= 0, self.known, voted)

    def are_sure_of(
        self, consensus: np.ndarray, labels: np.ndarray, confidence: np.ndarray
    ) -> np.ndarray:
        """Tell which nodes surely have their consensus in most slices where they have edges."""
        slices = self.topology.slices
        active = self.topology.by_slice(self.active)
        is_sure = active & (labels[slices] == consensus) & (confidence[slices] > SURE)
        return 2 * is_sure.sum(axis=0) > active.sum(axis=0)

    def count_copies_once(self) -> None:
        """Let the copies of a tie share one edge's worth of evidence: see `repeats`."""
        # The rows go to one place a few at a time, so that it never holds all the edges.
        ends = np.cumsum(self.degrees.sum(axis=0, dtype=np.int64))
        room = effort.edge_budget(self.n) * self.n
        bounds = np.unique([0, *np.searchsorted(ends, range(room, ends[-1], room)), self.n])
        for first, last in pairwise(bounds):
            self.pool.redistribute(partial(ties, rows=slice(first, last)), sum_copies, receive_sums)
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

    def per_layer(self, labels: np.ndarray) -> np.ndarray:
        """Return labels of shape (L, n), given those or one row for all layers."""
        return np.array(np.broadcast_to(labels, (self.layer_count, self.n)), np.int32, order="C")
