"""How far a finding holds, by replicates: fits to samples of the pairs, each from its own level.

They are the one source of the stability, of the discounts on probabilities, and of the warning that
another level is about as good.

The *switchers* are the nodes to which the full fit gives, in some state, another label than their
consensus.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.pair_hash import FOLDS
from ..model.fit import Fit, Switchers, fit_anchored, fit_free
from ..model.problem import Problem
from ..numbering import compact
from .agreement import pooled_ami
from .known import aligned_to_known
from .moves import mutual_matches
from .samples import draw_folds
from .search import Finding
from .validation import REPLICATES

_PRIOR_NODES = 10  # nodes' worth of pull towards the reliability of all communities
_DIFFERENT = 0.75  # the adjusted mutual information below which two levels are quite different


class Replication(NamedTuple):
    replicates: int
    stability: float
    reliability: np.ndarray  # (k,) of the labels of each community
    support: np.ndarray  # of the switchers' states: the factor, up to 1, that discounts a switch
    recurrence: (
        np.ndarray
    )  # likewise: the share of replicates in which it leaves their own consensus
    other_k: int | None  # of a quite different level that replicates have


class _Replicate(NamedTuple):
    """What is kept of a fit to a sample, in the terms of the full fit."""

    k: int
    stability: float
    claimed: np.ndarray  # (k,) its labels' probabilities, summed by the full fit's communities
    upheld: np.ndarray  # (k,) those that the full fit gives to the same labels
    switch_sizes: np.ndarray  # see `_switch_sizes`
    has_switch: np.ndarray  # whether a switcher's label differs from the one that it follows


def replicate(problem: Problem, found: Finding, rng: np.random.Generator) -> Replication:
    """Refit on samples of the pairs, and compare each refit with the full fit."""
    problem.pool.announce("replicating")
    count = 1 if problem.is_large else REPLICATES
    levels = found.level.samples
    replicates = []
    for fold in list(levels)[:: 1 + len(levels) // FOLDS][:count] or draw_folds(count, rng):
        with problem.without(fold) as sample:
            replicates.append(_compare(sample, found.fit, _refit(sample, found, levels.get(fold))))
    support, recurrence = _of_switches(found, replicates)
    return Replication(
        replicates=len(replicates),
        stability=float(np.mean([x.stability for x in replicates])),
        reliability=_reliability(problem, replicates),
        support=support,
        recurrence=recurrence,
        other_k=_other_k(found.fit, replicates),
    )


def _refit(sample: Problem, found: Finding, level_labels: np.ndarray | None) -> Fit:
    """Fit a sample as the whole was: anchored to its own level, or else as the evidence has it."""
    result = found.fit
    if level_labels is not None and not sample.layout.is_shared(level_labels):
        # At a merge or a split it is arbitrary which part keeps a label, and so which one switches.
        matched = mutual_matches(sample.cells, level_labels, result.labels, sample.active)
        level_labels = compact(np.where(matched >= 0, matched, result.k + level_labels))[0]
    own = [] if level_labels is None else [aligned_to_known(level_labels, sample, 2, sample.n)]
    if not found.by_evidence:
        start, k = own[0] if own else (sample.layout.per_cell(result.consensus), result.k)
        return fit_anchored(sample, start, k, result.tree, found.level.loose)
    # A search would have found the full fit's optimum too, if the level had missed it.
    if sample.is_large:
        return fit_anchored(sample, result.labels, result.k, result.tree)
    starts = [(result.labels, result.k), *own]
    return max((fit_free(sample, *start) for start in starts), key=lambda x: x.net_evidence)


def _compare(sample: Problem, result: Fit, refit: Fit) -> _Replicate:
    seen = sample.active
    cells = sample.cells
    # Where layers drift, as at a merge or a split, it is arbitrary which part keeps a label.
    renamed = mutual_matches(cells, refit.labels, result.labels, seen)
    upheld = result.shortlists.probability(result.beliefs, renamed, cells.nodes)
    communities = result.labels[seen]
    return _Replicate(
        k=refit.used,
        stability=pooled_ami(communities, refit.labels[seen], cells.row_sums(seen)),
        claimed=np.bincount(communities, refit.confidence[sample.layout.of_layers][seen], result.k),
        upheld=np.bincount(communities, upheld[seen], result.k),
        switch_sizes=_switch_sizes(refit, result),
        has_switch=_differs_from_parent(refit, result.switchers, sample.topology.is_chain),
    )


def _reliability(problem: Problem, replicates: list[_Replicate]) -> np.ndarray:
    """Return the share of the replicates' probabilities that the full fit bears out.

    Under a true model that is 1, as more data leave a label's probability on average as it was.
    """
    sums = np.sum([(x.claimed, x.upheld) for x in replicates], axis=0) + 1e-9
    claimed, upheld = sums + _PRIOR_NODES / problem.n * sums.sum(axis=1, keepdims=True)
    return (upheld / claimed).clip(0, 1)


def _of_switches(found: Finding, replicates: list[_Replicate]) -> tuple[np.ndarray, np.ndarray]:
    """Return the factors that make switches as probable as replicates find them, and how often.

    Where the model holds, its probabilities are right, and samples would only water them down.
    """
    own = _switch_sizes(found.fit, found.fit)
    if found.by_evidence:
        return np.ones_like(own), np.ones_like(own)
    mean = np.mean([x.switch_sizes for x in replicates], axis=0)
    support = np.where(_differs_from_consensus(found.fit) & (mean < own), mean / own.clip(1e-6), 1)
    return support, np.array([x.has_switch for x in replicates], np.float32).mean(axis=0)


def _differs_from_parent(refit: Fit, switchers: Switchers, is_chain: bool) -> np.ndarray:
    trees = switchers.trees
    labels = refit.tree_labels[switchers.states]
    followed = labels.copy()
    if not is_chain:
        followed[trees.roots] = refit.consensus[switchers.nodes]
    return labels != followed[trees.above]


def _differs_from_consensus(result: Fit) -> np.ndarray:
    nodes, trees, states, _ = result.switchers
    return result.tree_labels[states] != result.consensus[nodes][trees.owners]


def _switch_sizes(refit: Fit, result: Fit) -> np.ndarray:
    """Return how far a fit has the result's switchers depart, in each state, from their consensus.

    That is the total variation between the posterior there and in the state that is surest of the
    consensus. It needs no matching of labels, and is 0 for a node that only wavers.
    """
    _, trees, states, _ = result.switchers
    surest = trees.argmax(result.confidence[states] * ~_differs_from_consensus(result))
    posteriors = refit.posteriors.take(states, axis=0)
    differences = np.abs(posteriors - posteriors.take(surest[trees.owners], axis=0))
    return differences @ np.full(differences.shape[1], 0.5, np.float32)


def _other_k(result: Fit, replicates: list[_Replicate]) -> int | None:
    """Return the k of a much coarser or finer level, if a replicate has one."""
    k = result.used
    others = [x.k for x in replicates if x.stability < _DIFFERENT]
    return next((other for other in others if 1 < other <= k / 2 or other >= 2 * k), None)
