"""Whether the layers share anything at all, and which of them stand apart.

Where labels often differ, the layers' own edges say so. A fit cannot tell: it has made its labels
agree as far as it could.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...pools.layer import Layer
from ...runtime.pair_hash import Fold
from ..model.fit import Fit
from ..model.problem import Problem
from ..modularity.cross_modularity import SIGNIFICANT, modules, scores
from ..modularity.graph import as_graph, as_matrix
from ..modularity.samples import without
from ..modularity.summed import positive_edges

_AGREED = 0.8  # labels that follow the consensus, or the layer before, this often leave no doubt
_LEADING = 4  # layers
_FOLLOWS = 1 / 3  # Cohen's κ; a layer in which half of the nodes drift still has more


def apart(problem: Problem, result: Fit, loose: np.ndarray) -> np.ndarray:
    """Return those of the ``loose`` layers whose labels have little to do with the consensus."""
    if problem.topology.is_chain or problem.topology.is_grouped:
        return loose[:0]
    cells = problem.cells

    def follows(layer: int) -> bool:
        span = cells.span(layer)
        ours = result.labels[span][problem.active[span]]
        theirs = result.consensus[cells.nodes[span][problem.active[span]]]
        if not len(ours):
            return True
        chance = np.bincount(ours, minlength=result.k)[theirs].mean() / len(ours)
        return bool(np.mean(ours == theirs) - chance >= _FOLLOWS * (1 - chance))

    return np.array([layer for layer in loose.tolist() if not follows(layer)], int)


def share_nothing(problem: Problem, result: Fit) -> bool:
    """Tell whether the most informative layers have modules of their own, which no other follows.

    The modules of a sparse layer alone are mostly noise, and then prove nothing either way.
    """
    if problem.layer_count == 1 or not result.is_modular or _followed(problem, result) >= _AGREED:
        return False
    layers = np.arange(problem.layer_count)
    leading = np.sort(np.argsort(-result.information)[:_LEADING])
    asked = np.isin(layers, leading)
    if not any(problem.pool.map(_has_own_modules, asked)):
        return False
    partitions = problem.pool.map(_own_modules, asked)
    for a, b in combinations(leading, 2):
        both = (partitions[a] >= 0) & (partitions[b] >= 0)
        if _rand_z_score(partitions[a][both], partitions[b][both]) > SIGNIFICANT:
            return False
    # A layer too sparse to have modules of its own may still follow those of another.
    z = np.array(problem.pool.map(_z_scores, partitions=np.array([partitions[x] for x in leading])))
    z = z[layers[:, None] != leading]
    return bool(max(np.abs(z).max(), z.sum() / np.sqrt(len(z))) < SIGNIFICANT)  # alone, or pooled


def _followed(problem: Problem, result: Fit) -> float:
    """Return the share of labels that equal their parent's; in a star, another layer's too."""
    topology = problem.topology
    layout = problem.layout
    cells = problem.cells
    labels = result.labels
    compared = problem.active
    if topology.is_grouped or topology.temporal:
        compared = compared & (topology.is_grouped | (cells.rows > 0))
        same = (labels == result.tree_labels[layout.above[layout.of_layers]]) & compared
    else:
        same = (labels == layout.per_cell(result.consensus)) & compared
        same &= layout.per_cell(cells.node_sums(same) > 1)
        compared = compared & layout.per_cell(cells.node_sums(compared) > 1)
    return (np.count_nonzero(same) + 1) / (np.count_nonzero(compared) + 1)


def _has_own_modules(layer: Layer, asked: bool) -> bool:
    """Tell whether the modules of a sample of the layer predict the rest of its edges."""
    if not asked:
        return False
    matrix = positive_edges(layer)
    kept = without(as_graph(matrix), Fold(salt=0, number=0))
    found = modules(kept, 1, np.random.default_rng(0))
    return bool(scores(matrix - as_matrix(kept), found[None]).z[0] > SIGNIFICANT)


def _own_modules(layer: Layer, asked: bool) -> np.ndarray | None:
    if not asked:
        return None
    labels = np.full((layer.n, 1), -1, np.int32)
    labels[layer.nodes] = modules(as_graph(positive_edges(layer)), 1, np.random.default_rng(0))
    return labels


def _rand_z_score(first: np.ndarray, second: np.ndarray) -> float:
    """Return by how many standard errors more pairs are together in both than by chance."""
    both = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    sizes = (np.unique(labels, return_counts=True)[1] for labels in (first, second, both))
    pairs = max(len(first) * (len(first) - 1) / 2, 1)
    p, q, together = (counts @ (counts - 1.0) / 2 / pairs for counts in sizes)
    return float(pairs * (together - p * q) / np.sqrt(pairs * p * q * (1 - p) * (1 - q) + 1))


def _z_scores(layer: Layer, partitions: np.ndarray) -> np.ndarray:
    return scores(layer.adjacency, partitions[:, layer.nodes]).z
