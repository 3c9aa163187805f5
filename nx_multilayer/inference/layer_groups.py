"""Which layers share a structure, judged by their own edges.

The public functions are tasks for `LayerPool.combine`, on each layer's `compressed_edges`.
"""

from __future__ import annotations

import numpy as np

from ..pools.layer import Layer, Subgraph, with_entries, with_weights
from ..pools.pool import spawn
from ..pools.threads import ONE_THREAD, Threads
from .effort import passes, work
from .model.edge_classes import compressed
from .modularity.cross_modularity import SIGNIFICANT, Scores, modules, scores
from .modularity.graph import as_graph
from .modularity.summed import added

_RUNS = 8  # of the Louvain method, whose mean is less noisy than one; a large network gets fewer
_FOLDS = 4  # of a group's layers


def compressed_edges(layer: Layer) -> Subgraph:
    """Weigh a layer so as to even out the noise, which grows with the root of the mean degree."""
    degree = max(layer.adjacency.nnz, 1) / max(int(np.count_nonzero(layer.degrees)), 1)
    weights = compressed(layer.adjacency.data)
    return Subgraph(layer.nodes, with_weights(layer.adjacency, weights * np.float32(degree**-0.5)))


def similarities(
    matrices: list[Subgraph], threads: Threads, rng: np.random.Generator
) -> np.ndarray:
    """Return (Q_ab + Q_ba) / (Q_aa + Q_bb), where Q_ab scores layer a under b's communities."""
    return _pairwise(matrices, threads, rng)[0]


