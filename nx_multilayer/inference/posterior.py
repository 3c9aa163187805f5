"""What a result keeps of the posterior, in forms that grow only with the state nodes.

Stored results name these classes, so they may not move. A changed field needs a migration.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..runtime.frozen import Compact, Uncached
from . import joint
from .trees import Trees, depths_of

NUDGE = 1e-6  # keeps a node's label its most probable one where others are as likely


@dataclass(frozen=True, eq=False)
class Labels(Compact):
    """The labels of the state nodes. Any other cell has that of the nearest in its node's tree.

    It can be indexed as the array can: by a row, or by rows and nodes.
    """

    trees: Trees
    values: np.ndarray  # (states,)
    depths: np.ndarray  # (V,) see `depths_of`
    vertices: np.ndarray  # of the result's rows

    remedy = "use result.membership for the layers that you need"

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.vertices), len(self.trees.roots)

    def __getitem__(self, cells: Any) -> np.ndarray:
        if not isinstance(cells, tuple):
            cells = cells, np.arange(self.shape[1])
        rows, nodes = np.broadcast_arrays(*cells)
        labels = self._at_roots[nodes]
        varies = self._varies[nodes]
        states = self.trees.nearest(nodes[varies], self.vertices[rows[varies]], self.depths)
        labels[varies] = self.values[states]
        return labels

    def build(self) -> np.ndarray:
        dense = np.tile(self._at_roots, (len(self.vertices), 1))
        varying = np.flatnonzero(self._varies)
        for row, labels in enumerate(dense):
            labels[varying] = self[row, varying]
        return dense

    @cached_property
    def _at_roots(self) -> np.ndarray:
        return self.values[self.trees.roots].astype(int)

    @cached_property
    def _varies(self) -> np.ndarray:
        owners = self.trees.owners
        differing = owners[self.values != self._at_roots[owners]]
        return np.bincount(differing, minlength=self.shape[1]) > 0


@dataclass(frozen=True, eq=False)
class Probabilities(Compact):
    """Each node lists a few labels, and gives the same probability to each of the rest.

    A cell without a state node gets them from those around it, as far as labels carry over.
    """

    labels: Labels
    listed: np.ndarray  # (n, width) labels, or -1
    beliefs: np.ndarray  # (states, width) their probabilities
    rest: np.ndarray  # (states,) the probability of each label that is not listed
    pooled: np.ndarray  # (k,) False for the communities that are components of their own
    is_fixed: np.ndarray  # (n,) whether a node's label always carries over

    remedy = "use result.confidence, the probability of each node's label"

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.labels.shape, len(self.pooled)

    @cached_property
    def largest(self) -> np.ndarray:
        """The probability of each state node's label."""
        return _largest(self.beliefs)

    @cached_property
    def confidence(self) -> np.ndarray:
        """The probability of each cell's label, of shape (L, n)."""
        nodes = np.arange(len(self.listed))
        dense = np.empty(self.labels.shape, self.beliefs.dtype)
        for row, values in enumerate(dense):
            values[:] = self.of_labels(row, nodes)
        return dense

    def at_vertices(self, vertices: np.ndarray) -> Probabilities:
        """Return those of a result with other rows."""
        return replace(self, labels=replace(self.labels, vertices=vertices))

    def of_labels(self, rows: np.ndarray | int, nodes: np.ndarray) -> np.ndarray:
        """Return the probability of some cells' labels."""
        vertices, states, missing = self._find(rows, nodes)
        values = self.largest[states]
        values[missing] = _largest(self._filled(nodes[missing], vertices[missing])[0])
        return values

    def at(self, rows: np.ndarray | int, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `beliefs` and `rest` for some cells."""
        vertices, states, missing = self._find(rows, nodes)
        beliefs = self.beliefs.take(states, axis=0)
        rest = self.rest[states]
        beliefs[missing], rest[missing] = self._filled(nodes[missing], vertices[missing])
        return beliefs, rest

    def build(self) -> np.ndarray:
        dense = np.empty(self.shape, self.beliefs.dtype)
        nodes, columns = np.nonzero(self.listed >= 0)
        for row, table in enumerate(dense):
            beliefs, rest = self.at(row, np.arange(len(table)))
            table[:] = rest[:, None] * self.pooled
            table[nodes, self.listed[nodes, columns]] = beliefs[nodes, columns]
        return dense

    def _find(self, rows: np.ndarray | int, nodes: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return some cells' vertices, the state nodes at or above them, and which to fill in."""
        trees = self.labels.trees
        vertices = np.broadcast_to(self.labels.vertices[rows], nodes.shape)
        states = trees.at_or_above(nodes, vertices)
        is_missing = (trees.vertices[states] != vertices) & ~self.is_fixed[nodes]
        return vertices, states, np.flatnonzero(is_missing)

    def _filled(self, nodes: np.ndarray, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mix the probabilities on both sides of some cells. That is exact if both are sure."""
        labels = self.labels
        choices = max(np.count_nonzero(self.pooled), 1)
        sides = labels.trees.sides(nodes, vertices, labels.depths)
        ends = np.stack([sides.before, sides.after])
        reaches = np.stack([sides.from_before, sides.from_after])
        across = reaches.prod(axis=0)
        # If the label was drawn anew within the gap, it may have been on the far side of the cell.
        weights = reaches * (1 - reaches[::-1]) / (1 - across)
        is_same = labels.values[sides.before] == labels.values[sides.after]
        unbroken = is_same * across / (across + (1 - across) / choices)
        weights *= (1 - unbroken + unbroken / weights.sum(axis=0).clip(1e-300)) * sides.onward
        doubt = (1 - weights.sum(axis=0)).clip(0) / choices
        listed = self.listed[nodes]
        beliefs = np.einsum("sc,scw->cw", weights, self.beliefs.take(ends, axis=0))
        beliefs += doubt[:, None] * (listed >= 0)
        # The label shares its probability evenly with any likelier ones, as a state node's does.
        nearest = np.where(sides.from_after > sides.from_before, sides.after, sides.before)
        is_own = listed == labels.values[nearest, None]
        shares = beliefs >= _largest(beliefs * is_own)[:, None]
        even = (beliefs * shares).sum(axis=1, keepdims=True) / shares.sum(axis=1, keepdims=True)
        beliefs = (np.where(shares, even, beliefs) + NUDGE * is_own).clip(0, 1)
        return beliefs, (weights * self.rest[ends]).sum(axis=0) + doubt


def _largest(rows: np.ndarray) -> np.ndarray:
    return reduce(np.maximum, rows.T)  # far faster on a short axis


@dataclass(frozen=True, eq=False)
class Affinities(Compact):
    """A layer's edge ends between communities are ``left.T @ right``, plus a diagonal."""

    left: np.ndarray  # (L, rank, fitted communities)
    right: np.ndarray
    places: np.ndarray  # the labels of the fitted communities
    within: np.ndarray  # (L, k)
    groups: np.ndarray | None = None  # (L,) the layers whose edges are added up have one number

    remedy = "count the edges between the communities that you need, from result.labels"

    @property
    def shape(self) -> tuple[int, ...]:
        layers, k = self.within.shape
        return layers if self.groups is None else int(self.groups.max()) + 1, k, k

    def build(self) -> np.ndarray:
        dense = np.zeros(self.shape)
        for layer, within in enumerate(self.within):
            pairs = dense[layer if self.groups is None else self.groups[layer]]
            pairs[np.diag_indices_from(pairs)] += within
            pairs[np.ix_(self.places, self.places)] += self.left[layer].T @ self.right[layer]
        for pairs in dense:
            pairs[:] = relative_to_chance(pairs)
        return dense


def relative_to_chance(pairs: np.ndarray) -> np.ndarray:
    """Return e_ab Σe / (e_a· e_·b) for counts e of shape (..., k, k), drawn a little towards 1."""
    sent = pairs.sum(axis=-1, keepdims=True)
    received = pairs.sum(axis=-2, keepdims=True)
    chance = sent * received / (sent.sum(axis=-2, keepdims=True) + 1e-9)
    return (pairs + 0.5) / (chance + 0.5)


@dataclass(frozen=True, eq=False)
class JointLabels(Uncached):
    """The tree of each node whose labels differ: see `trees` and `joint`."""

    nodes: np.ndarray  # (m,) sorted
    trees: Trees
    persistence: np.ndarray  # (V,)
    counts: np.ndarray  # (columns,) how many labels each column stands for
    below: np.ndarray  # (states, columns) the likelihood of each one's subtree
    support: np.ndarray  # (states,) the reliability of the single labels
    anchors: np.ndarray  # (states,) the one that is surest of a hidden one's label
    vertices: np.ndarray  # of the result's rows
    # (states,) the share of replicates in which a label departs from the consensus that it follows
    recurrence: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        nodes: np.ndarray,
        trees: Trees,
        persistence: np.ndarray,
        counts: np.ndarray,
        logarithms: np.ndarray,
        support: np.ndarray,
    ) -> JointLabels:
        """``logarithms`` holds each state's own log-likelihoods, and at a root the prior too."""
        below = joint.subtrees(joint.links_of(trees, persistence, counts), logarithms)
        anchors = np.arange(len(below), dtype=np.int32)
        vertices = np.arange(len(trees.parents))
        return cls(nodes, trees, persistence, counts, below, support, anchors, vertices)

    @cached_property
    def paths(self) -> joint.Paths:
        return joint.paths_of(joint.links_of(self.trees, self.persistence, self.counts), self.below)

    def renumbered(self, nodes: np.ndarray) -> JointLabels:
        """Give the nodes new numbers."""
        order = np.argsort(nodes[self.nodes])
        trees, states = self.trees.of(order)
        return replace(
            self,
            nodes=nodes[self.nodes[order]],
            trees=trees,
            below=self.below.take(states, axis=0),
            support=self.support[states],
            anchors=(self.anchors[states] - states + np.arange(len(states))).astype(np.int32),
            recurrence=None if self.recurrence is None else self.recurrence[states],
        )

    def switching(self, nodes: np.ndarray, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the probability that two rows' labels differ, as far as both are reliable.

        A first row of -1 is the consensus that the second follows.
        """
        trees = self.trees
        places = np.searchsorted(self.nodes, nodes)
        follows = firsts < 0
        firsts, seconds = (
            trees.nearest(places, self.vertices[rows], self._depths) for rows in (firsts, seconds)
        )
        firsts[follows] = self.anchors[trees.above[seconds[follows]]]
        probabilities = self.between(firsts, seconds)
        if self.recurrence is None:
            return probabilities
        # Where replicates have another consensus, two labels differ, but either may be the stray.
        doubt = (1 - self.recurrence[seconds]) * follows
        return probabilities - doubt * (probabilities - 0.5).clip(0)

    def between(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the probability that two state nodes' labels differ, times their least support."""
        trust = np.minimum(self.support[firsts], self.support[seconds])
        return joint.differing(self.paths, firsts, seconds, len(self.persistence)) * trust

    @cached_property
    def _depths(self) -> np.ndarray:
        return depths_of(self.trees.parents, self.persistence, self.counts.sum())
