"""Whether the layers share any structure, judged by their own edges.

A fit cannot tell: it has made its labels agree as far as it could.
"""

from __future__ import annotations

import numpy as np

from ...runtime.layer import Layer
from ..model.fit import Fit
from ..model.problem import Problem
from .louvain import aggregate, louvain
from .samples import as_graph

_AGREED = 0.8  # layers whose labels follow the consensus this often are not in doubt
_SIGNIFICANT = 4  # standard errors


def share_nothing(problem: Problem, result: Fit) -> bool:
    """Tell whether the two most informative layers' own modules are chance in every other layer."""
    active = problem.degrees > 0
    if np.mean((result.labels == result.consensus)[active]) > _AGREED or not result.is_modular:
        return False
    leading = np.argsort(-result.information)[:2]
    asked = np.isin(np.arange(problem.layers), leading)
    partitions = problem.pool.map(_own_modules, asked)
    scores = np.array(problem.pool.map(_z_scores, partitions=[partitions[x] for x in leading]))
    scores[leading, np.arange(len(leading))] = 0
    return bool(np.abs(scores).max() < _SIGNIFICANT)


def _own_modules(layer: Layer, asked: bool) -> np.ndarray | None:
    return louvain(as_graph(layer.adjacency), 1, np.random.default_rng(0)) if asked else None


def _z_scores(layer: Layer, partitions: list[np.ndarray]) -> list[float]:
    """Return by how many standard errors the weight within each partition exceeds chance."""
    if not layer.adjacency.nnz:
        return [0.0] * len(partitions)
    graph, scores = as_graph(layer.adjacency), []
    ends, loops = graph.strengths.sum(), graph.strengths @ graph.strengths
    for labels in partitions:
        groups = aggregate(graph, labels)
        chance = (groups.strengths @ groups.strengths - loops) / (ends**2 - loops)
        variance = 2 * chance * (1 - chance) * np.square(graph.weights).sum(dtype=float)
        scores.append((ends * (1 - chance) - groups.weights.sum()) / np.sqrt(abs(variance) + 1))
    return scores
