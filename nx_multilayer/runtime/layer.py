"""One layer, in the thread or on the worker that computes with it."""

from __future__ import annotations

from threading import Event
from typing import Any

import numpy as np
import scipy.sparse as sp


class Layer:
    """A symmetric matrix, and whatever an algorithm keeps beside it between tasks."""

    def __init__(self, adjacency: sp.csr_array) -> None:
        self.state: Any = None
        self.abandoned = Event()
        self.sample: Layer | None = None  # see `LayerPool.sample`
        self.hold(adjacency)

    def hold(self, adjacency: sp.csr_array) -> None:
        """Take a matrix as this layer's edges."""
        weights = adjacency.data
        self.weighted = bool(weights.size) and weights.min() < weights.max()
        if self.weighted:  # to mean 1, so that the unit of the weights does not matter
            weights = weights / weights.max()
            weights = (weights / weights.mean()).astype(np.float32)
        else:
            weights = np.ones(adjacency.nnz, dtype=np.float32)
        index = np.int32 if adjacency.nnz < 2**31 else np.int64
        structure = (np.asarray(a, dtype=index) for a in (adjacency.indices, adjacency.indptr))
        self.adjacency = sp.csr_array((weights, *structure), shape=adjacency.shape)
        self.degrees = np.diff(self.adjacency.indptr).astype(np.int32)
        self.strengths = (
            self.adjacency.sum(axis=1) if self.weighted else self.degrees.astype(np.float32)
        )

    def checkpoint(self) -> None:
        """End a long task whose caller has gone, as after Ctrl-C."""
        if self.abandoned.is_set():
            raise InterruptedError("the computation was abandoned")
