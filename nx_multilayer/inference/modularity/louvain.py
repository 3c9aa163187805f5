"""Modularity at a resolution γ, maximised by the Louvain method on one weighted graph.

    Q = Σ_ij (A_ij - γ P_ij) [zᵢ = zⱼ] / 2m

With P_ij = dᵢ dⱼ / 2m it is the likelihood of a planted partition (Newman, 2016), and costs nothing
per community. A graph of state nodes has such a term for each slice: see `graph.NullModel`.

The method is that of Blondel et al. (2008), with two ideas of the Leiden method (Traag, Waltman and
van Eck, 2019): a queue of the nodes whose neighbours moved, and parts of communities that move as
one. Nodes move again on the way back down (Rotta and Noack, 2011).

igraph has it too, but with one null model, and a search needs dozens of warm starts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.compiled import kernel
from ...runtime.simd import prefetch
from ..numbering import compact
from .graph import CACHED, Graph, NullModel, aggregate, fetch_ahead
from .volumes import Volumes, add, blank_volumes, expected

_FEW = 0.1  # if only this share of a large graph's nodes join others, no further level pays
_RUNS = 512
_ROUNDING = 1e-6  # of what a node has; a move must gain more, or it could go back and forth
_NO_WALLS = np.zeros(0, np.int32)


class _Scratch(NamedTuple):
    volumes: Volumes
    links: np.ndarray  # the weight from the node in hand to each community
    seen: np.ndarray  # the communities to which it has an edge
    waiting: np.ndarray  # whether a node is still to be visited


def singletons(graph: Graph) -> np.ndarray:
    return np.arange(graph.n, dtype=np.int32)


def louvain(graph: Graph, resolution: float, rng: np.random.Generator) -> np.ndarray:
    """Return labels that are numbered from 0."""
    return _optimise(graph, singletons(graph), resolution, rng)


def improve(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Move and join parts of the given communities where that pays, and then single nodes.

    Finding the parts doubles the time, and so a large graph keeps its communities whole.
    """
    if labels.max() + 1 == graph.n:
        return louvain(graph, resolution, rng)
    parts = labels if graph.is_large else _parts(graph, labels, resolution, rng)
    return _move_parts(graph, labels, parts, resolution, rng)


