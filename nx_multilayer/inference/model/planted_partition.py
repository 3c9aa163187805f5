"""One layer as a degree-corrected planted partition, at a cost that does not grow with k.

The expected number of edges between i and j is dᵢ dⱼ W(a, b) / 2m, where

    W(a, b) = s(a) s(b) r  if a = b,  and  s(a) s(b)  otherwise.

The ratio r may be above or below 1. The scales s make the expected degrees equal the observed
ones. Belief propagation (Decelle, Krzakala, Moore and Zdeborová, 2011; with degrees, Yan et al.,
2014) gives the belief of node i in label a as

    ψᵢ(a) ∝ prior(a) · s(a)^dᵢ · exp(-dᵢ h(a)) · Π_j (1 + (r - 1) ψ_{j→i}(a)),

where the field h stands for the edges that are absent.

For negative edges r is at most 1: they never speak for a shared community. For one-way edges dᵢ and
s(a) are those of the outward class, and dⱼ and s(b) those of the inward class, its mirror.

Each end of an edge stores the last message sent from there. What a neighbour sends is its belief
with that message divided out. So the messages are read and written in order, and only the small
array of beliefs is read at random. It also means that beliefs must never be damped.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.lanes import (
    exp,
    gather,
    largest,
    load,
    log,
    maximum,
    prefetch,
    relabel,
    scatter_add,
    splat,
    store,
    total,
)
from .edge_classes import LOOKAHEAD, Edges
from .layer_model import BATCH, MAX_RATIO, Counts, LayerModel, Nodes
from .shortlists import Shortlists

_MIN_RATIO = 0.02  # lower says little more, and makes the scales swing from sweep to sweep
_PRIOR_ENDS = 2.0  # one edge that falls by chance, so that no ratio is 0 or infinite
_ONE = np.float32(1)


class Parameters(NamedTuple):
    ratios: np.ndarray  # (2, C) now, and in the last sweep, by which later nodes still believe
    scales: np.ndarray  # (C, k + 1), the last for a shortlist's remainder


class PlantedPartition(LayerModel):
    def __init__(self, edges: Edges, labels: np.ndarray, k: int) -> None:
        classes = len(edges.totals)
        self.mass, self.within = np.zeros((classes, k)), np.zeros(classes)
        _count(edges, labels, self.mass, self.within)
        self.parameters = Parameters(
            *(np.ones(s, np.float32) for s in ((2, classes), (classes, k + 1)))
        )
        _refit(edges, self.mass, self.within, self.parameters)

    def sweep(self, edges: Edges, shortlists: Shortlists, nodes: Nodes) -> tuple[float, float]:
        _refit(edges, self.mass, self.within, self.parameters)
        return propagate(edges, shortlists, self.parameters, nodes, self.mass, self.within)

    def recount(self, edges: Edges, shortlists: Shortlists, beliefs: np.ndarray) -> None:
        """Count the edge ends anew, after labels have left the shortlists."""
        degrees = edges.degrees().astype(np.float32)
        self.mass = np.array([shortlists.tally(beliefs, column.copy()) for column in degrees.T])

    def information(self) -> float:
        ratios, scales = self.parameters
        return self.within @ np.log(ratios[0]) / 2 + (self.mass * np.log(scales[:, :-1])).sum()

    def expected_counts(self, edges: Edges, weights: np.ndarray) -> Counts:
        ratios, scales = self.parameters
        ends, roots = self.mass * scales[:, :-1], np.sqrt(weights / edges.totals)[:, None]
        left, right = ends * roots, ends[edges.mirrors] * roots
        return Counts(left, right, (ratios[0] - 1) @ (left * right))


def propagate(
    edges: Edges,
    shortlists: Shortlists,
    parameters: Parameters,
    nodes: Nodes,
    mass: np.ndarray,
    within: np.ndarray,
) -> tuple[float, float]:
    """Sweep once, and update the edge ends in each community and ``within`` any."""
    moved = np.zeros_like(parameters.scales)
    return _sweep(edges, shortlists, parameters, nodes, mass, within, moved, np.zeros(len(within)))


@kernel
def _count(edges: Edges, labels: np.ndarray, mass: np.ndarray, within: np.ndarray) -> None:
    classes = len(within)
    for i in range(len(labels)):
        for c in range(classes):
            first, last, inside = (
                edges.starts[i * classes + c],
                edges.starts[i * classes + c + 1],
                0,
            )
            for e in range(first, last):
                inside += labels[edges.neighbours[e]] == labels[i]
            mass[c, labels[i]] += last - first
            within[c] += inside


@kernel
def _refit(edges: Edges, mass: np.ndarray, within: np.ndarray, old: Parameters) -> None:
    """Match the counts by iterative proportional fitting (Deming and Stephan, 1940)."""
    classes, k = mass.shape
    shares, x = np.empty((classes, k)), np.empty((classes, k))  # x = share · scale
    ends = np.zeros(classes)
    for c in range(classes):
        for a in range(k):
            ends[c] += mass[c, a]
        for a in range(k):
            shares[c, a] = (mass[c, a] + 1 / k) / (ends[c] + 1)
            x[c, a] = shares[c, a] * old.scales[c, a]
    for c in range(classes):
        m, chance = edges.mirrors[c], 0.0
        if m >= c:
            for a in range(k):
                chance += shares[c, a] * shares[m, a]
            inside = ((within[c] + within[m]) / 2 + _PRIOR_ENDS * chance) / (ends[c] + _PRIOR_ENDS)
            ceiling = 1.0 if edges.weights[c] < 0 else MAX_RATIO
            ratio = _balance(shares, x, c, m, inside / max(1 - inside, 1e-12), ceiling)
            last = old.ratios[0, c]
            for side in c, m:
                old.ratios[0, side], old.ratios[1, side] = ratio, last
        typical = 0.0
        for a in range(k):
            old.scales[c, a] = x[c, a] / shares[c, a]
            typical += np.log(old.scales[c, a]) / k
        old.scales[c, k] = np.exp(typical)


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


@kernel
def _sweep(
    edges: Edges,
    shortlists: Shortlists,
    parameters: Parameters,
    nodes: Nodes,
    mass: np.ndarray,
    within: np.ndarray,
    moved: np.ndarray,
    drift: np.ndarray,
) -> tuple[float, float]:
    """The scales make the field 0 as the sweep begins, so it comes from what has moved since.

    ``moved`` is that change in each community's edge ends, and ``drift`` is Σ s · moved.
    """
    classes, k, labels = len(within), shortlists.k, shortlists.labels
    per_label = _ONE / maximum(load(shortlists.counts, (0, 0)), 1)
    evidence, change = 0.0, 0.0
    for c in range(classes):
        within[c] = 0
    for i in range(len(labels)):
        before = load(nodes.beliefs, (i, 0))
        logarithm = load(nodes.degree_terms, (min(i, len(nodes.degree_terms) - 1), 0))
        field, loops = splat(0), splat(0)
        for c in range(classes):
            degree = _degree(edges, i, c)
            if degree > 0:
                m, excess = edges.mirrors[c], parameters.ratios[0, c] - _ONE
                scales = gather(parameters.scales, c, labels, i)
                far = scales if m == c else gather(parameters.scales, m, labels, i)
                share = degree / np.float32(edges.totals[c])
                logarithm += log(scales) * degree
                pull = far * gather(moved, m, labels, i) * per_label * excess + drift[m]
                field += scales * pull * share
                # The field counts every edge end, but a node cannot link to itself.
                own, expected = far * before, _degree(edges, i, m) * share
                loops += (scales * (own * per_label * excess + total(own)) - 1) * expected
        # A hub's neighbours follow it in such numbers that the field would be wrong without them.
        # So it hears their beliefs, echo and all, as in mean-field theory. Above this structural
        # cutoff (Boguñá, Pastor-Satorras and Vespignani, 2004) a node expects an edge to itself.
        is_hub = total(before * loops) > 1
        logarithm += _receive(i, is_hub, edges, shortlists, parameters.ratios, nodes, per_label)
        logarithm += loops - field

        offset = largest(logarithm)
        likelihood = exp(logarithm - offset)
        belief = likelihood * load(nodes.exchange, (i, 0))
        belief *= _ONE / total(belief)
        store(nodes.exchange, (i, 0), likelihood)
        store(nodes.beliefs, (i, 0), belief)
        change += total(maximum(belief - before, 0))
        for c in range(classes):
            degree = _degree(edges, i, c)
            if degree > 0:
                shift = (belief - before) * degree
                scatter_add(moved, c, labels, i, shift)
                drift[c] += total(shift * gather(parameters.scales, c, labels, i))
        # The field's cost is given back here, and charged once for the whole layer below.
        evidence += np.float64(offset) + total(belief * (field - loops) + before * loops / 2)
        evidence += _reply(i, edges, shortlists, parameters.ratios, nodes, per_label, within)

    for c in range(classes):
        m, inside = edges.mirrors[c], 0.0
        for a in range(k):
            shift, far_shift = moved[c, a] + moved[c, k] / k, moved[m, a] + moved[m, k] / k
            mass[c, a] = max(mass[c, a] + shift, 0)
            inside += (shift * parameters.scales[c, a]) * (far_shift * parameters.scales[m, a])
        absent = drift[c] * drift[m] + (parameters.ratios[0, c] - 1) * inside
        evidence -= absent / edges.totals[c] / 2
    return evidence, change


@step
def _degree(edges: Edges, i: int, c: int) -> np.float32:
    place = i * len(edges.totals) + c
    return np.float32(edges.starts[place + 1] - edges.starts[place])


@step
def _slots(edges: Edges, i: int, c: int) -> range:
    place = i * len(edges.totals) + c
    return range(max(edges.starts[place], 0), edges.starts[place + 1])  # spares a test for e < 0


@step
def _receive(
    i: int,
    is_hub: bool,
    edges: Edges,
    shortlists: Shortlists,
    ratios: np.ndarray,
    nodes: Nodes,
    per_label: Any,
) -> Any:
    """Return the logarithm of the neighbours' factors. Their messages wait in the edges' slots."""
    classes, last = len(edges.totals), len(edges.neighbours) - 1
    logarithm, product, pending = splat(0), splat(1), 0
    for c in range(classes):
        excess, earlier = ratios[0, c] - _ONE, ratios[1, c] - _ONE
        for e in _slots(edges, i, c):
            j, soon = edges.neighbours[e], edges.neighbours[min(e + LOOKAHEAD, last)]
            prefetch(nodes.beliefs, (soon, 0))
            if shortlists.truncated:
                prefetch(shortlists.labels, (soon, 0))
            echo = np.float32(0) if is_hub else earlier if j > i else excess
            cavity = load(nodes.beliefs, (j, 0)) / (load(nodes.messages, (e, 0)) * echo + _ONE)
            message = _address(cavity * (_ONE / total(cavity)), j, i, shortlists, per_label)
            store(nodes.messages, (e, 0), message)
            product *= message * excess + _ONE
            pending += 1
            if pending == BATCH:
                logarithm, product, pending = logarithm + log(product), splat(1), 0
    return logarithm + log(product) if pending else logarithm


@step
def _reply(
    i: int,
    edges: Edges,
    shortlists: Shortlists,
    ratios: np.ndarray,
    nodes: Nodes,
    per_label: Any,
    within: np.ndarray,
) -> float:
    """Send the node's messages. Returns the Bethe correction for edges that both ends count."""
    classes, belief = len(edges.totals), load(nodes.beliefs, (i, 0))
    evidence, norms = 0.0, 1.0
    for c in range(classes):
        same, excess = splat(0), ratios[0, c] - _ONE
        for e in _slots(edges, i, c):
            j, received = edges.neighbours[e], load(nodes.messages, (e, 0))
            cavity = belief / (received * excess + _ONE)
            norm = total(cavity)
            store(
                nodes.messages,
                (e, 0),
                _address(cavity * (_ONE / norm), i, j, shortlists, per_label),
            )
            # The later end of an edge sees both new beliefs, so its view is the one that counts.
            same += received * cavity * np.float32(j < i)
            norms *= np.float64(norm) if j > i else 1.0
            if not 1e-200 < norms < 1e200:
                evidence, norms = evidence + np.log(norms), 1.0
        within[c] += 2 * ratios[0, c] * total(same)
    return evidence if norms == 1 else evidence + np.log(norms)


@step
def _address(
    message: Any, sender: int, receiver: int, shortlists: Shortlists, per_label: Any
) -> Any:
    """Return the probability that a message gives to each label in the receiver's lanes."""
    if not shortlists.truncated:
        return message
    is_remainder = load(shortlists.remainder, (0, 0))
    named = relabel(message * per_label, shortlists.labels, sender, receiver) * (
        _ONE - is_remainder
    )
    return named + is_remainder * per_label * max(_ONE - total(named), np.float32(0))
