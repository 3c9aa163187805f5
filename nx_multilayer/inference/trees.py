"""Each node's own tree: the vertices of the `topology` at which it has a state node.

Between two of them nothing is known of its label, so the vertices in a *gap* need no state nodes:
the chance of keeping a label across them is one product. Stored results name `Trees`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..runtime.cells import ranges
from ..runtime.frozen import Uncached


class Sides(NamedTuple):
    """The state nodes around some cells, and the chance that a label carries over from each."""

    before: np.ndarray
    after: np.ndarray  # the same as `before`, with a chance of 0, unless the cell is in a gap
    from_before: np.ndarray  # as far as the chain leads towards the cell
    from_after: np.ndarray
    onward: np.ndarray  # from the chain to the cell, which may be a layer of a group


@dataclass(frozen=True, eq=False)
class Trees(Uncached):
    """The state nodes, ordered by node and then by vertex. Each node has one at the root."""

    parents: np.ndarray  # (V,)
    chain: int  # so many first vertices are each the parent of the next
    starts: np.ndarray  # (nodes + 1,) int64; the roots
    vertices: np.ndarray  # (states,) int32

    @classmethod
    def complete(cls, parents: np.ndarray, count: int) -> Trees:
        """Return trees without gaps for so many nodes."""
        vertices = np.tile(np.arange(len(parents), dtype=np.int32), count)
        return cls(parents, 1, len(parents) * np.arange(count + 1, dtype=np.int64), vertices)

    @property
    def roots(self) -> np.ndarray:
        return self.starts[:-1]

    @cached_property
    def owners(self) -> np.ndarray:
        """The node of each state node."""
        return np.arange(len(self.roots), dtype=np.int32).repeat(np.diff(self.starts))

    @cached_property
    def above(self) -> np.ndarray:
        """The parent of each state node, or -1."""
        above = self.at_or_above(self.owners, self.parents[self.vertices]).astype(np.int32)
        above[self.roots] = -1
        return above

    def of(self, nodes: np.ndarray) -> tuple[Trees, np.ndarray]:
        """Return the trees of some nodes, and where their state nodes stand among all.

        A node of -1 gets only a root, whose place means nothing.
        """
        sizes = np.append(np.diff(self.starts), 1)[nodes]
        starts, places = ranges(self.roots[nodes], sizes)
        return Trees(self.parents, self.chain, starts, self.vertices[places]), places

    def at_or_above(self, nodes: np.ndarray, vertices: np.ndarray) -> np.ndarray:
        """Return the state node in each of some cells, or else the nearest towards the root."""
        states = self.starts[nodes]
        pending = np.flatnonzero(vertices > 0)
        wanted = vertices[pending]
        while len(pending):
            keys = nodes[pending].astype(np.int64) * len(self.parents) + wanted
            last = np.searchsorted(self._keys, keys, "right") - 1
            is_found = (self.vertices[last] == wanted) | (wanted < self.chain)
            states[pending] = last
            pending = pending[~is_found]
            wanted = self.parents[wanted[~is_found]]
        return states

    def sides(self, nodes: np.ndarray, vertices: np.ndarray, depths: np.ndarray) -> Sides:
        before = self.at_or_above(nodes, vertices)
        upper = self.vertices[before]
        forks = np.where(vertices < self.chain, vertices, self.parents[vertices]).clip(upper)
        lower = self.vertices.take(before + 1, mode="clip")
        in_gap = (upper < forks) & (forks < lower) & (lower < self.chain)
        after = before + in_gap
        return Sides(
            before=before,
            after=after,
            from_before=np.exp(depths[upper] - depths[forks]),
            from_after=np.exp(np.where(in_gap, depths[forks] - depths[lower], -np.inf)),
            onward=np.exp(depths[forks] - depths[vertices]),
        )

    def nearest(self, nodes: np.ndarray, vertices: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """Return the state node whose label each of some cells has."""
        states = self.at_or_above(nodes, vertices)
        if self.chain > 1:
            missing = np.flatnonzero(self.vertices[states] != vertices)
            sides = self.sides(nodes[missing], vertices[missing], depths)
            states[missing] += sides.from_after > sides.from_before
        return states

    def argmax(self, values: np.ndarray) -> np.ndarray:
        """Return each node's first state node that has its largest value."""
        if not len(values):
            return self.roots
        best = np.flatnonzero(values == np.maximum.reduceat(values, self.roots)[self.owners])
        return best[np.searchsorted(best, self.roots)]

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.owners.astype(np.int64) * len(self.parents) + self.vertices


def depths_of(parents: np.ndarray, persistence: np.ndarray, k: float) -> np.ndarray:
    """Return minus the logarithm of the chance that the root's label carries over to each vertex.

    A label that does not carry over is drawn anew from all k, and so may still be the same.
    """
    carries_over = (k * persistence.astype(float) - 1) / (k - 1)
    depths = [0.0]
    steps = -np.log(carries_over.clip(1e-9, 1 - 1e-9))
    for parent, step in zip(parents[1:].tolist(), steps[1:].tolist(), strict=True):
        depths.append(depths[parent] + step)
    return np.array(depths)
