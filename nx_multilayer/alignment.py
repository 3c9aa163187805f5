"""Label alignment: Algorithm 3 of Shen and Wang."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

from .inference.numbering import size_ranks
from .nodes import labels_serve, unite, vertex_names
from .runtime.arguments import is_instance, naming_layer
from .runtime.frozen import ReadOnlyArrays

_ANCHORS = 8  # layers from which the ascent is restarted, as it can stop at a local optimum
_MAX_ROUNDS = 50
_TIE_BREAK = 1e-9  # the say of a layer of weight 0, for nodes that no other layer has


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(ReadOnlyArrays):
    """Partitions renumbered so that a label means the same in each. Immutable.

    Attributes
    ----------
    nodes, layers : tuple
        The order of the columns and of the rows of ``labels``.
    labels : ndarray of shape (L, n)
        The aligned labels; 0 is the largest in the consensus, and -1 marks a missing node.
    consensus : ndarray of shape (n,)
        Each node's label of highest score.
    layer_weights : ndarray of shape (L,)
        The paper's ξ, summing to 1. Layers that agree with the others weigh more.
    scores : ndarray of shape (n, k)
        The paper's H: the total weight of the layers that give a node each label.
    permutations : ndarray of shape (L, k)
        Community ``a`` of layer ``l`` became ``permutations[l, a]``. Communities are counted in
        the order of their sets or of their sorted labels; labels from 0 to n - 1 count as
        themselves.

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> nxm.align_labels([[0, 0, 1], [1, 1, 0]]).permutations.tolist()
    [[0, 1], [1, 0]]
    """

    nodes: tuple[Hashable, ...]
    layers: tuple[Hashable, ...]
    labels: np.ndarray
    consensus: np.ndarray
    layer_weights: np.ndarray
    scores: np.ndarray
    permutations: np.ndarray
    _by_position: bool = False  # whether the nodes are only the places in plain lists

    def __repr__(self) -> str:
        n, k = self.scores.shape
        return f"<Alignment: k={k}, {n:,} nodes, {len(self.layers)} layers>"


class Partition(NamedTuple):
    nodes: Sequence[Hashable]  # a range if the labels came as a plain list
    labels: list[Any]


def align_labels(labels: Any) -> Alignment:
    """Renumber each layer's communities so that the layers agree as much as they can.

    This maximises the sum over pairs of layers of ``ξ[l] ξ[s] agreement(l, s)``, in turn over
    one layer's permutation and over the layer weights ξ.

    Parameters
    ----------
    labels : array of shape (L, n), list or mapping
        Per layer a sequence of labels, a ``{node: label}`` dict, a list of node sets or an igraph
        ``VertexClustering``. A DataFrame has a column for each layer. Layers may differ in their
        nodes and their number of communities. A negative label, None or NaN marks a missing node.

    Returns
    -------
    Alignment

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> alignment = nxm.align_labels([[{"a", "b"}, {"c"}], {"c": 0, "a": 1, "b": 1}])
    >>> sorted(zip(alignment.nodes, alignment.consensus.tolist()))
    [('a', 0), ('b', 0), ('c', 1)]
    """
    partitions = read_partitions(labels)
    if len({len(x.nodes) for x in partitions.values() if isinstance(x.nodes, range)}) > 1:
        raise ValueError("the layers' label lists differ in length: mark missing nodes with -1")
    nodes, positions = unite([partition.nodes for partition in partitions.values()])
    rows, _ = numbered([partition.labels for partition in partitions.values()], jointly=False)
    table = np.full((len(partitions), len(nodes)), -1)
    for row, where, numbers in zip(table, positions, rows, strict=True):
        row[where] = numbers
    by_position = all(isinstance(x.nodes, range) for x in partitions.values())
    return replace(
        align(table, table.max() + 1, nodes, tuple(partitions)), _by_position=by_position
    )


def read_partitions(labels: Any) -> dict[Hashable, Partition]:
    """Return each layer's partition, from any form that `align_labels` takes."""
    if not isinstance(labels, Iterable) or isinstance(labels, str):
        raise TypeError(f"labels must hold one partition per layer, not {type(labels).__name__}")
    partitions = {}
    for layer, partition in labels.items() if hasattr(labels, "items") else enumerate(labels):
        with naming_layer(layer):
            partitions[layer] = _read_partition(partition)
    if not partitions:
        raise ValueError("there are no layers: pass at least one partition")
    return partitions


