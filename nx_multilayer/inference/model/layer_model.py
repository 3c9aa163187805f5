"""What the models of one layer have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..surplus import surplus
from .edge_classes import Edges
from .shortlists import Shortlists

MAX_RATIO = 1e6  # an edge's factors lie within this ratio of 1, so that ...
BATCH = 6  # ... this many multiply within float32, before one logarithm takes them all
FLUSH = 256  # nodes whose counts add up in float32 without loss
LEAST_LOG = -4000.0  # of a likelihood, relative to the best label's; the rest is lost to rounding


class Nodes(NamedTuple):
    """The rows of float32 columns that a sweep works on."""

    beliefs: np.ndarray  # (n, width)
    messages: np.ndarray  # (edge ends, width) the last one sent, in the receiver's columns
    degree_terms: np.ndarray  # (n or 1, width) log-likelihoods; far below 0 in padding columns
    exchange: np.ndarray  # (n, width) log-priors, which the sweep replaces by log-likelihoods


class Counts(NamedTuple):
    """The edges from each community to each other, as ``left.T @ right + diag(diagonal)``."""

    left: np.ndarray
    right: np.ndarray
    diagonal: np.ndarray

    def surplus(self) -> float:
        """Return how many more edges lie within the communities than chance would put there."""
        left, right, diagonal = self
        sent = left.T @ right.sum(axis=1) + diagonal
        received = right.T @ left.sum(axis=1) + diagonal
        return surplus((left * right).sum() + diagonal.sum(), sent, received)


class LayerModel(ABC):
    """A layer's parameters, and the expected counts that they are refitted to (EM)."""

    @abstractmethod
    def sweep(self, edges: Edges, shortlists: Shortlists, nodes: Nodes) -> tuple[float, float]:
        """Refit the parameters, then update every node once, in order.

        Returns the layer's part of the Bethe log-likelihood, and how far the beliefs moved.
        """

    @abstractmethod
    def information(self) -> float:
        """Return the expected sum of log W over the edges."""

    @abstractmethod
    def expected_counts(self, edges: Edges, chosen: np.ndarray) -> Counts:
        """Return the counts of the chosen kinds of edge together, each edge with its weight."""
