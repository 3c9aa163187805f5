"""A start that changes over time: the summed layers hide groups that last only a while."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...runtime.threads import Threads
from ..numbering import compact
from .louvain import Graph, aggregate, louvain
from .moves import mutual_matches
from .summed import summed

_WINDOW_DEGREE = 10  # a sparser window's own communities are mostly noise


def count_windows(degrees: np.ndarray) -> int:
    return min(len(degrees), int(degrees.sum() / degrees.shape[1] / _WINDOW_DEGREE))


def by_window(
    matrices: list[sp.csr_array], _: Threads, labels: np.ndarray, count: int, seed: int
) -> list[np.ndarray]:
    """Return starts of shape (L, n), from runs of snapshots. A task for `LayerPool.combine`."""
    windows = np.array_split(np.arange(len(matrices)), count)
    graphs = [summed([matrices[layer] for layer in window]) for window in windows]
    rng, lengths = np.random.default_rng(seed), [len(window) for window in windows]
    return [
        _followed(graphs, labels, resolution, rng).repeat(lengths, axis=0)
        for resolution in _resolutions(summed(matrices), labels)
    ]


def _followed(
    graphs: list[Graph], labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Partition each graph, and name it after the one before; the first after ``labels``."""
    rows, former, unused = [], labels, int(labels.max()) + 1
    for graph in graphs:
        found = louvain(graph, resolution, rng)
        k, placed = int(found.max()) + 1, np.bincount(found)[found] > 2  # the rest stay put
        names = mutual_matches(found[placed], labels[placed], k)
        # A group that one window missed gets its old name back.
        revived = mutual_matches(found[placed], former[placed], k)
        names = np.where((names < 0) & ~np.isin(revived, names), revived, names)
        names = np.where(names < 0, unused + np.arange(k), names)
        rows.append(np.where(placed, names[found], labels))
        former, labels, unused = np.where(rows[-1] != labels, labels, former), rows[-1], unused + k
    return compact(np.array(rows))[0]


def _resolutions(graph: Graph, labels: np.ndarray) -> list[float]:
    """Return the γ at which modularity is these communities' likelihood (Newman, 2016), and more.

    Real communities have close neighbours, which that γ joins. So the second lies halfway, on a
    logarithmic scale, to where the communities fall apart.
    """
    groups, ends = aggregate(graph, labels), graph.strengths.sum()
    if not ends:  # a sample kept only negative edges
        return []
    outside, chance = groups.weights.sum() / ends, groups.strengths @ groups.strengths / ends**2
    within, between = (1 - outside) / chance, (outside + 1 / ends) / (1 - chance + 1 / ends)
    if within <= between:
        return []
    natural = float((within - between) / np.log(within / between))
    return [natural, float(np.sqrt(natural * within))]
