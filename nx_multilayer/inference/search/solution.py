"""From a fit on some of the nodes to the arrays of a result, in their final numbering."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...communities import BlockModel
from ...runtime.compiled import kernel
from ...runtime.pool import LayerPool
from ..model.fit import Fit
from ..model.problem import Problem
from ..model.shortlists import NAMED
from ..numbering import size_ranks
from ..posterior import Affinities, JointLabels, Probabilities
from .contest import Choice
from .sharing import Disagreement

_NUDGE = 1e-6  # keeps a node's label its most probable one where all are alike


@dataclass(frozen=True)
class Solution:
    """Labels in their final numbering, with -1 and probability 0 for nodes without an edge."""

    k: int
    labels: np.ndarray
    consensus: np.ndarray
    layer_weights: np.ndarray
    probabilities: Probabilities
    model: BlockModel
    stability: float
    joint: JointLabels | None = None
    # For the diagnosis:
    structured: bool = False  # whether there is more to it than the components
    disagreement: Disagreement = Disagreement.NONE
    tied_with: int | None = None  # the k of a quite different level that scores nearly as well
    limit: int | None = None  # the limit on k, if the search reached it


def of_fit(
    problem: Problem, choice: Choice, kept: np.ndarray, fragment: np.ndarray, room: int, prune: bool
) -> Solution:
    """Add the fragments to a fit of the listed nodes; with ``prune``, drop empty communities.

    Each fragment is a community of its own, if there is ``room`` for so many. Otherwise they are
    dealt out in turn, as nothing ties them to any community.
    """
    fit, inside, fragment = choice.fit, fragment[kept] >= 0, fragment.copy()
    fragment[kept] = -1
    assert fit is not None
    used = np.full(fit.k, not prune)
    used[fit.labels], used[fit.consensus] = True, True
    number, fitted = np.where(used, np.cumsum(used) - 1, -1), int(used.sum())
    apart = fitted + fragment.max() < room
    k = fitted + int(fragment.max() + 1 if apart else 0)
    consensus = np.where(fragment < 0, -1, fitted + fragment if apart else fragment % k)
    consensus[kept] = number[fit.consensus]
    rank = size_ranks(consensus, k)
    names, consensus = rank[np.append(number, -1)], rank[consensus]
    labels = np.tile(consensus, (problem.layers, 1))
    labels[:, kept] = names[fit.labels]

    left, right, diagonal = (np.array(part)[..., used] for part in zip(*fit.counts, strict=True))
    within, places = _edge_ends(problem.pool, consensus, k), names[:-1][used]
    within[:, places] = diagonal
    scores = _scores({1: 0.0} | choice.rivals if prune else {}, k - fitted, k, choice.score)
    affinities: Any = Affinities(left, right, places, within)
    model = BlockModel(affinities, _agreement(problem, fit), scores, fit.converged)
    weights = (fit.information + 1e-9) / (fit.information + 1e-9).sum()
    stability, reliability = choice.stability, choice.reliability
    # A fragment in the fit may have a community to itself. Any other label is as good as chance.
    trust = reliability.astype(np.float32)[fit.labels]
    trust[:, inside & np.isin(fit.consensus, fit.consensus[~inside])] = 0
    probabilities = _probabilities(fit, trust, names, k, kept, consensus, apart)
    by_name = np.ones(k)
    by_name[places] = reliability[used]
    joint = _joint(problem, fit, kept, by_name)
    fields = k, labels, consensus, weights, probabilities, model, stability
    limit = fit.k if choice.limited else room if prune and not apart else None
    tied_with = choice.tied_with and choice.tied_with + k - fitted
    return Solution(*fields, joint, structured=True, tied_with=tied_with, limit=limit)


def of_components(pool: LayerPool, groups: np.ndarray, rivals: dict[int, float]) -> Solution:
    """Describe a network that has no structure within the given groups of whole components."""
    k, layers = int(groups.max()) + 1, len(pool)
    consensus = size_ranks(groups, k)[groups]
    labels = np.tile(consensus, (layers, 1))
    sure, nothing = (labels >= 0).astype(np.float32), np.zeros((layers, 0, 0))
    probabilities = Probabilities(consensus[:, None], sure[..., None], 0 * sure, np.zeros(k, bool))
    affinities: Any = Affinities(nothing, nothing, np.arange(0), _edge_ends(pool, consensus, k))
    model = BlockModel(affinities, np.ones(layers), _scores(rivals, k - 1, k, 0.0), converged=True)
    return Solution(k, labels, consensus, np.full(layers, 1 / layers), probabilities, model, 1.0)


def _agreement(problem: Problem, fit: Fit) -> np.ndarray:
    if not problem.model.temporal:
        return fit.stay
    own = fit.shortlists.labels == fit.consensus[:, None]  # `stay` compares snapshots here
    return np.array([rows[own].sum(dtype=float) / problem.n for rows in fit.beliefs])


def _joint(problem: Problem, fit: Fit, kept: np.ndarray, reliability: np.ndarray) -> JointLabels:
    nodes, likelihoods, priors = fit.switchers
    lanes = fit.shortlists.counts[0] > 0
    order, counts = np.argsort(kept[nodes]), fit.shortlists.counts[0, lanes].astype(float)
    rows = likelihoods[:, order][..., lanes], priors[order][:, lanes], counts
    return JointLabels(kept[nodes[order]], *rows, fit.stay, problem.model.temporal, reliability)


def _probabilities(
    fit: Fit,
    trust: np.ndarray,
    names: np.ndarray,
    k: int,
    kept: np.ndarray,
    consensus: np.ndarray,
    apart: bool,
) -> Probabilities:
    """``names`` holds each fitted label's final number, or -1 if it was dropped."""
    lists, shape = fit.shortlists, (len(fit.beliefs), len(consensus))
    lanes, pooled = NAMED if lists.truncated else fit.k, np.isin(np.arange(k), names)
    listed = np.full((len(consensus), lanes), -1, np.int32)
    listed[:, 0] = consensus
    listed[kept] = names[lists.labels[:, :lanes]]
    beliefs, rest = np.zeros((*shape, lanes), np.float32), np.zeros(shape, np.float32)
    aside = consensus >= 0
    aside[kept] = False
    rest[:, aside] = 0 if apart else (1 - _NUDGE) / k
    beliefs[:, aside, 0] = 1 if apart else (1 - _NUDGE) / k + _NUDGE
    unlisted = fit.k - NAMED if lists.truncated else 0
    _discount(fit.beliefs, trust, kept, listed, unlisted, pooled.sum(), beliefs, rest)
    return Probabilities(listed, beliefs, rest, pooled)


