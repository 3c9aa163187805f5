"""Whether the layers share any structure, judged by their own edges.

A fit cannot tell: it has made its labels agree as far as it could.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...runtime.layer import Layer
from ..cross_modularity import SIGNIFICANT, modules, scores
from ..model.fit import Fit
from ..model.problem import Problem
from .samples import as_graph
from .summed import positive_edges

_AGREED = 0.8  # layers whose labels follow the consensus this often are not in doubt
_LEADING = 4  # layers


def share_nothing(problem: Problem, result: Fit) -> bool:
    """Tell whether the most informative layers' own modules are chance to all other layers."""
    active, layers = problem.degrees > 0, np.arange(problem.layers)
    agreement = np.mean((result.labels == result.consensus)[active])
    if problem.layers == 1 or agreement > _AGREED or not result.is_modular:
        return False
    leading = np.sort(np.argsort(-result.information)[:_LEADING])
    partitions = problem.pool.map(_own_modules, np.isin(layers, leading))
    for a, b in combinations(leading, 2):
        both = (partitions[a] >= 0) & (partitions[b] >= 0)
        if _rand_z_score(partitions[a][both], partitions[b][both]) > SIGNIFICANT:
            return False
    # A layer too sparse to have modules of its own may still follow those of another.
    z = np.array(problem.pool.map(_z_scores, partitions=np.array([partitions[x] for x in leading])))
    return bool(np.abs(z[layers[:, None] != leading]).max() < SIGNIFICANT)


def _own_modules(layer: Layer, asked: bool) -> np.ndarray | None:
    return modules(as_graph(positive_edges(layer)), 1, np.random.default_rng(0)) if asked else None


def _rand_z_score(first: np.ndarray, second: np.ndarray) -> float:
    """Return by how many standard errors more pairs are together in both than by chance."""
    both = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    sizes = (np.unique(labels, return_counts=True)[1] for labels in (first, second, both))
    pairs = max(len(first) * (len(first) - 1) / 2, 1)
    p, q, together = (counts @ (counts - 1.0) / 2 / pairs for counts in sizes)
    return float(pairs * (together - p * q) / np.sqrt(pairs * p * q * (1 - p) * (1 - q) + 1))


def _z_scores(layer: Layer, partitions: np.ndarray) -> np.ndarray:
    return scores(layer.adjacency, partitions).z