def numbered(rows: list[list[Any]], jointly: bool) -> tuple[list[np.ndarray], tuple[Hashable, ...]]:
    """Number each row's labels from 0, with -1 for the missing.

    If they are numbered ``jointly``, and not by themselves, the labels are returned as names.
    """
    everything = _numbers(list(chain.from_iterable(rows)))
    if not everything:
        raise ValueError("no node has a label")
    tables = [everything if jointly else _numbers(row) for row in rows]
    numbers = [
        np.array([x.get(y, -1) for y in row], int) for x, row in zip(tables, rows, strict=True)
    ]
    is_renamed = jointly and any(label != number for label, number in everything.items())
    return numbers, tuple(everything) if is_renamed else ()


def vote(labels: np.ndarray, k: int, weights: np.ndarray) -> np.ndarray:
    """Return each node's label of most weight.

    Among equal ones the earliest layer decides, so the numbering of the input does not.
    """
    votes = _tally(labels, k, weights + _TIE_BREAK)
    support = np.where(labels >= 0, np.take_along_axis(votes.T, labels, axis=0), -1).round(12)
    return labels[support.argmax(axis=0), np.arange(labels.shape[1])]


def align(labels: np.ndarray, k: int, nodes: tuple = (), layers: tuple = ()) -> Alignment:
    """Align an (L, n) array of labels below k, where -1 is missing."""
    tables = _Contingency(labels, k)
    anchors = np.unique(np.linspace(0, len(labels) - 1, _ANCHORS).astype(int))
    _, permutations, weights = max((_ascend(tables, a) for a in anchors), key=lambda run: run[0])

    aligned = np.where(labels >= 0, np.take_along_axis(permutations, labels, axis=1), -1)
    scores = _tally(aligned, k, weights)
    consensus = vote(aligned, k, weights)
    rank = size_ranks(consensus, k)
    return Alignment(
        nodes=nodes,
        layers=layers,
        labels=rank[aligned],
        consensus=rank[consensus],
        layer_weights=weights,
        scores=scores[:, np.argsort(rank[:k])],
        permutations=rank[permutations],
    )


