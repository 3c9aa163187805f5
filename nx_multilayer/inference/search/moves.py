"""Changes to hard labels that message passing cannot make: merging, splitting and renaming."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.special import xlogy

from ..model.problem import Problem
from ..model.tasks import weighted_pairs
from ..numbering import best_matches, compact

_LLOYD_STEPS = 3
_MEMORY_IN_TIME = 0.5  # how much an earlier snapshot counts, relative to the next


def merge_down(problem: Problem, labels: np.ndarray, k: int) -> np.ndarray:
    """Merge the pair that loses least likelihood, again and again, until at most k are left."""
    labels, present = compact(labels)
    if present <= k:
        return labels
    pairs = np.concatenate(problem.pool.map(weighted_pairs, problem.per_layer(labels), k=present))
    sizes = np.bincount(labels.ravel()) * (problem.n / labels.size)
    likelihoods = _merged_blocks if problem.blocks else _merged_communities
    merged = np.arange(present)
    for count in range(present, k, -1):
        a, b = np.triu_indices(count, 1)
        apart, together = (xlogy(s, s) for s in (sizes, sizes[a] + sizes[b]))
        best = (likelihoods(pairs, a, b) + together - apart[a] - apart[b]).argmax()
        step = np.arange(count) - (np.arange(count) > b[best])
        step[b[best]] = a[best]
        join = np.eye(count - 1)[step]
        pairs = join.T @ pairs @ join
        sizes = sizes @ join
        merged = step[merged]
    return merged[labels]


def halve(labels: np.ndarray, consensus: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Split every community in two, by 2-means in an embedding of the nodes."""
    halves = 2 * labels
    for community in np.flatnonzero(np.bincount(consensus) > 1):
        is_member = consensus == community
        members = points[is_member]
        side = _best_cut(members)
        if side.any():
            for _ in range(_LLOYD_STEPS):
                low = members[~side].mean(axis=0)
                high = members[side].mean(axis=0)
                is_beyond = (points - (low + high) / 2) @ (high - low) > 0
                side = is_beyond[is_member] if np.ptp(is_beyond[is_member] * 1) else side
            halves += (labels == community) & is_beyond
    return halves


def _best_cut(points: np.ndarray) -> np.ndarray:
    """Return one side of the cut, across any one axis, that explains most of the variance."""
    ordered = np.sort(points, axis=0)
    sums = np.cumsum(ordered - points.mean(axis=0), axis=0, dtype=float)[:-1]
    below = np.arange(1, len(points))
    explained = sums**2 / (below * below[::-1])[:, None]
    place, axis = np.unravel_index(explained.argmax(), explained.shape)
    return points[:, axis] > ordered[place, axis]


def match_layers(
    labels: np.ndarray, k: int, temporal: bool, prior: np.ndarray | None = None
) -> np.ndarray:
    """Give each layer's communities those of k names that match the others', in linear time.

    Each is matched to a running tally of votes, which may begin with some ``prior`` labels. In
    time, the tally forgets. A node whose label in a layer is -1 gets the one with the most votes.
    """
    named = np.full(labels.shape, -1, np.int32)
    n = labels.shape[1]

    def ballots(row: np.ndarray) -> sp.csr_array:
        cast = row >= 0
        return sp.csr_array((np.ones(cast.sum()), row[cast], np.append(0, np.cumsum(cast))), (n, k))

    votes = ballots(named[0] if prior is None else prior)
    for repeat in range(1 if temporal else 3):
        for row, renamed in zip(labels, named, strict=True):
            if repeat:
                votes -= ballots(renamed)
            names = _assign(ballots(row).T @ votes, np.bincount(row[row >= 0], minlength=k))
            renamed[:] = np.append(names, -1)[row]
            if temporal:
                votes.data *= np.where(row >= 0, _MEMORY_IN_TIME, 1).repeat(np.diff(votes.indptr))
            votes += ballots(renamed)
    return np.where(named >= 0, named, np.ravel(votes.argmax(axis=1))).astype(np.int32)


def _assign(overlaps: sp.sparray, sizes: np.ndarray) -> np.ndarray:
    """Give each row of a square table its own column, so that the overlaps add up to most."""
    k = len(sizes)
    names = best_matches((4 * overlaps).ceil())  # fractions slow the solver
    keeps = (names < 0) & (sizes > 0) & ~np.isin(np.arange(k), names)  # its own name is free
    names[keeps] = np.flatnonzero(keeps)
    # The last names are the least likely to be in use elsewhere.
    unmatched = np.flatnonzero(names < 0)
    free = np.setdiff1d(np.arange(k), names)
    names[unmatched[np.argsort(sizes[unmatched], kind="stable")]] = free
    return names


