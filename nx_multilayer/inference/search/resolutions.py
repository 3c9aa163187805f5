"""Starts from the Louvain method on the summed layers, and the choice of their resolution.

A resolution scores by how well its communities predict held-out pairs, times the square of how
well they replicate between samples. Prediction alone favours every clump of triangles; but a clump
is cut differently in each sample, and a real group is not.

    score = m · KL(share of held-out edges within ‖ its chance) · stability² - log(m) / 2

This is edge cross-validation (Li, Levina and Zhu, 2020), with the stability criterion of Ben-Hur,
Elisseeff and Guyon (2002).

The public functions are tasks for `LayerPool.combine`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from ...pools.threads import Threads
from ...runtime.compiled import kernel
from ..model.problem import LARGE, work
from ..numbering import compact
from .louvain import Graph, coarsen, merge_cheapest, singletons
from .samples import Fold, adjusted_mi, count_samples, draw_folds, split_pairs
from .summed import summed

_LOWEST = 1 / 8  # resolution
_FINER = 0.5  # of the best score, which a finer level must reach to be offered
TIED = 0.02  # scores that differ by less than this share are nearly tied
DIFFERENT = 0.75  # the adjusted mutual information below which two levels are quite different


@dataclass(frozen=True, eq=False)
class Level:
    labels: np.ndarray
    stability: float
    samples: list[np.ndarray]  # what the samples without the given folds gave at this resolution
    tied_with: int | None  # the k of a quite different level that scores nearly as well

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1


class _Trial(NamedTuple):
    resolution: float
    partitions: list[np.ndarray]  # one for each sample
    gain: float  # the held-out log-likelihood, scaled up to all pairs
    stability: float
    score: float

    @property
    def labels(self) -> np.ndarray:
        return self.partitions[0]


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


def scan(
    matrices: list[sp.csr_array], threads: Threads, seed: int, wanted: int, folds: list[Fold]
) -> list[Level]:
    """Return up to ``wanted`` distinct levels that predict and replicate, the best first.

    In noise there is none. The samples without the given ``folds`` are among those that judge.
    """
    graph, rng = summed(matrices, threads), np.random.default_rng(seed)
    size, more = len(graph.neighbours), count_samples(_work(graph), 2, 20) - len(folds)
    samples = list(threads.map(partial(_Sample, graph), folds + draw_folds(more, rng), size=size))
    trials: list[_Trial] = []
    best, past_peak = 0, False
    for trial in _cross_validate(graph, threads, samples):
        trials.append(trial)
        if trial.score > trials[best].score and not past_peak:
            best = len(trials) - 1
        # A single step down may be a dip between two levels.
        worse = [later.gain < trials[best].gain for later in trials[best + 1 :]]
        past_peak |= _is_large(graph) and trials[best].score > 0 and worse[-2:] == [True, True]
        if past_peak and wanted == 1:
            break

    def level(trial: _Trial) -> Level:
        # Nodes that all samples put together move as one (Ovelgönne and Geyer-Schulz, 2013).
        cores = _common_parts(trial.partitions)
        labels = coarsen(graph, cores, trial.resolution, np.random.default_rng(seed))
        few = [_placed(trial.partitions[x], samples[x].seen) for x in range(len(folds))]
        rival = _rival(trial, trials, samples[0].seen) if trial is trials[best] else None
        return Level(_placed(labels, graph.strengths > 0), trial.stability, few, rival)

    chosen = _distinct(trials, best, wanted) if trials[best].score > 0 else []
    return list(threads.map(level, chosen, size=size))


def partition(matrices: list[sp.csr_array], threads: Threads, seed: int, k: int) -> np.ndarray:
    """Return k communities: the last level with at least as many, merged down."""
    graph, rng = summed(matrices, threads), np.random.default_rng(seed)
    resolutions = _grid(graph, k / 4)
    finer, last = singletons(graph), resolutions[0]
    for resolution in resolutions:
        labels = coarsen(graph, finer, resolution, rng)
        if labels.max() + 1 - np.count_nonzero(graph.strengths == 0) < k:
            break
        finer, last = labels, resolution
    return merge_cheapest(graph, finer, last, k)


def _cross_validate(graph: Graph, threads: Threads, samples: list[_Sample]) -> Iterator[_Trial]:
    size = len(graph.neighbours)
    for resolution in _grid(graph):
        gains = list(threads.map(_Sample.descend, samples, repeat(resolution), size=size))
        alike = list(threads.map(_Sample.adjusted_mi, samples, samples[1:], size=graph.n))
        gain, stability = float(np.mean(gains)) * size / 2, float(np.mean(alike))
        # Less the charge of the Bayesian information criterion for the one fitted ratio.
        score = gain * stability**2 - np.log(size / 2) / 2
        partitions = [sample.labels for sample in samples]
        yield _Trial(resolution, partitions, gain, stability, float(score))


def _rival(best: _Trial, trials: list[_Trial], seen: np.ndarray) -> int | None:
    """Return the k of a level that another seed might have chosen, if it is quite different."""
    for trial in sorted(trials, key=lambda trial: -trial.score):
        if trial is not best and trial.score > (1 - TIED) * best.score:
            pairs = zip(trial.partitions, best.partitions, strict=True)
            if np.mean([adjusted_mi(*pair) for pair in pairs]) < DIFFERENT:
                return compact(trial.labels[seen])[1]
    return None


def _placed(labels: np.ndarray, linked: np.ndarray) -> np.ndarray:
    """Put the nodes without edges, which stand alone, in any one community."""
    return compact(np.where(linked, labels, labels[linked.argmax()]))[0]


def _work(graph: Graph) -> int:
    return work(len(graph.neighbours), graph.n)


def _is_large(graph: Graph) -> bool:
    """Tell whether to take longer steps, and to stop once the gain has clearly fallen."""
    return _work(graph) > LARGE


def _grid(graph: Graph, least: float = 0) -> np.ndarray:
    """Return resolutions from fine to coarse.

    Modularity joins two groups of v edge ends by one edge if γ < 2m / v² (Fortunato and Barthélemy,
    2007). The grid begins above that for a node's neighbourhood, and a few times above where the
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


def _distinct(trials: list[_Trial], best: int, wanted: int) -> list[_Trial]:
    """Choose the best trial, then each time the one whose score times novelty is highest."""
    scores = np.array([trial.score for trial in trials])
    # A coarse level scores low by its nature, but a fine one only if it is poor.
    scores[:best] *= scores[:best] > _FINER * scores[best]
    chosen, novelty = [trials[best]], np.ones(len(trials))
    while len(chosen) < wanted:
        alike = np.array([adjusted_mi(chosen[-1].labels, trial.labels) for trial in trials])
        novelty = np.minimum(novelty, (1 - alike).round(6))
        worth = novelty * scores.clip(0)
        if worth.max() == 0:
            break
        chosen.append(trials[worth.argmax()])
    return chosen


def _common_parts(partitions: list[np.ndarray]) -> np.ndarray:
    parts = partitions[0]
    for labels in partitions[1:]:
        parts = np.unique(parts.astype(np.int64) * len(parts) + labels, return_inverse=True)[1]
    return parts.astype(np.int32)
