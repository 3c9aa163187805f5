"""Maximising multislice modularity at given settings."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from .graph import Graph, aggregate
from .louvain import intersection, leiden, louvain, modularity, of_parts
from .states import StateGraph


class Settings(NamedTuple):
    parents: np.ndarray  # (vertices,) see `StateGraph`
    omegas: np.ndarray  # (vertices,) each one's coupling to its parent
    resolution: float
    factors: np.ndarray  # (slices,) by which each one's resolution differs from that
    own_scores: np.ndarray  # (slices,) of those that were let go, and else 0
    is_rough: bool  # whether state nodes move only in groups
    restarts: bool = False  # whether the tight labels are found anew, and are not the sum's
    score: float = 0.0  # the lead of the changes in time over the tight labels, or of a fixed ω

    @property
    def resolutions(self) -> np.ndarray:
        return self.resolution * self.factors

    @property
    def let_go(self) -> np.ndarray:
        return self.own_scores > 0

    @property
    def is_tight(self) -> bool:
        return bool(np.isinf(self.omegas[: len(self.factors)]).all())

    @property
    def keeps_the_sum(self) -> bool:
        """Whether every slice simply takes the labels of the summed layers."""
        return self.is_tight and not self.restarts


def maximise(
    settings: Settings,
    states: StateGraph,
    tight: np.ndarray,
    alone: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return the state nodes' labels, from those at the two ends of the range of ω.

    A search from either end stays near it. So it begins with *cores*: the state nodes that both
    ``tight``, of the nodes, and ``alone``, of the slices' cells, put together.
    """
    if settings.is_tight:
        return tight[states.nodes]
    graph = states.graph(settings.resolutions, settings.omegas)
    units = states.units(settings.omegas, tight)
    is_tied = np.bincount(units)[units] > 1
    cores = intersection(np.where(is_tied, 0, states.apart(alone) + 1), tight[states.nodes])
    labels = louvain(aggregate(graph, cores), 1, rng)[cores]
    return labels if settings.is_rough else _moving_units(graph, labels, units, rng)


def _moving_units(
    graph: Graph, labels: np.ndarray, units: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    if units.max() + 1 == graph.n:
        return leiden(graph, labels, 1, rng)
    return leiden(aggregate(graph, units), of_parts(labels, units), 1, rng)[units]


def restarted(
    states: StateGraph, labels: np.ndarray, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Return the better tight labels: from the sum's, or afresh, as eras do not come apart."""
    graph = states.tight_graph()
    starts = labels, louvain(graph, resolution, rng)
    found = (leiden(graph, start, resolution, rng) for start in starts)
    return max(found, key=partial(modularity, graph, resolution=resolution))
