"""Fitting the block model from one start: sweeps of messages, and EM between them.

Fits are compared by their *evidence*, the Bethe approximation of the log-likelihood (Yedidia,
Freeman and Weiss, 2005), relative to one community:

    log Z ≈ Σ_nodes log Z_i - Σ_edges log Z_ij + the terms of the absent edges,

where Z_i normalises a node's belief over all its layers, and Z_ij the joint belief of two ends.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from . import tasks
from .consensus import most_frequent, outvoted
from .coupling import Coupling, couple_shared, couple_temporal, refit_stay
from .layer_model import Counts
from .problem import Problem
from .shortlists import Nominees, Shortlists, blank_shortlists, elect, posterior, vacate

T = TypeVar("T")

_START_STAY = 0.8
_REVISIONS = 0, 2, 4, 8, 16  # the sweeps before which shortlists and degree terms are revised
_UNDAMPED_SWEEPS = 8
_MAX_SWEEPS = 100
_TOLERANCE = 1e-3  # of the mean total variation by which a sweep moves a belief
_LARGE_TOLERANCE = 1e-2
_CHUNK = 8192  # nodes that one thread couples; fixed, so that rounding does not vary with n_jobs


class Switchers(NamedTuple):
    """The nodes whose labels differ, with all that their joint posterior depends on."""

    nodes: np.ndarray  # (m,)
    likelihoods: np.ndarray  # (L, m, width)
    priors: np.ndarray  # (m, width) of the consensus, or of the first layer


@dataclass(frozen=True, eq=False)
class Fit:
    """Where belief propagation ended."""

    shortlists: Shortlists
    beliefs: np.ndarray  # (L, n, width)
    labels: np.ndarray  # (L, n)
    consensus: np.ndarray  # (n,)
    switchers: Switchers
    stay: np.ndarray  # (L,) the probability that a label equals the one it is drawn from
    information: np.ndarray  # (L,) how much better than chance the labels explain a layer's edges
    counts: list[Counts]
    is_modular: bool  # whether the layers' modularities add up to more than 0
    evidence: float  # the Bethe log-likelihood, relative to one community
    penalty: float  # the charge for the parameters
    sweeps: int
    converged: bool
    dissolved: bool = False  # then it is the start after one sweep, with the evidence of the end

    @property
    def k(self) -> int:
        return self.shortlists.k

    @property
    def score(self) -> float:
        return self.evidence - self.penalty


def fit(
    problem: Problem,
    start: np.ndarray,
    k: int,
    stop_early: Callable[[list[float]], bool] | None = None,
) -> Fit:
    """Refine labels of shape (n,) or (L, n), until they converge or the evidence says to stop."""
    result = _iterate(problem, start, k, _MAX_SWEEPS, stop_early)
    if result.evidence < result.penalty / 2:
        # The model takes a sparse network to be tree-like, and so can dissolve small groups that
        # the start has found. Its labels would then be arbitrary.
        return replace(
            _iterate(problem, start, k, 1, None), evidence=result.evidence, dissolved=True
        )
    return result


def _iterate(
    problem: Problem,
    start: np.ndarray,
    k: int,
    most_sweeps: int,
    stop_early: Callable[[list[float]], bool] | None,
) -> Fit:
    run, evidence = _Run(problem, start, k), []
    for sweep in range(most_sweeps):
        if sweep in _REVISIONS:
            run.revise(sweep)
        estimate, change = run.sweep(damped=sweep >= _UNDAMPED_SWEEPS)
        evidence.append(estimate)
        converged = bool(change <= (_LARGE_TOLERANCE if problem.is_large else _TOLERANCE))
        if sweep > 1 and (converged or (stop_early and stop_early(evidence))):
            break
    information, counts, modularity = zip(*problem.pool.map(tasks.finish), strict=True)
    layers = run.stay, np.array(information).clip(0), list(counts), sum(modularity) > 0
    scores = estimate, problem.penalty(k)
    return Fit(run.shortlists, *run.decide(), *layers, *scores, len(evidence), converged)


class _Run:
    """What passes between the layers. The messages live with them, so a new run ends the last."""

    def __init__(self, problem: Problem, start: np.ndarray, k: int) -> None:
        self._problem, self._pool, self._start = problem, problem.pool, start
        labels = problem.per_layer(start)
        self.stay = np.full(problem.layers, _START_STAY)
        self.shortlists = lists = blank_shortlists(problem.n, k, complete=problem.model.blocks)
        if lists.truncated:
            self._elect(self._pool.map(tasks.nominate_from_start, labels, self._odds(), k=k))
        self._pool.map(tasks.start, labels, shortlists=lists, blocks=problem.model.blocks)

        self._shares = (np.bincount(labels.ravel(), minlength=k) + 1) / (labels.size + k)
        shape = problem.layers, *lists.labels.shape
        self._priors, self._likelihoods = np.empty(shape, np.float32), np.empty(shape, np.float32)
        self._roots = np.empty(shape[1:], np.float32)
        self._by_layer(lambda x: lists.believe(labels[x], 1 - _START_STAY, self._priors[x]))

    def revise(self, sweep: int) -> None:
        """Bring the shortlists and the degree terms up to date with the beliefs."""
        problem, lists = self._problem, self.shortlists
        if lists.truncated and sweep > 0:
            replaced = self._elect(self._pool.map(tasks.nominate, self._odds()))
            self._pool.map(tasks.relist, shortlists=lists, replaced=replaced)
            self._by_layer(lambda layer: vacate(lists, self._priors[layer], replaced))
        # A start that rests on a layer or two may be sorted by their degrees, until sweeps mend it.
        if sweep > 0 or (self._start.ndim == 1 and (problem.layers > 2 or problem.model.blocks)):
            self._pool.map(tasks.refit_degrees)

    def sweep(self, damped: bool) -> tuple[float, float]:
        """Pass messages within the layers, then between them. Returns the evidence and change."""
        old = self._priors.copy() if damped else None
        self._priors, self._likelihoods = self._likelihoods, self._priors
        results = self._pool.map(tasks.sweep, self._likelihoods)
        likelihoods, within, change = zip(*results, strict=True)
        for row, likelihood in zip(self._likelihoods, likelihoods, strict=True):
            if not np.may_share_memory(row, likelihood):  # it came from another process
                row[:] = likelihood
        between = self._couple()
        if old is not None:  # a slow fit is often an oscillating one, and shorter steps calm it
            self._priors += old
            self._priors /= 2
        return sum(within) + between, sum(change) / self._problem.degrees.size

    def decide(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, Switchers]:
        """Return the beliefs, the labels, the consensus and the nodes at which they differ."""
        lists, start, beliefs = self.shortlists, self._start, np.empty_like(self._priors)

        def label(layer: int) -> np.ndarray:
            posterior(self._priors[layer], self._likelihoods[layer], beliefs[layer])
            return lists.likeliest(beliefs[layer])[0]

        labels, restored = np.array(self._by_layer(label)), np.arange(0)
        if self._problem.model.temporal or len(labels) == 1:
            consensus = most_frequent(labels, self._problem.degrees > 0)
        else:
            consensus = lists.likeliest(self._roots)[0]
            if start.ndim == 1 and len(restored := self._restore(consensus, labels)):
                labels = np.array(self._by_layer(label))
        nodes = np.flatnonzero((labels != consensus).any(axis=0))
        priors, fixed = lists.spread(self._shares, nodes), np.isin(nodes, restored)
        priors[fixed] = lists.labels[nodes[fixed]] == consensus[nodes[fixed], None]
        return beliefs, labels, consensus, Switchers(nodes, self._likelihoods[:, nodes], priors)

    def _restore(self, consensus: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Give `outvoted` nodes their consensus from the start, and return them."""
        start, lists = self._start, self.shortlists
        nodes = outvoted(start, consensus, labels, self._problem.degrees > 0, self.stay, lists.k)
        lanes = lists.labels[nodes] == start[nodes, None]
        nodes, lanes = nodes[lanes.any(axis=1)], lanes[lanes.any(axis=1)]
        consensus[nodes], stay = start[nodes], self.stay[:, None, None]
        self._priors[:, nodes] = np.where(lanes, stay, lists.counts * (1 - stay) / (lists.k - 1))
        return nodes

    def _couple(self) -> float:
        problem, lists, k = self._problem, self.shortlists, self.shortlists.k
        couple = couple_temporal if problem.model.temporal else couple_shared
        shares = np.zeros((1, k + self._roots.shape[1]), np.float32)
        shares[0, :k] = self._shares
        rows = self._likelihoods, self._priors, self._roots
        coupling = Coupling(self.stay.astype(np.float32), shares, *rows)
        results = self._by_chunk(lambda nodes: couple(lists, coupling, nodes.start, nodes.stop))
        evidence, slopes = zip(*results, strict=True)
        if not lists.truncated:  # among many small communities, the larger would swallow the rest
            self._shares = (lists.tally(self._roots, np.ones(problem.n, np.float32)) + 1) / (
                problem.n + k
            )
        self.stay = refit_stay(self.stay, np.sum(slopes, axis=0), k)
        return sum(evidence)

    def _odds(self) -> np.ndarray:
        """Return each layer's prior odds of one other label against the one it is drawn from."""
        return (1 - self.stay) / (self.shortlists.k - 1)

    def _elect(self, nominees: list[Nominees]) -> np.ndarray:
        return np.vstack(self._by_chunk(lambda nodes: elect(self.shortlists, nominees, nodes)))

    def _by_layer(self, work: Callable[[int], T]) -> list[T]:
        return list(self._pool.threads.map(work, range(self._problem.layers), size=self._problem.n))

    def _by_chunk(self, work: Callable[[slice], T]) -> list[T]:
        n = self._problem.n
        chunks = [slice(first, min(first + _CHUNK, n)) for first in range(0, n, _CHUNK)]
        return list(self._pool.threads.map(work, chunks, size=n))
