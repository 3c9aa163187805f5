"""Spectral guesses at the labels, for message passing to refine. No one of them is enough."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..runtime.lanes import padded
from ..runtime.layer import Layer
from ..spectral.embedding import unit_rows
from ..spectral.kmeans import kmeans
from ..spectral.krylov import block_lanczos, product
from ..spectral.mars import labels_from_stack, nac_labels, spawn, stacked_embeddings
from ..spectral.pooled import regularised_scale, summed_laplacian, summed_squares
from .moves import match_layers, merge_down
from .problem import Problem

_MAX_STACKED_LAYERS = 12  # with more, MARS's covariates are compressed


class Starts:
    """Makes starts for any k, and keeps the embeddings so that trying another k is cheap."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._pool, self._rng = problem, problem.pool, rng
        self._embeddings: dict[str, np.ndarray] = {}
        self._balance = 1 / (problem.edge_ends / problem.n + 3)  # so sparse layers are heard too
        self._operator, self._noise = summed_laplacian(self._pool, self._balance)

    def all(self, k: int) -> Iterator[np.ndarray]:
        """Yield labels of shape (n,) or (L, n), the cheapest and most often right first."""
        problem = self._problem
        yield self._cluster(self._embedding(self._balanced, k)[:, :k], k)
        yield self._cluster(self._embedding(self._squares, k)[:, : k - 1], k)
        if self._balance.max() > 2 * self._balance.min():
            yield self._cluster(self._embedding(self._summed, k)[:, :k], k)
        # Clustering too finely and merging finds small communities beside large ones.
        fine = self._cluster(self._embedding(self._balanced, k)[:, : k + 1], min(2 * k, problem.n))
        yield merge_down(problem, fine, k)
        if problem.blocks:  # cores and peripheries differ in degree more than in direction
            yield kmeans(np.log(problem.degrees.sum(axis=0))[:, None], k, self._rng)
        if problem.layers > 1:
            separate = self._embedding(self._separate, k)[:, :, :k]
            yield match_layers(problem, np.array([self._cluster(rows, k) for rows in separate]), k)
            yield match_layers(problem, self._mars(k), k)

    def guess_k(self, limit: int) -> int:
        """Count the eigenvalues of the summed layers that stand out from the noise."""
        width = padded(1)
        while True:
            values, vectors = block_lanczos(
                self._operator, self._problem.n, width, self._rng, wanted=width, floor=self._noise
            )
            count = int((values > self._noise).sum())
            if count < width or width >= limit:
                self._embeddings[self._balanced.__name__] = vectors
                return min(count, limit)
            width = min(2 * width, padded(limit))

    def directions(self, k: int) -> np.ndarray:
        """Return the nodes' places in the pooled embeddings so far, to split communities by."""
        self._embedding(self._balanced, k)
        pooled = [vectors for vectors in self._embeddings.values() if vectors.ndim == 2]
        return np.hstack([unit_rows(vectors[:, : k + 2]) for vectors in pooled])

    def _embedding(self, compute: Callable[[int], np.ndarray], k: int) -> np.ndarray:
        name = compute.__name__
        if name not in self._embeddings or self._embeddings[name].shape[-1] < k:
            self._embeddings[name] = compute(k)
        return self._embeddings[name]

    def _cluster(self, vectors: np.ndarray, k: int) -> np.ndarray:
        return kmeans(unit_rows(vectors), k, self._rng)

    def _leading(self, operator: Callable[[np.ndarray], np.ndarray], k: int) -> np.ndarray:
        return block_lanczos(operator, self._problem.n, padded(k), self._rng, wanted=k)[1]

    def _balanced(self, k: int) -> np.ndarray:
        return self._leading(self._operator, k)

    def _summed(self, k: int) -> np.ndarray:
        return self._leading(summed_laplacian(self._pool, np.ones(len(self._pool)))[0], k)

    def _squares(self, k: int) -> np.ndarray:
        return self._leading(summed_squares(self._pool), k)

    def _separate(self, k: int) -> np.ndarray:
        return np.array(self._pool.map(_embed_alone, spawn(self._rng, len(self._pool)), k=k))

    def _stack(self, k: int) -> np.ndarray:
        k_hat = k + 1
        stack = stacked_embeddings(self._pool, k_hat, None, self._rng)
        return stack.reshape(self._problem.n, len(self._pool), k_hat)

    def _mars(self, k: int) -> np.ndarray:
        pool, n, rng = self._pool, self._problem.n, self._rng
        stack = self._embedding(self._stack, k)[:, :, :k].reshape(n, -1)
        if len(pool) <= _MAX_STACKED_LAYERS:
            return labels_from_stack(pool, stack, k, slice(None), rng)
        # One set of principal components serves every layer, so the cost is linear in the layers.
        stack = stack / np.abs(stack).max()
        squares, vectors = block_lanczos(lambda x: stack @ (stack.T @ x), n, 2 * k, rng, wanted=k)
        options = {"covariates": vectors * np.sqrt(squares.clip(0), dtype=np.float32), "k": k}
        return np.array(pool.map(nac_labels, spawn(rng, len(pool)), nodes=slice(None), **options))


def _embed_alone(layer: Layer, rng: np.random.Generator, k: int) -> np.ndarray:
    scale = regularised_scale(layer)

    def multiply(block: np.ndarray) -> np.ndarray:
        layer.checkpoint()
        return scale * product(layer.adjacency, scale * block)

    n = len(scale)
    return block_lanczos(multiply, n, padded(k), rng, wanted=k, steps=10, by_magnitude=True)[1]
