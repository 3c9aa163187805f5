"""A node's label over all layers, where the posterior of the model does not settle it."""

from __future__ import annotations

import numpy as np

from ..changes import present


def most_frequent(labels: np.ndarray, active: np.ndarray) -> np.ndarray:
    """Return each node's most frequent label over time, the earliest if tied.

    Before a node comes and after it leaves, a label is merely carried on. So only the snapshots
    from one before its first edge to one after its last are counted.
    """
    layers, n = labels.shape
    if layers == 1:
        return labels[0]
    padded = np.pad(active, ((1, 1), (0, 0)))
    counted = present(padded[:-2] | active | padded[2:])
    keys = np.arange(n) * (int(labels.max()) + 1) + labels
    inverse = np.unique(keys, return_inverse=True)[1].reshape(layers, n)
    counts = np.bincount(inverse.ravel(), counted.ravel())
    return labels[counts[inverse].argmax(axis=0), np.arange(n)]


def outvoted(
    start: np.ndarray,
    consensus: np.ndarray,
    labels: np.ndarray,
    active: np.ndarray,
    stay: np.ndarray,
    k: int,
) -> np.ndarray:
    """Return the nodes whose label in the start lost only because whole groups switch together.

    The model takes switches to be independent. But a layer that cannot tell two communities apart
    gives them one label, and two such layers outvote a third that can. So if a confusion matrix
    per layer (Dawid and Skene, 1979) predicts the labels better, it decides between the start and
    the consensus.
    """
    disputed = np.flatnonzero(start != consensus)
    collective, lead = 0.0, np.zeros(len(disputed))
    for row, linked, stays in zip(labels, active, stay, strict=True):
        fitted, started = (_Confusion(z, row, linked, stays, k) for z in (consensus, start))
        switchers = np.flatnonzero(linked & (row != consensus))
        collective += fitted.surprise(switchers)
        here = disputed[linked[disputed]]
        lead[linked[disputed]] += started.log_odds(here, consensus[here])
    return disputed[lead > 0] if collective > 0 else disputed[:0]


class _Confusion:
    """How often each community's members have each label in a layer. A node leaves itself out."""

    def __init__(
        self, groups: np.ndarray, labels: np.ndarray, linked: np.ndarray, stay: float, k: int
    ) -> None:
        self._groups, self._labels, self._stay, self._k = groups, labels, stay, k
        self._sizes = np.bincount(groups[linked], minlength=k)
        away = linked & (groups != labels)
        self._leavers = np.bincount(groups[away], minlength=k)
        self._moves = np.sort(groups[away].astype(np.int64) * k + labels[away])

    def surprise(self, switchers: np.ndarray) -> float:
        """Return how much better than chance the other switchers predict where these went."""
        groups, others = self._groups[switchers], self._k - 1
        alike = self._count(groups, self._labels[switchers]) - 1
        return np.log((alike * others + 1) / self._leavers[groups]).sum()

    def log_odds(self, nodes: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """Compare the nodes' own communities with rivals, as sources of their labels."""
        labels, logs = self._labels[nodes], []
        for groups, own in (self._groups[nodes], 1), (rivals, 0):
            prior = np.where(groups == labels, self._stay, (1 - self._stay) / (self._k - 1))
            count, size = self._count(groups, labels) - own, self._sizes[groups] - own
            logs.append(np.log((count + prior) / (size + 1)))
        return logs[0] - logs[1]

    def _count(self, groups: np.ndarray, labels: np.ndarray) -> np.ndarray:
        keys = groups.astype(np.int64) * self._k + labels
        moved = np.searchsorted(self._moves, keys, "right") - np.searchsorted(self._moves, keys)
        return np.where(groups == labels, (self._sizes - self._leavers)[groups], moved)
