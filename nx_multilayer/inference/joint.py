"""The joint posterior of two labels in a node's tree.

Given the messages from its neighbours, a node's labels depend only on each other, so one pass up
the tree and one down are exact. The labels along a path then form a Markov chain. A column may
stand for several labels that are alike: see `model.shortlists`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.compiled import kernel, step
from .trees import Trees, depths_of

DOWN = 0
UP = 1


class Links(NamedTuple):
    """A state node has each label by the chance ``leave``, and its parent's by ``excess`` more."""

    above: np.ndarray  # (states,)
    excess: np.ndarray  # (states,)
    leave: np.ndarray  # (states,)
    counts: np.ndarray  # (columns,) how many labels each stands for


class Paths(NamedTuple):
    links: Links
    # (2, states, columns) the likelihood of what lies beyond each link, going `DOWN` and `UP`
    beyond: np.ndarray


def links_of(trees: Trees, persistence: np.ndarray, counts: np.ndarray) -> Links:
    k = counts.sum()
    depths = depths_of(trees.parents, persistence, k)
    excess = np.exp(
        depths[trees.vertices[trees.above]] * (trees.above >= 0) - depths[trees.vertices]
    )
    return Links(trees.above, excess, (1 - excess) / k, counts)


def subtrees(links: Links, logarithms: np.ndarray) -> np.ndarray:
    """Return the likelihood of each state node's subtree, given its own logarithms.

    A root's include its prior, and so become its posterior.
    """
    below = logarithms.astype(np.float32, order="C")
    _ascend(links, below)
    return below


def paths_of(links: Links, below: np.ndarray) -> Paths:
    paths = Paths(links, np.stack([below, np.ones_like(below)]))
    _descend(paths, np.empty(len(links.counts)))
    return paths


def blank_table(paths: Paths) -> np.ndarray:
    """Make room for the joint probability of a label where a path begins and one where it ends.

    One label of the last column is tracked, and stands for each of them in turn. The others of that
    column get one more.
    """
    columns = len(paths.links.counts)
    return np.empty((columns, columns + 1))


def differing(paths: Paths, firsts: np.ndarray, seconds: np.ndarray, depth: int) -> np.ndarray:
    """Return the probability that two state nodes' labels differ, in trees of at most a depth."""
    result = np.empty(len(firsts))
    ends = np.column_stack([firsts, seconds]).astype(np.int64)
    _differing(paths, ends, blank_table(paths), np.empty(depth, np.int64), result)
    return result


@kernel
def _ascend(links: Links, below: np.ndarray) -> None:
    for s in range(len(below) - 1, -1, -1):
        peak = below[s, 0]
        for a in range(below.shape[1]):
            peak = max(peak, below[s, a])
        summed = 0.0
        for a in range(below.shape[1]):
            below[s, a] = np.exp(max(below[s, a] - peak, np.float32(-60)))
            summed += links.counts[a] * below[s, a]
        for a in range(below.shape[1] if links.above[s] >= 0 else 0):
            upward = links.excess[s] * below[s, a] + links.leave[s] * summed
            below[links.above[s], a] += np.log(np.float32(upward))


@kernel
def _descend(paths: Paths, row: np.ndarray) -> None:
    links = paths.links
    for s in range(len(links.above)):
        parent = links.above[s]
        if parent >= 0:
            from_above = _left(paths, UP, parent)
            from_below = _left(paths, DOWN, s)
            peak = 0.0
            for a in range(len(row)):
                upward = links.excess[s] * paths.beyond[DOWN, s, a] + from_below
                row[a] = _posterior(paths, parent, a, from_above) / upward
                peak = max(peak, row[a])
            for a in range(len(row)):
                paths.beyond[UP, s, a] = row[a] / peak


@kernel
def _differing(
    paths: Paths, ends: np.ndarray, table: np.ndarray, descent: np.ndarray, result: np.ndarray
) -> None:
    for query in range(len(ends)):
        first = ends[query, 0]
        second = ends[query, 1]
        begin(paths, first, table)
        steps = 0
        while first != second:
            if first > second:
                cross(paths, UP, first, table)
                first = paths.links.above[first]
            else:
                descent[steps] = second
                steps += 1
                second = paths.links.above[second]
        for place in range(steps - 1, -1, -1):
            cross(paths, DOWN, descent[place], table)
        result[query] = apart(paths, table)


@step
def begin(paths: Paths, state: int, table: np.ndarray) -> None:
    """Begin a path at a state node."""
    from_above = _left(paths, UP, state)
    summed = 0.0
    for b in range(len(table)):
        summed += paths.links.counts[b] * _posterior(paths, state, b, from_above)
    for b in range(len(table)):
        for a in range(table.shape[1]):
            table[b, a] = 0
        table[b, b] = _posterior(paths, state, b, from_above) / summed


@step
def cross(paths: Paths, way: int, state: int, table: np.ndarray) -> None:
    """Extend a path over the link between a state node and its parent."""
    links = paths.links
    last = len(table) - 1
    left = _left(paths, way, state)
    for b in range(len(table)):
        summed = 0.0
        for a in range(last + 2):
            table[b, a] /= links.excess[state] * paths.beyond[way, state, min(a, last)] + left
            labels = links.counts[last] - 1 if a > last else 1 if a == last else links.counts[a]
            summed += labels * table[b, a]
        for a in range(last + 2):
            arriving = links.excess[state] * table[b, a] + links.leave[state] * summed
            table[b, a] = arriving * paths.beyond[way, state, min(a, last)]


@step
def apart(paths: Paths, table: np.ndarray) -> float:
    """Return the probability that the labels at a path's two ends differ."""
    same = 0.0
    for b in range(len(table)):
        same += paths.links.counts[b] * table[b, b]
    return min(max(1 - same, 0.0), 1.0)


@step
def _left(paths: Paths, way: int, state: int) -> float:
    """Return the likelihood of what lies beyond a link, for a label that is drawn anew."""
    summed = 0.0
    for a in range(len(paths.links.counts)):
        summed += paths.links.counts[a] * paths.beyond[way, state, a]
    return paths.links.leave[state] * summed


@step
def _posterior(paths: Paths, state: int, a: int, from_above: float) -> float:
    """Return it for one label, up to a factor."""
    prior = paths.links.excess[state] * paths.beyond[UP, state, a] + from_above
    return prior * paths.beyond[DOWN, state, a]
