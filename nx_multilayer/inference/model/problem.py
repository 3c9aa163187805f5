"""A network made ready for fitting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...runtime.layer import Layer
from ...runtime.pool import LayerPool
from . import tasks
from .degrees import activities
from .repeats import multiplicities

LARGE = 400_000  # the `work` beyond which the search takes short cuts


def work(edge_ends: int, nodes: int) -> int:
    """Return about what a pass over a network costs, in edge ends."""
    return edge_ends + 8 * nodes


class Model(NamedTuple):
    temporal: bool  # each layer follows the one before, rather than a consensus
    blocks: bool  # each pair of communities has its own affinity


class Problem:
    """The layers and the options of the model."""

    def __init__(self, pool: LayerPool, model: Model) -> None:
        self.pool, self.model = pool, model
        degrees, weighted = zip(*pool.map(_describe), strict=True)
        self.degrees = np.array(degrees)
        self.layers, self.n = self.degrees.shape
        self.has_copies = False
        self.work = work(self.degrees.sum(), self.degrees.size)
        self.is_large = self.work > LARGE
        self._edge_ends = pool.map(tasks.prepare, activities(self.degrees), weighted=any(weighted))

    def leave_out_copies(self) -> None:
        """Let the model see each linked pair in one layer only: see `repeats`."""
        steps = _matrix, multiplicities, tasks.reweigh
        self._edge_ends = self.pool.redistribute(*steps, temporal=self.model.temporal)
        self.has_copies = True

    def penalty(self, k: int) -> float:
        """Return the charge of the Bayesian information criterion (Schwarz, 1978)."""
        per_class = max(k * (k - 1) // 2, 1) if self.model.blocks else 1
        affinities = per_class * np.log1p(np.array(self._edge_ends) // 2 / per_class).sum()
        return float(affinities + (k - 1) * np.log(self.n)) / 2

    def per_layer(self, labels: np.ndarray) -> np.ndarray:
        """Return labels of shape (L, n), given those or one row for all layers."""
        return np.array(np.broadcast_to(labels, (self.layers, self.n)), np.int32, order="C")


def _describe(layer: Layer) -> tuple[np.ndarray, bool]:
    return layer.degrees, layer.weighted


def _matrix(layer: Layer) -> sp.csr_array:
    return layer.adjacency
