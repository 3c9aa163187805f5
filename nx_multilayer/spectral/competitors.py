"""The spectral methods that the paper compares MARS-CD with."""

from __future__ import annotations

import numpy as np

from ..pools.layer import Layer
from ..pools.pool import LayerPool, spawn
from .embedding import (
    cluster_rows,
    eigenpairs,
    leading_eigenpairs,
    left_singular_vectors,
    unit_rows,
)
from .kmeans import kmeans
from .krylov import product
from .operators import weighted_product

_TWIST_STEPS = 25


def spec(pool: LayerPool, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return labels of shape (L, n), from each layer's leading eigenvectors."""
    pairs = pool.map(leading_eigenpairs, spawn(rng, len(pool)), k=k)
    return np.array([cluster_rows(unit_rows(u), k, pool.connected, rng) for _, u in pairs])


def score(pool: LayerPool, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return labels of shape (L, n), from each layer's eigenvectors divided by the first."""
    labels = []
    for values, vectors in pool.map(leading_eigenpairs, spawn(rng, len(pool)), k=k):
        # Outside its own component the first eigenvector is 0, and the ratios go to their limit.
        vectors[np.abs(vectors) < 1e-6 * np.abs(vectors).max()] = 0
        first = np.maximum(np.abs(vectors[:, [values.argmax()]]), 1e-20)
        ratios = vectors / first * (np.arange(k) != values.argmax())
        limit = np.log(len(vectors))
        labels.append(cluster_rows(ratios.clip(-limit, limit), k, pool.connected, rng))
    return np.array(labels)


def dcmase(pool: LayerPool, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return labels of shape (n,), from the layers' normalised embeddings side by side."""
    pairs = pool.map(leading_eigenpairs, spawn(rng, len(pool)), k=k)
    joint = np.hstack([unit_rows(vectors * np.sqrt(np.abs(values))) for values, vectors in pairs])
    return cluster_rows(left_singular_vectors(joint, k), k, pool.connected, rng)


def sum_of_squares(pool: LayerPool, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return labels of shape (n,), from the sum of A² with its diagonal removed."""
    diagonal = pool.sum(_squared_row_sums)[:, None]

    def multiply(block: np.ndarray) -> np.ndarray:
        return pool.sum(_squared_product, block=block) - diagonal * block

    return cluster_rows(eigenpairs(multiply, len(diagonal), k, rng)[1], k, pool.connected, rng)


def twist(
    pool: LayerPool, k: int, groups: int, rank: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return local labels (L, n) and global ones (n,), from a regularised Tucker decomposition."""
    node_cap = _row_cap(pool.degrees.sum(axis=0), rank)
    layer_cap = _row_cap(pool.degrees.sum(axis=1), groups)
    nodes = _embed_sum(pool, np.ones(len(pool)), rank, rng)
    for _ in range(_TWIST_STEPS):
        basis = _capped(nodes, node_cap)
        images = np.array(pool.map(weighted_product, np.ones(len(pool)), block=basis))
        layers = left_singular_vectors((basis.T @ images).reshape(len(pool), -1), groups)
        mixed = np.einsum("lnr,lg->ngr", images, _capped(layers, layer_cap), optimize=True)
        previous = nodes
        nodes = left_singular_vectors(mixed.reshape(len(basis), -1), rank)
        if np.linalg.norm(nodes - previous @ (previous.T @ nodes)) < 1e-3:
            break

    group = kmeans(layers, groups, rng)
    local = np.empty((len(pool), len(basis)), dtype=int)
    for members in group == np.unique(group)[:, None]:
        vectors = _embed_sum(pool, members, k, rng)
        local[members] = cluster_rows(unit_rows(vectors), k, pool.connected, rng)
    return local, cluster_rows(nodes, k, pool.connected, rng)


def _embed_sum(
    pool: LayerPool, weights: np.ndarray, k: int, rng: np.random.Generator
) -> np.ndarray:
    def multiply(block: np.ndarray) -> np.ndarray:
        return pool.sum(weighted_product, weights.astype(np.float32), block=block)

    return eigenpairs(multiply, len(pool.connected), k, rng)[1]


def _row_cap(degrees: np.ndarray, rank: int) -> float:
    return 2 * np.sqrt(rank) * degrees.max() / np.linalg.norm(degrees)


def _capped(vectors: np.ndarray, cap: float) -> np.ndarray:
    """Shorten the rows that are longer than the cap, and make the columns orthonormal again."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    shortened = (vectors * (cap / np.maximum(lengths, cap))).astype(np.float32)
    return left_singular_vectors(shortened, vectors.shape[1])


def _squared_row_sums(layer: Layer) -> np.ndarray:
    return layer.adjacency.power(2).sum(axis=1)


def _squared_product(layer: Layer, block: np.ndarray) -> np.ndarray:
    return product(layer.adjacency, product(layer.adjacency, block))
