"""A start that changes over time: the summed layers hide groups that last only a while."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...runtime.threads import Threads
from .louvain import Graph, aggregate, louvain
from .moves import compact, mutual_matches
from .summed import summed

_WINDOW_DEGREE = 10  # a sparser window's own communities are mostly noise


def count_windows(degrees: np.ndarray) -> int:
    return min(len(degrees), int(degrees.sum() / degrees.shape[1] / _WINDOW_DEGREE))


def by_window(
    matrices: list[sp.csr_array], _: Threads, labels: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """Partition runs of snapshots, each named after the one before and the first after ``labels``.

    This is a task for `LayerPool.combine`, and returns labels of shape (L, n).
    """
    rng, rows, unused = np.random.default_rng(seed), [], int(labels.max()) + 1
    resolution = _resolution(summed(matrices), labels)
    for window in np.array_split(np.arange(len(matrices)), count):
        graph = summed([matrices[layer] for layer in window])
        found = louvain(graph, resolution, rng)
        k, placed = int(found.max()) + 1, np.bincount(found)[found] > 2  # the rest stay put
        names = mutual_matches(found[placed], labels[placed], k)
        names = np.where(names < 0, unused + np.arange(k), names)
        labels, unused = np.where(placed, names[found], labels), unused + k
        rows += [labels] * len(window)
    return compact(np.array(rows))[0]


def _resolution(graph: Graph, labels: np.ndarray) -> float:
    """Return a γ that errs on the fine side, as a fit can mend a false split but no false merge.

    It lies between the γ at which modularity is these communities' likelihood (Newman, 2016), and
    the one at which they fall apart.
    """
    groups, ends = aggregate(graph, labels), graph.strengths.sum()
    outside, chance = groups.weights.sum() / ends, groups.strengths @ groups.strengths / ends**2
    within, between = (1 - outside) / chance, (outside + 1 / ends) / (1 - chance + 1 / ends)
    if within <= between:
        return 1.0
    return float(np.sqrt(within * (within - between) / np.log(within / between)))
