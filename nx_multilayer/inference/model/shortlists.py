"""The few labels that each node weighs one by one, so that nothing grows with k.

A row of beliefs has a column for each label on the node's shortlist. If there are more communities
than columns, the last column holds the *remainder*, all other labels together, and is itself
labelled k. A node has one shortlist for all its layers.

This is belief propagation with truncated messages (Pal, Sutton and McCallum,
"Sparse forward-backward using minimum divergence beams", 2006).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.cells import Members
from ...runtime.compiled import kernel, step
from ...runtime.simd import LANES, aligned_rows, pad, padded, prefetch, store
from .edge_classes import LOOKAHEAD, Edges, fraction, slots

NAMED = LANES - 1  # the columns before the remainder


class Shortlists(NamedTuple):
    labels: np.ndarray  # (n, width) the label in each column
    counts: np.ndarray  # (1, width) how many labels a column stands for; 0 if it is padding
    remainder: np.ndarray  # (1, width) 1 in the column of the remainder
    k: int
    truncated: bool  # if not, every row is 0, 1, 2, ...

    def mark(self, labels: np.ndarray, value: float, rows: np.ndarray, nodes: np.ndarray) -> None:
        """Put a value in the column of a label, and 0 in the others, in rows of some nodes."""
        _mark(self, labels, value, rows, nodes.astype(np.int32, copy=False))

    def tally(self, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Add up weighted rows by label. The remainder is shared out evenly."""
        if not self.truncated:
            return (weights @ rows)[: self.k].astype(float)
        sums = np.zeros(self.k + 1)
        _tally(self.labels, rows, weights, sums)
        return (sums[:-1] + sums[-1]).clip(0)

    def likeliest(self, rows: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the most probable labels and their probabilities, in rows of some nodes."""
        labels = np.empty(len(rows), np.int32)
        probabilities = np.empty(len(rows), np.float32)
        _likeliest(self, rows, nodes.astype(np.int32, copy=False), labels, probabilities)
        return labels, probabilities

    def probability(self, rows: np.ndarray, labels: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return what rows of some nodes give to a label each, or 0 to the label -1."""
        found = np.empty(len(rows), np.float32)
        numbers = (x.astype(np.int32, copy=False) for x in (labels, nodes))
        _probability(self, rows, *numbers, found)
        return found

    def spread(self, shares: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Put the k labels' shares in some nodes' columns."""
        rows = np.append(shares, 0)[self.labels[nodes]]
        return rows + self.remainder * (1 - rows.sum(axis=1, keepdims=True)).clip(0)


def blank_shortlists(n: int, k: int, complete: bool) -> Shortlists:
    """List the first labels for every node: all of them, if they fit or must be ``complete``."""
    truncated = k > LANES and not complete
    counts = pad(np.array([[1] * NAMED + [k - NAMED] if truncated else [1] * k]))
    labels = aligned_rows(n, LANES if truncated else padded(k), np.int32)
    labels[:] = [*range(NAMED), k] if truncated else np.arange(padded(k)).clip(0, k)
    return Shortlists(labels, counts, (counts > 1).astype(np.float32), k, truncated)


class Nominees(NamedTuple):
    """The labels that each cell's layer wants on its node's shortlist, the best first."""

    labels: np.ndarray  # (cells, NAMED)
    support: np.ndarray  # (cells, NAMED) their odds against the node's present label; 0 for none


def blank_nominees(cells: int) -> Nominees:
    return Nominees(np.zeros((cells, NAMED), np.int32), np.zeros((cells, NAMED), np.float32))


def nominate(
    edges: Edges,
    labels: np.ndarray,
    confidence: np.ndarray,
    log_ratios: np.ndarray,
    log_scales: np.ndarray,
    prior_odds: float,
) -> Nominees:
    """Score the labels of each node's neighbours by the mean-field approximation."""
    nominees = blank_nominees(len(labels))
    votes = np.zeros(log_scales.shape[1], np.float32)
    _nominate(edges, labels, confidence, log_ratios, log_scales, prior_odds, votes, nominees)
    return nominees


def elect(
    shortlists: Shortlists, nominees: Nominees, cells: Members, known: np.ndarray, nodes: slice
) -> np.ndarray:
    """Put the labels with most support in their ``cells`` on some nodes' shortlists.

    A known member's label comes first. One that stays keeps its column. Returns which changed.
    """
    labels = shortlists.labels[nodes]
    voters = Members(cells.starts[nodes.start :], cells.items)
    support = np.zeros(shortlists.k, np.float32)
    replaced = np.zeros(labels.shape, bool)
    _elect(labels, nominees, voters, known[nodes], support, blank_nominees(1), replaced)
    return replaced


@kernel
def vacate(shortlists: Shortlists, rows: np.ndarray, replaced: np.ndarray) -> None:
    """Put the probability of a replaced label in the remainder; its successor gets its share."""
    for i in range(len(rows)):
        for column in range(NAMED):
            if replaced[i, column]:
                share = rows[i, NAMED] / shortlists.counts[0, NAMED]
                rows[i, NAMED] += rows[i, column] - share
                rows[i, column] = share


@kernel
def inherit(logarithms: np.ndarray, nodes: np.ndarray, replaced: np.ndarray) -> None:
    """Give each new label the value that it had as one of the remainder."""
    for row in range(len(logarithms)):
        for column in range(NAMED):
            if replaced[nodes[row], column]:
                logarithms[row, column] = logarithms[row, NAMED]


@kernel
def _mark(
    shortlists: Shortlists,
    labels: np.ndarray,
    value: float,
    rows: np.ndarray,
    nodes: np.ndarray,
) -> None:
    for row in range(len(rows)):
        for a in range(0, rows.shape[1], LANES):
            store(rows, (row, a), 0)
        rows[row, _column(shortlists, nodes[row], labels[row])] = value


@kernel
def _probability(
    shortlists: Shortlists,
    rows: np.ndarray,
    labels: np.ndarray,
    nodes: np.ndarray,
    found: np.ndarray,
) -> None:
    for row in range(len(rows)):
        column = _column(shortlists, nodes[row], max(labels[row], 0))
        found[row] = (labels[row] >= 0) * rows[row, column] / max(shortlists.counts[0, column], 1)


@step
def _column(shortlists: Shortlists, node: int, label: int) -> int:
    column = 0 if shortlists.truncated else label
    while shortlists.truncated and column < NAMED and shortlists.labels[node, column] != label:
        column += 1
    return column


@kernel
def _tally(labels: np.ndarray, rows: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for i in range(len(rows)):
        each = rows[i, NAMED] / (len(sums) - 1 - NAMED)
        sums[-1] += each * weights[i]
        for column in range(NAMED):
            sums[labels[i, column]] += (rows[i, column] - each) * weights[i]


@kernel
def _likeliest(
    shortlists: Shortlists,
    rows: np.ndarray,
    nodes: np.ndarray,
    labels: np.ndarray,
    probabilities: np.ndarray,
) -> None:
    columns = NAMED if shortlists.truncated else shortlists.k
    for row in range(len(rows)):
        best = 0
        most = rows[row, 0]
        for column in range(1, columns):
            best = column if rows[row, column] > most else best
            most = max(most, rows[row, column])
        labels[row] = shortlists.labels[nodes[row], best]
        probabilities[row] = most


@kernel
def _nominate(
    edges: Edges,
    labels: np.ndarray,
    confidence: np.ndarray,
    log_ratios: np.ndarray,
    log_scales: np.ndarray,
    prior_odds: float,
    votes: np.ndarray,
    nominees: Nominees,
) -> None:
    last = len(edges.neighbours) - 1
    for i in range(len(labels)):
        own = labels[i]
        for e in slots(edges, i):
            j = edges.neighbours[e]
            soon = edges.neighbours[min(e + LOOKAHEAD, last)]
            prefetch(labels, (soon,))
            prefetch(confidence, (soon,))
            votes[labels[j]] += confidence[j] * log_ratios[edges.classes[e]] * fraction(edges, e)
        to_beat = votes[own]
        votes[own] = 0
        nominees.labels[i, 0] = own
        nominees.support[i, 0] = 2  # more than any rival can have
        for e in slots(edges, i):
            label = labels[edges.neighbours[e]]
            if votes[label] > 0:
                lead = votes[label] - to_beat
                for c in range(len(log_scales)):
                    lead += edges.degrees[i, c] * (log_scales[c, label] - log_scales[c, own])
                _rank(nominees, i, label, 1 / (1 + np.exp(np.float32(-lead)) / prior_odds))
            votes[label] = 0


@kernel
def _elect(
    labels: np.ndarray,
    nominees: Nominees,
    voters: Members,
    known: np.ndarray,
    support: np.ndarray,
    best: Nominees,
    replaced: np.ndarray,
) -> None:
    for i in range(len(labels)):
        for voter in range(voters.starts[i], voters.starts[i + 1]):
            cell = voters.items[voter]
            for place in range(NAMED):
                if nominees.support[cell, place] == 0:
                    break
                support[nominees.labels[cell, place]] += nominees.support[cell, place]
        for place in range(NAMED):
            best.support[0, place] = 0
        if known[i] >= 0:
            best.labels[0, 0] = known[i]
            best.support[0, 0] = 1e9  # more than all layers can give another
            support[known[i]] = 0
        for voter in range(voters.starts[i], voters.starts[i + 1]):
            cell = voters.items[voter]
            for place in range(NAMED):
                if nominees.support[cell, place] == 0:
                    break
                label = nominees.labels[cell, place]
                _rank(best, 0, label, support[label])
                support[label] = 0

        for place in range(NAMED):  # mark the winners ...
            support[best.labels[0, place]] += best.support[0, place]
        for column in range(NAMED):  # ... and unmark those that have a column
            replaced[i, column] = support[labels[i, column]] == 0
            support[labels[i, column]] = 0
        place = 0
        for column in range(NAMED):
            if replaced[i, column]:
                while place < NAMED and support[best.labels[0, place]] == 0:
                    place += 1
                replaced[i, column] = place < NAMED
                if place < NAMED:
                    labels[i, column] = best.labels[0, place]
                    support[labels[i, column]] = 0


@step
def _rank(ranking: Nominees, row: int, label: int, support: float) -> None:
    """Insert a label into a row that is sorted by support; the last one drops out."""
    place = NAMED - 1
    if support > ranking.support[row, place]:
        while place > 0 and support > ranking.support[row, place - 1]:
            ranking.labels[row, place] = ranking.labels[row, place - 1]
            ranking.support[row, place] = ranking.support[row, place - 1]
            place -= 1
        ranking.labels[row, place] = label
        ranking.support[row, place] = support
