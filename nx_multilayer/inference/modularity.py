"""Modularity, from a layer's counts of edges."""

import numpy as np


def surplus(within: float, sent: np.ndarray, received: np.ndarray) -> float:
    """Return the weight within communities, less what each one's edge ends predict.

    That is Newman's modularity times the whole weight. With signs, the negative edges' surplus is
    taken off the positive ones' (Gómez, Jensen and Arenas, 2009).
    """
    return float(within - sent @ received / (sent.sum() or 1))
