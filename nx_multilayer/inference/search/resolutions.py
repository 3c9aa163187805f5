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
from ...runtime.layer import Layer
from ...runtime.threads import Threads
from ..model.problem import LARGE, work
from .louvain import Graph, aggregate, coarsen, singletons
from .samples import Fold, as_graph, draw_folds, similarity, split_pairs

_LOWEST = 1 / 8  # resolution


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

    def similarity(self, other: _Sample) -> float:
        both = self.seen & other.seen
        return similarity(self.labels[both], other.labels[both])


def layer_weight(degrees: np.ndarray) -> float:
    """Even out the layers' noise, which grows with the root of the mean degree."""
    return max(degrees.sum() / max(np.count_nonzero(degrees), 1), 1) ** -0.5


def term(layer: Layer) -> sp.csr_array:
    """Return a layer's term of the sum."""
    matrix, weight = layer.adjacency, np.float32(layer_weight(layer.degrees))
    return sp.csr_array((matrix.data * weight, matrix.indices, matrix.indptr), matrix.shape)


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
        # Once the gain is falling, and below the best score, no stability can make up for it.
        past_peak |= _is_large(graph) and 0 < rungs[best].score > rung.gain
        if past_peak and wanted == 1:
            break

    def level(rung: _Rung) -> Level:
        # Nodes that all samples put together move as one (Ovelgönne and Geyer-Schulz, 2013).
        cores = _common_parts(list(rung.partitions.values()))
        labels = coarsen(graph, cores, rung.resolution, np.random.default_rng(seed))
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
        if labels.max() + 1 < k:
            break
        finer, last = labels, resolution
    return _merge_down(graph, finer, last, k)


def _cross_validate(graph: Graph, threads: Threads, rng: np.random.Generator) -> Iterator[_Rung]:
    size = len(graph.neighbours)
    folds = draw_folds(_work(graph), 2, 20, rng)
    samples = list(threads.map(partial(_Sample, graph), folds, size=size))
    for resolution in _ladder(graph):
        gains = list(threads.map(_Sample.descend, samples, repeat(resolution), size=size))
        stability = np.mean(
            list(threads.map(_Sample.similarity, samples, samples[1:], size=graph.n))
        )
        # Less the charge of the Bayesian information criterion for the one fitted ratio.
        gain = float(np.mean(gains)) * size / 2
        score = gain * stability**2 - np.log(size / 2) / 2
        yield _Rung(
            resolution,
            {fold: sample.labels for fold, sample in zip(folds, samples, strict=True)},
            gain,
            float(stability),
            float(score),
        )


def summed(matrices: list[sp.csr_array]) -> Graph:
    while len(matrices) > 1:  # in pairs, so that no entry is copied more than log L times
        matrices = [sum(matrices[i + 1 : i + 2], matrices[i]) for i in range(0, len(matrices), 2)]
    return as_graph(matrices[0])


def _work(graph: Graph) -> int:
    return work(len(graph.neighbours), graph.n)


def _is_large(graph: Graph) -> bool:
    """Tell whether to take longer steps, and to stop once the score has clearly fallen."""
    return _work(graph) > LARGE


def _ladder(graph: Graph, least: float = 0) -> np.ndarray:
    """Return resolutions from fine to coarse.

    Modularity joins two groups of v edge ends by one edge if γ < 2m / v² (Fortunato and Barthélemy,
    2007). The ladder begins above that for a node's neighbourhood, and a few times above where the
    groups have the square root of a sparse network's nodes.
    """
    degree = len(graph.neighbours) / graph.n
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
    chosen, novelty = [rungs[best]], np.ones(len(rungs))
    while len(chosen) < wanted:
        alike = np.array([similarity(chosen[-1].labels, rung.labels) for rung in rungs])
        novelty = np.minimum(novelty, (1 - alike).round(6))
        worth = novelty * [max(rung.score, 0) for rung in rungs]
        if worth.max() == 0:
            break
        chosen.append(rungs[worth.argmax()])
    return chosen


def _common_parts(partitions: list[np.ndarray]) -> np.ndarray:
    parts = partitions[0]
    for labels in partitions[1:]:
        parts = np.unique(parts.astype(np.int64) * len(parts) + labels, return_inverse=True)[1]
    return parts.astype(np.int32)


def _merge_down(graph: Graph, labels: np.ndarray, resolution: float, k: int) -> np.ndarray:
    """Make the merges that cost least modularity, half of those that remain at a time."""
    groups, joins = graph, labels
    while (count := int(labels.max()) + 1) > k:
        groups = aggregate(groups, joins)
        order = np.argsort(groups.strengths, kind="stable")
        partners, gains = _best_partners(groups, order, resolution / groups.strengths.sum())
        chosen, joins = np.argsort(-gains, kind="stable")[: (count - k + 1) // 2], np.arange(count)
        joins[chosen] = partners[chosen]
        while (joins != joins[joins]).any():
            joins = joins[joins]
        joins = np.unique(joins, return_inverse=True)[1].astype(np.int32)
        labels = joins[labels]
    return labels


@kernel
def _best_partners(
    graph: Graph, order: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray]:
    """A node may join a neighbour that is later in the order, or the next; so there is no cycle."""
    n, volumes = len(order), graph.strengths
    partners, gains, rank = np.empty(n, np.int64), np.empty(n), np.empty(n, np.int64)
    rank[order[-1]], gains[order[-1]] = n - 1, -np.inf
    for place in range(n - 2, -1, -1):
        i, following = order[place], order[place + 1]
        rank[i], partners[i], gains[i] = (
            place,
            following,
            -penalty * volumes[i] * volumes[following],
        )
    for i in range(n):
        for e in range(graph.starts[i], graph.starts[i + 1]):
            j = graph.neighbours[e]
            gain = graph.weights[e] - penalty * volumes[i] * volumes[j]
            if rank[j] > rank[i] and gain > gains[i]:
                partners[i], gains[i] = j, gain
    return partners, gains