@kernel
def _discount(
    fitted: np.ndarray,
    trust: np.ndarray,
    nodes: np.ndarray,
    listed: np.ndarray,
    unlisted: int,
    k: int,
    beliefs: np.ndarray,
    rest: np.ndarray,
) -> None:
    """Leave out the labels that were dropped, and spread what is not trusted over all k alike."""
    for layer in range(len(fitted)):
        for i, node in enumerate(nodes):
            best, most, named, others = 0, np.float32(-1), np.float32(0), k
            for lane in range(listed.shape[1]):
                belief = fitted[layer, i, lane] if listed[node, lane] >= 0 else np.float32(0)
                best, most = lane if belief > most else best, max(most, belief)
                named, others = named + belief, others - (listed[node, lane] >= 0)
            each = min(fitted[layer, i, NAMED] / unlisted, most) if unlisted else 0.0
            scale, doubt = trust[layer, i] / (named + each * others), (1 - trust[layer, i]) / k
            for lane in range(listed.shape[1]):
                belief = fitted[layer, i, lane] * scale + doubt
                beliefs[layer, node, lane] = belief * (listed[node, lane] >= 0)
            beliefs[layer, node, best] = min(beliefs[layer, node, best] + _NUDGE, 1)
            rest[layer, node] = each * scale + doubt


def _scores(rivals: dict[int, float], apart: int, k: int, score: float) -> dict[int, float]:
    """List k and the rivals that it beat, with the components that are ``apart`` counted in."""
    beaten = {count + apart: float(value) for count, value in rivals.items() if value < score}
    return dict(sorted((beaten | {k: float(score)}).items()))


def _edge_ends(pool: LayerPool, labels: np.ndarray, k: int) -> np.ndarray:
    return np.array([np.bincount(labels + 1, row, k + 1)[1:] for row in pool.degrees])
