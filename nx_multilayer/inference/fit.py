"""Fitting the block model from one start: sweeps of messages, and EM between them."""

from __future__ import annotations

import numpy as np

from ..runtime.lanes import pad, padded
from . import layer_state
from .affinities import Affinities
from .coupling import couple_shared, couple_temporal
from .problem import Problem

_UNDAMPED_SWEEPS = 8
_START_STAY = 0.8
_MAX_STAY = 0.9999
_STAY_PRIOR = 10.0  # nodes' worth of pull towards the other layers' value
_TOLERANCE = 1e-3  # of `Fit.change`


class Fit:
    """A fit in progress. Its messages live with the layers, so a newer fit replaces them.

    Attributes
    ----------
    evidence : float
        The Bethe log-likelihood, relative to one community.
    change : float
        The mean total variation by which the last sweep moved a belief.
    stay : ndarray of shape (L,)
        The probability that a label equals the one it is drawn from.
    telling : ndarray of shape (L,)
        The layers that use the degree term.
    """

    def __init__(
        self, problem: Problem, labels: np.ndarray, k: int, telling: np.ndarray | bool = False
    ) -> None:
        self.problem, self.k = problem, k
        self.sweeps, self.change, self.evidence = 0, 1.0, -np.inf
        # A start made for one layer may be sorted by its degrees; two sweeps wash that out.
        pooled = labels.ndim == 1 and (problem.layers > 2 or problem.blocks)
        self._degree_checks = (0, 2, 4, 8) if pooled else (2, 4, 8)
        self.telling = np.full(problem.layers, telling)
        labels = problem.per_layer(labels)
        pairs = np.array(problem.pool.map(layer_state.restart, labels, k=k))
        self.mass = pairs.sum(axis=3)
        within = pairs.diagonal(axis1=2, axis2=3)
        self._pairs = pairs if problem.blocks else np.stack([within, self.mass - within], axis=2)
        self._occupancy = problem.degree_model.occupancy(labels, k)
        self._shares = (self._occupancy.sum(axis=0) + 1) / (labels.size + k)
        self.stay = np.full(problem.layers, _START_STAY if problem.layers > 1 else _MAX_STAY)
        self._exchange = pad(layer_state.leaning(k)).take(labels, axis=0)
        self._root = np.empty((problem.n, padded(k)), dtype=np.float32)

    @property
    def converged(self) -> bool:
        return self.sweeps > 2 and bool(self.change <= _TOLERANCE)

    def sweep(self) -> None:
        """Refit the parameters, then pass messages within the layers and between them."""
        problem, k, degree_model = self.problem, self.k, self.problem.degree_model
        last = self.affinities if self.sweeps else None
        self.affinities: Affinities = Affinities(self.mass, self._pairs, problem.blocks)
        if self.sweeps in self._degree_checks and not self.telling.all():
            self.telling |= degree_model.telling_layers(self._occupancy)
        self._degree_terms = degree_model.terms(self._occupancy, self.telling)
        factors = self.affinities.factors(last, degree_model.split(self._degree_terms))

        # A slow fit is often an oscillating one, and shorter steps calm it.
        priors = self._exchange.copy() if self.sweeps >= _UNDAMPED_SWEEPS else None
        mass = self.mass if self.sweeps else self.mass @ layer_state.leaning(k)
        results = problem.pool.map(layer_state.propagate, self._exchange, factors, mass)
        likelihoods, sums, evidence, change = zip(*results, strict=True)
        for row, likelihood in zip(self._exchange, likelihoods, strict=True):
            if not np.may_share_memory(row, likelihood):  # it came from another process
                row[:] = likelihood
        self.mass = np.array([s.mass for s in sums]).clip(0)
        self._pairs = np.array([s.pairs for s in sums])
        self._occupancy = np.concatenate([s.occupancy[:, :k] for s in sums], dtype=float)

        self.evidence = sum(evidence) - self.affinities.excess_edges(self.mass) + self._couple()
        if priors is not None:
            self._exchange += priors
            self._exchange /= 2
        self.change = sum(change) / (problem.layers * problem.n)
        self.sweeps += 1

    def information(self, strengths: np.ndarray | float = 1.0) -> np.ndarray:
        """Return how much better than chance the labels explain each layer, in nats."""
        edges = (self.affinities.information(self.mass, self._pairs) * strengths).sum(axis=1)
        degrees = self.problem.degree_model.per_layer(self._occupancy * self._degree_terms)
        return (edges + degrees.sum(axis=1)).clip(0)

    def labels(self) -> np.ndarray:
        """Return the most probable labels, of shape (L, n)."""
        return np.array(self.problem.pool.map(layer_state.labels))

    def probabilities(self, order: np.ndarray) -> np.ndarray:
        """End the fit, and return the beliefs (L, n, k) with the communities in a given order."""
        return np.array(self.problem.pool.map(layer_state.final_beliefs, order=order))

    def consensus(self, labels: np.ndarray) -> np.ndarray:
        """Return each node's consensus label; in time, its most frequent, the earliest if tied."""
        if not self.problem.temporal:
            return self._root.argmax(axis=1)
        nodes, counts = np.arange(self.problem.n), np.zeros((self.problem.n, self.k), np.int32)
        for row in labels:
            counts[nodes, row] += 1
        return labels[counts[nodes, labels].argmax(axis=0), nodes]

    def _couple(self) -> float:
        problem, k = self.problem, self.k
        couple = couple_temporal if problem.temporal else couple_shared
        fixed, stay = pad(np.array([np.ones(k), self._shares])), self.stay.astype(np.float32)
        slopes = np.zeros((problem.layers, 2))
        evidence = couple(self._exchange, k, fixed, stay, self._root, slopes)
        sizes = np.ones(problem.n, np.float32) @ self._root
        self._shares = (sizes[:k].astype(float) + 1) / (problem.n + k)
        if problem.layers > 1:
            self.stay = _refit_stay(self.stay, slopes[:, 0], slopes[:, 1], k)
        return evidence


def _refit_stay(stay: np.ndarray, slope: np.ndarray, curvature: np.ndarray, k: int) -> np.ndarray:
    """Take a damped Newton step. EM's own step would crawl in sparse layers."""
    certain_nodes = curvature * stay * (1 - stay) + 1e-9
    typical = stay @ certain_nodes / certain_nodes.sum()
    up, down = _STAY_PRIOR * typical / stay, _STAY_PRIOR * (1 - typical) / (1 - stay)
    step = 0.7 * (slope + up - down) / (curvature + up / stay + down / (1 - stay))
    leave = (1 - stay - step).clip((1 - stay) / 4, (1 - stay) * 2)
    return (1 - leave).clip(1.05 / k, _MAX_STAY)  # above chance, or the layer would lose its tie
