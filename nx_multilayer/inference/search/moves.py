"""Changes to hard labels that message passing cannot make: merging, splitting and renaming."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.special import xlogy

from ...runtime.cells import Cells
from ..model.problem import Problem
from ..model.tasks import weighted_pairs
from ..numbering import best_matches, compact

_LLOYD_STEPS = 3
_MEMORY_IN_TIME = 0.5  # how much an earlier snapshot counts, relative to the next
_NAMES = 8  # for which a node keeps votes


def merge_down(problem: Problem, labels: np.ndarray, k: int) -> np.ndarray:
    """Merge the pair that loses least likelihood, again and again, until at most k are left."""
    labels, present = compact(labels)
    if present <= k:
        return labels
    pairs = np.concatenate(problem.pool.map(weighted_pairs, problem.cells.split(labels), k=present))
    sizes = np.bincount(labels) * (problem.n / labels.size)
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


def halve(
    cells: Cells, labels: np.ndarray, consensus: np.ndarray, points: np.ndarray
) -> np.ndarray:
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
            halves += (labels == community) & is_beyond.take(cells.nodes)
    return halves


def _best_cut(points: np.ndarray) -> np.ndarray:
    """Return one side of the cut, across any one axis, that explains most of the variance."""
    ordered = np.sort(points, axis=0)
    sums = np.cumsum(ordered - points.mean(axis=0), axis=0, dtype=float)[:-1]
    below = np.arange(1, len(points))
    explained = sums**2 / (below * below[::-1])[:, None]
    place, axis = np.unravel_index(explained.argmax(), explained.shape)
    return points[:, axis] > ordered[place, axis]


def match_layers(cells: Cells, labels: np.ndarray, k: int, temporal: bool) -> np.ndarray:
    """Give each layer's communities those of k names that match the others', in linear time.

    Each is matched to a running tally of votes. In time, the tally forgets. A cell whose label is
    -1 gets the one with the most votes.
    """
    named = np.full(len(labels), -1, np.int32)
    tally = _Tally(cells.n, min(k, cells.height, _NAMES))
    voters = cells.where(labels >= 0)
    for repeat in range(1 if temporal else 3):
        for voting in voters.split(np.flatnonzero(labels >= 0)):
            nodes = cells.nodes[voting]
            own = labels[voting]
            if repeat:
                tally.add(nodes, named[voting], -1)
            names = assign(tally.overlaps(nodes, own, k), np.bincount(own, minlength=k))
            named[voting] = names[own]
            if temporal:
                tally.votes[nodes] *= _MEMORY_IN_TIME
            tally.add(nodes, named[voting], 1)
    leaders = tally.names[np.arange(cells.n), tally.votes.argmax(axis=1)]
    return np.where(named >= 0, named, leaders.take(cells.nodes))


class _Tally:
    """Each node's votes for a few names. A new one takes the place of the weakest."""

    def __init__(self, n: int, width: int) -> None:
        self.names = np.zeros((n, width), np.int32)
        self.votes = np.zeros((n, width), np.float32)

    def add(self, nodes: np.ndarray, names: np.ndarray, vote: int) -> None:
        votes = self.votes[nodes]
        is_listed = (self.names[nodes] == names[:, None]) & (votes > 0)
        columns = np.where(is_listed, -1, votes).argmin(axis=1)
        self.votes[nodes, columns] = ((votes * is_listed).sum(axis=1) + vote).clip(0)
        self.names[nodes, columns] = names

    def overlaps(self, nodes: np.ndarray, labels: np.ndarray, k: int) -> sp.csr_array:
        """Add up the votes of the nodes of each label, by name."""
        votes = self.votes[nodes]
        rows, columns = np.nonzero(votes)
        pairs = labels[rows], self.names[nodes[rows], columns]
        return sp.csr_array((votes[rows, columns], pairs), (k, k))


def assign(overlaps: sp.sparray, sizes: np.ndarray) -> np.ndarray:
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


def part_generations(slices: Cells, labels: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Give a new label to each group that shares one with others, but no member and no snapshot.

    The model gains by such reuse, as no edge speaks against it. Pairs and less stay as they are.
    """
    layer = slices.rows[present]
    node = slices.nodes[present]
    label = labels[present].astype(np.int64)
    # A community in a snapshot is linked to each of its memberships.
    cells = np.unique(label * slices.height + layer, return_inverse=True)[1]
    seats = np.unique(label * slices.n + node, return_inverse=True)[1] + cells.max() + 1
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
    renamed = names[generations[cells]]
    first = np.zeros(slices.n, np.int64)  # for the cells before a node has come
    first[node[::-1]] = renamed[::-1]
    parted = first[slices.nodes]
    parted[present] = renamed
    return compact(parted)[0]


def mutual_matches(
    cells: Cells, first: np.ndarray, second: np.ndarray, seen: np.ndarray
) -> np.ndarray:
    """In each row, pair up the labels that each overlap the other most among the ``seen`` cells.

    Returns the partner of each cell's first label, or -1.
    """
    k = int(first.max()) + 1
    width = int(second.max()) + 1
    labels = cells.rows.astype(np.int64) * k + first
    pairs, overlaps = np.unique((labels * width + second)[seen], return_counts=True)
    ours, partners = np.divmod(pairs[np.argsort(-overlaps, kind="stable")], width)
    theirs = ours // k * width + partners
    our_best = np.unique(ours, return_index=True)[1]
    their_best = np.unique(theirs, return_index=True)[1]
    mutual = np.intersect1d(our_best, their_best)
    names = np.full(cells.height * k, -1, np.int32)
    names[ours[mutual]] = partners[mutual]
    return names.take(labels)


def largest_overlaps(
    cells: Cells, first: np.ndarray, second: np.ndarray, k: int, least: float = 0
) -> np.ndarray:
    """Return for each row, and each of k first labels, the second that it overlaps most.

    That is -1 unless their Jaccard index is above the ``least``.
    """
    pairs = cells.rows.astype(np.int64) * k + first, second
    overlaps = sp.csr_array((np.ones(len(first)), pairs), (cells.height * k, second.max() + 1))
    rows, columns, counts = sp.find(overlaps)
    theirs = cells.label_counts(second, overlaps.shape[1])[rows // k, columns]
    close = np.flatnonzero(counts > least * (overlaps.sum(axis=1)[rows] + theirs - counts))
    order = close[np.argsort(counts[close], kind="stable")]
    names = np.full(cells.height * k, -1, np.int32)
    names[rows[order]] = columns[order]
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
