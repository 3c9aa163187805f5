"""How alike two partitions are."""

from __future__ import annotations

import numpy as np


def adjusted_mi(first: np.ndarray, second: np.ndarray, seen: np.ndarray | None = None) -> float:
    """Return the adjusted mutual information (Vinh, Epps and Bailey, 2010), from 0 to 1.

    Only the ``seen`` nodes count. Several rows of labels are compared as in `pooled_ami`.
    """
    first, second = np.atleast_2d(first, second)
    seen = np.ones(first.shape, bool) if seen is None else np.atleast_2d(seen)
    return pooled_ami(first[seen], second[seen], np.count_nonzero(seen, axis=1))


def pooled_ami(first: np.ndarray, theirs: np.ndarray, counts: np.ndarray) -> float:
    """Compare labels row by row, given the rows end to end, and their lengths.

    Each weighs by how much there is to tell in it. Chance is measured with one shuffle of the
    nodes, since its formula costs k².
    """
    k = int(max(first.max(initial=0), theirs.max(initial=0))) + 1
    offsets = (k * np.arange(len(counts), dtype=np.int64)).repeat(counts)  # to keep the rows apart
    ours = first + offsets
    shuffled = theirs.copy()
    rng = np.random.default_rng(0)
    for last, count in zip(np.cumsum(counts), counts, strict=True):
        rng.shuffle(shuffled[last - count : last])

    labels = k * len(counts)
    apart = (_purity(ours, labels) + _purity(theirs + offsets, labels)) / 2
    joint = _purity(k * ours + theirs, k * labels)
    chance = _purity(k * ours + shuffled, k * labels)
    return (
        float(np.clip((joint - chance) / (apart - chance), 0, 1)) if apart > chance + 1e-6 else 0.0
    )


def _purity(keys: np.ndarray, bound: int) -> float:
    """Return Σ count · log(count) over keys below a bound, which falls as their entropy rises."""
    if bound <= 2 * len(keys):
        counts = np.bincount(keys)
    else:
        ordered = np.sort(keys.astype(np.min_scalar_type(-bound)))  # narrow ones sort faster
        counts = np.diff(
            np.flatnonzero(ordered[1:] != ordered[:-1]), prepend=-1, append=len(keys) - 1
        )
    counts = counts[counts > 1]
    return float(counts @ np.log(counts))


def adjusted_mi_by_row(
    rows: np.ndarray, first: np.ndarray, second: np.ndarray, count: int
) -> np.ndarray:
    """Return `adjusted_mi` within each of ``count`` rows, given each node's row in rising order."""

    def purities(labels: np.ndarray) -> np.ndarray:
        owners, sizes = sums_by_label(rows, labels)
        return np.bincount(owners, sizes * np.log(sizes), count)

    shuffled = second[np.argsort(rows + np.random.default_rng(0).random(len(rows)))]
    ours = first.astype(np.int64) * (int(second.max(initial=0)) + 1)
    apart = (purities(first) + purities(second)) / 2
    joint = purities(ours + second)
    chance = purities(ours + shuffled)
    return ((joint - chance) / (apart - chance).clip(1e-6)).clip(0, 1) * (apart > chance + 1e-6)


def sums_by_label(
    rows: np.ndarray, labels: np.ndarray, values: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of each label that occurs in one, and its count there or the sum of values."""
    k = int(labels.max(initial=0)) + 1
    keys = rows.astype(np.int64) * k + labels
    if keys.max(initial=0) <= 2 * len(keys):
        sums = np.bincount(keys, values)
        cells = np.flatnonzero(sums)
        return cells // k, sums[cells]
    cells, places = np.unique(keys, return_inverse=True)
    return cells // k, np.bincount(places, values)
