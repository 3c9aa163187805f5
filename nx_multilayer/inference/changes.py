"""How labels change between layers: the switches of nodes, and the events of communities."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

_APPEARS, _VANISHES = 3, 1  # members; the gap keeps a community of two or so from flickering


class Event(NamedTuple):
    layer: int
    event: str
    community: int
    size: int
    other: int | None
    other_size: int | None


def previous_active(active: np.ndarray) -> np.ndarray:
    """Return, for each layer and node, the last earlier layer where it has an edge, or -1."""
    latest = np.maximum.accumulate(np.where(active, np.arange(len(active))[:, None], -1))
    return np.vstack([np.full(active.shape[1], -1), latest[:-1]])


def present(active: np.ndarray) -> np.ndarray:
    """Return whether each layer lies between a node's first edge and its last."""
    return np.maximum.accumulate(active) & np.maximum.accumulate(active[::-1])[::-1]


def switches(
    labels: np.ndarray, active: np.ndarray, named: list[int], temporal: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the node of each switch, the row that it is from, and the layer that it is to.

    The last row of ``labels``, -1, is the consensus. ``named`` holds up to two layers.
    """
    earlier = np.full(active.shape, -1)
    if len(named) == 2:
        earlier[:], active = named[0], active & active[named[0]]
    elif temporal:
        earlier = previous_active(active)
        active = active & (earlier >= 0)
    if named:
        active = active & (np.arange(len(active)) == named[-1])[:, None]
    layer, node = np.nonzero(active & (np.take_along_axis(labels, earlier, 0) != labels[:-1]))
    return node, earlier[layer, node], layer


def events(labels: np.ndarray, active: np.ndarray, k: int) -> Iterator[Event]:
    """Yield what becomes of the communities from each layer to the next."""
    labels = np.where(present(active), labels, k)  # label k is absence
    sizes = np.array([np.bincount(row, minlength=k + 1) for row in labels])
    observed = np.flatnonzero(active.any(axis=1)).tolist()
    alive = sizes[observed[0], :k] > _VANISHES
    for last, layer in pairwise(observed):
        before, after = labels[last], labels[layer]
        new = np.flatnonzero(~alive & (sizes[layer, :k] >= _APPEARS)).tolist()
        gone = np.flatnonzero(alive & (sizes[layer, :k] <= _VANISHES)).tolist()
        alive[new], alive[gone] = True, False
        sources = {a: _majority(before[after == a], a, k) for a in new}
        targets = {a: _majority(after[before == a], a, k) for a in gone}
        heirs, parents = Counter(sources.values()), Counter(targets.values())
        renamed = {(old, a) for a, old in sources.items() if heirs[old] == 1} & set(targets.items())
        for a, source in sources.items():
            # A merge under a new label is no birth, and a split into two new labels no death.
            if parents[a] < 2 and (source, a) not in renamed:
                whole = None if source is None else sizes[last, source]
                yield Event(layer, "split" if whole else "birth", a, sizes[layer, a], source, whole)
        for a, target in targets.items():
            if heirs[a] < 2 and ((a, target) not in renamed or parents[target] > 1):
                whole = None if target is None else sizes[layer, target]
                yield Event(layer, "merge" if whole else "death", a, sizes[last, a], target, whole)


def _majority(labels: np.ndarray, own: int, absent: int) -> int | None:
    """Return the other community that more than half of some nodes are in, if there is one."""
    labels = labels[labels != own]
    values, counts = np.unique(labels, return_counts=True)
    if not len(labels) or 2 * counts.max() <= len(labels) or values[counts.argmax()] == absent:
        return None
    return int(values[counts.argmax()])
