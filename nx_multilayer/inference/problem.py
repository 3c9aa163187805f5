"""A network made ready for fitting."""

from __future__ import annotations

import numpy as np

from ..runtime.pool import LayerPool
from . import layer_state
from .degrees import DegreeModel
from .dependence import measure


class Problem:
    """The layers, cut down to the nodes that are kept, and the options of the model."""

    def __init__(self, pool: LayerPool, kept: np.ndarray, temporal: bool, blocks: bool) -> None:
        self.pool, self.kept, self.temporal, self.blocks = pool, kept, temporal, blocks
        self.degrees = pool.degrees.compress(kept, axis=1)
        self.layers, self.n = self.degrees.shape
        self.edge_ends = self.degrees.sum(axis=1)
        self.degree_model = DegreeModel(self.degrees, blocks)
        weighted = any(pool.map(layer_state.is_weighted))
        self.classes = len(layer_state.WEIGHT_CUTS) + 1 if weighted else 1
        options = {"kept": kept, "classes": self.classes}
        profiles = self.degree_model.profiles
        self.class_strengths = np.array(pool.map(layer_state.prepare, profiles, **options))
        self.dependence = measure(pool, self.degrees)

    def per_layer(self, labels: np.ndarray) -> np.ndarray:
        """Return labels of shape (L, n), given those or one row for all layers."""
        return np.broadcast_to(labels, (self.layers, self.n))

    def count_pairs(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Return the edge ends between each two communities, of shape (L, C, k, k)."""
        return np.array(self.pool.map(layer_state.count_pairs, self.per_layer(labels), k=k))
