"""Starts from the Louvain method on the summed layers, and the choice of their resolution.

A resolution scores by how well its communities predict held-out pairs, times the square of how
well they replicate between samples. Prediction alone favours every clump of triangles; but a clump
is cut differently in each sample, and a real group is not.

The public functions are tasks for `LayerPool.combine`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from ...runtime.compiled import kernel
from ...runtime.threads import Threads
from ..model.problem import LARGE, work
from .louvain import Graph, coarsen, merge_cheapest, singletons
from .moves import compact
from .samples import Fold, adjusted_mi, draw_folds, split_pairs
from .summed import summed

_LOWEST = 1 / 8  # resolution
_FINER = 0.5  # of the best score, which a finer level must reach to be offered


@dataclass(frozen=True, eq=False)
class Level:
    labels: np.ndarray
    stability: float
    score: float
    samples: dict[Fold, np.ndarray]  # what a few samples gave at this resolution

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1


class Scan(NamedTuple):
    levels: list[Level]  # the best first
    scores: dict[int, float]  # by the number of communities in a sample


class _Rung(NamedTuple):
    resolution: float
    partitions: dict[Fold, np.ndarray]  # one for each sample
    gain: float  # the held-out log-likelihood, scaled up to all pairs
    stability: float
    score: float

    @property
    def labels(self) -> np.ndarray:
        return next(iter(self.partitions.values()))


class _Sample:
    """The graph without one fold of its pairs, and its communities at the last resolution."""

    def __init__(self, graph: Graph, fold: Fold) -> None:
        self._kept, self._held_out = split_pairs(graph, *fold)
        self._rng = np.random.default_rng(fold)
        self.seen = self._kept.strengths > 0
        self.labels = singletons(graph)

    def descend(self, resolution: float) -> float:
        """Move on to a coarser level, and return its `_gain`."""
        self.labels = coarsen(self._kept, self.labels, resolution, self._rng)
        return _gain(self._held_out, self.seen, self.labels)

    def adjusted_mi(self, other: _Sample) -> float:
        both = self.seen & other.seen
        return adjusted_mi(self.labels[both], other.labels[both])


def scan(matrices: list[sp.csr_array], threads: Threads, seed: int, wanted: int, kept: int) -> Scan:
    """Return up to ``wanted`` distinct levels that predict and replicate; none in noise.

    Each comes with the partitions of up to ``kept`` samples.
    """
    graph = summed(matrices)
    rungs: list[_Rung] = []
    best, past_peak = 0, False
    for rung in _cross_validate(graph, threads, np.random.default_rng(seed)):
        rungs.append(rung)
        if rung.score > rungs[best].score and not past_peak:
            best = len(rungs) - 1
        # A single step down may be a dip between two levels.
        worse = [later.gain < rungs[best].gain for later in rungs[best + 1 :]]
        past_peak |= _is_large(graph) and rungs[best].score > 0 and worse[-2:] == [True, True]
        if past_peak and wanted == 1:
            break

    def level(rung: _Rung) -> Level:
        # Nodes that all samples put together move as one (Ovelgönne and Geyer-Schulz, 2013).
        cores = _common_parts(list(rung.partitions.values()))
        labels = coarsen(graph, cores, rung.resolution, np.random.default_rng(seed))
        linked = graph.strengths > 0  # the others have only negative or light edges
        labels = compact(np.where(linked, labels, labels[linked.argmax()]))[0]
        few = dict(islice(rung.partitions.items(), kept))
        return Level(labels, rung.stability, rung.score, few)

    chosen = _distinct(rungs, best, wanted) if rungs[best].score > 0 else []
    ranked = sorted(rungs, key=lambda rung: rung.score)
    scores = {int((np.bincount(rung.labels) > 1).sum()): rung.score for rung in ranked}
    return Scan(list(threads.map(level, chosen, size=len(graph.neighbours))), scores)


def partition(matrices: list[sp.csr_array], _: Threads, seed: int, k: int) -> np.ndarray:
    """Return k communities: the last level with at least as many, merged down."""
    graph, rng = summed(matrices), np.random.default_rng(seed)
    resolutions = _ladder(graph, k / 4)
    finer, last = singletons(graph), resolutions[0]
    for resolution in resolutions:
        labels = coarsen(graph, finer, resolution, rng)
        if labels.max() + 1 - np.count_nonzero(graph.strengths == 0) < k:
            break
        finer, last = labels, resolution
    return merge_cheapest(graph, finer, last, k)


def _cross_validate(graph: Graph, threads: Threads, rng: np.random.Generator) -> Iterator[_Rung]:
    size = len(graph.neighbours)
    folds = draw_folds(_work(graph), 2, 20, rng)
    samples = list(threads.map(partial(_Sample, graph), folds, size=size))
    for resolution in _ladder(graph):
        gains = list(threads.map(_Sample.descend, samples, repeat(resolution), size=size))
        alike = list(threads.map(_Sample.adjusted_mi, samples, samples[1:], size=graph.n))
        gain, stability = float(np.mean(gains)) * size / 2, float(np.mean(alike))
        # Less the charge of the Bayesian information criterion for the one fitted ratio.
        score = gain * stability**2 - np.log(size / 2) / 2
        partitions = {fold: sample.labels for fold, sample in zip(folds, samples, strict=True)}
        yield _Rung(resolution, partitions, gain, stability, float(score))


def _work(graph: Graph) -> int:
    return work(len(graph.neighbours), graph.n)


def _is_large(graph: Graph) -> bool:
    """Tell whether to take longer steps, and to stop once the gain has clearly fallen."""
    return _work(graph) > LARGE


def _ladder(graph: Graph, least: float = 0) -> np.ndarray:
    """Return resolutions from fine to coarse.

    Modularity joins two groups of v edge ends by one edge if γ < 2m / v² (Fortunato and Barthélemy,
    2007). The ladder begins above that for a node's neighbourhood, and a few times above where the
    groups have the square root of a sparse network's nodes.
    """
    degrees = np.diff(graph.starts).astype(float)
    degree = degrees @ degrees / degrees.sum()  # at the end of an edge
    top = max(graph.n / degree**3, 3 * np.sqrt(graph.n / degree), least)
    per_octave = 1 if _is_large(graph) else 2
    steps = np.ceil(np.log2(top / _LOWEST) * per_octave)
    return _LOWEST * 2 ** (np.arange(steps, -1, -1) / per_octave)


def _gain(held_out: Graph, seen: np.ndarray, labels: np.ndarray) -> float:
    """Return the log-likelihood per held-out edge of falling within or between, over chance."""
    inside, degrees = _count_inside(held_out, seen, labels)
    volumes, ends, loops = np.bincount(labels, degrees), degrees.sum(), degrees @ degrees
    if not inside:
        return 0.0
    observed, chance = min(inside / ends, 1), (volumes @ volumes - loops) / (ends**2 - loops)
    if observed <= chance:
        return 0.0
    return float(rel_entr(observed, chance) + rel_entr(1 - observed, 1 - chance))


@kernel
def _count_inside(graph: Graph, seen: np.ndarray, labels: np.ndarray) -> tuple[float, np.ndarray]:
    inside, degrees = 0.0, np.zeros(len(labels))
    for i in range(len(labels)):
        for e in range(graph.starts[i], graph.starts[i + 1]):
            j = graph.neighbours[e]
            weight = graph.weights[e] * (seen[i] & seen[j])
            degrees[i] += weight
            inside += weight * (labels[i] == labels[j])
    return inside, degrees


def _distinct(rungs: list[_Rung], best: int, wanted: int) -> list[_Rung]:
    """Choose the best rung, then each time the one whose score times novelty is highest."""
    scores = np.array([rung.score for rung in rungs])
    # A coarse level scores low by its nature, but a fine one only if it is poor.
    scores[:best] *= scores[:best] > _FINER * scores[best]
    chosen, novelty = [rungs[best]], np.ones(len(rungs))
    while len(chosen) < wanted:
        alike = np.array([adjusted_mi(chosen[-1].labels, rung.labels) for rung in rungs])
        novelty = np.minimum(novelty, (1 - alike).round(6))
        worth = novelty * scores.clip(0)
        if worth.max() == 0:
            break
        chosen.append(rungs[worth.argmax()])
    return chosen


def _common_parts(partitions: list[np.ndarray]) -> np.ndarray:
    parts = partitions[0]
    for labels in partitions[1:]:
        parts = np.unique(parts.astype(np.int64) * len(parts) + labels, return_inverse=True)[1]
    return parts.astype(np.int32)