def part_generations(labels: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Give a new label to each group that shares one with others, but no member and no snapshot.

    The model gains by such reuse, as no edge speaks against it. Pairs and less stay as they are.
    """
    layers, n = labels.shape
    layer, node = np.nonzero(present)
    label = labels[present].astype(np.int64)
    # A community in a snapshot is linked to each of its memberships.
    cells = np.unique(label * layers + layer, return_inverse=True)[1]
    seats = np.unique(label * n + node, return_inverse=True)[1] + cells.max() + 1
    links = sp.coo_array((np.ones(len(label), bool), (cells, seats)), (seats.max() + 1,) * 2)
    count, generations = connected_components(links, directed=False)
    sizes = np.bincount(generations[cells.max() + 1 :])
    names = np.empty(count, np.int64)
    names[generations[cells]] = label
    order = np.lexsort((-sizes, names))
    new = order[1:][(np.diff(names[order]) == 0) & (sizes[order[1:]] > 2)]
    if not len(new):
        return labels
    names[new] = labels.max() + 1 + np.arange(len(new))
    parted = labels.copy()
    parted[present] = names[generations[cells]]
    first = present.argmax(axis=0)
    last = layers - 1 - present[::-1].argmax(axis=0)
    nearest = np.arange(layers)[:, None].clip(first, last)
    return compact(np.take_along_axis(parted, nearest, axis=0))[0]


def mutual_matches(first: np.ndarray, second: np.ndarray, seen: np.ndarray, k: int) -> np.ndarray:
    """In each row, pair up the labels that each overlap the other most among the ``seen`` nodes.

    Returns each row's partners of the first k labels, or -1.
    """
    rows = np.nonzero(seen)[0]
    width = int(second.max()) + 1
    cells, overlaps = np.unique((rows * k + first[seen]) * width + second[seen], return_counts=True)
    ours, partners = np.divmod(cells[np.argsort(-overlaps, kind="stable")], width)
    theirs = ours // k * width + partners
    our_best = np.unique(ours, return_index=True)[1]
    their_best = np.unique(theirs, return_index=True)[1]
    mutual = np.intersect1d(our_best, their_best)
    names = np.full(len(first) * k, -1)
    names[ours[mutual]] = partners[mutual]
    return names.reshape(-1, k)


def _merged_communities(pairs: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the log-likelihood after each merge, with one rate inside and one outside."""
    volumes = pairs.sum(axis=2)
    far = pairs.sum(axis=1)
    ends = volumes.sum(axis=1, keepdims=True) + 1e-9
    inside = np.trace(pairs, axis1=1, axis2=2)[:, None] + (pairs[:, a, b] + pairs[:, b, a])
    across = volumes[:, a] * far[:, b] + volumes[:, b] * far[:, a]
    chance = ((volumes * far).sum(axis=1, keepdims=True) + across) / ends
    sides = (inside, chance), ((ends - inside).clip(0), ends - chance)
    terms = [xlogy(seen, seen / np.maximum(due, 1e-9)) for seen, due in sides]
    return np.sum(terms, axis=(0, 1)) / 2


def _merged_blocks(pairs: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the log-likelihood after each merge, with a free rate for every pair of blocks."""

    def spread(counts: np.ndarray) -> np.ndarray:
        return xlogy(counts, counts).sum(axis=0)

    volumes = pairs.sum(axis=2)
    cells = spread(pairs)
    aa = pairs[:, a, a]
    bb = pairs[:, b, b]
    ab = pairs[:, a, b]
    ba = pairs[:, b, a]
    rows = [spread(pairs[:, [i]] + pairs[:, i + 1 :]).sum(axis=1) for i in range(len(cells))]
    joined = np.concatenate(rows) - spread(aa + ba) - spread(ab + bb)
    apart = cells.sum(axis=1)[a] + cells.sum(axis=1)[b]
    corner = cells[a, a] + cells[b, b] + 2 * cells[a, b]
    edges = cells.sum() + 2 * (joined - apart) + corner + spread(aa + bb + (ab + ba))
    ends = (
        spread(volumes).sum()
        + spread(volumes[:, a] + volumes[:, b])
        - spread(volumes)[a]
        - spread(volumes)[b]
    )
    return edges / 2 - ends + spread(volumes.sum(axis=1)) / 2
