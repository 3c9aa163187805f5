"""Guesses at the labels, for belief propagation to refine. No one of them is enough."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...runtime.lanes import LANES, padded
from ...runtime.layer import Layer
from ...spectral.embedding import unit_rows
from ...spectral.kmeans import kmeans
from ...spectral.krylov import Operator, block_lanczos, product
from ...spectral.mars import spawn
from ...spectral.operators import regularised_scale, summed_laplacian, summed_squares
from ..model.problem import Problem
from .moves import match_layers
from .resolutions import partition
from .summed import term

MAX_SPECTRAL_K = 30  # beyond it only the Louvain method starts communities: the rest cost k²
MANY = LANES  # eigenvalues that stand out; counting stops here, at one pass per step

Method = Callable[["Starts", int], np.ndarray]  # gives labels of shape (n,) or (L, n)


class Starts:
    """Makes starts for any k, and keeps the embeddings so that trying another k is cheap."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._pool, self._rng = problem, problem.pool, rng
        self._embeddings: dict[str, np.ndarray] = {}

    def methods(self, k: int) -> list[Method]:
        """List the methods that suit k, the cheapest and most often right first."""
        problem = self._problem
        if k > MAX_SPECTRAL_K and not problem.model.blocks:
            return [Starts.louvain]
        first = [Starts.spectral, Starts.louvain][:: 1 if k <= MANY or problem.model.blocks else -1]
        last = [Starts.by_degree] * problem.model.blocks + [Starts.separate] * (problem.layers > 1)
        return [*first, Starts.squares, *last]

    def spectral(self, k: int) -> np.ndarray:
        """Regularised spectral clustering of the summed layers (Qin and Rohe, 2013)."""
        return self._cluster(self._embedding(self._summed, k)[:, :k], k)

    def louvain(self, k: int) -> np.ndarray:
        seed = self._rng.integers(2**63)
        return self._pool.combine(term, partition, seed=seed, k=k)

    def squares(self, k: int) -> np.ndarray:
        """The sum of squares (Lei and Lin, 2023), in which disassortative layers do not cancel."""
        return self._cluster(self._embedding(self._squared, k)[:, : k - 1], k)

    def by_degree(self, k: int) -> np.ndarray:
        """Cores and peripheries differ in degree more than in direction."""
        return kmeans(np.log1p(self._problem.degrees.sum(axis=0))[:, None], k, self._rng)

    def separate(self, k: int) -> np.ndarray:
        """Each layer clustered alone, for when the layers drift far apart."""
        embeddings = self._embedding(self._each, k)[:, :, :k]
        return match_layers(
            self._problem, np.array([self._cluster(rows, k) for rows in embeddings]), k
        )

    @cached_property
    def module_count(self) -> int:
        """How many eigenvalues of the summed layers stand out from the noise, up to `MANY`."""
        operator, noise = self._laplacian()
        values, vectors = block_lanczos(
            operator, self._problem.n, MANY, self._rng, wanted=MANY, floor=noise
        )
        count = int((values > noise).sum())
        if count < MANY:  # or else the vectors are unfinished
            self._embeddings[self._summed.__name__] = vectors
        return count

    def directions(self, k: int) -> np.ndarray:
        """Return the nodes' places in the pooled embeddings so far, to split communities by."""
        self._embedding(self._summed, k)
        pooled = [vectors for vectors in self._embeddings.values() if vectors.ndim == 2]
        return np.hstack([unit_rows(vectors[:, : k + 2]) for vectors in pooled])

    def _embedding(self, compute: Callable[[int], np.ndarray], k: int) -> np.ndarray:
        name = compute.__name__
        if name not in self._embeddings or self._embeddings[name].shape[-1] < k:
            self._embeddings[name] = compute(k)
        return self._embeddings[name]

    def _cluster(self, vectors: np.ndarray, k: int) -> np.ndarray:
        return kmeans(unit_rows(vectors), k, self._rng)

    def _leading(self, operator: Operator, k: int) -> np.ndarray:
        return block_lanczos(operator, self._problem.n, padded(k), self._rng, wanted=k)[1]

    def _laplacian(self) -> tuple[Operator, float]:
        balance = 1 / (self._problem.degrees.mean(axis=1) + 3)  # so sparse layers are heard too
        return summed_laplacian(self._pool, balance)

    def _summed(self, k: int) -> np.ndarray:
        return self._leading(self._laplacian()[0], k)

    def _squared(self, k: int) -> np.ndarray:
        return self._leading(summed_squares(self._pool), k)

    def _each(self, k: int) -> np.ndarray:
        return np.array(self._pool.map(_embed_alone, spawn(self._rng, len(self._pool)), k=k))


def _embed_alone(layer: Layer, rng: np.random.Generator, k: int) -> np.ndarray:
    scale = regularised_scale(layer)

    def multiply(block: np.ndarray) -> np.ndarray:
        layer.checkpoint()
        return scale * product(layer.adjacency, scale * block)

    n = len(scale)
    return block_lanczos(multiply, n, padded(k), rng, wanted=k, steps=10, by_magnitude=True)[1]
