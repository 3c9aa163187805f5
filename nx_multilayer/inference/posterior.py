"""A fit's probabilities and affinities, in a form whose size does not grow with k.

Stored results name these classes and their fields, so neither may move.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..communities import Compact


@dataclass(frozen=True, eq=False)
class Probabilities(Compact):
    """Each node lists a few labels, and gives the same probability to each of the rest."""

    listed: np.ndarray  # (n, width) labels, or -1
    beliefs: np.ndarray  # (L, n, width) their probabilities
    rest: np.ndarray  # (L, n) the probability of each other label that is pooled
    pooled: np.ndarray  # (k,) False for the communities that are components of their own

    remedy = "use result.confidence, the probability of each node's label"

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.rest.shape, len(self.pooled)

    @cached_property
    def largest(self) -> np.ndarray:
        return self.beliefs.max(axis=2)

    def build(self) -> np.ndarray:
        dense = self.rest[..., None] * self.pooled
        nodes, lanes = np.nonzero(self.listed >= 0)
        dense[:, nodes, self.listed[nodes, lanes]] = self.beliefs[:, nodes, lanes]
        return dense


@dataclass(frozen=True, eq=False)
class Affinities(Compact):
    """A layer's edge ends between communities are ``left.T @ right``, plus a diagonal."""

    left: np.ndarray  # (L, rank, fitted communities)
    right: np.ndarray
    places: np.ndarray  # the labels of the fitted communities
    within: np.ndarray  # (L, k)

    remedy = "count the edges between the communities that you need, from result.labels"

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.within.shape, self.within.shape[1]

    def build(self) -> np.ndarray:
        dense = np.empty(self.shape)
        for table, left, right, within in zip(
            dense, self.left, self.right, self.within, strict=True
        ):
            pairs = np.diag(within)
            pairs[np.ix_(self.places, self.places)] += left.T @ right
            table[:] = relative_to_chance(pairs)
        return dense


def relative_to_chance(pairs: np.ndarray) -> np.ndarray:
    """Return e_ab Σe / (e_a e_b) for counts e of shape (..., k, k), drawn a little towards 1."""
    mass = pairs.sum(axis=-1)
    chance = mass[..., :, None] * mass[..., None, :] / (mass.sum(axis=-1)[..., None, None] + 1e-9)
    return (pairs + 0.5) / (chance + 0.5)
