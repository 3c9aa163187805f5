"""Whether a finding holds on other edges, by replicates: fits to samples of the pairs.

Runs all see the same edges, so they cannot tell communities from noise that all layers share.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.pair_hash import FOLDS
from ..agreement import pooled_ami
from ..levels.scan import Bounds
from ..levels.validation import REPLICATES
from ..model.fit import Fit, fit_anchored, fit_free
from ..model.problem import Problem
from ..modularity.samples import draw_folds
from ..numbering import compact
from ..search.anchoring import fit_level
from ..search.known import aligned_to_known
from ..search.moves import mutual_matches
from ..search.search import Finding

_PRIOR_NODES = 10  # nodes' worth of pull towards the reliability of all communities


class Replication(NamedTuple):
    fits: list[Fit]
    stability: float
    reliability: np.ndarray  # (k,) of the labels of each community


class _Replicate(NamedTuple):
    """How a fit to a sample compares with the full fit."""

    stability: float
    claimed: np.ndarray  # (k,) its labels' probabilities, summed by the full fit's communities
    upheld: np.ndarray  # (k,) those that the full fit gives to the same labels


def replicate(problem: Problem, found: Finding, rng: np.random.Generator) -> Replication:
    """Refit on samples of the pairs, and compare each refit with the full fit."""
    problem.pool.announce("replicating")
    count = 1 if problem.is_large else REPLICATES
    levels = found.level.samples
    fits = []
    replicates = []
    for fold in list(levels)[:: 1 + len(levels) // FOLDS][:count] or draw_folds(count, rng):
        with problem.without(fold) as sample:
            fits.append(_refit(sample, found, levels.get(fold)))
            replicates.append(_compare(sample, found.fit, fits[-1]))
    return Replication(
        fits=fits,
        stability=float(np.mean([x.stability for x in replicates])),
        reliability=_reliability(problem, replicates),
    )


def _refit(sample: Problem, found: Finding, level_labels: np.ndarray | None) -> Fit:
    """Fit a sample as the whole was: anchored to its own level, or else as the evidence has it."""
    result = found.fit
    if level_labels is not None and not sample.layout.is_shared(level_labels):
        # At a merge or a split it is arbitrary which part keeps a label, and so which one switches.
        matched = mutual_matches(sample.cells, level_labels, result.labels, sample.active)
        level_labels = compact(np.where(matched >= 0, matched, result.k + level_labels))[0]
    bounds = Bounds.of(None, None, sample.n)
    if not found.by_evidence:
        labels = sample.layout.per_cell(result.consensus) if level_labels is None else level_labels
        return fit_level(sample, found.level._replace(labels=labels), bounds, result.tree)
    # A search would have found the full fit's optimum too, if the level had missed it.
    if sample.is_large:
        return fit_anchored(sample, result.labels, result.k, result.tree)
    starts = [(result.labels, result.k)]
    if level_labels is not None:
        starts.append(aligned_to_known(level_labels, sample, bounds.least, bounds.most))
    return max((fit_free(sample, *start) for start in starts), key=lambda x: x.net_evidence)


def _compare(sample: Problem, result: Fit, refit: Fit) -> _Replicate:
    seen = sample.active
    cells = sample.cells
    # Where layers drift, as at a merge or a split, it is arbitrary which part keeps a label.
    renamed = mutual_matches(cells, refit.labels, result.labels, seen)
    upheld = result.shortlists.probability(result.beliefs, renamed, cells.nodes)
    communities = result.labels[seen]
    return _Replicate(
        stability=pooled_ami(communities, refit.labels[seen], cells.row_sums(seen)),
        claimed=np.bincount(communities, refit.confidence[sample.layout.of_layers][seen], result.k),
        upheld=np.bincount(communities, upheld[seen], result.k),
    )


def _reliability(problem: Problem, replicates: list[_Replicate]) -> np.ndarray:
    """Return the share of the replicates' probabilities that the full fit bears out.

    Under a true model that is 1, as more data leave a label's probability on average as it was.
    """
    sums = np.sum([(x.claimed, x.upheld) for x in replicates], axis=0) + 1e-9
    claimed, upheld = sums + _PRIOR_NODES / problem.n * sums.sum(axis=1, keepdims=True)
    return (upheld / claimed).clip(0, 1)
