"""Samples of a network's linked pairs, and how well communities predict the pairs left out."""

from __future__ import annotations

import numpy as np
from scipy.special import rel_entr

from ...runtime.compiled import kernel
from ...runtime.pair_hash import FOLDS, Fold, is_in_fold, outside_fold
from .graph import Graph, as_matrix, weighted_graph


def draw_folds(count: int, rng: np.random.Generator) -> list[Fold]:
    """Return the fold that each of some samples leaves out."""
    salts = rng.integers(2**62, size=count).tolist()
    return [Fold(salts[index // FOLDS], index % FOLDS) for index in range(count)]


def without(graph: Graph, fold: Fold, nodes: np.ndarray | None = None) -> Graph:
    """Return the sample that lacks one fold of the pairs, of a graph on all or some ``nodes``."""
    starts, entries = outside_fold(graph.starts, graph.neighbours, fold, nodes)
    return weighted_graph(starts, graph.neighbours.take(entries), graph.weights.take(entries))


class HeldOut:
    """One fold of the pairs, linked or not, among the nodes that have edges in its sample.

    In a dense graph, a sample's communities avoid the pairs that it lacks. So chance is reckoned on
    these very pairs, and not on all.
    """

    def __init__(self, graph: Graph, fold: Fold, seen: np.ndarray) -> None:
        self._graph = graph
        self._fold = fold
        self._strengths = graph.strengths * seen
        self._totals = self._inside(np.zeros(graph.n, np.int32))

    def counts(self, labels: np.ndarray) -> np.ndarray:
        """Return the weight within communities, what chance puts there, and all the weight."""
        weight, products = self._inside(labels)
        all_weight, all_products = self._totals
        return np.array([weight, all_weight * products / max(all_products, 1e-30), all_weight])

    def _inside(self, labels: np.ndarray) -> tuple[float, float]:
        """Sum the weights, and the products of the ends' strengths, within the communities."""
        strengths = self._strengths
        weight, held_out, linked = _sum_inside(self._graph, strengths, labels, *self._fold)
        volumes = np.bincount(labels, strengths)
        unlinked = (volumes @ volumes - strengths @ strengths) / 2 - linked
        return weight, held_out + unlinked / FOLDS


def gain(counts: np.ndarray) -> float:
    """Return the log-likelihood per edge of falling within or between, over that of chance."""
    inside, expected, weight = counts
    if not inside > expected * (1 + 1e-6) > 0:
        return 0.0
    observed = min(inside / weight, 1)
    chance = expected / weight
    return float(rel_entr(observed, chance) + rel_entr(1 - observed, 1 - chance))


def effective_edges(graph: Graph) -> float:
    """Return how many independent edges of weight 1 would show communities as clearly.

    That is (Σ w)² / Σ (w - its expectation)², over all pairs. It is the number of edges in a sparse
    graph without weights, less where a few are heavy, and more where a dense graph varies little.
    """
    strengths = graph.strengths
    total = strengths.sum()
    squares = strengths @ strengths
    scale = total / (total**2 - squares)  # from a product of strengths to an expected weight
    weighted = strengths @ (as_matrix(graph) @ strengths.astype(np.float32))
    observed = np.square(graph.weights).sum(dtype=float)
    expected = scale**2 * (squares**2 - (strengths**4).sum())
    residuals = observed - 2 * scale * weighted + expected
    return float(total**2 / max(residuals, 1e-3 * observed) / 2)


@kernel
def _sum_inside(
    graph: Graph, strengths: np.ndarray, labels: np.ndarray, salt: int, fold: int
) -> tuple[float, float, float]:
    weight = held_out = linked = 0.0
    for i in range(len(labels)):
        for e in range(graph.starts[i], graph.starts[i + 1]):
            j = graph.neighbours[e]
            if j > i:  # the lists are sorted
                break
            product = strengths[i] * strengths[j] * (labels[i] == labels[j])
            counts = is_in_fold(i, j, salt, fold) & (product > 0)
            weight += graph.weights[e] * counts
            held_out += product * counts
            linked += product
    return weight, held_out, linked
