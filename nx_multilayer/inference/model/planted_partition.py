"""One layer as a degree-corrected planted partition, at a cost that does not grow with k.

The expected number of edges between i and j is dᵢ dⱼ W(a, b) / 2m, where

    W(a, b) = s(a) s(b) r  if a = b,  and  s(a) s(b)  otherwise.

The ratio r may be above or below 1. The scales s make the expected degrees equal the observed
ones. Belief propagation (Decelle, Krzakala, Moore and Zdeborová, 2011; with degrees, Yan et al.,
2014) gives the belief of node i in label a as

    ψᵢ(a) ∝ prior(a) · s(a)^dᵢ · exp(-dᵢ h(a)) · Π_j (1 + (r - 1) ψ_{j→i}(a)),

where the field h stands for the edges that are absent.

For negative edges r is at most 1: they never speak for a shared community. For one-way edges dᵢ and
s(a) are those of the outward kind, and dⱼ and s(b) those of the inward kind, its mirror. An edge's
own factor has the ratio of its class c, r P(c | within) / P(c | between).

This module fits the parameters, and `planted_messages` passes the messages.
"""

from __future__ import annotations

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.lanes import LANES
from .edge_classes import Edges, fraction, slots
from .layer_model import MAX_RATIO, Counts, LayerModel, Nodes
from .planted_messages import Parameters, propagate
from .shortlists import Shortlists

_MIN_RATIO = 0.02  # lower says little more, and makes the scales swing from sweep to sweep
_PRIOR_ENDS = 2.0  # one edge that falls by chance, so that no ratio is 0 or infinite


class PlantedPartition(LayerModel):
    def __init__(self, edges: Edges, labels: np.ndarray, k: int) -> None:
        kinds, classes = len(edges.totals), edges.sizes.size
        self.mass, self.within = np.zeros((kinds, k)), np.zeros(classes)
        _count(edges, labels, self.mass, self.within)
        shapes = kinds, (2, classes), (kinds, k + 1)
        ratios, by_class, scales = (np.ones(shape, np.float32) for shape in shapes)
        self.parameters = Parameters(ratios, by_class, np.log(scales))
        self._typical = edges.totals / np.count_nonzero(edges.degrees, axis=0).clip(1)
        self._baseline = _refit(edges, self.mass, self.within, self._typical, self.parameters)

    def sweep(self, edges: Edges, shortlists: Shortlists, nodes: Nodes) -> tuple[float, float]:
        self._baseline = _refit(edges, self.mass, self.within, self._typical, self.parameters)
        evidence, change = propagate(
            edges, shortlists, self.parameters, nodes, self.mass, self.within
        )
        return evidence + self._baseline, change

    def recount(self, edges: Edges, shortlists: Shortlists, beliefs: np.ndarray) -> None:
        """Count the edge ends anew, after labels have left the shortlists."""
        self.mass = np.array([shortlists.tally(beliefs, row.copy()) for row in edges.degrees.T])

    def information(self) -> float:
        _, by_class, log_scales = self.parameters
        inside = self.within @ np.log(by_class[0]) / 2
        return self._baseline + inside + (self.mass * log_scales[:, :-1]).sum()

    def expected_counts(self, edges: Edges, chosen: np.ndarray) -> Counts:
        ratios, _, log_scales = self.parameters
        ends = self.mass * np.exp(log_scales[:, :-1])
        roots = np.sqrt(chosen / edges.totals)[:, None]
        left, right = ends * roots, ends[edges.mirrors] * roots
        # Edges within the communities may be heavier than those between.
        within = self.within.reshape(edges.sizes.shape)
        inner, outer = (_mean_weights(edges, ends) for ends in (within, edges.sizes - within))
        return Counts(left * outer[:, None], right, (ratios * inner - outer) @ (left * right))


def _mean_weights(edges: Edges, ends: np.ndarray) -> np.ndarray:
    """Return the mean size of the weights of each kind, given some edge ends in each class."""
    ends = ends.clip(0) + 1e-9 * edges.sizes + 1e-30
    return (ends * np.abs(edges.weights)).sum(axis=1) / ends.sum(axis=1)


@kernel
def _count(edges: Edges, labels: np.ndarray, mass: np.ndarray, within: np.ndarray) -> None:
    for i in range(len(labels)):
        for kind in range(len(mass)):
            mass[kind, labels[i]] += edges.degrees[i, kind]
        for e in slots(edges, i):
            is_inside = labels[edges.neighbours[e]] == labels[i]
            within[edges.classes[e]] += fraction(edges, e) * is_inside


