"""The whole of `detect_communities`, on arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..communities import BlockModel, size_ranks
from ..runtime.pool import LayerPool
from .affinities import relative_to_chance
from .choice_of_k import choose_k
from .components import fragments
from .fit import Fit
from .problem import Problem
from .race import Race

_NUDGE = 1e-6  # keeps a fragment's label its most probable one


@dataclass(frozen=True)
class Solution:
    """Labels in their final numbering, with -1 and probability 0 for nodes without an edge."""

    k: int
    labels: np.ndarray
    consensus: np.ndarray
    layer_weights: np.ndarray
    probabilities: np.ndarray
    model: BlockModel


def solve(
    pool: LayerPool,
    k: int | None,
    max_k: int,
    temporal: bool,
    blocks: bool,
    rng: np.random.Generator,
) -> Solution:
    """Fit k communities, or the best number of them up to ``max_k``."""
    if k == 1:
        return _one_community(pool, {1: 0.0})
    fragment = fragments(pool, k or max_k)
    problem = Problem(pool, pool.connected & (fragment < 0), temporal, blocks)
    race = Race(problem, rng)
    scores = {}
    if k is None:
        k, scores[1] = choose_k(race, min(max_k, problem.n // 2)), 0.0
    else:
        race.explore(k)
    scores |= {count: race.best[count].score for count in sorted(race.best)}
    return _one_community(pool, scores) if k == 1 else _solution(race.finish(k), fragment, scores)


def _solution(fit: Fit, fragment: np.ndarray, scores: dict[int, float]) -> Solution:
    problem, k, kept = fit.problem, fit.k, fit.problem.kept
    # Nothing ties a fragment to a community, so the fragments are dealt out in turn.
    consensus = np.where(fragment < 0, -1, fragment % k)
    labels = np.tile(consensus, (problem.layers, 1))
    labels[:, kept] = fitted = fit.labels()
    consensus[kept] = fit.consensus(fitted)
    rank = size_ranks(consensus, k)
    order, labels, consensus = np.argsort(rank[:k]), rank[labels], rank[consensus]

    probabilities = fit.probabilities(order)
    agreement = fit.stay
    if problem.temporal:  # `stay` compares neighbouring snapshots here, not layer and consensus
        own = np.arange(problem.n), consensus[kept]
        agreement = np.array([layer[own].mean(dtype=float) for layer in probabilities])
    if not kept.all():
        beliefs, probabilities = probabilities, np.zeros((*labels.shape, k), dtype=np.float32)
        probabilities[:, kept] = beliefs
        nearly_even = (1 - _NUDGE) / k + _NUDGE * np.eye(k)
        probabilities[:, fragment >= 0] = nearly_even[consensus[fragment >= 0]]

    model = BlockModel(_affinities(fit)[:, order][:, :, order], agreement, scores, fit.converged)
    information = fit.information() + 1e-9
    return Solution(k, labels, consensus, information / information.sum(), probabilities, model)


def _affinities(fit: Fit) -> np.ndarray:
    """Return one table per layer, pooling its weight classes by their strength."""
    if fit.problem.classes == 1:
        return fit.affinities.matrix[:, 0]
    weights = fit.problem.class_strengths / np.maximum(fit.mass.sum(axis=2), 1)
    pairs = np.einsum("lc,lca,lcab,lcb->lab", weights, fit.mass, fit.affinities.matrix, fit.mass)
    return relative_to_chance(pairs)


def _one_community(pool: LayerPool, scores: dict[int, float]) -> Solution:
    count, consensus = len(pool), np.where(pool.connected, 0, -1)
    labels = np.tile(consensus, (count, 1))
    model = BlockModel(np.ones((count, 1, 1)), np.ones(count), scores, converged=True)
    probabilities = (labels == 0)[:, :, None].astype(np.float32)
    return Solution(1, labels, consensus, np.full(count, 1 / count), probabilities, model)
