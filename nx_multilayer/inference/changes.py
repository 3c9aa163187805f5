"""How labels change between layers: the switches of nodes, and the events of communities."""

from __future__ import annotations

from collections.abc import Iterator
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
    # A node is present from its first edge to its last. Label k is absence.
    present = np.maximum.accumulate(active) & np.maximum.accumulate(active[::-1])[::-1]
    labels = np.where(present, labels, k)
    sizes = np.array([np.bincount(row, minlength=k + 1) for row in labels])
    alive = sizes[0, :k] > _VANISHES
    for layer in range(1, len(labels)):
        before, after = labels[layer - 1 : layer + 1]
        new = np.flatnonzero(~alive & (sizes[layer, :k] >= _APPEARS)).tolist()
        gone = np.flatnonzero(alive & (sizes[layer, :k] <= _VANISHES)).tolist()
        alive[new], alive[gone] = True, False
        sources = {a: _majority(before[after == a], a, k) for a in new}
        targets = {a: _majority(after[before == a], a, k) for a in gone}
        for a, source in sources.items():
            if not _is_continued(a, sources, targets):
                kind, size = (
                    ("birth", None) if source is None else ("split", sizes[layer - 1, source])
                )
                yield Event(layer, kind, a, sizes[layer, a], source, size)
        for a, target in targets.items():
            if not _is_continued(a, targets, sources):
                kind, size = ("death", None) if target is None else ("merge", sizes[layer, target])
                yield Event(layer, kind, a, sizes[layer - 1, a], target, size)


def _majority(labels: np.ndarray, own: int, absent: int) -> int | None:
    """Return the other community that more than half of some nodes are in, if there is one."""
    labels = labels[labels != own]
    values, counts = np.unique(labels, return_counts=True)
    if not len(labels) or 2 * counts.max() <= len(labels) or values[counts.argmax()] == absent:
        return None
    return int(values[counts.argmax()])


def _is_continued(a: int, own: dict[int, int | None], opposite: dict[int, int | None]) -> bool:
    """Tell whether a label appears or vanishes only as a new name, or as another's event.

    Communities that merge under a new label are no birth, and one that splits in two new labels
    is no death.
    """
    partners = [other for other, match in opposite.items() if match == a]
    siblings = [other for other, match in own.items() if match == own[a]]
    return len(partners) > 1 or (partners == [own[a]] and siblings == [a])
