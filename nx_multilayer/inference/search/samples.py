"""Samples of a network's linked pairs, and how well partitions found on them agree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from scipy.special import entr

from ...pools.layer import Layer, with_weights
from ...runtime.compiled import kernel, read_only
from ...runtime.pair_hash import uniform
from ..model.problem import LARGE
from .louvain import Graph, blank_graph, members, trimmed

FOLDS = 5  # a sample leaves out one fold of the pairs
Fold = tuple[int, int]  # a salt, which deals the pairs into folds, and the number of one of them


def count_samples(work: int, least: int, most: int) -> int:
    """A small network gets more samples."""
    return int(np.clip(2 * (2 * LARGE // work), least, most))


def draw_folds(count: int, rng: np.random.Generator) -> list[Fold]:
    """Return the fold that each sample leaves out."""
    salts = rng.integers(2**62, size=max(count, 0)).tolist()
    return [(salts[index // FOLDS], index % FOLDS) for index in range(count)]


def split_pairs(graph: Graph, salt: int, fold: int) -> tuple[Graph, Graph]:
    """Return the graph without one fold of its pairs, and that fold."""
    return _pairs(graph[:3], salt, fold, False), _pairs(graph[:3], salt, fold, True)


def thin_layer(layer: Layer, salt: int, fold: int) -> sp.csr_array:
    """Return a layer without one fold. A pair is in the same fold in all layers."""
    matrix = layer.matrix
    return as_matrix(_pairs((matrix.indptr, matrix.indices, matrix.data), salt, fold, False))


def as_graph(matrix: sp.csr_array) -> Graph:
    weights = np.array(matrix.data, np.float32)
    starts, neighbours = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    return Graph(
        starts, neighbours, weights, with_weights(matrix, weights) @ np.ones(matrix.shape[0])
    )


def as_matrix(graph: Graph) -> sp.csr_array:
    # With 64-bit starts, SciPy would widen the neighbours too.
    starts = graph.starts.astype(np.int32 if graph.starts[-1] < 2**31 else np.int64)
    return sp.csr_array((graph.weights, graph.neighbours, starts), (graph.n, graph.n))


def _pairs(lists: Sequence[np.ndarray], salt: int, fold: int, held_out: bool) -> Graph:
    """Select the pairs in one fold, or the others, from the three arrays of a CSR matrix."""
    typed = (np.asarray(*x) for x in zip(lists, (np.int64, np.int32, np.float32), strict=True))
    selected = blank_graph(len(lists[0]) - 1, len(lists[1]))
    _select(*map(read_only, typed), salt, fold, held_out, selected)
    return trimmed(selected)


def adjusted_mi(first: np.ndarray, second: np.ndarray) -> float:
    """Return the adjusted mutual information (Vinh, Epps and Bailey, 2010), from 0 to 1."""
    return _ratio(*_mutual_information(first, second))


def mean_adjusted_mi(first: np.ndarray, second: np.ndarray, active: np.ndarray) -> float:
    """Return `adjusted_mi` within each layer, averaged by how much there is to tell there."""
    rows = zip(first, second, active, strict=True)
    return _ratio(*np.sum([_mutual_information(a[seen], b[seen]) for a, b, seen in rows], axis=0))


def _ratio(shared: float, possible: float) -> float:
    return float(np.clip(shared / possible, 0, 1)) if possible > 1e-6 else 0.0


def _mutual_information(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Return the information beyond chance that two labellings share, and that they could.

    Chance is measured with one shuffle of the nodes, since its formula costs k².
    """
    first, second = first.astype(np.int32), second.astype(np.int32)
    if not (n := len(first)):
        return 0.0, 0.0
    apart = sum(entr(np.bincount(labels) / n).sum() for labels in (first, second))
    groups = members(first)
    joint, chance = (_joint_entropy(*groups, labels) for labels in (second, _shuffled(second)))
    return n * (chance - joint), n * (chance - apart / 2)


@kernel
def _shuffled(labels: np.ndarray) -> np.ndarray:
    result = np.empty_like(labels)
    for i in range(len(labels)):
        j = int(uniform(i, i, 0) * (i + 1))
        result[i] = result[j]
        result[j] = labels[i]
    return result


@kernel
def _joint_entropy(nodes: np.ndarray, bounds: np.ndarray, labels: np.ndarray) -> float:
    n, k = len(labels), 0
    for label in labels:
        k = max(k, label + 1)
    counts, total = np.zeros(k, np.int32), 0.0
    for group in range(len(bounds) - 1):
        for place in range(bounds[group], bounds[group + 1]):
            counts[labels[nodes[place]]] += 1
        for place in range(bounds[group], bounds[group + 1]):
            count, counts[labels[nodes[place]]] = counts[labels[nodes[place]]], 0
            if count > 1:
                total += count * np.log(count)
    return np.log(n) - total / n


@kernel
def _select(
    bounds: np.ndarray,
    ends: np.ndarray,
    values: np.ndarray,
    salt: int,
    fold: int,
    held_out: bool,
    selected: Graph,
) -> None:
    (starts, neighbours, weights, strengths), count = selected, 0
    for i in range(len(strengths)):
        strength = 0.0
        for e in range(bounds[i], bounds[i + 1]):
            neighbours[count], weights[count] = ends[e], values[e]
            chosen = (int(uniform(i, ends[e], salt) * FOLDS) == fold) == held_out
            strength += chosen * values[e]
            count += chosen
        starts[i + 1], strengths[i] = count, strength
