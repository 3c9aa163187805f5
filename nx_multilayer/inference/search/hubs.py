"""Whether a fit only sorts the nodes by their degree.

Where hubs have run out of other hubs to link to, as in any dense layer, even random edges lead from
hubs to leaves more often than a block model expects. It takes that for structure.
"""

from __future__ import annotations

import numpy as np

from ...pools.layer import Layer
from ..model.fit import Fit
from ..model.problem import Problem
from ..modularity.summed import positive_edges
from ..surplus import edge_surplus

_BY_DEGREE = 0.2  # of the variance of the log degrees, which the labels explain


def are_hubs_and_leaves(problem: Problem, fit: Fit) -> bool:
    """Tell whether the communities differ much in degree, and are no denser than chance."""
    if problem.blocks or not _differ_in_degree(problem, fit):
        return False
    # Free labels gain some modularity from each layer's noise, but their consensus cannot.
    return not fit.is_modular or sum(problem.pool.map(_surplus, labels=fit.consensus)) < 0


def _differ_in_degree(problem: Problem, fit: Fit) -> bool:
    within = 0.0
    total = 0.0
    for labels, degrees in zip(
        *map(problem.cells.split, (fit.labels, problem.degrees)), strict=True
    ):
        if not degrees.any():
            continue
        members = labels[degrees > 0]
        logarithms = np.log(degrees[degrees > 0])
        means = np.bincount(members, logarithms) / np.bincount(members).clip(1)
        within += np.square(logarithms - means[members]).mean()
        total += logarithms.var()
    return total - within > _BY_DEGREE * total + 1e-9


def _surplus(layer: Layer, labels: np.ndarray) -> float:
    edges = positive_edges(layer).tocoo()
    labels = layer.own(labels)
    return edge_surplus(labels[edges.row], labels[edges.col], np.ones(edges.nnz))
