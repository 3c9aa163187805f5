"""Modularity, from a layer's counts of edges."""

import numpy as np


def surplus(within: float, sent: np.ndarray, received: np.ndarray, resolution: float = 1) -> float:
    """Return the weight within communities, less what each one's edge ends predict.

    That is Newman's modularity times the whole weight. With signs, the negative edges' surplus is
    taken off the positive ones' (Gómez, Jensen and Arenas, 2009).
    """
    return float(within - resolution * sent @ received / (sent.sum() or 1))


def edge_surplus(
    near: np.ndarray, far: np.ndarray, weights: np.ndarray, resolution: float = 1
) -> float:
    """Return the `surplus` of some edges, given the labels at their two ends."""
    k = max(near.max(initial=0), far.max(initial=0)) + 1
    sent = np.bincount(near, weights, k)
    received = np.bincount(far, weights, k)
    return surplus(weights[near == far].sum(), sent, received, resolution)
