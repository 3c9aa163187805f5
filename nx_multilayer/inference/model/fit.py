"""Fitting the block model from one start: sweeps of messages, and EM between them.

A fit's *evidence* is the Bethe approximation of the log-likelihood (Yedidia, Freeman and Weiss,
2005), relative to one community:

    log Z ≈ Σ_nodes log Z_i - Σ_edges log Z_ij + the terms of the absent edges,

where Z_i normalises a node's belief over all its layers, and Z_ij the joint belief of two ends.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from . import tasks
from .consensus import most_frequent
from .coupling import (
    RULED_OUT,
    START_STAY,
    Prior,
    Rows,
    Tree,
    couple,
    initial_tree,
    least_stay,
    refit,
)
from .layer_model import Counts
from .problem import LARGE, Problem
from .shortlists import Nominees, Shortlists, blank_shortlists, elect, inherit, nominate_known

T = TypeVar("T")

_REVISIONS = 0, 2, 4, 8, 16  # the sweeps before which shortlists and degree terms are revised
_LEAST_SWEEPS = 3  # until then the beliefs are as sure as the start, and say nothing of the powers
_UNDAMPED_SWEEPS = 8
_MAX_SWEEPS = 50
_TOLERANCE = 1e-3  # of the mean step of a belief, in total variation, and of ``stay``
_LARGE_TOLERANCE = 0.03  # enough for the labels, though not to compare the evidence of close rivals
_POWER_SCALE = 0.1  # a step in the logarithm of a power counts this much
_CHUNK = 8192  # nodes that one thread couples; fixed, so that rounding does not vary with n_jobs


class Switchers(NamedTuple):
    """The nodes whose labels differ, with all that their joint posterior depends on."""

    nodes: np.ndarray  # (m,)
    logarithms: np.ndarray  # (V, m, width) each vertex's own likelihoods, and the root's prior
    confidence: np.ndarray  # (V, m) the probability of the likeliest label


class Opinions(NamedTuple):
    """What the edges alone say of the known members."""

    members: np.ndarray
    labels: np.ndarray  # the likeliest
    leads: np.ndarray  # its log-odds against the known label


@dataclass(frozen=True, eq=False)
class Fit:
    """Where belief propagation ended."""

    shortlists: Shortlists
    posteriors: np.ndarray  # (V, n, width) at every vertex of the tree
    tree_labels: np.ndarray  # (V, n) the likeliest
    consensus: np.ndarray  # (n,)
    switchers: Switchers
    tree: Tree
    information: np.ndarray  # (L,) how much better than chance the labels explain a layer's edges
    counts: list[Counts]
    modularity: np.ndarray  # (L,) the edge ends within communities, beyond chance
    opinions: Opinions
    evidence: float  # the Bethe log-likelihood, relative to one community
    penalty: float  # the charge for the parameters
    converged: bool

    @property
    def k(self) -> int:
        return self.shortlists.k

    @property
    def labels(self) -> np.ndarray:
        return self.tree_labels[-len(self.counts) :]

    @property
    def beliefs(self) -> np.ndarray:
        return self.posteriors[-len(self.counts) :]

    @property
    def is_modular(self) -> bool:
        return bool(self.modularity.sum() > 0)

    @property
    def power(self) -> float:
        """The layers' typical power: 1 where the model holds, and less where it is too sure."""
        return float(np.average(self.tree.powers, weights=self.information + 1e-9))

    @property
    def net_evidence(self) -> float:
        return self.evidence - self.penalty


def fit(problem: Problem, start: np.ndarray, k: int) -> Fit:
    """Refine labels of shape (n,) or (L, n), until they converge."""
    run = _Run(problem, start, k)
    result = run.finish() if run.iterate(_MAX_SWEEPS) else None
    if result is not None and result.evidence >= result.penalty / 2:
        return result
    # The model takes a sparse network to be tree-like, and so can dissolve small groups that the
    # start has found. Its labels would then be arbitrary.
    run = _Run(problem, start, k)
    run.iterate(1)
    return replace(run.finish(), evidence=0.0)