def leiden(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Go further than `improve`: the parts grow level by level, and may begin new communities."""
    labels = labels.astype(np.int32)  # a copy, of the one type for which the kernel is compiled
    labels = move_nodes(graph, labels, resolution, rng, may_split=True)
    if labels.max() + 1 == graph.n:
        return labels
    parts = _parts(graph, labels, resolution, rng)
    return leiden(aggregate(graph, parts), of_parts(labels, parts), resolution, rng)[parts]


def move_nodes(
    graph: Graph,
    labels: np.ndarray,
    resolution: float,
    rng: np.random.Generator,
    may_split: bool = False,
    walls: np.ndarray = _NO_WALLS,
) -> np.ndarray:
    """Move nodes to the best neighbouring community until none gains. Works in place.

    If communities ``may_split``, a node may also begin a new one. If there are ``walls``, a second
    set of labels, each node that is still alone moves once, and within them.
    """
    unused = int(labels.max()) + 1 if may_split else graph.n
    penalty = graph.penalty(resolution)
    order = _order(graph, rng)
    _move_nodes(graph[:4], graph.null, labels, penalty, unused, walls, order, _scratch(graph))
    return labels


def intersection(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return labels that are the same where both of two are."""
    pairs = first.astype(np.int64) * (int(second.max()) + 1) + second
    return np.unique(pairs, return_inverse=True)[1].astype(np.int32)


def of_parts(labels: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Return the label of each part, which its nodes share."""
    shared = np.empty(parts.max() + 1, np.int32)
    shared[parts] = labels
    return shared


def modularity(graph: Graph, labels: np.ndarray, resolution: float) -> float:
    groups = aggregate(graph, labels)
    within = graph.weights.sum(dtype=float) - groups.weights.sum(dtype=float)
    if (null := groups.null) is None:
        products = groups.strengths @ groups.strengths
    else:
        products = null.scales[null.slices] @ np.square(null.strengths, dtype=float)
    total = np.abs(graph.weights).sum(dtype=float) or 1
    return float((within - graph.penalty(resolution) * products) / total)


def merge_cheapest(graph: Graph, labels: np.ndarray, resolution: float, k: int) -> np.ndarray:
    """Make the merges that cost least modularity, until k communities are left."""
    groups = graph
    joins = labels
    while (count := int(labels.max()) + 1) > k:
        groups = aggregate(groups, joins)
        order = np.argsort(groups.strengths, kind="stable")
        partners = np.empty(count, np.int64)
        gains = np.full(count, -np.inf)
        model = groups.null, blank_volumes(groups), groups.penalty(resolution)
        _best_partners(groups[:4], *model, order, order.argsort(), partners, gains)
        chosen = np.argsort(-gains, kind="stable")[: (count - k + 1) // 2]
        joins = np.arange(count)
        joins[chosen] = partners[chosen]
        while (joins != joins[joins]).any():
            joins = joins[joins]
        joins = np.unique(joins, return_inverse=True)[1].astype(np.int32)
        labels = joins[labels]
    return labels


def _optimise(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    labels = move_nodes(graph, labels, resolution, rng)
    joined = graph.n - labels.max() - 1
    enough = _FEW * np.count_nonzero(np.diff(graph.starts)) if graph.is_large else 0
    return labels if joined <= enough else _move_parts(graph, labels, labels, resolution, rng)


def _move_parts(
    graph: Graph, labels: np.ndarray, parts: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    homes = _optimise(aggregate(graph, parts), of_parts(labels, parts), resolution, rng)
    return move_nodes(graph, homes[parts], resolution, rng)


def _parts(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Cut the communities into well-knit parts, so that one that joined in error can leave."""
    parts = move_nodes(graph, singletons(graph), resolution, rng, walls=labels)
    parts, count = compact(parts)
    return parts if count < graph.n else labels


def _order(graph: Graph, rng: np.random.Generator) -> np.ndarray:
    """Shuffle runs of consecutive nodes, which spares a large graph most cache misses."""
    run = -(-graph.n // _RUNS)
    firsts = rng.permutation(-(-graph.n // run)).astype(np.int32)
    if run == 1:
        return firsts
    order = firsts[:, None] * np.int32(run) + np.arange(run, dtype=np.int32)
    return order[order < graph.n]


def _scratch(graph: Graph) -> _Scratch:
    return _Scratch(
        volumes=blank_volumes(graph),
        links=np.zeros(graph.n, np.float32),
        seen=np.empty(graph.n + 1, np.int32),
        waiting=np.ones(graph.n, bool),
    )


@kernel
def _move_nodes(
    graph: tuple,
    null: NullModel | None,
    labels: np.ndarray,
    penalty: float,
    unused: int,
    walls: np.ndarray,
    queue: np.ndarray,
    scratch: _Scratch,
) -> None:
    """With ``null`` as an argument of its own, a plain graph is compiled without its branches."""
    starts, neighbours, weights, strengths = graph
    volumes, links, seen, waiting = scratch
    n = len(labels)
    head = 0
    length = n
    scattered = labels[n - 1] > CACHED  # as when all start alone
    due = n  # visits until all nodes that now wait have had their turn
    room = -1  # cells that moves may yet claim; emptied ones are freed by counting anew
    while length:
        if room < 0:
            for cell in range(len(volumes.keys)):
                volumes.keys[cell] = 0
                volumes.values[cell] = 0
            room = len(volumes.keys) // 3
            for node in range(n):
                add(null, strengths, volumes, node, np.int64(labels[node]), 1.0)
        if due <= 0 and length > CACHED:  # in order again, their lists are read without misses
            head = 0
            due = 0
            for node in range(n):
                queue[due] = node
                due += waiting[node]
        i = np.int64(queue[head])  # with one type of index, each step is compiled once
        due = due - 1
        head = head + 1 if head + 1 < n else 0
        length = length - 1
        if not waiting[i]:  # within walls, another has joined it
            continue
        waiting[i] = False
        fetch_ahead(starts, neighbours, weights, labels, queue, head)
        if scattered:
            soon = queue[min(head, n - 1)]
            for e in range(starts[soon], starts[soon + 1]):
                prefetch(volumes.values, (labels[neighbours[e]],))
                prefetch(links, (labels[neighbours[e]],))
        count = 0
        for e in range(starts[i], starts[i + 1]):
            if not len(walls) or walls[neighbours[e]] == walls[i]:
                label = labels[neighbours[e]]
                seen[count] = label
                count += links[label] == 0
                links[label] += weights[e]

        own = np.int64(labels[i])
        add(null, strengths, volumes, i, own, -1.0)
        by_chance = penalty * expected(null, strengths, volumes, i, own)
        best = own
        most = links[own] - by_chance + _ROUNDING * (abs(links[own]) + abs(by_chance))
        if most < 0 and unused < n:
            best = np.int64(unused)
            most = 0.0
        for place in range(count):
            other = np.int64(seen[place])
            # A look-up is spared if the links alone are too few. Negative slices come last.
            if null is None or links[other] > most or null.scales[-1] < 0:
                gain = links[other] - penalty * expected(null, strengths, volumes, i, other)
                if gain > most:
                    best = other
                    most = gain
            if null is None:
                links[other] = 0
        if null is not None:  # only now, as signed links that cancel list a label twice
            for place in range(count):
                links[seen[place]] = 0
        room -= add(null, strengths, volumes, i, best, 1.0)
        if best == own:
            continue
        labels[i] = best
        unused += best == unused
        if len(walls):
            waiting[best] = False
            continue
        for e in range(starts[i], starts[i + 1]):
            j = neighbours[e]
            if not waiting[j] and labels[j] != best:
                tail = head + length
                queue[tail if tail < n else tail - n] = j
                waiting[j] = True
                length += 1

    if len(walls):
        return
    count = 0  # number the labels in the order of their first nodes
    for node in range(n):
        seen[node] = -1
    for node in range(n):
        if seen[labels[node]] < 0:
            seen[labels[node]] = count
            count += 1
        labels[node] = seen[labels[node]]


@kernel
def _best_partners(
    graph: tuple,
    null: NullModel | None,
    volumes: Volumes,
    penalty: float,
    order: np.ndarray,
    ranks: np.ndarray,
    partners: np.ndarray,
    gains: np.ndarray,
) -> None:
    """A node may join a neighbour that is later in the order, or the next; so there is no cycle."""
    starts, neighbours, weights, strengths = graph
    for i in order:
        add(null, strengths, volumes, i, i, 1.0)
    for i in order[:-1]:
        partners[i] = order[ranks[i] + 1]
        gains[i] = -penalty * expected(null, strengths, volumes, i, partners[i])
        for e in range(starts[i], starts[i + 1]):
            j = np.int64(neighbours[e])
            if ranks[j] > ranks[i]:
                gain = weights[e] - penalty * expected(null, strengths, volumes, i, j)
                if gain > gains[i]:
                    partners[i] = j
                    gains[i] = gain
