"""Carrying an earlier result on to a network that has gained or lost nodes and layers."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..model.problem import Problem
from ..numbering import Previous, best_matches, compact
from .agreement import adjusted_mi
from .levels import Level


def carried(problem: Problem, level: Level, previous: Previous, most_k: int) -> Level | None:
    """Return the previous labels as a level, which has the samples of the new one.

    New nodes and layers keep the new level's communities, under the numbers that match.
    """
    fresh = level.labels
    old, is_old = _comparable(problem, level, previous)
    if not is_old.any():
        return None

    # After a merge or a split the names may match differently, so a node's latest labels count.
    cells = np.atleast_2d(is_old)
    is_latest = (cells & (cells[::-1].cumsum(axis=0)[::-1] == 1)).reshape(is_old.shape)
    pairs = fresh[is_latest], old[is_latest]
    names = best_matches(sp.csr_array((np.ones(is_latest.sum()), pairs), (level.k, previous.k)))
    names = np.where(names >= 0, names, previous.k + np.arange(level.k))
    is_kept = (old >= 0) & is_old.any(axis=-1, keepdims=True)
    labels, k = compact(np.where(is_kept, old, names[fresh]))
    return level._replace(labels=labels, source="previous") if k <= most_k else None


def is_near(problem: Problem, level: Level, previous: Previous) -> bool:
    """Tell whether the previous labels are as near to a level as a typical sample's are.

    So they outlast what is only chance, and give way once the new data call for other communities.
    """
    old, is_old = _comparable(problem, level, previous)
    alike = [adjusted_mi(level.labels, labels, is_old) for labels in level.samples.values()]
    return bool(alike) and bool(adjusted_mi(level.labels, old, is_old) >= np.median(alike))


def _comparable(
    problem: Problem, level: Level, previous: Previous
) -> tuple[np.ndarray, np.ndarray]:
    """Return previous labels of the level's shape, and which of them were fitted to edges."""
    if level.labels.ndim == 1:
        return previous.consensus, previous.consensus >= 0
    return previous.labels, previous.seen & problem.active
