"""How far a network's edges are from independent, judged on a sample of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runtime.layer import Layer
from ..runtime.pool import LayerPool

_SAMPLE = 1000  # edges
_COMMUNITY_LIFT = 3  # communities alone make an edge about this much likelier to recur


class Dependence(NamedTuple):
    triangle_share: float  # of the edges that lie in a triangle
    triangles_per_edge: float
    copies: float  # the layers that an edge is in, beyond chance; 1 if layers are independent


def measure(pool: LayerPool, degrees: np.ndarray) -> Dependence:
    """Measure evenly spaced edges of all layers, given the degrees of shape (L, n)."""
    ends = degrees.sum(axis=1)
    stride = 1 + ends.sum() // _SAMPLE
    samples = pool.map(_sample, (ends - np.cumsum(ends)) % stride, stride=stride)
    sources, targets, triangles = np.hstack(samples)
    home = np.repeat(np.arange(len(pool)), [sample.shape[1] for sample in samples])

    elsewhere = np.arange(len(pool))[:, None] != home
    seen = np.array(pool.map(_has_edges, sources=sources, targets=targets))
    rates = degrees[:, sources] * (degrees[:, targets] / np.maximum(ends, 1)[:, None])
    chance = -np.expm1(-_COMMUNITY_LIFT * rates)
    # The probability that a layer copies an edge, among the edges that it would not have by chance.
    copying = ((seen - chance) * elsewhere).sum() / (((1 - chance) * elsewhere).sum() + 1)
    return Dependence(
        np.mean(triangles > 0), triangles.mean(), 1 + (len(pool) - 1) * max(copying, 0)
    )


def _sample(layer: Layer, first: int, stride: int) -> np.ndarray:
    """Return the sampled edges' two ends and their numbers of common neighbours, as three rows."""
    matrix = layer.adjacency
    entries = np.arange(first, matrix.nnz, stride, dtype=matrix.indptr.dtype)
    sources, targets = np.searchsorted(matrix.indptr, entries, "right") - 1, matrix.indices[entries]
    return np.stack([sources, targets, np.diff(matrix[sources].multiply(matrix[targets]).indptr)])


def _has_edges(layer: Layer, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return layer.adjacency[sources, targets] > 0