def groups(
    matrices: list[Subgraph], threads: Threads, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the `similarities`, and a number for each layer's group.

    Two sparse layers say little about each other. So groups are proposed on weak evidence, and then
    each layer is tested against the sum of the other members, whose communities are far clearer.
    Layers move to a group that fits them, and when none can, those that do not fit are dropped.
    """
    similarity, z = _pairwise(matrices, threads, rng)
    found = _agglomerate(similarity, z)
    count = len(matrices)
    homes = np.arange(count) + count  # all alone
    movable = np.ones(count, bool)
    while found:
        fits = _fits(matrices, found, threads, rng)
        revised = _moved(found, fits, movable)
        if revised == found:
            revised = [_without_worst(group, fits[:, g]) for g, group in enumerate(found)]
        if revised == found:
            # A layer whose edges run between a group's communities shares them too.
            opposed = fits.min(axis=1) < -SIGNIFICANT
            homes[opposed] = fits.argmin(axis=1)[opposed]
            break
        found = [group for group in revised if len(group) > 1]
    for g, group in enumerate(found):
        homes[group] = g
    return similarity, homes


def _fits(
    matrices: list[Subgraph],
    groups: list[list[int]],
    threads: Threads,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return each layer's z-score in each group. A member is scored under folds that lack it."""
    folds = [(g, group[fold::_FOLDS]) for g, group in enumerate(groups) for fold in range(_FOLDS)]
    rests = [[layer for layer in groups[g] if layer not in fold] for g, fold in folds]
    z = _cross(matrices, rests, threads, rng).z
    fits = z.reshape(len(matrices), -1, _FOLDS).mean(axis=2)
    for column, (g, fold) in enumerate(folds):
        fits[fold, g] = z[fold, column]
    return fits


def _moved(groups: list[list[int]], fits: np.ndarray, movable: np.ndarray) -> list[list[int]]:
    """Move the layers that fit no group of their own to another. Each is ``movable`` only once."""
    moving = movable & (fits.max(axis=1) > SIGNIFICANT)
    for g, group in enumerate(groups):
        moving[group] &= fits[group, g] <= SIGNIFICANT
    movable &= ~moving
    arrivals = (np.flatnonzero(moving & (fits.argmax(axis=1) == g)) for g in range(len(groups)))
    return [
        [layer for layer in group if not moving[layer]] + new.tolist()
        for group, new in zip(groups, arrivals, strict=True)
    ]


def _without_worst(group: list[int], z: np.ndarray) -> list[int]:
    """Drop only the worse half of the members that fail: a stranger makes others fail too."""
    failing = sorted((layer for layer in group if z[layer] <= SIGNIFICANT), key=z.__getitem__)
    dropped = failing[: max(len(failing) // 2, 1)]
    return [layer for layer in group if layer not in dropped]


def _pairwise(
    matrices: list[Subgraph], threads: Threads, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the similarities, with NaN where they cannot be told, and their z-scores."""
    modularity, z, edges = _cross(matrices, [[x] for x in range(len(matrices))], threads, rng)
    own = np.where(z.diagonal() > SIGNIFICANT, modularity.diagonal(), np.nan)
    similarity = ((modularity + modularity.T) / (own[:, None] + own)).clip(-1, 1)
    similarity[np.minimum(edges, edges.T) <= SIGNIFICANT**2] = np.nan
    return similarity, (z + z.T) / np.sqrt(2)


def _cross(
    matrices: list[Subgraph], sets: list[list[int]], threads: Threads, rng: np.random.Generator
) -> Scores:
    """Score every layer (a row) under the communities of the sum of each set (a column)."""
    edge_ends = sum(matrix.nnz for _, matrix in matrices)
    nodes = sum(len(own) for own, _ in matrices)
    n = 1 + max(own.max(initial=0) for own, _ in matrices)
    size = work(edge_ends, nodes)
    runs = int(np.clip(4 * _RUNS * passes(edge_ends, nodes), 1, _RUNS))

    def partition(layers: list[int], rng: np.random.Generator) -> np.ndarray:
        chosen = (matrices[layer] for layer in layers)
        positive = [Subgraph(own, with_entries(x, x.data > 0)) for own, x in chosen]
        own, summed = added(positive, ONE_THREAD)
        labels = np.full((n, runs), -1, np.int32)
        labels[own] = modules(as_graph(summed), runs, rng) if summed.nnz else -1
        return labels

    def scored(layer: Subgraph) -> Scores:
        is_whole = len(layer.nodes) == n
        return scores(layer.matrix, partitions if is_whole else partitions.take(layer.nodes, 1))

    found = threads.map(partition, sets, spawn(rng, len(sets)), size=size // len(sets))
    partitions = np.array(list(found))
    rows = threads.map(scored, matrices, size=size)
    return Scores(*map(np.array, zip(*rows, strict=True)))


def _agglomerate(similarity: np.ndarray, z: np.ndarray) -> list[list[int]]:
    """Propose groups of two layers or more, by average linkage.

    Two groups may join if their layers are, on average, a standard error more alike than chance. In
    real data nearly all are, so they must also be half as alike as the layers within each.
    """
    known = ~np.isnan(similarity) & ~np.eye(len(z), dtype=bool)
    sums = np.where(known, [np.ones_like(z), similarity, z], 0)
    members = [[layer] for layer in range(len(z))]
    within = np.zeros(len(z))

    def linkage(a: int) -> np.ndarray:
        """Return a group's mean similarity to each that it may join, and -inf for the others."""
        pairs = np.maximum(sums[0, a], 1)
        alike, between = sums[1:, a] / pairs
        within[a] = max(between[a], 0)
        is_close = between + 2 / np.sqrt(pairs) > np.sqrt(within[a] * within) / 2
        return np.where(is_close & (between > 1) & (np.arange(len(z)) != a), alike, -np.inf)

    linkages = np.array([linkage(a) for a in range(len(z))])
    while True:
        a, b = divmod(int(linkages.argmax()), len(z))
        if linkages[a, b] == -np.inf:
            return [group for group in members if len(group) > 1]
        sums[:, a] += sums[:, b]
        sums[:, :, a] += sums[:, :, b]
        sums[:, b] = sums[:, :, b] = 0
        members[a] = members[a] + members[b]
        members[b] = []
        linkages[a] = linkages[:, a] = linkage(a)
        linkages[b] = linkages[:, b] = -np.inf
