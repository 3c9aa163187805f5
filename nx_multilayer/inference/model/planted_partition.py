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

One of several copies of a tie has its factor raised to its fraction, so that together they count
once. The message that it sends leaves out the whole tie, which the other copies would echo.

Each end of an edge stores the last message sent from there. What a neighbour sends is its belief
with that message divided out. So the messages are read and written in order, and only the small
array of beliefs is read at random. It also means that beliefs must never be damped.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.lanes import (
    LANES,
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
from .edge_classes import LOOKAHEAD, Edges, fraction
from .layer_model import BATCH, LEAST_LOG, MAX_RATIO, Counts, LayerModel, Nodes
from .shortlists import Shortlists

_MIN_RATIO = 0.02  # lower says little more, and makes the scales swing from sweep to sweep
_CLASS_FLOOR = 0.25  # of P(class | within) / P(class | between)
_PRIOR_ENDS = 2.0  # one edge that falls by chance, so that no ratio is 0 or infinite
_ONE = np.float32(1)


class Parameters(NamedTuple):
    ratios: np.ndarray  # (K,) of each kind
    by_class: np.ndarray  # (2, C) now, and in the last sweep, by which later nodes still believe
    log_scales: np.ndarray  # (K, k + 1) with their sum last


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
        counts = self.mass, self.within
        evidence, change = propagate(edges, shortlists, self.parameters, nodes, *counts)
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
        inner, outer = (mean_weights(edges, ends) for ends in (within, edges.sizes - within))
        return Counts(left * outer[:, None], right, (ratios * inner - outer) @ (left * right))


def mean_weights(edges: Edges, ends: np.ndarray) -> np.ndarray:
    """Return the mean size of the weights of each kind, given some edge ends in each class."""
    ends = ends.clip(0) + 1e-9 * edges.sizes + 1e-30
    return (ends * np.abs(edges.weights)).sum(axis=1) / ends.sum(axis=1)


def propagate(
    edges: Edges,
    shortlists: Shortlists,
    parameters: Parameters,
    nodes: Nodes,
    mass: np.ndarray,
    within: np.ndarray,
) -> tuple[float, float]:
    """Sweep once, and update the edge ends in each community and ``within`` any."""
    moved, drift = np.zeros_like(parameters.log_scales), np.zeros(len(mass), np.float32)
    scales = np.empty((len(mass), LANES), np.float32)
    return _sweep(edges, shortlists, parameters, nodes, mass, within, moved, drift, scales)


@kernel
def _count(edges: Edges, labels: np.ndarray, mass: np.ndarray, within: np.ndarray) -> None:
    for i in range(len(labels)):
        for kind in range(len(mass)):
            mass[kind, labels[i]] += edges.degrees[i, kind]
        for c in range(len(within)):
            inside = 0.0
            for e in _slots(edges, i, c):
                inside += fraction(edges, e) * (labels[edges.neighbours[e]] == labels[i])
            within[c] += inside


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
        # A community that the layer lacks would have so large a scale that any two neighbours
        # could found it. So it gets that of a community with one typical member.
        others, lone, logs = x[m].sum(), typical[c] / max(ends[c], 1), 0.0
        most = 2 / (others + np.sqrt(others**2 + 4 * max(old.ratios[c] - 1, 0) * lone))
        for a in range(k):
            scale = x[c, a] / shares[c, a]
            old.log_scales[c, a] = np.log(
                min(scale, most) if mass[c, a] < typical[c] / 2 else scale
            )
            logs += old.log_scales[c, a]
        old.log_scales[c, k] = logs * (k > LANES)

        baseline += _refit_classes(edges, within, inner[c], c, old, chances)
    return baseline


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
        # Without a floor, the new and so light ties of a node that has moved would be taken for a
        # class that lies between the communities.
        inside = max((seen + prior) / (inner + _PRIOR_ENDS), _CLASS_FLOOR * between)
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
    scales: np.ndarray,
) -> tuple[float, float]:
    """The scales make the field 0 as the sweep begins, so it comes from what has moved since.

    ``moved`` is that change in each community's edge ends, and ``drift`` is Σ s · moved.
    """
    kinds, k, labels = len(mass), shortlists.k, shortlists.labels
    per_label = _ONE / maximum(load(shortlists.counts, (0, 0)), 1)
    is_remainder = load(shortlists.remainder, (0, 0))
    evidence, change = 0.0, 0.0
    for c in range(len(within)):
        within[c] = 0
    for i in range(len(labels)):
        before = load(nodes.beliefs, (i, 0))
        logarithm = load(nodes.degree_terms, (min(i, len(nodes.degree_terms) - 1), 0))
        if edges.starts[i * len(within)] == edges.starts[(i + 1) * len(within)]:
            evidence += _believe(i, logarithm, shortlists, nodes)[0]
            continue
        field, loops, by_chance = splat(0), splat(0), np.float32(0)
        for c in range(kinds):
            logs = _log_scales(parameters, c, shortlists, i, per_label)
            store(scales, (c, 0), exp(logs))
            logarithm += logs * edges.degrees[i, c]
        for c in range(kinds):
            m, excess = edges.mirrors[c], parameters.ratios[c] - _ONE
            near, far = load(scales, (c, 0)), load(scales, (m, 0))
            share = edges.degrees[i, c] / np.float32(edges.totals[c])
            listed = gather(moved, m, labels, i) * (_ONE - is_remainder)
            field += near * (far * (listed + moved[m, k]) * excess + drift[m]) * share
            # The field counts every edge end, but a node cannot link to itself.
            own, expected = far * before, edges.degrees[i, m] * share
            loops += (near * (own * per_label * excess + total(own)) - 1) * expected
            by_chance += expected
        # A hub's neighbours follow it in such numbers that the field would be wrong without them.
        # So it hears their beliefs, echo and all, as in mean-field theory. Above this structural
        # cutoff (Boguñá, Pastor-Satorras and Vespignani, 2004) a node expects an edge to itself.
        is_hub = total(before * loops) + by_chance > 1
        logarithm += _receive(i, is_hub, edges, shortlists, parameters.by_class, nodes, per_label)
        offset, belief = _believe(i, logarithm + loops - field, shortlists, nodes)

        change += total(maximum(belief - before, 0))
        for c in range(kinds):
            shift = (belief - before) * edges.degrees[i, c]
            drift[c] += total(shift * load(scales, (c, 0)))
            if shortlists.truncated:  # the remainder's part goes to all but the listed labels
                each = total(shift * per_label * is_remainder)
                shift = shift * per_label - (_ONE - is_remainder) * each
            scatter_add(moved, c, labels, i, shift)
        # The field's cost is given back here, and charged once for the whole layer below.
        evidence += np.float64(offset) + total(belief * (field - loops) + before * loops / 2)
        evidence += _reply(i, edges, shortlists, parameters.by_class, nodes, per_label, within)

    for c in range(kinds):
        m, inside = edges.mirrors[c], 0.0
        for a in range(k):
            shift, far_shift = moved[c, a] + moved[c, k], moved[m, a] + moved[m, k]
            mass[c, a] = max(mass[c, a] + shift, 0)
            both = parameters.log_scales[c, a] + parameters.log_scales[m, a]
            inside += shift * far_shift * np.exp(both)
        absent = drift[c] * drift[m] + (parameters.ratios[c] - 1) * inside
        evidence -= absent / edges.totals[c] / 2
    return evidence, change


