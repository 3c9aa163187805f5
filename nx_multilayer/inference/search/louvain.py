"""Modularity at a resolution γ, maximised by the Louvain method on one weighted graph.

    Q = Σ_ij (A_ij - γ dᵢ dⱼ / 2m) [zᵢ = zⱼ] / 2m

is the likelihood of a planted partition (Newman, 2016), and costs nothing per community. The method
is that of Blondel et al. (2008), with a queue of the nodes whose neighbours moved (Traag, Waltman
and van Eck, 2019) and refinement on the way back down (Rotta and Noack, 2011).

igraph has it too, but a search needs dozens of warm starts, on several threads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.lanes import prefetch

_FEW = 0.1  # if only this share of a large graph's nodes join others, no further level pays
_RUNS = 2048
_LOOKAHEAD = 2  # nodes
_LARGE = 200_000  # nodes or edge ends beyond which short cuts pay, as the processor's cache is full


class Graph(NamedTuple):
    """Neighbour lists without loops. A node may stand for many, whose inner edges it keeps."""

    starts: np.ndarray  # (n + 1,) int64
    neighbours: np.ndarray  # int32
    weights: np.ndarray  # float32
    strengths: np.ndarray  # (n,) float64, inner edges included

    @property
    def n(self) -> int:
        return len(self.strengths)


def singletons(graph: Graph) -> np.ndarray:
    return np.arange(graph.n, dtype=np.int32)


def louvain(graph: Graph, resolution: float, rng: np.random.Generator) -> np.ndarray:
    """Return labels that are numbered from 0."""
    labels = move_nodes(graph, singletons(graph), resolution, rng)
    joined, linked = graph.n - labels.max() - 1, np.count_nonzero(np.diff(graph.starts))
    enough = _FEW * linked if len(graph.neighbours) > _LARGE else 0
    return labels if joined <= enough else coarsen(graph, labels, resolution, rng)


def coarsen(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Join the given communities where that pays, and then let single nodes move."""
    if labels.max() + 1 == graph.n:
        return louvain(graph, resolution, rng)
    joined = louvain(aggregate(graph, labels), resolution, rng)
    return move_nodes(graph, joined[labels], resolution, rng)


