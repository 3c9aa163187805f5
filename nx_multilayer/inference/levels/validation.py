"""Cross-validation of the Louvain method's resolution.

A resolution scores by how well its communities predict held-out pairs (Li, Levina and Zhu, 2020),
and by how well they replicate between samples (Ben-Hur, Elisseeff and Guyon, 2002). Prediction
alone favours every clump of triangles; but a clump is cut differently in each sample, and a real
group is not. A node that is alone in each sample shows no such group, and counts against it.

    score = (likelihood - penalty) · (AMI between samples · coverage)²
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...pools.threads import Threads
from ...runtime.pair_hash import FOLDS, Fold
from ..agreement import adjusted_mi
from ..modularity.graph import Graph, side_by_side
from ..modularity.louvain import improve, louvain, merge_cheapest, modularity, singletons
from ..modularity.samples import HeldOut, draw_folds, effective_edges, gain, without
from ..numbering import compact

REPLICATES = 3  # samples whose levels are kept; a tiny graph needs every pair held out once
_TINY = 2_500  # edge ends, up to which the folds are drawn four times, as each says little
_BATCH = 100_000  # edge ends in the samples that are partitioned in one call


class Trial(NamedTuple):
    """The samples' communities at one resolution."""

    resolution: float
    partitions: np.ndarray  # (samples, n)
    ks: np.ndarray  # (samples,) the numbers of communities
    likelihood: float  # of the held-out pairs over that of chance, as a logarithm, for all pairs
    score: float


class Samples:
    """The graph without each of some folds of its pairs. A large one gets fewer.

    The pairs that are held out have their ``plain`` weights, so that every edge has the same say.
    """

    def __init__(self, graph: Graph, plain: Graph, threads: Threads, seed: int) -> None:
        self._graph = graph
        self._ends = len(graph.neighbours)
        self._edges = effective_edges(plain)
        self._map = partial(threads.map, size=self._ends)
        is_tiny = self._ends <= _TINY and not graph.is_large
        count = 2 if graph.is_large else 4 * FOLDS if is_tiny else FOLDS
        self.kept = FOLDS if is_tiny else min(count, REPLICATES)
        self._folds = draw_folds(count, np.random.default_rng(seed))
        size = max(_BATCH // self._ends, 1)
        batches = [self._folds[first : first + size] for first in range(0, count, size)]
        self._batches = list(self._map(partial(_Batch, graph), batches))
        self._seen = np.concatenate([batch.seen for batch in self._batches])
        self._held_out = list(self._map(partial(HeldOut, plain), self._folds, self._seen))

    def descend(self, resolution: float) -> Trial:
        """Partition the samples at a lower resolution, starting from the last."""
        found = self._map(_Batch.descend, self._batches, repeat(resolution))
        return self._judge(resolution, np.concatenate(list(found)))

    def merged(self, trial: Trial, k: int) -> Trial:
        """Merge each sample's communities down to k."""

        def merge(fold: Fold, labels: np.ndarray) -> np.ndarray:
            return merge_cheapest(without(self._graph, fold), labels, trial.resolution, k)

        found = self._map(merge, self._folds, trial.partitions)
        return self._judge(trial.resolution, np.array(list(found)))

    def by_fold(self, partitions: Iterable[np.ndarray]) -> dict[Fold, np.ndarray]:
        """Keep the first samples' labels. The nodes that one lacks join any of its communities."""
        kept = zip(self._folds[: self.kept], partitions, self._seen, strict=False)
        return {
            fold: compact(np.where(seen, labels, labels[seen.argmax()]))[0]
            for fold, labels, seen in kept
        }

    def _judge(self, resolution: float, partitions: np.ndarray) -> Trial:
        seen = self._seen
        counts = np.sum(list(self._map(HeldOut.counts, self._held_out, partitions)), axis=0)
        likelihood = self._edges * gain(counts)
        ks = np.array(list(map(count_communities, partitions, seen)))
        # The Bayesian information criterion's charge for the ratio and the communities' shares.
        penalty = (np.log(self._ends / 2) + (ks.mean() - 1) * np.log(self._graph.n)) / 2
        first = np.arange(len(seen) if len(seen) > 2 else 1)
        second = (first + 1) % len(seen)
        sample_ami = adjusted_mi(partitions[first], partitions[second], seen[first] & seen[second])
        coverage = _coverage(partitions[0], self._graph.strengths)
        score = max(likelihood - penalty, 0) * (sample_ami * coverage) ** 2
        return Trial(resolution, partitions, ks, likelihood, float(score))


class _Batch:
    """Some samples as one graph, as a call costs more than a small sample does."""

    def __init__(self, graph: Graph, folds: list[Fold]) -> None:
        samples = [without(graph, fold) for fold in folds]
        self.seen = np.array([sample.strengths > 0 for sample in samples])
        self._union = side_by_side(samples)
        self._restarts = not graph.is_large
        self._labels = singletons(self._union)
        self._rng = np.random.default_rng(folds[0])

    def descend(self, resolution: float) -> np.ndarray:
        union = self._union
        scaled = resolution * len(self.seen)
        self._labels = improve(union, self._labels, scaled, self._rng)
        if resolution == 1 and self._restarts:
            # Small cliques that cut across the communities would otherwise never come apart.
            fresh = louvain(union, scaled, self._rng)
            self._labels = max(
                self._labels, fresh, key=partial(modularity, union, resolution=scaled)
            )
        rows = self._labels.reshape(self.seen.shape)
        return rows - rows[:, :1]  # labels are numbered in the order of their first nodes


def _coverage(labels: np.ndarray, strengths: np.ndarray) -> float:
    """Return the share of the edge ends whose node is not alone."""
    return float(strengths @ (np.bincount(labels)[labels] > 1) / strengths.sum())


def count_communities(labels: np.ndarray, seen: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(labels[seen])))