class _Run:
    """What passes between the layers. The messages live with them, so a new run ends the last."""

    def __init__(self, problem: Problem, start: np.ndarray, k: int) -> None:
        self._problem, self._pool, self._start = problem, problem.pool, start
        labels = problem.per_layer(start)
        self._tree = initial_tree(
            problem.layout.parents, problem.layers, _agreement(problem, start, k)
        )
        self._lists = lists = blank_shortlists(problem.n, k, complete=problem.model.blocks)
        self._pool.map(tasks.estimate, labels, k=k)
        if lists.truncated:
            self._elect(self._pool.map(tasks.nominate_from_start, labels, self._odds()))
        self._pool.map(tasks.believe, labels, shortlists=lists)

        self._shares = (np.bincount(start.ravel(), minlength=k) + 1) / (start.size + k)
        # Holds the log-priors before a sweep, and the log-likelihoods after it.
        self._exchange = np.empty((problem.layers, *lists.labels.shape), np.float32)
        self._roots = np.empty_like(self._exchange[:1])
        lead = np.log1p(k * START_STAY / (1 - START_STAY))
        self._by_layer(lambda layer: lists.mark(labels[layer], lead, self._exchange[layer]))
        self._within, self._converged = 0.0, False  # the layers' part of the evidence

    def iterate(self, most_sweeps: int) -> bool:
        """Pass messages within the layers and between them. Returns False if they run away."""
        first, step = 0.0, np.inf
        tolerance = _LARGE_TOLERANCE if self._problem.work > LARGE else _TOLERANCE
        for sweep in range(most_sweeps):
            if sweep in _REVISIONS:
                self._revise(sweep)
            earlier = self._exchange.copy() if sweep >= _UNDAMPED_SWEEPS else None
            self._converged = max(self._sweep(), step) <= tolerance and sweep + 1 >= _LEAST_SWEEPS
            if self._converged or sweep + 1 == most_sweeps:
                break
            evidence, sums = self._couple(self._roots, final=False)
            first = first if sweep else evidence
            if 0 < first < -evidence:
                return False
            step = self._refit(sums, with_powers=sweep + 1 >= _LEAST_SWEEPS)
            if earlier is not None:  # a slow fit often oscillates, and shorter steps calm it
                self._exchange -= earlier
                self._exchange *= np.float32(_UNDAMPED_SWEEPS / 2 / sweep)
                self._exchange += earlier
        return True

    def finish(self) -> Fit:
        problem, lists, exchange = self._problem, self._lists, self._exchange
        gains, counts, surpluses = zip(*self._pool.map(tasks.finish), strict=True)
        posteriors = np.empty((len(self._tree.parents), *exchange.shape[1:]), np.float32)
        evidence, modularity = self._couple(posteriors, final=True)[0], np.array(surpluses)
        likeliest = self._pool.threads.map(lists.likeliest, posteriors, size=problem.n)
        labels, confidence = map(np.array, zip(*likeliest, strict=True))
        consensus = problem.consensus(labels, modularity)
        nodes = np.flatnonzero((labels != consensus).any(axis=0))
        return Fit(
            shortlists=lists,
            posteriors=posteriors,
            tree_labels=labels,
            consensus=consensus,
            switchers=Switchers(nodes, self._logarithms(nodes), confidence[:, nodes]),
            tree=self._tree,
            information=np.array(gains).clip(0),
            counts=list(counts),
            modularity=modularity,
            opinions=self._opinions(),
            evidence=evidence,
            penalty=problem.penalty(lists.k),
            converged=self._converged,
        )

    def _logarithms(self, nodes: np.ndarray) -> np.ndarray:
        """Return all that each vertex knows of some nodes, but for what the others tell it."""
        problem, lists = self._problem, self._lists
        logarithms = np.zeros((len(self._tree.parents), len(nodes), lists.counts.size), np.float32)
        for row, likelihoods, power in zip(
            logarithms[-problem.layers :], self._exchange, self._tree.powers, strict=True
        ):
            np.multiply(likelihoods.take(nodes, axis=0), power, out=row)
        logarithms[0] += np.log(
            lists.spread(self._root_prior(), nodes) / lists.counts.clip(1) + 1e-30
        )
        members = np.flatnonzero(problem.known[nodes] >= 0)
        is_other = lists.labels[nodes[members]] != problem.known[nodes[members], None]
        logarithms[: problem.fixed, members] += RULED_OUT * is_other
        return logarithms

    def _opinions(self) -> Opinions:
        members = self._problem.linked_members
        listed = self._lists.labels[members]
        logarithms = np.tensordot(self._tree.powers, self._exchange[:, members], 1)
        logarithms[listed == self._lists.k] = -np.inf
        own = logarithms[listed == self._problem.known[members, None]]
        likeliest = listed[np.arange(len(members)), logarithms.argmax(axis=1)]
        return Opinions(members, likeliest, logarithms.max(axis=1) - own)

    def _revise(self, sweep: int) -> None:
        """Bring the shortlists and the degree terms up to date with the beliefs."""
        problem, lists = self._problem, self._lists
        if lists.truncated and sweep > 0:
            replaced = self._elect(self._pool.map(tasks.nominate, self._odds()))
            self._pool.map(tasks.relist, shortlists=lists, replaced=replaced)
            self._by_layer(lambda layer: inherit(self._exchange[layer], replaced))
        # A start that rests on a layer or two may be sorted by their degrees, until sweeps mend it.
        if sweep > 0 or (self._start.ndim == 1 and (problem.layers > 2 or problem.model.blocks)):
            self._pool.map(tasks.refit_degrees)

    def _sweep(self) -> float:
        """Pass messages within the layers. Returns how far they move the mean belief."""
        results = self._pool.map(tasks.sweep, self._exchange)
        likelihoods, within, change = zip(*results, strict=True)
        for row, likelihood in zip(self._exchange, likelihoods, strict=True):
            if not np.may_share_memory(row, likelihood):  # it came from another process
                row[:] = likelihood
        self._within = sum(within)
        return sum(change) / self._problem.active_count

    def _couple(self, posteriors: np.ndarray, final: bool) -> tuple[float, np.ndarray]:
        prior = Prior(self._root_prior(), self._problem.known, self._problem.fixed)
        rows = Rows(self._exchange, posteriors)
        work = partial(couple, self._tree, self._lists, prior, rows, final)
        between, sums = zip(*self._by_chunk(work), strict=True)
        return self._within + sum(between), np.sum(sums, axis=0)

    def _refit(self, sums: np.ndarray, with_powers: bool) -> float:
        """Refit the coupling. Returns the mean step that its parameters call for."""
        lists, n, before = self._lists, self._problem.n, self._tree
        if not lists.truncated:  # among many small communities, the larger would swallow the rest
            self._shares = (lists.tally(self._roots[0], np.ones(n, np.float32)) + 1) / (n + lists.k)
        after = refit(before, sums, lists.k, n, with_powers=True)
        self._tree = after if with_powers else refit(before, sums, lists.k, n, with_powers=False)
        steps = after.stay - before.stay, _POWER_SCALE * np.log(after.powers / before.powers)
        return float(max(np.abs(steps[0][1:]).sum() / len(steps[0]), np.abs(steps[1]).mean()))

    def _root_prior(self) -> np.ndarray:
        """Temper the shares too. Against tempered layers, the largest would swallow the rest."""
        tempered = self._shares ** self._tree.powers.mean()
        return tempered / tempered.sum()

    def _odds(self) -> np.ndarray:
        """Return each layer's prior odds of one other label against the one it is drawn from."""
        return (1 - self._tree.stay[-self._problem.layers :].astype(float)) / (self._lists.k - 1)

    def _elect(self, nominees: list[Nominees]) -> np.ndarray:
        if self._problem.names:
            nominees = [*nominees, nominate_known(self._problem.known)]
        return np.vstack(self._by_chunk(lambda nodes: elect(self._lists, nominees, nodes)))

    def _by_layer(self, work: Callable[[int], T]) -> list[T]:
        return list(self._pool.threads.map(work, range(self._problem.layers), size=self._problem.n))

    def _by_chunk(self, work: Callable[[slice], T]) -> list[T]:
        n = self._problem.n
        chunks = [slice(first, min(first + _CHUNK, n)) for first in range(0, n, _CHUNK)]
        return list(self._pool.threads.map(work, chunks, size=n * self._problem.layers))


def _agreement(problem: Problem, start: np.ndarray, k: int) -> np.ndarray:
    """Return how often each vertex of a start follows its parent, but leave room for switches.

    A higher guess would pull a faint layer with communities of its own into line.
    """
    layout = problem.layout
    if start.ndim == 1:
        return np.full(len(layout.parents), START_STAY)
    labels = np.concatenate([np.zeros((layout.hidden, problem.n), start.dtype), start])
    if layout.is_grouped:
        labels[layout.units] = [most_frequent(start, problem.active, x) for x in layout.members]
    if not layout.is_chain:
        labels[0] = problem.consensus(labels, np.zeros(problem.layers))
    return (labels == labels[layout.parents]).mean(axis=1).clip(least_stay(k), START_STAY)
