"""Carrying an earlier result on to a network that has gained or lost nodes and layers."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..model.problem import Problem
from ..numbering import Previous, best_matches, compact
from .scan import Level
from .slices import modularities


def carried(problem: Problem, level: Level, previous: Previous, most_k: int) -> Level | None:
    """Return the previous labels as a level, which has the samples of the new one.

    New nodes and layers keep the new level's communities, under the numbers that match.
    """
    fresh = level.labels
    old, is_old = _comparable(problem, level, previous)
    if not is_old.any():
        return None

    # After a merge or a split the names may match differently, so a node's latest labels count.
    cells = problem.cells
    latest = np.full(cells.n, -1)
    latest[cells.nodes[is_old]] = np.flatnonzero(is_old)
    pairs = fresh[latest[latest >= 0]], old[latest[latest >= 0]]
    names = best_matches(sp.csr_array((np.ones(len(pairs[0])), pairs), (level.k, previous.k)))
    names = np.where(names >= 0, names, previous.k + np.arange(level.k))
    is_kept = (old >= 0) & (cells.row_sums(is_old) > 0)[cells.rows]
    labels, k = compact(np.where(is_kept, old, names[fresh]))
    return level._replace(labels=labels, source="previous") if k <= most_k else None


def is_as_good(problem: Problem, earlier: Level, found_at: float | None) -> bool:
    """Tell whether the carried labels suit the whole network as well as a typical sample's do.

    So they outlast what is only chance, and give way once the new data call for other communities.
    They are judged halfway between the resolution that they were ``found_at`` and the new one.
    """
    resolution = np.sqrt(earlier.resolution * (found_at or earlier.resolution))
    weights = problem.topology.by_slice(problem.layer_ends)

    def quality(labels: np.ndarray) -> float:
        return float(weights @ modularities(problem, labels, resolution))

    rivals = list(map(quality, earlier.samples.values()))
    return bool(rivals) and bool(quality(earlier.labels) >= np.median(rivals))


def _comparable(
    problem: Problem, level: Level, previous: Previous
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells' previous labels, and which were fitted to edges.

    A level that all layers share is compared with the consensus.
    """
    if not len(level.loose):
        labels = problem.layout.per_cell(previous.consensus)
        return labels, labels >= 0
    labels, seen = previous.at(problem.cells)
    return labels, seen & problem.active
