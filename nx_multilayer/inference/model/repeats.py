"""Ties that repeat across layers: counting each once, while its strength still tells.

The block model draws every layer afresh. Contact and panel data instead repeat the same ties, and
a copy of a tie says nothing new about its ends (Barucca, Lillo, Mazzarisi and Tantari, 2018). Then
each of c copies counts as 1/c of an edge, and has the sum of the copies' weights and their net
direction. That is not done where chance explains the repeats, as in dense communities.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...pools.layer import Layer, places_among, with_weights
from ...pools.pool import LayerPool
from ...pools.threads import Threads
from ...runtime.cells import Members
from ...runtime.compiled import allocating_kernel
from .edge_classes import classify
from .planted_partition import PlantedPartition

_SAMPLE = 2000  # edges
_COMMON = 0.2  # of the edges must repeat another ...
_FRESH = 0.25  # ... and at most this share of those by chance


def are_copies(pool: LayerPool, ends: np.ndarray, labels: np.ndarray) -> bool:
    """Tell whether repeated ties are common, and mostly beyond what some communities explain.

    It is judged on a sample of evenly spaced edges, given how many ``ends`` each layer has.
    """
    if len(pool) == 1 or ends.mean() > len(labels) ** 2 / 2:  # so dense that ties must repeat
        return False
    stride = 1 + ends.sum() // _SAMPLE
    samples = pool.map(_sample, (ends - np.cumsum(ends)) % stride, stride=stride)
    pairs = np.hstack(samples)
    homes = np.repeat(np.arange(len(pool)), [sample.shape[1] for sample in samples])
    elsewhere = np.arange(len(pool))[:, None] != homes
    copies = (pool.map(_has_edges, pairs=pairs) * elsewhere).sum(axis=0)
    if np.mean(copies / (copies + 1)) < _COMMON:
        return False
    chance = pool.map(_chance, labels=labels, pairs=pairs) * elsewhere
    return bool(chance.sum() < _FRESH * copies.sum())


class Ties(NamedTuple):
    """The edge ends of some nodes."""

    nodes: np.ndarray
    degrees: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray
    directions: np.ndarray


def ties(layer: Layer, first: int, end: int) -> Ties:
    """Return those of a range of the network's nodes."""
    matrix = layer.adjacency
    bounds = np.searchsorted(layer.nodes, [first, end])
    rows = slice(*bounds)
    entries = slice(*matrix.indptr[bounds])
    neighbours = layer.nodes.take(matrix.indices[entries])
    values = matrix.data[entries], layer.directions[entries]
    return Ties(layer.nodes[rows], layer.degrees[rows], neighbours, *values)


def sum_copies(parts: list[Ties], _: Threads, n: int) -> list[np.ndarray]:
    """Return a row for each of the layers' `ties`: its copies' weight, direction and number."""
    whole = Ties(*map(np.concatenate, zip(*parts, strict=True)))
    starts = np.append(0, whole.degrees.cumsum(dtype=np.int64))
    values = np.column_stack([whole.weights, whole.directions, np.ones_like(whole.weights)])
    neighbours = 2 * whole.neighbours + (whole.weights < 0)
    _sum_copies(Members.of(whole.nodes, n), starts, neighbours, values)
    return np.split(values, np.cumsum([len(part.weights) for part in parts[:-1]]))


def receive_sums(layer: Layer, values: np.ndarray) -> None:
    layer.state.copies.append(values)


def share_copies(layer: Layer) -> np.ndarray:
    """Give the model the layer's parts of `sum_copies`. Returns the edge ends in each class."""
    state = layer.state
    weights, directions, copies = np.vstack(state.copies).T
    state.copies = []
    matrix = with_weights(layer.adjacency, weights)
    ways = np.sign(directions).astype(np.int8)
    state.hold(classify(matrix, ways, state.kinds._replace(weighted=True), 1 / copies))
    return state.edges.sizes.ravel()


def count_copies(layer: Layer) -> float:
    """Add up, over the layer's edge ends, how many copies each has."""
    return float((1 / layer.state.edges.fractions).sum(dtype=float))


def _sample(layer: Layer, first: int, stride: int) -> np.ndarray:
    """Return the two ends and the sign of some edges, as three rows."""
    matrix = layer.adjacency
    entries = np.arange(first, matrix.nnz, stride, dtype=matrix.indptr.dtype)
    rows = np.searchsorted(matrix.indptr, entries, "right") - 1
    ends = layer.nodes[[rows, matrix.indices[entries]]]
    return np.vstack([ends, np.sign(matrix.data[entries]).astype(int)])


def _has_edges(layer: Layer, pairs: np.ndarray) -> np.ndarray:
    return layer.weights_between(pairs[0], pairs[1]) * pairs[2] > 0


def _chance(layer: Layer, labels: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Return the probability of each pair's edge in a planted partition of the layer."""
    edges = layer.state.edges
    k = int(labels.max()) + 1
    labels = layer.own(labels)
    ends = places_among(layer.nodes, pairs[:2])
    held = np.flatnonzero((ends >= 0).all(axis=0))
    near, far = edges.degrees[ends[:, held]]
    rates = near * (far[:, edges.reverses] / edges.totals)
    rates *= pairs[2, held, None] * edges.weights.sum(axis=1) > 0
    if k > 1:
        ratios, _, log_scales = PlantedPartition(edges, labels, k).parameters
        a, b = labels[ends[:, held]]
        scales = np.exp(log_scales[:, :k])
        within = np.where(a == b, ratios[:, None], 1)
        rates *= (scales[:, a] * scales[edges.reverses][:, b] * within).T
    return np.bincount(held, rates.sum(axis=1).clip(0, 1), pairs.shape[1])


@allocating_kernel
def _sum_copies(
    cells: Members, starts: np.ndarray, neighbours: np.ndarray, values: np.ndarray
) -> None:
    """Replace the values of each copy by their sums over all copies of its tie.

    A positive tie is no copy of a negative one, so neighbour j is listed as 2j or as 2j + 1.
    """
    n = len(cells.starts) - 1
    sums = np.zeros((2 * n, 3), np.float32)
    owners = np.full(2 * n, -1)
    for i in range(n):
        for place in range(cells.starts[i], cells.starts[i + 1]):
            for e in range(starts[cells.items[place]], starts[cells.items[place] + 1]):
                j = neighbours[e]
                for column in range(3):
                    sums[j, column] = values[e, column] + sums[j, column] * (owners[j] == i)
                owners[j] = i
        for place in range(cells.starts[i], cells.starts[i + 1]):
            for e in range(starts[cells.items[place]], starts[cells.items[place] + 1]):
                for column in range(3):
                    values[e, column] = sums[neighbours[e], column]