def move_nodes(
    graph: Graph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Move nodes to the best neighbouring community until none gains. Works in place."""
    # Runs of consecutive nodes are shuffled, which spares a large graph most cache misses.
    run = -(-graph.n // _RUNS)
    order = (rng.permutation(-(-graph.n // run))[:, None] * run + np.arange(run)).astype(np.int32)
    order = order[order < graph.n]
    scratch = np.zeros(graph.n), np.zeros(graph.n, np.float32)
    _move_nodes(graph, labels, resolution / max(graph.strengths.sum(), 1e-30), order, scratch)
    return labels


def merge_cheapest(graph: Graph, labels: np.ndarray, resolution: float, k: int) -> np.ndarray:
    """Make the merges that cost least modularity, until k communities are left."""
    groups, joins = graph, labels
    while (count := int(labels.max()) + 1) > k:
        groups = aggregate(groups, joins)
        order = np.argsort(groups.strengths, kind="stable")
        partners, gains = _best_partners(groups, order, resolution / groups.strengths.sum())
        chosen, joins = np.argsort(-gains, kind="stable")[: (count - k + 1) // 2], np.arange(count)
        joins[chosen] = partners[chosen]
        while (joins != joins[joins]).any():
            joins = joins[joins]
        joins = np.unique(joins, return_inverse=True)[1].astype(np.int32)
        labels = joins[labels]
    return labels


def aggregate(graph: Graph, labels: np.ndarray) -> Graph:
    """Return the graph whose nodes are the communities."""
    k = int(labels.max()) + 1
    groups = blank_graph(k, min(len(graph.neighbours), k * k) + 1)
    _aggregate(graph, labels, *members(labels), groups)
    return trimmed(groups)


def blank_graph(n: int, room: int) -> Graph:
    """Make room for a kernel to fill. NumPy asks for huge pages, which numba does not."""
    lists = np.empty(room, np.int32), np.empty(room, np.float32)
    return Graph(np.zeros(n + 1, np.int64), *lists, np.zeros(n))


def trimmed(graph: Graph) -> Graph:
    size = graph.starts[-1]
    return graph._replace(neighbours=graph.neighbours[:size], weights=graph.weights[:size])


@kernel
def members(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes sorted by label, and where each label's nodes begin."""
    k = 0
    for label in labels:
        k = max(k, label + 1)
    bounds, nodes = np.zeros(k + 2, np.int64), np.empty(len(labels), np.int32)
    for label in labels:
        bounds[label + 2] += 1
    for label in range(k):
        bounds[label + 2] += bounds[label + 1]
    for i, label in enumerate(labels):
        nodes[bounds[label + 1]] = i
        bounds[label + 1] += 1
    return nodes, bounds[:-1]


@kernel
def _move_nodes(
    graph: Graph, labels: np.ndarray, penalty: float, queue: np.ndarray, scratch: tuple
) -> None:
    starts, neighbours, weights, strengths = graph
    n = len(labels)
    volumes, links = scratch
    seen, waiting = np.empty(n + 1, np.int32), np.ones(n, np.bool_)
    for i in range(n):
        volumes[labels[i]] += strengths[i]
    head, length, scattered = 0, n, labels[n - 1] > _LARGE  # as when all start alone
    due = n  # visits until all nodes that now wait have had their turn
    while length:
        if due <= 0 and length > _LARGE:  # in order again, their lists are read without misses
            head, due = 0, 0
            for i in range(n):
                queue[due] = i
                due += waiting[i]
        i, due = queue[head], due - 1
        head, length, waiting[i] = head + 1 if head + 1 < n else 0, length - 1, False
        _fetch_ahead(graph, labels, queue, head)
        if scattered:
            soon = queue[min(head, n - 1)]
            for e in range(starts[soon], starts[soon + 1]):
                prefetch(volumes, (labels[neighbours[e]],))
                prefetch(links, (labels[neighbours[e]],))
        own, count = labels[i], 0
        for e in range(starts[i], starts[i + 1]):
            label = labels[neighbours[e]]
            seen[count] = label
            count += links[label] == 0
            links[label] += weights[e]
        cost = penalty * strengths[i]
        best, most = own, links[own] * (1 + 1e-6) - cost * (volumes[own] - strengths[i])
        for place in range(count):
            label = seen[place]
            gain = links[label] - cost * volumes[label]
            links[label] = 0
            if gain > most:
                best, most = label, gain
        if best != own:
            labels[i] = best
            volumes[own] -= strengths[i]
            volumes[best] += strengths[i]
            for e in range(starts[i], starts[i + 1]):
                j = neighbours[e]
                if not waiting[j] and labels[j] != best:
                    tail = head + length
                    queue[tail if tail < n else tail - n], waiting[j] = j, True
                    length += 1

    count = 0  # number the labels in the order of their first nodes
    for i in range(n):
        seen[i] = -1
    for i in range(n):
        if seen[labels[i]] < 0:
            seen[labels[i]] = count
            count += 1
        labels[i] = seen[labels[i]]


@kernel
def _aggregate(
    graph: Graph, labels: np.ndarray, nodes: np.ndarray, bounds: np.ndarray, groups: Graph
) -> None:
    starts, neighbours, weights, strengths = groups
    k, links, count = len(strengths), np.zeros(len(strengths), np.float32), 0
    for own in range(k):
        links[own] = 1  # so that it is never listed
        for place in range(bounds[own], bounds[own + 1]):
            i = nodes[place]
            _fetch_ahead(graph, labels, nodes, place)
            strengths[own] += graph.strengths[i]
            for e in range(graph.starts[i], graph.starts[i + 1]):
                label = labels[graph.neighbours[e]]
                neighbours[count] = label
                count += links[label] == 0
                links[label] += graph.weights[e]
        for e in range(starts[own], count):
            weights[e], links[neighbours[e]] = links[neighbours[e]], 0
        starts[own + 1], links[own] = count, 0


@kernel
def _best_partners(
    graph: Graph, order: np.ndarray, penalty: float
) -> tuple[np.ndarray, np.ndarray]:
    """A node may join a neighbour that is later in the order, or the next; so there is no cycle."""
    n, volumes = len(order), graph.strengths
    partners, gains, rank = np.empty(n, np.int64), np.empty(n), np.empty(n, np.int64)
    rank[order[-1]], gains[order[-1]] = n - 1, -np.inf
    for place in range(n - 2, -1, -1):
        i, following = order[place], order[place + 1]
        rank[i], partners[i], gains[i] = (
            place,
            following,
            -penalty * volumes[i] * volumes[following],
        )
    for i in range(n):
        for e in range(graph.starts[i], graph.starts[i + 1]):
            j = graph.neighbours[e]
            gain = graph.weights[e] - penalty * volumes[i] * volumes[j]
            if rank[j] > rank[i] and gain > gains[i]:
                partners[i], gains[i] = j, gain
    return partners, gains


@step
def _fetch_ahead(graph: Graph, labels: np.ndarray, order: np.ndarray, place: int) -> None:
    """Start to load what the coming nodes need: their lists' bounds, the lists, their labels."""
    last = len(order) - 1
    later = order[min(place + 4 * _LOOKAHEAD, last)]
    prefetch(graph.starts, (later,))
    prefetch(graph.strengths, (later,))
    first = graph.starts[order[min(place + 2 * _LOOKAHEAD, last)]]
    for entry in first, first + 16:  # two cache lines
        prefetch(graph.neighbours, (entry,))
        prefetch(graph.weights, (entry,))
    if last > _LARGE:
        soon = order[min(place + _LOOKAHEAD, last)]
        for e in range(graph.starts[soon], graph.starts[soon + 1]):
            prefetch(labels, (graph.neighbours[e],))
