"""Embeddings of all layers at once. Only node-sized blocks pass between the layers."""

from __future__ import annotations

import numpy as np

from ..runtime.lanes import aligned_rows
from ..runtime.layer import Layer
from ..runtime.pool import LayerPool
from .krylov import Operator, product


def summed_laplacian(pool: LayerPool, weights: np.ndarray) -> tuple[Operator, float]:
    """Return (D + τ)^-½ A (D + τ)^-½ for a weighted sum of the layers, and where noise ends.

    τ is the mean degree. An eigenvalue beyond the noise is, closely, a negative eigenvalue of the
    Bethe Hessian, so counting them estimates the number of communities.
    """
    weights = weights.astype(np.float32)
    degrees = pool.sum(_weighted_strengths, weights)
    scale = ((degrees + degrees.mean()) ** -0.5)[:, None]
    # A node's excess degree, in units of a typical edge, is what a random walk's noise sets.
    edge = pool.sum(_squared_weight, weights)[0] / degrees.sum(dtype=float)
    excess = (degrees.astype(float) ** 2).sum() / degrees.sum(dtype=float) / edge - 1
    branching = max(min(excess, degrees.mean() / edge), 1)

    def multiply(block: np.ndarray) -> np.ndarray:
        scaled = np.multiply(scale, block, out=aligned_rows(*block.shape))
        image = pool.sum(weighted_product, weights, block=scaled)
        image *= scale
        return image

    return multiply, branching**-0.5


def summed_squares(pool: LayerPool) -> Operator:
    """Return the sum of each layer's normalised modularity matrix, squared, without its diagonal.

    Squaring makes assortative and disassortative layers add up instead of cancelling. The
    diagonal holds only the degrees, which in sparse layers would drown the communities.
    """
    return lambda block: pool.sum(_squared_modularity, block=block)


def regularised_scale(layer: Layer) -> np.ndarray:
    """Return (degree + τ)^-½ as a column."""
    return ((layer.strengths + layer.strengths.mean() + 1) ** -0.5)[:, None]


def _weighted_strengths(layer: Layer, weight: np.float32) -> np.ndarray:
    return weight * layer.strengths


def _squared_weight(layer: Layer, weight: np.float32) -> np.ndarray:
    return np.array([float(weight) ** 2 * np.square(layer.adjacency.data).sum(dtype=float)])


def weighted_product(layer: Layer, weight: np.float32, block: np.ndarray) -> np.ndarray:
    image = product(layer.adjacency, block)
    image *= weight
    return image


def _squared_modularity(layer: Layer, block: np.ndarray) -> np.ndarray:
    degrees, scale = layer.strengths, regularised_scale(layer)

    def modularity(columns: np.ndarray) -> np.ndarray:
        chance = np.outer(degrees, degrees @ columns / max(degrees.sum(), 1))
        return product(layer.adjacency, columns) - chance

    matrix = layer.adjacency.power(2) if layer.weighted else layer.adjacency
    diagonal = scale**2 * (matrix @ scale**2)
    return scale * modularity(scale**2 * modularity(scale * block)) - diagonal * block