@kernel
def _refit(
    edges: Edges, mass: np.ndarray, within: np.ndarray, typical: np.ndarray, old: Parameters
) -> float:
    """Match the counts by iterative proportional fitting (Deming and Stephan, 1940).

    Returns the log-likelihood that the classes would add if all edges lay between communities.
    """
    (kinds, k), ranks = mass.shape, edges.sizes.shape[1]
    shares, x = np.empty((kinds, k)), np.empty((kinds, k))  # x = share · scale
    ends, inner, baseline = np.zeros(kinds), np.zeros(kinds), 0.0
    chances = np.empty(ranks)
    for c in range(kinds):
        for a in range(k):
            ends[c] += mass[c, a]
        for a in range(k):
            shares[c, a] = (mass[c, a] + 1 / k) / (ends[c] + 1)
            x[c, a] = shares[c, a] * np.exp(old.log_scales[c, a])
        for rank in range(ranks):
            inner[c] += (within[c * ranks + rank] + within[edges.mirrors[c] * ranks + rank]) / 2
    for c in range(kinds):
        m, chance = edges.mirrors[c], 0.0
        if m >= c:
            for a in range(k):
                chance += shares[c, a] * shares[m, a]
            inside = (inner[c] + _PRIOR_ENDS * chance) / (ends[c] + _PRIOR_ENDS)
            ceiling = 1.0 if edges.weights[c].sum() < 0 else MAX_RATIO
            odds = inside / max(1 - inside, 1e-12)
            old.ratios[c] = old.ratios[m] = _balance(shares, x, c, m, odds, ceiling)
        _store_scales(mass[c], x[c], shares[c], x[m].sum(), typical[c], c, old)
        baseline += _refit_classes(edges, within, inner[c], c, old, chances)
    return baseline


@step
def _store_scales(
    mass: np.ndarray,
    x: np.ndarray,
    shares: np.ndarray,
    others: float,
    typical: float,
    c: int,
    old: Parameters,
) -> None:
    """Keep a kind's log s, given the ``typical`` degree and the sum of the mirror's x.

    A community that the layer lacks would have so large a scale that any two neighbours could
    found it. So it gets that of a community with one typical member.
    """
    k, logs, lone = len(mass), 0.0, typical / max(mass.sum(), 1)
    most = 2 / (others + np.sqrt(others**2 + 4 * max(old.ratios[c] - 1, 0) * lone))
    for a in range(k):
        scale = min(x[a] / shares[a], most) if mass[a] < typical / 2 else x[a] / shares[a]
        old.log_scales[c, a] = np.log(scale)
        logs += old.log_scales[c, a]
    old.log_scales[c, k] = logs * (k > LANES)


@step
def _refit_classes(
    edges: Edges, within: np.ndarray, inner: float, c: int, old: Parameters, chances: np.ndarray
) -> float:
    """Fit a kind's P(class | within) and P(class | between), and from them the classes' ratios."""
    ranks, m, norm, baseline = edges.sizes.shape[1], edges.mirrors[c], 0.0, 0.0
    ends = max(edges.sizes[c].sum(), 1e-9)
    for rank in range(ranks):
        size, prior = edges.sizes[c, rank], _PRIOR_ENDS * edges.sizes[c, rank] / ends + 1e-9
        seen = (within[c * ranks + rank] + within[m * ranks + rank]) / 2
        between = (max(size - seen, 0) + prior) / (max(ends - inner, 0) + _PRIOR_ENDS)
        inside = (seen + prior) / (inner + _PRIOR_ENDS)
        chances[rank], norm = inside / between, norm + inside
        baseline += size / 2 * np.log(between * _PRIOR_ENDS / prior)
    for rank in range(ranks):
        ratio = old.ratios[c] * (chances[rank] / norm if ranks > 1 and norm > 0.5 else 1)
        old.by_class[1, c * ranks + rank] = old.by_class[0, c * ranks + rank]
        old.by_class[0, c * ranks + rank] = min(max(ratio, _MIN_RATIO), MAX_RATIO)
    return baseline if ranks > 1 else 0.0


@step
def _balance(shares: np.ndarray, x: np.ndarray, c: int, m: int, odds: float, most: float) -> float:
    """Fit the rows of x for a class and its mirror. Returns the ratio that gives these odds."""
    ratio = 1.0
    for _ in range(200):
        sent = received = inside = worst = 0.0
        for a in range(x.shape[1]):
            sent += x[c, a]
            received += x[m, a]
            inside += x[c, a] * x[m, a]
        ratio = min(max(odds * (sent * received - inside) / inside, _MIN_RATIO), most)
        for a in range(x.shape[1]):
            # Solve u (V + r v) = p and v (U + r u) = q, with the others' sums U and V held still.
            p, q = shares[c, a], shares[m, a]
            others_u, others_v = max(sent - x[c, a], 1e-30), max(received - x[m, a], 1e-30)
            b = others_u * others_v + ratio * (q - p)
            root = np.sqrt(b * b + 4 * ratio * p * others_u * others_v)
            u = 2 * p * others_u / (b + root) if b > 0 else (root - b) / (2 * ratio * others_v)
            v = q / (others_u + ratio * u)
            worst = max(worst, abs(u / x[c, a] - 1), abs(v / x[m, a] - 1))
            x[c, a], x[m, a], sent, received = u, v, others_u + u, others_v + v
        if worst < 1e-6:
            break
    return ratio