@step
def _believe(i: int, logarithm: Any, shortlists: Shortlists, nodes: Nodes) -> tuple[Any, Any]:
    """Combine a node's log-likelihood with its prior. Returns its largest, and the belief."""
    offset = largest(logarithm)
    likelihood = maximum(logarithm - offset, LEAST_LOG)
    joint = likelihood + load(nodes.exchange, (i, 0))
    belief = exp(joint - largest(joint)) * load(shortlists.counts, (0, 0))
    belief *= _ONE / total(belief)
    store(nodes.exchange, (i, 0), likelihood)
    store(nodes.beliefs, (i, 0), belief)
    return offset, belief


@step
def _log_scales(
    parameters: Parameters, kind: int, shortlists: Shortlists, i: int, per_label: Any
) -> Any:
    """Return log s in a node's lanes. The remainder has the mean of its labels'."""
    logs = gather(parameters.log_scales, kind, shortlists.labels, i)
    if not shortlists.truncated:
        return logs
    is_remainder = load(shortlists.remainder, (0, 0))
    return (logs - is_remainder * total(logs * (_ONE - is_remainder))) * per_label


@step
def _slots(edges: Edges, i: int, c: int) -> range:
    place = i * edges.sizes.size + c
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
    classes, last = edges.sizes.size, len(edges.neighbours) - 1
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
            if len(edges.fractions):
                logarithm += log(message * excess + _ONE) * edges.fractions[e]
                continue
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
    classes, belief = edges.sizes.size, load(nodes.beliefs, (i, 0))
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
            same += received * cavity * (fraction(edges, e) * np.float32(j < i))
            if len(edges.fractions):
                evidence += np.log(norm) * edges.fractions[e] if j > i else 0
                continue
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
