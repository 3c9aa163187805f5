"""Changes to hard labels that message passing cannot make: merging, splitting and renaming."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment
from scipy.special import xlogy

from ...spectral.kmeans import kmeans
from ..model.problem import Problem
from ..model.tasks import weighted_pairs
from ..numbering import compact

_SAMPLE = 10_000  # nodes that are enough to compare two partitions
_MEMORY_IN_TIME = 0.5  # how much an earlier snapshot counts, relative to the next


def merge_down(problem: Problem, labels: np.ndarray, k: int) -> np.ndarray:
    """Merge the pair that loses least likelihood, again and again, until at most k are left."""
    labels, present = compact(labels)
    if present <= k:
        return labels
    pairs = np.concatenate(problem.pool.map(weighted_pairs, problem.per_layer(labels), k=present))
    sizes = np.bincount(labels.ravel()) * (problem.n / labels.size)
    likelihoods = _merged_blocks if problem.model.blocks else _merged_communities
    merged = np.arange(present)
    for count in range(present, k, -1):
        a, b = np.triu_indices(count, 1)
        apart, together = (xlogy(s, s) for s in (sizes, sizes[a] + sizes[b]))
        best = (likelihoods(pairs, a, b) + together - apart[a] - apart[b]).argmax()
        step = np.arange(count) - (np.arange(count) > b[best])
        step[b[best]] = a[best]
        join = np.eye(count - 1)[step]
        pairs, sizes, merged = join.T @ pairs @ join, sizes @ join, step[merged]
    return merged[labels]


def halve(
    labels: np.ndarray, consensus: np.ndarray, points: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Split every community in two, by the nodes' places in an embedding."""
    halves = 2 * labels
    for community in np.flatnonzero(np.bincount(consensus) > 1):
        members = points[consensus == community]
        side = kmeans(members, 2, rng, restarts=3) == 1
        if side.any() and not side.all():
            low, high = members[~side].mean(axis=0), members[side].mean(axis=0)
            halves += (labels == community) & ((points - (low + high) / 2) @ (high - low) > 0)
    return halves


def match_layers(problem: Problem, labels: np.ndarray, k: int) -> np.ndarray:
    """Rename each layer's communities to match the others', in time linear in the layers.

    Each is matched to a running tally of votes; in time, the tally forgets.
    """
    sample = _sample(labels)
    nodes, votes = np.arange(sample.shape[1]), np.zeros((sample.shape[1], k))
    names = np.tile(np.arange(k, dtype=np.int32), (len(labels), 1))
    for repeat in range(1 if problem.model.temporal else 3):
        for name, row in zip(names, sample, strict=True):
            if repeat:
                votes[nodes, name[row]] -= 1
            table = np.eye(k)[row].T @ votes + 1e-6 * np.eye(k)  # on a tie, keep the names
            name[:] = linear_sum_assignment(table, maximize=True)[1]
            if problem.model.temporal:
                votes *= _MEMORY_IN_TIME
            votes[nodes, name[row]] += 1
    return np.take_along_axis(names, labels, axis=1)


def mutual_matches(first: np.ndarray, second: np.ndarray, k: int) -> np.ndarray:
    """Pair up labels that each overlap the other most. Returns the partners of k labels, or -1."""
    shape = k, int(second.max(initial=0)) + 1
    table = sp.csr_array((np.ones(first.size), (first.ravel(), second.ravel())), shape).tocoo()
    order = np.argsort(-table.data, kind="stable")
    in_row, in_column = (np.unique(x[order], return_index=True)[1] for x in table.coords)
    mutual, names = order[np.intersect1d(in_row, in_column)], np.full(k, -1)
    names[table.row[mutual]] = table.col[mutual]
    return names


def overlap(first: np.ndarray, second: np.ndarray, k: int) -> float:
    """Return the share of members that the worst-matched community has in both labellings."""
    first, second = np.broadcast_arrays(_sample(first), _sample(second))
    table = np.bincount((first * k + second).ravel(), minlength=k * k).reshape(k, k)
    rows, columns = linear_sum_assignment(table, maximize=True)
    sizes = np.maximum(table.sum(axis=1)[rows], table.sum(axis=0)[columns])
    return (table[rows, columns][sizes > 0] / sizes[sizes > 0]).min()


def _sample(labels: np.ndarray) -> np.ndarray:
    return labels[..., :: 1 + labels.shape[-1] // _SAMPLE]


def _merged_communities(pairs: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the log-likelihood after each merge, with one rate inside and one outside."""
    mass, far = pairs.sum(axis=2), pairs.sum(axis=1)
    ends = mass.sum(axis=1, keepdims=True) + 1e-9
    inside = np.trace(pairs, axis1=1, axis2=2)[:, None] + (pairs[:, a, b] + pairs[:, b, a])
    across = mass[:, a] * far[:, b] + mass[:, b] * far[:, a]
    chance = ((mass * far).sum(axis=1, keepdims=True) + across) / ends
    sides = (inside, chance), ((ends - inside).clip(0), ends - chance)
    terms = [xlogy(seen, seen / np.maximum(due, 1e-9)) for seen, due in sides]
    return np.sum(terms, axis=(0, 1)) / 2


def _merged_blocks(pairs: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the log-likelihood after each merge, with a free rate for every pair of blocks."""

    def spread(counts: np.ndarray) -> np.ndarray:
        return xlogy(counts, counts).sum(axis=0)

    mass, cells = pairs.sum(axis=2), spread(pairs)
    aa, bb, ab, ba = pairs[:, a, a], pairs[:, b, b], pairs[:, a, b], pairs[:, b, a]
    rows = [spread(pairs[:, [i]] + pairs[:, i + 1 :]).sum(axis=1) for i in range(len(cells))]
    joined = np.concatenate(rows) - spread(aa + ba) - spread(ab + bb)
    apart = cells.sum(axis=1)[a] + cells.sum(axis=1)[b]
    corner = cells[a, a] + cells[b, b] + 2 * cells[a, b]
    edges = cells.sum() + 2 * (joined - apart) + corner + spread(aa + bb + (ab + ba))
    ends = spread(mass).sum() + spread(mass[:, a] + mass[:, b]) - spread(mass)[a] - spread(mass)[b]
    return edges / 2 - ends + spread(mass.sum(axis=1)) / 2
