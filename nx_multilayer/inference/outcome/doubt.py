"""What the other runs and the replicates make of a finding's probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit
from ..model.problem import Problem
from ..search.moves import largest_overlaps
from ..search.runs import Ensemble
from ..search.search import Finding
from .sharing import apart


class Doubt(NamedTuple):
    posteriors: np.ndarray  # the mean over the runs
    # For the states of its `Switchers`:
    support: np.ndarray  # the factor, up to 1, that makes a switch as probable as it is on average
    recurrence: np.ndarray  # the share of those fits in which the label leaves their consensus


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
