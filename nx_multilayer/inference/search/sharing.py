"""Whether the layers share any structure, judged by their own edges.

A fit cannot tell: it has made its labels agree as far as it could.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...runtime.layer import Layer
from ..model.fit import Fit
from ..model.problem import Problem
from .louvain import aggregate, louvain
from .samples import as_graph

_AGREED = 0.8  # layers whose labels follow the consensus this often are not in doubt
_LEADING = 4  # layers
_SIGNIFICANT = 4  # standard errors


def share_nothing(problem: Problem, result: Fit) -> bool:
    """Tell whether the most informative layers' own modules are chance to all other layers."""
    active, layers = problem.degrees > 0, np.arange(problem.layers)
    agreement = np.mean((result.labels == result.consensus)[active])
    if problem.layers == 1 or agreement > _AGREED or not result.is_modular:
        return False
    leading = np.sort(np.argsort(-result.information)[:_LEADING])
    partitions = problem.pool.map(_own_modules, np.isin(layers, leading))
    for a, b in combinations(leading, 2):
        both = active[a] & active[b]
        if _rand_z_score(partitions[a][both], partitions[b][both]) > _SIGNIFICANT:
            return False
    # A layer too sparse to have modules of its own may still follow those of another.
    scores = np.array(problem.pool.map(_z_scores, partitions=[partitions[x] for x in leading]))
    return bool(np.abs(scores[layers[:, None] != leading]).max() < _SIGNIFICANT)


def _own_modules(layer: Layer, asked: bool) -> np.ndarray | None:
    return louvain(as_graph(layer.adjacency), 1, np.random.default_rng(0)) if asked else None


def _rand_z_score(first: np.ndarray, second: np.ndarray) -> float:
    """Return by how many standard errors more pairs are together in both than by chance."""
    both = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    sizes = (np.unique(labels, return_counts=True)[1] for labels in (first, second, both))
    pairs = max(len(first) * (len(first) - 1) / 2, 1)
    p, q, together = (counts @ (counts - 1.0) / 2 / pairs for counts in sizes)
    return float(pairs * (together - p * q) / np.sqrt(pairs * p * q * (1 - p) * (1 - q) + 1))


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
