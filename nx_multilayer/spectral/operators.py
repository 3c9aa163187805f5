"""Operators on all layers at once. Only node-sized blocks pass between the layers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import attrgetter

import numpy as np
import scipy.sparse as sp

from ..pools.layer import Layer, with_weights
from ..pools.pool import LayerPool, Rows
from .krylov import Operator, product, rough

View = Callable[[Layer], sp.csr_array]  # one way to see a layer as a matrix

adjacency: View = attrgetter("adjacency")


def centred(layer: Layer) -> sp.csr_array:
    """Standardise the weights, which leaves what they say beyond the presence of the edges."""
    weights = layer.adjacency.data
    if not weights.size or weights.min() == weights.max():
        return with_weights(layer.adjacency, 0 * weights)
    return with_weights(layer.adjacency, (weights - weights.mean()) / weights.std())


def net_flow(layer: Layer) -> sp.csr_array:
    """Return the skew-symmetric A - Aᵀ (Cucuringu, Li, Sun and Zanetti, 2020)."""
    return with_weights(layer.adjacency, np.abs(layer.adjacency.data) * layer.directions)


def summed_laplacian(
    pool: LayerPool, weights: np.ndarray, view: View, copies: float = 1
) -> tuple[Operator, float]:
    """Return (D + τ)^-½ A (D + τ)^-½ for a weighted sum of the layers, and where noise ends.

    D holds the absolute degrees, and τ is their mean. An eigenvalue beyond the noise is, closely, a
    negative eigenvalue of the Bethe Hessian (Saade, Krzakala and Zdeborová, 2014), so counting them
    estimates the number of communities. ``copies`` of one tie count as one heavier edge.
    """
    weights = weights.astype(np.float32)
    degrees = pool.sum(_weighted_strengths, weights, view=view)
    if not degrees.any():
        return np.zeros_like, 1.0
    scale = ((degrees + degrees.mean()) ** -0.5)[:, None]
    # A node's excess degree, in units of a typical edge, is what a random walk's noise sets.
    edge = copies * sum(pool.map(_squared_weight, weights, view=view)) / degrees.sum(dtype=float)
    excess = (degrees.astype(float) ** 2).sum() / degrees.sum(dtype=float) / edge - 1
    branching = max(min(excess, degrees.mean() / edge), 1)

    def multiply(block: np.ndarray) -> np.ndarray:
        image = pool.sum_rows(_product_rows, weights, block=rough(scale * block), view=view)
        image *= scale
        return image[:, : block.shape[1]]

    return multiply, branching**-0.5


def summed_squares(pool: LayerPool) -> Operator:
    """Return the sum of each layer's normalised modularity matrix, squared, without its diagonal.

    Squaring makes assortative and disassortative layers add up instead of cancelling, and likewise
    flows that run opposite ways. The diagonal holds only the degrees, which in sparse layers would
    drown the communities.
    """
    return lambda block: pool.sum(_squared_modularity, block=block)


def regularised_scale(layer: Layer) -> np.ndarray:
    """Return (degree + τ)^-½ as a column."""
    return ((layer.strengths + layer.strengths.mean() + 1) ** -0.5)[:, None]


def weighted_product(layer: Layer, weight: float, block: np.ndarray) -> np.ndarray:
    return product(layer.adjacency, block, weight)


def _product_rows(layer: Layer, weight: float, block: np.ndarray, view: View) -> Rows:
    return partial(product, view(layer), layer.own(block), weight)


def _weighted_strengths(layer: Layer, weight: np.float32, view: View) -> np.ndarray:
    matrix = view(layer)
    return weight * (layer.strengths if matrix is layer.adjacency else abs(matrix).sum(axis=1))


def _squared_weight(layer: Layer, weight: np.float32, view: View) -> float:
    return float(weight) ** 2 * np.square(view(layer).data).sum(dtype=float)


def _squared_modularity(layer: Layer, block: np.ndarray) -> np.ndarray:
    block = layer.own(block)
    degrees = layer.strengths
    scale = regularised_scale(layer)
    mean_sign = layer.adjacency.data.mean() if layer.signed else 1  # weights have a mean size of 1

    def modularity(columns: np.ndarray) -> np.ndarray:
        chance = np.outer(degrees, degrees @ columns * mean_sign / max(degrees.sum(), 1))
        return product(layer.adjacency, columns) - chance

    squares = layer.adjacency.power(2) if layer.weighted or layer.signed else layer.adjacency
    image = modularity(scale**2 * modularity(scale * block))
    if layer.directed:
        flow = net_flow(layer)
        image -= product(flow, scale**2 * product(flow, scale * block))
        squares = squares + flow.power(2)
    return scale * image - scale**2 * (squares @ scale**2) * block
