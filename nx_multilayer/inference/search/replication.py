"""Refitting samples of the linked pairs, to see how far a fit can be believed.

The model's probabilities hold if edges are independent. Real edges come in triangles, and then it
is too sure. This shows without any known labels: under a true model, more data would on average
leave the probability of a sample's labels as it was. So the share of that probability which the
full fit bears out, a community's *reliability*, is what its probabilities are discounted by.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit
from ..model.problem import Problem
from .moves import mutual_matches
from .samples import Fold, adjusted_mi, count_samples, thin_layer

MOST_REFITS = 4
_REFIT_PASSES = 16  # about what a fit from scratch costs, in passes over the network
_PRIOR_NODES = 10  # nodes' worth of pull towards the reliability of all communities


class Replication(NamedTuple):
    stability: float
    reliability: np.ndarray | None = None  # (k,) or None if it was not measured


def count_refits(problem: Problem) -> int:
    return count_samples(_REFIT_PASSES * problem.work, 1, MOST_REFITS)


def sampled_problems(problem: Problem, folds: Iterable[Fold]) -> Iterator[Problem]:
    """Yield the problem without each fold in turn. Each sample replaces the last."""
    for salt, fold in folds:
        problem.pool.announce("replicating")
        sample = Problem(problem.pool.sample(thin_layer, salt=salt, fold=fold), problem.model)
        if problem.has_copies:
            sample.count_copies_once()
        yield sample


def compare(result: Fit, refits: Iterable[tuple[Problem, Fit]]) -> Replication:
    """Compare a fit with fits on samples."""
    alike, compared, (claimed, upheld) = [], 0, np.zeros((2, result.k))
    for sample, refit in refits:
        seen = sample.degrees.sum(axis=0) > 0
        alike.append(adjusted_mi(result.consensus[seen], refit.consensus[seen]))
        for layer, labels in enumerate(result.labels):
            # In time it is arbitrary which part keeps the name at a merge or a split.
            if sample.model.temporal or layer == 0:
                rows = layer if sample.model.temporal else slice(None)
                names = mutual_matches(refit.labels[rows, seen], result.labels[rows, seen], refit.k)
            theirs, confidence = refit.shortlists.likeliest(refit.beliefs[layer])
            ours = result.shortlists.probability(result.beliefs[layer], names[theirs])
            claimed += np.bincount(labels[seen], confidence[seen], result.k)
            upheld += np.bincount(labels[seen], ours[seen], result.k)
        compared += int(seen.sum())
    if not alike:  # the network is a few edges, and every sample lost them all
        return Replication(0.0)
    pull = _PRIOR_NODES * len(alike) / compared
    reliability = (upheld + pull * upheld.sum()) / (claimed + pull * claimed.sum())
    return Replication(float(np.mean(alike)), reliability.clip(0, 1))
