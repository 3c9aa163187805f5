"""Starts that agree with the known members. Their names are the first labels."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..model.fit import Fit
from ..numbering import best_matches, compact
from .starts import Starts


def with_names(labels: np.ndarray, known: np.ndarray, k: int) -> np.ndarray:
    """Number k communities as their known members are, and put every known member in its own."""
    if not len(members := np.flatnonzero(known >= 0)):
        return labels
    found = labels[..., members]
    cells = found.ravel(), np.broadcast_to(known[members], found.shape).ravel()
    names = best_matches(sp.csr_array((np.ones(found.size), cells), (k, k)))
    # A name without a community gets an empty one, if there is one, or else the smallest.
    unnamed = np.flatnonzero(names < 0)
    by_size = unnamed[np.argsort(np.bincount(labels.ravel(), minlength=k)[unnamed], kind="stable")]
    names[by_size] = np.setdiff1d(np.arange(k), names)
    return np.where(known >= 0, known, names[labels]).astype(np.int32)


def spread_names(starts: Starts, found: Fit, keep_all: bool) -> np.ndarray:
    """Spread the names over all nodes, but for a fit's communities that have none.

    One name may cover several communities. So unless told to ``keep_all``, a community is given up
    if the edges put known members in it at half the rate at which they put them in the named ones.
    """
    is_named = np.arange(found.k) < starts.problem.names
    if not keep_all:
        sizes = np.bincount(found.consensus, minlength=found.k)
        members = np.bincount(found.opinions.labels, minlength=found.k)
        is_named |= 2 * members > sizes * (members[is_named].sum() / sizes[is_named].sum())
    return compact(np.where(is_named[found.consensus], starts.spread, found.consensus))[0]
