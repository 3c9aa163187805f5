"""The level: a partition of the summed layers, at a resolution that cross-validation chooses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial, reduce
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...pools.layer import Subgraph
from ...pools.threads import Threads
from ...runtime.pair_hash import Fold
from ..agreement import adjusted_mi
from ..effort import MAX_SPECTRAL_K
from ..modularity.graph import Graph, aggregate, as_matrix
from ..modularity.louvain import (
    improve,
    intersection,
    louvain,
    merge_cheapest,
    modularity,
    singletons,
)
from ..modularity.samples import without
from ..modularity.sizes import cut_to_size
from ..modularity.summed import balanced_and_plain
from ..numbering import compact
from .validation import Samples, Trial, count_communities

_LOWEST = 1 / 8  # resolution
_WHOLE = 1 / 2  # above this resolution, a community that has most of the edges may be cut up
_SHARPNESS = 12  # a resolution weighs by its score to this power: half as much at 94% of the best
NEGLIGIBLE = 0.7  # of the best score, at which that weight is about 1%
AS_GOOD = 0.9  # of a score, below which another is clearly worse
_FINER = 0.5  # of the best score, which a finer level must reach to be offered
_ATTEMPTS = 4  # at the final partition; the best of them varies less from run to run


class Level(NamedTuple):
    labels: np.ndarray  # of the nodes in a `Scan`, and of the cells once it has been loosened
    resolution: float
    score: float  # 0 unless it predicts better than one community does
    samples: dict[Fold, np.ndarray]  # the levels of some samples of the pairs, the finest first
    # The "sum" of the layers, their "states", the "spectrum", a "previous" result or "known" names:
    source: str = "sum"
    omegas: np.ndarray | float = np.inf  # the layers' couplings
    own_scores: np.ndarray | float = 0.0  # those of the layers' slices that were let go, or else 0
    consensus: np.ndarray | None = None  # the sum's labels, if no layer is left to hold them

    @property
    def k(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def loose(self) -> np.ndarray:
        """The layers whose labels are not simply the tight ones."""
        return np.flatnonzero(np.isfinite(self.omegas))

    @property
    def let_go(self) -> np.ndarray:
        """Those of them that have settings of their own."""
        return np.flatnonzero(self.own_scores)


class Bounds(NamedTuple):
    """Of the number of communities."""

    least: int
    most: int
    most_blocks: int  # for splits and spectral starts, which cost k²

    @classmethod
    def of(cls, k: int | None, max_k: int | None, cells: int) -> Bounds:
        """Return the user's bounds. Without one, each node in each layer may be a community."""
        return cls(k or 2, k or max_k or cells, k or max_k or MAX_SPECTRAL_K)

    @property
    def is_given(self) -> bool:
        return self.least == self.most

    def admit(self, k: int) -> bool:
        return self.least <= k <= self.most

    def clip(self, k: int, n: int) -> int:
        """Return the nearest k for a split or a spectral start."""
        return max(min(k, self.most_blocks, n // 2), self.least)


class Scan(NamedTuple):
    best: Level
    bounded: Level  # the best, or in its place one with the communities that were asked for
    others: list[Level]  # the most worthwhile first
    scores: dict[int, float]  # by the number of communities


def scan_resolutions(
    layers: list[Subgraph],
    threads: Threads,
    seed: int,
    bounds: Bounds,
    wanted: int,
    resolution: float | None,
    max_size: int | None,
) -> Scan:
    """Choose the best level, and up to ``wanted - 1`` others. A task for `LayerPool.combine`.

    If the ``resolution`` is given, the others only lead down to it.
    """
    graph, plain = balanced_and_plain(layers, threads)
    samples = Samples(graph, plain, threads, seed)
    grid = _grid(graph, least=bounds.least / 4)
    if resolution is not None:
        for finer in grid[grid > resolution]:
            samples.descend(finer)
        grid = np.array([resolution])
    # Lazy and ordered: each trial starts from the partitions of the one before.
    coarser_trials = map(samples.descend, grid)
    trials: list[Trial] = []
    for trial in coarser_trials:
        trials.append(trial)
        if _is_past_the_peak(graph, trials):
            break

    def level_of(trial: Trial, resolution: float, own: Iterable[np.ndarray]) -> Level:
        labels = _partition(graph, trial, resolution, seed)
        return Level(labels, resolution, trial.score, samples.by_fold(own))

    weights = _weights(trials)
    logarithms = np.log([trial.resolution for trial in trials])
    mean = weights @ logarithms
    nearest = trials[np.abs(logarithms - mean).argmin()]
    # Each replicate gets the resolution at a quantile of the weights, so that the stability
    # includes the uncertainty of this choice.
    quantiles = (np.arange(samples.kept) + 0.5) / samples.kept
    drawn = np.searchsorted(np.cumsum(weights), quantiles)
    own = [trials[place].partitions[sample] for sample, place in enumerate(drawn)]
    peak = max(trial.score for trial in trials)  # the mean resolution itself was not scored
    best = level_of(nearest, resolution or float(np.exp(mean)), own)._replace(score=peak)

    bounded = best
    if best.k > bounds.most or (bounds.is_given and best.k < bounds.least):
        while trials[-1].ks.min() >= bounds.most and (coarser := next(coarser_trials, None)):
            trials.append(coarser)
        bounded = _merged_down(graph, samples, trials, bounds.most, seed)
    if max_size is not None:
        bounded = _cut_up(graph, best, max_size, seed)
    if wanted > 1:
        trials += coarser_trials
    others = [level_of(x, x.resolution, x.partitions) for x in _distinct(trials, nearest, wanted)]
    scores = {round(x.ks.mean()): x.score for x in sorted(trials, key=attrgetter("score"))}
    return Scan(best, bounded, others, scores)


def _weights(trials: list[Trial]) -> np.ndarray:
    """Weigh the resolutions by their scores. Where none scores, take plain modularity's."""
    scores = np.array([trial.score for trial in trials])
    if not scores.any():
        scores[np.argmin([abs(np.log(trial.resolution)) for trial in trials])] = 1
    return score_weights(scores)


def score_weights(scores: np.ndarray) -> np.ndarray:
    """Weigh some settings for a mean, as the best alone would jump with the seed."""
    weights = (scores / scores.max()) ** _SHARPNESS if scores.any() else np.ones(len(scores))
    return weights / weights.sum()


def resolutions_around(resolution: float, is_rough: bool) -> np.ndarray:
    """Return resolutions from fine to coarse, which reach an octave beyond one and beyond 1."""
    step = 1 if is_rough else 1 / 2
    low, high = np.sort(np.log2([resolution, 1]))
    return 2 ** np.arange(high + 1, low - 1 - step / 2, -step)


def _partition(graph: Graph, trial: Trial, resolution: float, seed: int) -> np.ndarray:
    """Partition the whole graph. Nodes that all samples put together begin as one.

    That is the ensemble method of Ovelgönne and Geyer-Schulz (2013). Nodes without a positive edge
    belong to no one's community, and so form one of their own.
    """
    rng = np.random.default_rng(seed)
    cores = reduce(intersection, trial.partitions)

    def attempt() -> np.ndarray:
        joined = louvain(aggregate(graph, cores), resolution, rng)[cores]
        return improve(graph, improve(graph, joined, resolution, rng), resolution, rng)

    if graph.is_large:
        labels = improve(graph, cores, resolution, rng)
    else:
        attempts = (attempt() for _ in range(_ATTEMPTS))
        labels = max(attempts, key=partial(modularity, graph, resolution=resolution))
    return compact(np.where(graph.strengths > 0, _with_hubs_placed(graph, labels), graph.n))[0]


def _with_hubs_placed(graph: Graph, labels: np.ndarray) -> np.ndarray:
    """Let each single node or pair join the community that it links to most, relative to chance.

    Above γ = 1 a hub, whose edges fall about as chance has them, gains by joining none.
    """
    is_group = np.bincount(labels) > 2
    if is_group.all():
        return labels
    communities = aggregate(graph, labels)
    strays, hosts, links = sp.find(as_matrix(communities))
    joins = np.flatnonzero(~is_group[strays] & is_group[hosts])
    joins = joins[np.argsort(links[joins] / communities.strengths[hosts[joins]], kind="stable")]
    homes = np.arange(communities.n)
    homes[strays[joins]] = hosts[joins]
    return homes[labels]


def _merged_down(graph: Graph, samples: Samples, trials: list[Trial], k: int, seed: int) -> Level:
    """Return k communities: the coarsest partition with at least as many, merged down."""
    labels = singletons(graph)
    for trial in reversed([x for x in trials if x.ks.min() >= k] or trials[:1]):
        found = _partition(graph, trial, trial.resolution, seed)
        if found.max() + 1 >= k:
            labels = found
            break
    merged = samples.merged(trial, k)
    # Merges are greedy, so the Louvain method goes as far towards the next resolution as it can.
    rng = np.random.default_rng(seed)
    resolution = trial.resolution
    for lower in resolution * 2 ** -(np.arange(1, 4) / 8):
        joined = improve(graph, labels, lower, rng)
        if count_communities(joined, graph.strengths > 0) < k:
            break
        labels = joined
        resolution = lower
    labels = merge_cheapest(graph, labels, resolution, k)
    return Level(labels, trial.resolution, merged.score, samples.by_fold(merged.partitions))


def _cut_up(graph: Graph, level: Level, max_size: int, seed: int) -> Level:
    cut = partial(cut_to_size, most=max_size, rng=np.random.default_rng(seed))
    samples = {fold: cut(without(graph, fold), labels) for fold, labels in level.samples.items()}
    return level._replace(labels=cut(graph, level.labels), samples=samples)


def _distinct(trials: list[Trial], best: Trial, wanted: int) -> list[Trial]:
    """Choose trials beside the best, each time the one whose score times novelty is highest."""
    # A coarse level scores low by its nature, but a fine one only if it is poor.
    is_offered = [x.resolution < best.resolution or x.score > _FINER * best.score for x in trials]
    scores = np.array([trial.score for trial in trials]) * is_offered
    novelty = np.ones(len(trials))
    chosen = [best]
    while len(chosen) < wanted:
        alike = np.array([adjusted_mi(chosen[-1].partitions, x.partitions) for x in trials])
        novelty = np.minimum(novelty, (1 - alike).round(6))
        if (worth := novelty * scores).max() == 0:
            break
        chosen.append(trials[worth.argmax()])
    return chosen[1:]


def _is_past_the_peak(graph: Graph, trials: list[Trial]) -> bool:
    """Tell whether coarser partitions would have no weight. A large graph takes some risk."""
    scores = [trial.score for trial in trials]
    best = int(np.argmax(scores))
    if not graph.is_large:
        return trials[-1].resolution <= _WHOLE and trials[-1].likelihood < NEGLIGIBLE * scores[best]
    # A single step down may be a dip between two levels.
    worse = [later.likelihood < trials[best].likelihood for later in trials[best + 1 :]]
    return scores[best] > 0 and worse[-2:] == [True, True]


def _grid(graph: Graph, least: float) -> np.ndarray:
    """Return resolutions from fine to coarse.

    Modularity joins two groups of v edge ends by one edge if γ < 2m / v² (Fortunato and Barthélemy,
    2007). The grid begins above that for a node's neighbourhood, and a few times above where the
    groups have the square root of a sparse network's nodes.
    """
    degrees = np.diff(graph.starts).astype(float)
    degree = degrees @ degrees / degrees.sum()  # at the end of an edge
    top = max(graph.n / degree**3, 3 * np.sqrt(graph.n / degree), least)
    per_octave = 1 if graph.is_large else 2
    steps = np.ceil(np.log2(top / _LOWEST) * per_octave)
    return _LOWEST * 2 ** (np.arange(steps, -1, -1) / per_octave)
