"""Guesses at the labels, for belief propagation to refine. No one of them is enough."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...pools.layer import Layer
from ...pools.pool import spawn
from ...runtime.pair_hash import Fold, outside_fold
from ...runtime.simd import LANES, padded
from ...spectral.embedding import unit_rows
from ...spectral.kmeans import kmeans
from ...spectral.krylov import Operator, block_lanczos, product
from ...spectral.operators import (
    View,
    adjacency,
    centred,
    net_flow,
    regularised_scale,
    summed_laplacian,
    summed_squares,
)
from ..effort import MAX_SPECTRAL_K
from ..model.problem import Problem
from .moves import match_layers

MANY = LANES  # eigenvalues that stand out; counting stops here, at one pass per step
_SPREAD = 0.9  # how much of a label goes on along the edges
_SPREADS = 20  # and how many times

Method = Callable[["Starts", int], np.ndarray]


class Starts:
    """Makes starts for any k, and keeps the embeddings so that trying another k is cheap."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self._pool = problem.pool
        self._rng = rng
        self.suit_louvain = problem.has_positive_edges and not problem.blocks
        self._embeddings: dict[Any, np.ndarray] = {}  # by a view, or the name of a method
        self._outliers: dict[View, int] = {}

    def methods(self, k: int) -> list[Method]:
        """List the methods that suit k, the cheapest and most often right first."""
        problem = self.problem
        blocks = self.problem.blocks
        if k > MAX_SPECTRAL_K and self.suit_louvain:
            return []
        suitable = {
            Starts.spectral: True,
            Starts.by_weight: self._has_weights,
            Starts.by_flow: self._has_flows,
            Starts.squares: True,
            Starts.by_degree: blocks,
            Starts.separate: len(problem.topology.slices) > 1,
        }
        return [method for method, suits in suitable.items() if suits]

    def by(self, method: Method, k: int) -> np.ndarray:
        """Return the cells' labels by one of the methods, of which all but one label the nodes."""
        labels = method(self, k)
        return labels if method is Starts.separate else self.problem.layout.per_cell(labels)

    def spectral(self, k: int) -> np.ndarray:
        """Regularised spectral clustering of the summed layers (Qin and Rohe, 2013)."""
        return self._cluster(self._summed(adjacency, k), k)

    def by_weight(self, k: int) -> np.ndarray:
        """Spectral clustering of the centred weights, for where the edges fall at random."""
        return self._cluster(self._summed(centred, k - 1), k)

    def by_flow(self, k: int) -> np.ndarray:
        """The singular vectors of the net flow, which come in pairs."""
        return self._cluster(self._summed(net_flow, k - k % 2), k)

    def squares(self, k: int) -> np.ndarray:
        """The sum of squares (Lei and Lin, 2023), in which disassortative layers do not cancel."""
        return self._cluster(self._embedding("squares", self._squared, k)[:, : k - 1], k)

    def by_degree(self, k: int) -> np.ndarray:
        """Cores and peripheries differ in degree more than in direction."""
        return kmeans(np.log1p(self.problem.node_degrees)[:, None], k, self._rng)

    def separate(self, k: int) -> np.ndarray:
        """Each layer or group clustered alone, for when they drift far apart."""
        slices = self.problem.layout.slices
        if self.problem.topology.is_grouped:
            parts = zip(self._parts, slices.split(slices.nodes), strict=True)
            found = [part.spectral(k)[nodes] for part, nodes in parts]
        else:
            embeddings = self._embedding("separate", self._each, k)[:, :k]
            found = [self._cluster(rows, k) for rows in slices.split(embeddings)]
        return self.aligned(np.concatenate(found), k)

    def aligned(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Match the names of the slices' communities, and give each cell its slice's label."""
        layout = self.problem.layout
        temporal = self.problem.topology.temporal
        return match_layers(layout.slices, labels, k, temporal)[layout.in_slice]

    def spread(self, fold: Fold | None) -> np.ndarray:
        """Spread the known labels along the edges (Zhou et al., 2004); -1 is out of reach.

        The pairs of one ``fold`` may be left out.
        """
        known = self.problem.known
        operator = self._laplacian(adjacency if fold is None else partial(_outside, fold))[0]
        seeds = (known[:, None] == np.arange(self.problem.known_count)).astype(np.float32)
        scores = seeds = seeds / seeds.sum(axis=0)
        for _ in range(_SPREADS):
            scores = np.float32(_SPREAD) * operator(scores) + seeds
        return np.where(scores.max(axis=1) > 0, scores.argmax(axis=1), -1)

    @cached_property
    def _parts(self) -> list[Starts]:
        return [Starts(self.problem.of_layers(x), self._rng) for x in self.problem.topology.members]

    @cached_property
    def group_count(self) -> int:
        """How many groups the outlying eigenvalues of the summed layers show, up to `MANY`."""
        count = self._count(adjacency)
        for view, is_seen in (centred, self._has_weights), (net_flow, self._has_flows):
            if is_seen and count < MANY:
                count = max(count, self._count(view))
        return count

    @property
    def has_few_groups(self) -> bool:
        """Whether the spectrum rules out clumps within clumps, which mislead the evidence."""
        return self.group_count < MANY

    def positions(self, k: int) -> np.ndarray:
        """Return the nodes' places in the joint embeddings, to split communities by."""
        self._summed(adjacency, k)
        self._embedding("squares", self._squared, k)
        joint = [vectors for key, vectors in self._embeddings.items() if key != "separate"]
        return np.hstack([unit_rows(vectors[:, : k + 2]) for vectors in joint])

    @property
    def _has_weights(self) -> bool:
        return self.problem.kinds.weighted or self.problem.kinds.signed

    @property
    def _has_flows(self) -> bool:
        return self.problem.kinds.directed and self.problem.blocks

    def _count(self, view: View) -> int:
        if view not in self._outliers:
            operator, noise = self._laplacian(view)
            values, vectors = block_lanczos(
                operator, self.problem.n, MANY, self._rng, wanted=MANY, floor=noise
            )
            self._outliers[view] = int((values > noise).sum())
            if self._outliers[view] < MANY:  # or else the vectors are unfinished
                self._embeddings[view] = vectors
        # Only the adjacency matrix has an eigenvalue for the network as a whole.
        return min(self._outliers[view] + (view is not adjacency), MANY)

    def _embedding(self, key: Any, compute: Callable[[int], np.ndarray], k: int) -> np.ndarray:
        if key not in self._embeddings or self._embeddings[key].shape[-1] < k:
            self._embeddings[key] = compute(k)
        return self._embeddings[key]

    def _cluster(self, vectors: np.ndarray, k: int) -> np.ndarray:
        return kmeans(unit_rows(vectors), k, self._rng)

    def _leading(self, operator: Operator, k: int) -> np.ndarray:
        return block_lanczos(operator, self.problem.n, padded(k), self._rng, wanted=k)[1]

    def _laplacian(self, view: View) -> tuple[Operator, float]:
        balance = 1 / (self.problem.layer_ends / self.problem.n + 3)  # to hear sparse layers too
        # Each copy has a weight of its own.
        copies = self.problem.mean_copies if view is adjacency else 1
        operator, noise = summed_laplacian(self._pool, balance, view, copies)
        if view is net_flow:  # skew-symmetric, so its square is taken
            return lambda block: -operator(operator(block)), noise**2
        return operator, noise

    def _summed(self, view: View, k: int) -> np.ndarray:
        return self._embedding(view, lambda k: self._leading(self._laplacian(view)[0], k), k)[:, :k]

    def _squared(self, k: int) -> np.ndarray:
        return self._leading(summed_squares(self._pool), k)

    def _each(self, k: int) -> np.ndarray:
        return np.vstack(self._pool.map(_embed_alone, spawn(self._rng, len(self._pool)), k=k))


def _outside(fold: Fold, layer: Layer) -> sp.csr_array:
    matrix = layer.adjacency
    starts, entries = outside_fold(
        matrix.indptr.astype(np.int64), matrix.indices, fold, layer.nodes
    )
    lists = matrix.data[entries], matrix.indices[entries], starts.astype(matrix.indptr.dtype)
    return sp.csr_array(lists, matrix.shape)


def _embed_alone(layer: Layer, rng: np.random.Generator, k: int) -> np.ndarray:
    scale = regularised_scale(layer)

    def multiply(block: np.ndarray) -> np.ndarray:
        layer.checkpoint()
        return scale * product(layer.adjacency, scale * block)

    n = len(scale)
    return block_lanczos(multiply, n, padded(k), rng, wanted=k, steps=10, by_magnitude=True)[1]
