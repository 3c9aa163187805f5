"""Several whole searches, of which the most typical is the result and the others doubt it.

The level, the verdict on the model and the coupling each jump with the seed. Only whole runs show
that: refits within one run share those choices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...pools.pool import LayerPool, spawn
from ..model.fit import Fit, Switchers
from ..model.problem import Problem
from .agreement import adjusted_mi, pooled_ami
from .moves import largest_overlaps
from .search import Finding

_DIFFERENT = 0.75  # the adjusted mutual information below which two levels are quite different
_COARSER = 2 / 3  # and the ratio of their numbers of communities

Run = list[Finding]  # the best first; empty or void if the run found no structure


class Ensemble(NamedTuple):
    """A finding, and the likeliest counterpart in each other run; None if that found nothing."""

    found: Finding
    others: list[Fit | None]
    agreements: np.ndarray  # with each of those

    @property
    def size(self) -> int:
        return len(self.others) + 1

    @property
    def other_ks(self) -> list[int]:
        """The numbers of communities in the runs that chose a quite different level."""
        k = self.found.fit.used
        pairs = zip(self.others, self.agreements, strict=True)
        counts = {fit.used if fit else 1 for fit, alike in pairs if alike < _DIFFERENT}
        return sorted(x for x in counts if min(x, k) <= _COARSER * max(x, k))


class Doubt(NamedTuple):
    """What the other fits make of a finding's probabilities."""

    posteriors: np.ndarray  # the mean over the runs
    # For the states of its `Switchers`:
    support: np.ndarray  # the factor, up to 1, that makes a switch as probable as it is on average
    recurrence: np.ndarray  # the share of those fits in which the label leaves their consensus


def run_all(
    problem: Problem,
    search: Callable[[Problem, np.random.Generator], Run],
    count: int,
    rng: np.random.Generator,
) -> list[Run]:
    """Search ``count`` times. The first run goes alone, as it may down-weight repeated ties."""

    def run(pool: LayerPool, number: int) -> Run:
        with pool.heading(f"run {number + 1} of {count}" if count > 1 else ""):
            return search(problem.on(pool), rngs[number])

    rngs = spawn(rng, count)
    with problem.pool.heading(f"run 1 of {count}" if count > 1 else ""):
        first = search(problem, rngs[0])
    return [first, *problem.pool.side_by_side(run, range(1, count))]


def most_typical(problem: Problem, runs: list[Run]) -> list[Ensemble]:
    """Return the findings of the run whose best is most like the others'."""
    agreement = partial(_agreement, problem)
    bests = [run[0].fit if run and not run[0].is_void else None for run in runs]
    table = np.zeros((len(runs),) * 2)
    for a, b in combinations(range(len(runs)), 2):
        table[a, b] = table[b, a] = agreement(bests[a], bests[b])
    chosen = int(table.sum(axis=1).argmax())
    rest = [place for place in range(len(runs)) if place != chosen]

    def of_other_level(found: Finding) -> Ensemble:
        alike = partial(agreement, found.fit)
        others = [max((x.fit for x in runs[place]), key=alike, default=None) for place in rest]
        return Ensemble(found, others, np.array(list(map(alike, others))))

    if bests[chosen] is None:
        return list(map(of_other_level, runs[chosen]))
    best, *levels = runs[chosen]
    ensemble = Ensemble(best, [bests[place] for place in rest], table[chosen, rest])
    return [ensemble, *map(of_other_level, levels)]


def doubt(problem: Problem, ensemble: Ensemble, replicates: list[Fit]) -> Doubt:
    """A run that found nothing takes all labels to be as likely, and has no switch.

    Where the model was rejected, a node on a boundary seems to switch in every run, but not once
    the edges differ. So there the ``replicates`` judge the switches too, with half the say.
    """
    fit = ensemble.found.fit
    others = [other for other in ensemble.others if other]
    posteriors = _mean_posteriors(problem, fit, others, ensemble.size)
    panels: list[Sequence[Fit | None]] = [ensemble.others]
    panels += [] if ensemble.found.by_evidence else [replicates]
    own = _switch_sizes(fit, fit)
    if not any(panels):
        return Doubt(posteriors, np.ones_like(own), np.ones_like(own))

    def mean(measure: Callable[[Fit], np.ndarray]) -> np.ndarray:
        nothing = np.zeros_like(own)
        means = [sum(map(measure, filter(None, x)), nothing) / len(x) for x in panels if x]
        return np.mean(means, axis=0)

    size = mean(lambda other: _switch_sizes(other, fit))
    support = np.where(_differs_from_consensus(fit) & (size < own), size / own.clip(1e-6), 1)
    is_chain = problem.topology.is_chain
    recurrence = mean(lambda other: _differs_from_parent(other, fit.switchers, is_chain))
    return Doubt(posteriors, support, recurrence)


def _agreement(problem: Problem, first: Fit | None, second: Fit | None) -> float:
    """Compare the layers' labels, where nodes have edges, and the consensus. The lower counts.

    In time the consensus is only a summary, and arbitrary for a node that moves halfway.
    """
    if first is None or second is None:
        return float(first is second)
    active = problem.active
    counts = problem.cells.row_sums(active)
    in_layers = pooled_ami(first.labels[active], second.labels[active], counts)
    if problem.topology.is_chain or np.ptp(first.consensus) == np.ptp(second.consensus) == 0:
        return in_layers
    return min(in_layers, adjusted_mi(first.consensus, second.consensus))


def _mean_posteriors(problem: Problem, fit: Fit, others: list[Fit], count: int) -> np.ndarray:
    """Take each community of another run for the one of ours that it overlaps most."""
    if count == 1:
        return fit.posteriors
    states = problem.layout.states
    lists = fit.shortlists
    ours = lists.labels[states.nodes]
    sums = fit.posteriors.copy()
    for other in others:
        names = largest_overlaps(states, other.tree_labels, fit.tree_labels, other.k + 1)
        theirs = names[states.rows[:, None], other.shortlists.labels[states.nodes]]
        for labels, probabilities in zip(theirs.T, other.posteriors.T, strict=True):
            sums += (ours == labels[:, None]) * probabilities[:, None]
    unplaced = (count - sums.sum(axis=1, keepdims=True)).clip(0)
    means = (sums + unplaced * lists.counts / np.float32(fit.k)) / np.float32(count)
    is_given = (problem.known[states.nodes] >= 0) & (states.rows < problem.topology.chain)
    means[is_given] = fit.posteriors[is_given]
    return means


def _differs_from_parent(other: Fit, switchers: Switchers, is_chain: bool) -> np.ndarray:
    trees = switchers.trees
    labels = other.tree_labels[switchers.states]
    followed = labels.copy()
    if not is_chain:
        followed[trees.roots] = other.consensus[switchers.nodes]
    return labels != followed[trees.above]


def _differs_from_consensus(fit: Fit) -> np.ndarray:
    nodes, trees, states, _ = fit.switchers
    return fit.tree_labels[states] != fit.consensus[nodes][trees.owners]


def _switch_sizes(other: Fit, fit: Fit) -> np.ndarray:
    """Return how far another fit has our switchers depart, in each state, from their consensus.

    That is the total variation between the posterior there and in the state that is surest of the
    consensus. It needs no matching of labels, and is 0 for a node that only wavers.
    """
    _, trees, states, _ = fit.switchers
    surest = trees.argmax(fit.confidence[states] * ~_differs_from_consensus(fit))
    posteriors = other.posteriors.take(states, axis=0)
    differences = np.abs(posteriors - posteriors.take(surest[trees.owners], axis=0))
    return differences @ np.full(differences.shape[1], 0.5, np.float32)
