"""What a result keeps of the posterior, in forms whose size does not grow with k.

Stored results name these classes and their fields, so neither may move.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.frozen import Compact


@dataclass(frozen=True, eq=False)
class Probabilities(Compact):
    """Each node lists a few labels, and gives the same probability to each of the rest."""

    listed: np.ndarray  # (n, width) labels, or -1
    beliefs: np.ndarray  # (L, n, width) their probabilities
    rest: np.ndarray  # (L, n) the probability of each label that is not listed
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
    """Return e_ab Σe / (e_a· e_·b) for counts e of shape (..., k, k), drawn a little towards 1."""
    sent, received = pairs.sum(axis=-1, keepdims=True), pairs.sum(axis=-2, keepdims=True)
    chance = sent * received / (sent.sum(axis=-2, keepdims=True) + 1e-9)
    return (pairs + 0.5) / (chance + 0.5)


@dataclass(frozen=True, eq=False)
class JointLabels:
    """What is needed for the joint posterior of two labels, at the nodes whose labels differ.

    Given the messages from its neighbours, a node's labels form a star around its consensus or, in
    time, a chain. Their joint posterior then follows exactly.
    """

    nodes: np.ndarray  # (m,) sorted
    likelihoods: np.ndarray  # (L, m, lanes) of each label that a lane stands for
    priors: np.ndarray  # (m, lanes) of the consensus, or of the first layer
    counts: np.ndarray  # (lanes,) how many labels each lane stands for
    stay: np.ndarray  # (L,)
    temporal: bool
    reliability: np.ndarray  # (k,) by final label

    def switching(
        self, nodes: np.ndarray, firsts: np.ndarray, seconds: np.ndarray, *labels: np.ndarray
    ) -> np.ndarray:
        """Return `differ` row by row, discounted as the less reliable of the two ``labels`` is."""
        result, pairs = np.empty(len(nodes)), np.stack([firsts, seconds], axis=1)
        for first, second in np.unique(pairs, axis=0):
            rows = (firsts == first) & (seconds == second)
            result[rows] = self.differ(nodes[rows], None if first < 0 else first, second)
        return result.clip(0, 1) * np.minimum(*(self.reliability[x] for x in labels))

    def differ(self, nodes: np.ndarray, first: int | None, second: int) -> np.ndarray:
        """Return the probability that the labels in two layers differ; None is the consensus."""
        rows = np.searchsorted(self.nodes, nodes)
        likelihoods, priors = self.likelihoods[:, rows].astype(float), self.priors[rows]
        if not self.temporal:
            return 1 - self._same_in_star(likelihoods, priors, first, second)
        assert first is not None  # in time, the consensus is no variable of the model
        return 1 - self._same_in_chain(likelihoods, priors, *sorted((first, second)))

    @property
    def _leave(self) -> np.ndarray:
        return (1 - self.stay) / (self.counts.sum() - 1)

    def _same_in_star(
        self, likelihoods: np.ndarray, priors: np.ndarray, first: int | None, second: int
    ) -> np.ndarray:
        stay, leave = self.stay[:, None, None], self._leave[:, None, None]
        upward = (stay - leave) * likelihoods + leave * (likelihoods @ self.counts)[..., None]
        logarithm = np.log(upward).sum(axis=0)
        root = _normalised(priors * np.exp(logarithm - logarithm.max(axis=1, keepdims=True)))
        if first is None:
            return (root * stay[second] * likelihoods[second] / upward[second]).sum(axis=1)
        both = likelihoods[first] * likelihoods[second]
        stays, leaves = stay[first] * stay[second], leave[first] * leave[second]
        same = (stays - leaves) * both + leaves * (both @ self.counts)[:, None]
        return (root * same / (upward[first] * upward[second])).sum(axis=1)

    def _same_in_chain(
        self, likelihoods: np.ndarray, priors: np.ndarray, first: int, second: int
    ) -> np.ndarray:
        # One label of the last lane gets a lane of its own, and stands for all of them.
        last = self.counts[-1]
        counts, weights = np.append(self.counts[:-1], [1, last - 1]), np.append(self.counts, 0)
        likelihoods = np.concatenate([likelihoods, likelihoods[..., -1:]], axis=2)
        priors = np.hstack([priors[:, :-1], priors[:, -1:] * counts[-2:] / last])
        unit = np.eye(len(counts))
        moves = [(s - e) * unit + e * counts for s, e in zip(self.stay, self._leave, strict=True)]
        past, future = _normalised(priors * likelihoods[0]), np.ones_like(likelihoods[0])
        for layer in range(1, first + 1):
            past = _normalised(past @ moves[layer] * likelihoods[layer])
        for layer in range(len(moves) - 1, second, -1):
            future = _normalised((future * likelihoods[layer]) @ moves[layer].T)
        joint = past[:, :, None] * unit
        for layer in range(first + 1, second + 1):
            joint = joint @ moves[layer] * likelihoods[layer][:, None]
            joint /= joint.sum(axis=(1, 2), keepdims=True)
        joint *= future[:, None]
        return joint.diagonal(axis1=1, axis2=2) @ weights / joint.sum(axis=(1, 2))


def _normalised(rows: np.ndarray) -> np.ndarray:
    return rows / rows.sum(axis=1, keepdims=True)
