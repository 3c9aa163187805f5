"""Numbering labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..runtime.cells import Cells


class Previous(NamedTuple):
    """An earlier result, and where today's layers and nodes stand in it."""

    labels: Any  # its own, to be indexed by its layers and nodes
    degrees: sp.csr_array  # likewise
    rows: np.ndarray  # (L,) that of the layer or the nearest old one, or -1 for the consensus
    is_old: np.ndarray  # (L,)
    columns: np.ndarray  # (n,) -1 for a new node
    consensus: np.ndarray  # (n,) of today's nodes
    k: int
    resolution: float | None

    def of(self, layers: np.ndarray, nodes: np.ndarray) -> Previous:
        return self._replace(
            rows=self.rows[layers],
            is_old=self.is_old[layers],
            columns=self.columns[nodes],
            consensus=self.consensus[nodes],
        )

    def at(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Return the labels of some cells, or -1, and which had edges in that very layer."""
        rows = self.rows[cells.rows]
        columns = self.columns[cells.nodes]
        labels = self.consensus[cells.nodes]
        seen = np.zeros(len(cells), bool)
        if len(old := np.flatnonzero((rows >= 0) & (columns >= 0))):
            labels[old] = self.labels[rows[old], columns[old]]
            seen[old] = np.ravel(self.degrees[rows[old], columns[old]]) > 0
        return labels, seen & self.is_old[cells.rows]


class Numbering(NamedTuple):
    """How a result's communities are numbered: as ``previous`` has them, or else by their sizes."""

    previous: Previous | None
    most_k: int | None

    def ranks(
        self, linked: Cells, labels: Any, consensus: np.ndarray, k: int
    ) -> tuple[np.ndarray, int]:
        """Return what `size_ranks` does, and the new k. Only the ``linked`` cells count."""
        by_size = size_ranks(consensus, k)
        if self.previous is None:
            return by_size, k
        labels = by_size[labels[linked.rows, linked.nodes]]
        old_k = self.previous.k
        old, seen = self.previous.at(linked)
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
    favourites = _favourites(table)
    if np.bincount(favourites + 1)[1:].max(initial=0) <= 1:  # no two rows want the same column
        return favourites
    table.data += 1
    table = sp.hstack([table, sp.eye_array(rows)], format="csr")
    matches = min_weight_full_bipartite_matching(table, maximize=True)[1]
    return np.where(matches < columns, matches, -1)


def _favourites(table: sp.csr_array) -> np.ndarray:
    """Return the column of each row's largest entry, or -1. SciPy's would loop in Python."""
    counts = np.diff(table.indptr)
    by_size = np.lexsort((-table.data, np.arange(len(counts)).repeat(counts)))
    favourites = np.full(len(counts), -1)
    favourites[counts > 0] = table.indices[by_size[table.indptr[:-1][counts > 0]]]
    return favourites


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


def persistent(
    labels: np.ndarray, blocks: Iterable[slice], above: np.ndarray, memory: float = 0
) -> np.ndarray:
    """Rename the communities of each block of state nodes after those ``above`` them, in turn.

    No move of the Louvain method can swap two names from some snapshot on. So this matching follows
    it, as in Bazzi et al. (2016). A community that matches none gets a new name.

    With ``memory`` as their weight, the state nodes two steps above count too. Names then outlast a
    snapshot that has quite other communities.
    """
    further = np.where((above >= 0) & (memory > 0), above[above], -1)
    renamed = np.empty_like(labels)
    count = 0
    for block in blocks:
        used, own = np.unique(labels[block], return_inverse=True)
        k = len(used)
        sources = np.stack([above[block], further[block]])
        steps, states = np.nonzero(sources >= 0)
        older, columns = np.unique(renamed[sources[steps, states]], return_inverse=True)
        votes = np.where(steps, memory, 1.0), (own[states], columns)
        matches = best_matches(sp.csr_array(votes, (k, len(older) + 1)))
        is_new = matches < 0
        names = np.where(is_new, count + np.cumsum(is_new) - 1, np.append(older, -1)[matches])
        renamed[block] = names[own]
        count += int(is_new.sum())
    return renamed
