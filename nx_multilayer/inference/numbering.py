"""Numbering labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import min_weight_full_bipartite_matching


class Previous(NamedTuple):
    """An earlier result, on today's layers and nodes."""

    labels: np.ndarray  # (L, n) -1 for a new node; a new layer has those of the nearest old one
    seen: np.ndarray  # (L, n) whether the node had edges in that very layer
    consensus: np.ndarray  # (n,)
    k: int

    def of(self, layers: np.ndarray, nodes: np.ndarray) -> Previous:
        cells = np.ix_(layers, nodes)
        return Previous(self.labels[cells], self.seen[cells], self.consensus[nodes], self.k)


class Numbering(NamedTuple):
    """How a result's communities are numbered: as ``previous`` has them, or else by their sizes."""

    previous: Previous | None
    most_k: int | None

    def ranks(
        self, labels: np.ndarray, rows: np.ndarray, consensus: np.ndarray, k: int
    ) -> tuple[np.ndarray, int]:
        """Return what `size_ranks` does, and the new k. ``labels[rows]`` are the layers' labels."""
        by_size = size_ranks(consensus, k)
        if self.previous is None:
            return by_size, k
        labels = by_size[labels[rows]]
        old_k = self.previous.k
        old = self.previous.labels
        seen = self.previous.seen
        cells = (labels >= 0) & (old >= 0) & (seen if seen.any() else True)
        overlaps = sp.csr_array((np.ones(cells.sum()), (labels[cells], old[cells])), (k, old_k))
        numbers = best_matches(overlaps)
        # The number of a community that has gone is used again only if there is no other.
        unused = np.arange(old_k, min(old_k + k, self.most_k or old_k + k))
        free = np.append(unused, np.setdiff1d(np.arange(old_k), numbers))
        numbers[numbers < 0] = free[: np.count_nonzero(numbers < 0)]
        return np.append(numbers, -1)[by_size], max(old_k, int(numbers.max()) + 1)


def best_matches(overlaps: sp.sparray) -> np.ndarray:
    """Give rows columns of their own, or -1, so that their whole overlaps add up to most."""
    rows, columns = overlaps.shape
    # The solver must match every row, so each has a spare column; and a weight must not be 0.
    table = sp.csr_array(overlaps, dtype=float, copy=True)
    table.eliminate_zeros()
    table.data += 1
    table = sp.hstack([table, sp.eye_array(rows)], format="csr")
    matches = min_weight_full_bipartite_matching(table, maximize=True)[1]
    return np.where(matches < columns, matches, -1)


def size_ranks(labels: np.ndarray, k: int) -> np.ndarray:
    """Return each label's new number: 0 for the largest, ties going to the first to appear.

    One extra entry maps -1 to itself, so ``size_ranks(labels, k)[labels]`` renumbers them.
    """
    known = labels[labels >= 0]
    first = np.full(k, len(known))
    np.minimum.at(first, known, np.arange(len(known)))
    order = np.lexsort((first, -np.bincount(known, minlength=k)))
    return np.append(np.argsort(order), -1)


def compact(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the labels that occur from 0, and return them with their count."""
    used = np.bincount(labels.ravel()) > 0
    return (np.cumsum(used, dtype=np.int32) - 1)[labels], int(used.sum())


def persistent(labels: np.ndarray, blocks: Iterable[slice], above: np.ndarray) -> np.ndarray:
    """Rename the communities of each block of state nodes after those ``above`` them, in turn.

    No move of the Louvain method can swap two names from some snapshot on. So this matching follows
    it, as in Bazzi et al. (2016). A community that matches none gets a new name.
    """
    renamed = np.empty_like(labels)
    count = 0
    for block in blocks:
        own, k = compact(labels[block])
        is_coupled = above[block] >= 0
        older, columns = np.unique(renamed[above[block][is_coupled]], return_inverse=True)
        cells = own[is_coupled], columns
        matches = best_matches(sp.csr_array((np.ones(len(columns)), cells), (k, len(older) + 1)))
        is_new = matches < 0
        names = np.where(is_new, count + np.cumsum(is_new) - 1, np.append(older, -1)[matches])
        renamed[block] = names[own]
        count += int(is_new.sum())
    return renamed
