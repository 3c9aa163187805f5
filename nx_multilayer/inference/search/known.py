"""Starts that agree with the known members. Their names are the first labels."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...runtime.pair_hash import Fold
from ..levels.scan import Bounds, Level
from ..model.consensus import most_frequent
from ..model.fit import Fit
from ..model.problem import Problem
from ..numbering import best_matches, compact
from .starts import Starts


def aligned_to_known(
    labels: np.ndarray, problem: Problem, k: int, most_k: int
) -> tuple[np.ndarray, int]:
    """Number the communities as their known members are, and put every known member in its own.

    A name that matches none gets a new one or, beyond ``most_k``, the smallest that has no name.
    Returns the labels, and the room that a fit needs for them, which is at least k. Without known
    members the labels are unchanged.
    """
    k = max(k, problem.known_count, int(labels.max()) + 1)
    if not problem.known_count:
        return labels, k
    known = problem.layout.per_cell(problem.known)
    members = (known >= 0) & problem.layout.per_cell(problem.node_degrees > 0)
    pairs = labels[members], known[members]
    matching = best_matches(sp.csr_array((np.ones(len(pairs[0])), pairs), (k, k)))
    needed = compact(labels)[1] + problem.known_count - int(np.count_nonzero(matching >= 0))
    matching = np.append(matching, np.full(max(min(needed, most_k) - k, 0), -1))
    unnamed = np.flatnonzero(matching < 0)
    sizes = np.bincount(labels, minlength=len(matching))
    free = np.setdiff1d(np.arange(len(matching)), matching)
    matching[unnamed[np.argsort(sizes[unnamed], kind="stable")]] = free
    return np.where(known >= 0, known, matching[labels]).astype(np.int32), len(matching)


def named_level(starts: Starts, level: Level, found: Fit, bounds: Bounds) -> Level:
    """Spread the names over all nodes, but for a fit's communities with no known member.

    One name may cover several communities. So unless k is given, a community is given up if the
    edges put known members in it at half the rate at which they put them in the named ones. Each
    sample spreads the names over its own edges and labels. Layers that were let go keep theirs,
    as long as a layer or a consensus is left to take the names.
    """
    problem = starts.problem
    has_member = np.isin(np.arange(found.k), problem.known[problem.linked_members])
    is_given_up = np.zeros(found.k, bool)
    if not bounds.is_given and has_member.any():
        sizes = np.bincount(found.consensus, minlength=found.k)
        members = np.bincount(found.known_check.labels, minlength=found.k)
        rate = members[has_member].sum() / sizes[has_member].sum()
        is_given_up = ~has_member & (2 * members > sizes * rate)

    def spread(consensus: np.ndarray, fold: Fold | None) -> np.ndarray:
        names = starts.spread(fold)
        is_named = np.isin(consensus, problem.known[problem.linked_members])
        is_spread = (is_named | is_given_up[found.consensus]) & (names >= 0)
        return np.where(is_spread, names, consensus)

    if level.consensus is not None:
        return level._replace(consensus=compact(spread(found.consensus, None))[0])
    let_go = np.isin(np.arange(problem.layer_count), level.let_go)
    let_go &= not let_go.all()
    cells = problem.cells
    is_own = let_go[cells.rows]

    def named(consensus: np.ndarray, rows: np.ndarray, fold: Fold | None) -> np.ndarray:
        return compact(np.where(is_own, rows, problem.layout.per_cell(spread(consensus, fold))))[0]

    samples = {}
    for fold, labels in level.samples.items():
        rows = aligned_to_known(labels, problem, bounds.least, bounds.most)[0]
        vote = most_frequent(rows, problem.active, is_own, cells.by_node)
        samples[fold] = named(vote, rows, fold)
    omegas = np.where(let_go, level.omegas, np.inf)
    labels = named(found.consensus, found.labels, None)
    own_scores = np.where(let_go, level.own_scores, 0)
    return Level(labels, level.resolution, level.score, samples, "known", omegas, own_scores)


def prefers_names(named: Fit, other: Fit) -> bool:
    """Tell whether the fit from the spread names better predicts the known members from the edges.

    The evidence favours the strongest groups, whatever their names. So it only breaks a tie against
    the names, if they explain under half as much.
    """
    misses = np.count_nonzero(named.known_check.leads)
    to_beat = np.count_nonzero(other.known_check.leads)
    return bool(misses < to_beat + (2 * named.evidence > other.evidence))
