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
from ..model.fit import Fit
from ..model.problem import Problem
from .agreement import adjusted_mi, pooled_ami
from .moves import largest_overlaps
from .search import Finding
from .sharing import apart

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
    switches = _Switches(problem, ensemble.found)
    own = switches.sizes(fit)
    if not any(panels) or not len(own):
        return Doubt(posteriors, np.ones_like(own), np.ones_like(own))
    nothing = np.zeros((2, len(own)), np.float32)
    means = [sum(map(switches.judged, filter(None, x)), nothing) / len(x) for x in panels if x]
    size, recurrence = np.mean(means, axis=0)
    support = np.where(switches.departs & (size < own), size / own.clip(1e-6), 1)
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


class _Switches:
    """The states of a finding's `Switchers`, and what other fits make of them."""

    def __init__(self, problem: Problem, found: Finding) -> None:
        self._problem = problem
        self._fit = fit = found.fit
        self._loose = found.level.loose
        self._nodes, self._trees, self._states, _ = fit.switchers
        owners = self._trees.owners
        self.departs = fit.tree_labels[self._states] != fit.consensus[self._nodes][owners]
        # For each, its node's state that is surest of the consensus:
        self._surest = self._trees.argmax(fit.confidence[self._states] * ~self.departs)[owners]

    def sizes(self, other: Fit) -> np.ndarray:
        """Return the total variation between a fit's posteriors in each state and in the surest.

        That needs no matching of labels, and is 0 for a node that only wavers.
        """
        posteriors = other.posteriors.take(self._states, axis=0)
        differences = np.abs(posteriors - posteriors.take(self._surest, axis=0))
        return differences @ np.full(differences.shape[1], 0.5, np.float32)

    def judged(self, other: Fit) -> np.ndarray:
        """Return a row of another fit's `sizes`, and one of whether it lists each as a switch.

        At a merge or a split it is arbitrary which part keeps a label. So a switch also counts if
        the other fit has our communities at both its ends, under whatever names.
        """
        topology = self._problem.topology
        trees = self._trees
        cells = self._problem.layout.states
        labels = other.tree_labels[self._states]
        if not topology.is_chain:
            labels[trees.roots] = other.consensus[self._nodes]
        names = largest_overlaps(cells, other.tree_labels, self._fit.tree_labels, other.k, 1 / 2)
        ours = names[trees.vertices, labels]

        def moves_from(origins: np.ndarray) -> np.ndarray:
            return (ours != ours[origins]) & (np.minimum(ours, ours[origins]) >= 0)

        confidence = other.confidence[self._states]
        renamed = moves_from(self._surest) * (confidence + confidence[self._surest] - 1)
        leaves = (labels != labels[trees.above]) | moves_from(trees.above)
        is_apart = np.isin(
            trees.vertices - topology.hidden, apart(self._problem, other, self._loose)
        )
        return np.array([np.maximum(self.sizes(other), renamed), leaves & ~is_apart], np.float32)