class _Contingency:
    """The k × k tables of all pairs of layers, kept sparse because Louvain's k can be large."""

    def __init__(self, labels: np.ndarray, k: int) -> None:
        self.count = len(labels)
        self.k = k
        layer, node = np.nonzero(labels >= 0)
        members = sp.csr_array(
            (np.ones(len(node)), (layer.astype(np.int64) * k + labels[layer, node], node)),
            shape=(self.count * k, labels.shape[1]),
        )
        transposed = members.T.tocsr()
        self._cells = []
        for index in range(self.count):
            table = (members[index * k : (index + 1) * k] @ transposed).tocoo()
            other = table.col // k != index
            self._cells.append((table.row[other], table.col[other], table.data[other]))

    def best_permutation(self, layer: int, others: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the permutation of one layer that agrees most with the others as they stand."""
        own, theirs, size = self._cells[layer]
        gain = np.bincount(
            own * self.k + others.ravel()[theirs], size * weights[theirs // self.k], self.k**2
        ).reshape(self.k, self.k)
        best = linear_sum_assignment(gain, maximize=True)[1]
        communities = np.arange(self.k)
        # Moving only for a real gain keeps ties from swapping forever.
        better = gain[communities, best].sum() > gain[communities, others[layer]].sum() + 1e-11
        return best if better else others[layer]

    def agreement(self, permutations: np.ndarray) -> np.ndarray:
        """Return how many nodes each pair of layers labels alike, with 0 on the diagonal."""
        rows = []
        for permutation, (own, theirs, size) in zip(permutations, self._cells, strict=True):
            alike = permutation[own] == permutations.ravel()[theirs]
            rows.append(np.bincount(theirs // self.k, size * alike, self.count))
        return np.array(rows)


def _ascend(tables: _Contingency, anchor: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Return the objective, permutations and weights reached by matching one layer first."""
    permutations = np.tile(np.arange(tables.k), (tables.count, 1))
    placed = np.zeros(tables.count)
    for layer in [*range(anchor, tables.count), *range(anchor)]:
        permutations[layer] = tables.best_permutation(layer, permutations, placed)
        placed[layer] = 1

    weights = np.full(tables.count, 1 / tables.count)
    for round_ in range(_MAX_ROUNDS):
        before = permutations.copy()
        for layer in range(tables.count):
            permutations[layer] = tables.best_permutation(layer, permutations, weights + _TIE_BREAK)
        if round_ and np.array_equal(before, permutations):
            break
        agreement = tables.agreement(permutations)
        weights = _best_weights(agreement, weights)
    return weights @ agreement @ weights, permutations, weights


def _best_weights(agreement: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Projected gradient ascent of ``weights @ agreement @ weights`` on the simplex."""
    if not agreement.any():
        return weights
    # Only curvature within the simplex limits the step, and it grows with the number of nodes.
    centred = agreement - agreement.mean(axis=0)
    step = 1 / np.linalg.norm(centred - centred.mean(axis=1, keepdims=True), 2)
    for _ in range(1000):
        previous = weights
        weights = _onto_simplex(weights + step * agreement @ weights)
        if np.abs(weights - previous).max() < 1e-10:
            break
    return weights


def _onto_simplex(point: np.ndarray) -> np.ndarray:
    excess = (np.cumsum(np.sort(point)[::-1]) - 1) / np.arange(1, len(point) + 1)
    return np.maximum(point - excess.max(), 0)


def _tally(labels: np.ndarray, k: int, weights: np.ndarray) -> np.ndarray:
    scores = np.zeros((labels.shape[1], k + 1))  # the last column takes the votes of -1
    for row, weight in zip(labels, weights, strict=True):
        scores[np.arange(len(row)), row] += weight
    return scores[:, :k]


def _read_partition(partition: Any) -> Partition:
    if is_instance(partition, "igraph", "VertexClustering"):
        graph = partition.graph
        return Partition(list(vertex_names(graph, labels_serve([graph]))), partition.membership)
    if isinstance(partition, Mapping) or is_instance(partition, "pandas", "Series"):
        by_node = dict(partition.items())
        if len(by_node) < len(partition):
            raise ValueError("some node is listed twice, and communities may not overlap")
        return Partition(list(by_node), list(by_node.values()))
    if not isinstance(partition, Iterable) or isinstance(partition, str):
        raise TypeError(
            "expected labels, a dict, a list of node sets or a VertexClustering, not "
            f"{type(partition).__name__}; pass one partition per layer"
        )
    items = partition.tolist() if isinstance(partition, np.ndarray) else list(partition)
    if not all(isinstance(item, set | frozenset | list | tuple) for item in items):
        return Partition(range(len(items)), items)
    membership: dict[Hashable, int] = {}
    for number, members in enumerate(items):
        for node in members:
            if membership.setdefault(node, number) != number:
                raise ValueError(f"node {node!r} is in two communities, which may not overlap")
    return Partition(list(membership), list(membership.values()))


def _numbers(labels: list[Any]) -> dict[Any, int]:
    """Return a number from 0 for each label of any kind, unless it marks a missing node."""
    given = (x for x in set(labels) if type(x).__name__ != "NAType" and x not in (None, ""))
    present = [x for x in given if not isinstance(x, Real) or float(x) >= 0]
    if fractions := [x for x in present if isinstance(x, Real) and x % 1]:
        raise ValueError(f"the label {fractions[0]} is not a whole number")
    if all(isinstance(x, Real) and x < len(labels) for x in present):
        return {x: int(x) for x in present}
    present.sort(key=lambda x: (0, x) if isinstance(x, Real) else (1, str(x)))
    return {x: i for i, x in enumerate(present)}
