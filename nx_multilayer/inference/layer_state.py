"""The tasks that run where a layer lives, and what they keep there."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..runtime.compiled import kernel, read_only
from ..runtime.lanes import aligned_rows, pad, padded
from ..runtime.layer import Layer
from .messages import Edges, Factors, Sums, sweep

WEIGHT_CUTS = (1 / 3, 2 / 3, 0.9)  # the quantiles that part a layer's edges into weight classes
_MAX_STRENGTH = 4  # the most median edges that one heavy edge counts as, in starts and rankings
_START_CONFIDENCE = 0.8


def _no_rows() -> np.ndarray:
    return np.empty((0, 0), dtype=np.float32)


@dataclass
class LayerState:
    edges: Edges
    beliefs: np.ndarray = field(default_factory=_no_rows)
    messages: np.ndarray = field(default_factory=_no_rows)


def is_weighted(layer: Layer) -> bool:
    return layer.weighted


def prepare(layer: Layer, profiles: np.ndarray, kept: np.ndarray, classes: int) -> np.ndarray:
    """Drop the nodes that are not kept, tame the weights and sort the edges into classes.

    Returns the mean strength of an edge in each class.
    """
    if not kept.all():
        layer.hold(layer.adjacency[kept][:, kept])
    matrix = layer.adjacency
    starts, neighbours = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
    totals, strengths = np.array([max(matrix.nnz, 1)]), np.ones(classes)
    if classes > 1:
        values, inverse, counts = np.unique(matrix.data, return_inverse=True, return_counts=True)
        middles = (np.cumsum(counts) - counts / 2) / max(
            matrix.nnz, 1
        )  # equal weights stay together
        kinds = np.searchsorted(WEIGHT_CUTS, middles)[inverse]
        lists = np.repeat(np.arange(len(profiles)) * classes, layer.degrees) + kinds
        neighbours = neighbours[np.argsort(lists, kind="stable")]
        starts = np.append(0, np.cumsum(np.bincount(lists, minlength=len(profiles) * classes)))
        totals = np.bincount(kinds, minlength=classes).clip(1)
        if layer.weighted:
            relative = values.astype(float) / max(np.median(matrix.data), 1e-30)
            matrix.data = np.log2(1 + relative).clip(1e-3, _MAX_STRENGTH)[inverse]
            layer.hold(matrix)
        strengths = np.bincount(kinds, layer.adjacency.data, classes) / totals
    edges = Edges(starts, read_only(neighbours), totals.astype(float), read_only(profiles))
    layer.state = LayerState(edges)
    return strengths


def count_pairs(layer: Layer, labels: np.ndarray, k: int) -> np.ndarray:
    """Return the edge ends between each two communities, of shape (C, k, k)."""
    edges = layer.state.edges
    counts = np.zeros((len(edges.totals), k, k))
    _count_pairs(edges, labels.astype(np.int32), counts)
    return counts


def leaning(k: int) -> np.ndarray:
    """Return, in row a, what a start that says "a" is taken to believe."""
    return _START_CONFIDENCE * np.eye(k) + (1 - _START_CONFIDENCE) / k


def restart(layer: Layer, labels: np.ndarray, k: int) -> np.ndarray:
    """Believe the given labels, forget all messages, and return the labels' edge counts."""
    state = layer.state
    state.messages = _no_rows()  # free the old ones first: they are most of the memory
    state.messages = aligned_rows(len(state.edges.neighbours), padded(k))
    state.beliefs = aligned_rows(len(labels), padded(k))
    pad(leaning(k)).take(labels, axis=0, out=state.beliefs, mode="clip")
    return count_pairs(layer, labels, k)


def propagate(
    layer: Layer, priors: np.ndarray, factors: Factors, mass: np.ndarray
) -> tuple[np.ndarray, Sums, float, float]:
    """Sweep once. Returns the likelihoods, in the priors' place, and what `sweep` found."""
    state = layer.state
    return priors, *sweep(state.edges, factors, state.beliefs, state.messages, priors, mass)


def final_beliefs(layer: Layer, order: np.ndarray) -> np.ndarray:
    layer.state.messages = _no_rows()  # makes room for the result
    return layer.state.beliefs.take(order, axis=1)


def labels(layer: Layer) -> np.ndarray:
    return layer.state.beliefs.argmax(axis=1).astype(np.int32)


@kernel
def _count_pairs(edges: Edges, labels: np.ndarray, counts: np.ndarray) -> None:
    classes = len(counts)
    for i in range(len(labels)):
        for c in range(classes):
            row = counts[c, labels[i]]
            for e in range(edges.starts[i * classes + c], edges.starts[i * classes + c + 1]):
                row[labels[edges.neighbours[e]]] += 1
