"""Belief propagation along the edges of one layer: the per-edge kernel.

A layer keeps a belief for each node and, at each end of each edge, the last message sent from
there. What a neighbour sends is its belief with our own message divided out. So the messages are
read and written in order, and only the small array of beliefs is read at random.

Rows are padded to whole `lanes`. A padding lane has prior 0, and so belief 0.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..runtime.compiled import kernel, step
from ..runtime.lanes import LANES, exp, largest, load, log, maximum, prefetch, splat, store, total

MAX_RATIO = 1e4  # factors lie within this ratio of 1, so that ...
_BATCH = 8  # ... this many multiply within float32, before one logarithm takes them all
_LOOKAHEAD = 24  # edges
_FIELD_UPDATES = 256  # per sweep, at most; in a small layer that is after every node
_NEGLIGIBLE = 1e-3  # nats
_ONE = np.float32(1)
_LOG, _PRODUCT, _COST, _CAVITY = range(4)  # the rows of `_Scratch.rows`


class Edges(NamedTuple):
    """A layer's neighbour lists, each split into C classes by the weight of the edge."""

    starts: np.ndarray  # (n C + 1,) where the list of each node and class begins
    neighbours: np.ndarray
    totals: np.ndarray  # (C,) edge ends in each class
    profiles: np.ndarray  # (n,) each node's row in `Factors.degree_terms`


class Factors(NamedTuple):
    """One layer's parameters as the kernel uses them.

    An edge between a and b multiplies a node's belief by ``exp(edge_terms[a])``, and by
    ``pairs[a, b]`` for blocks or, for communities, by ``ratios`` if a = b.

    A neighbour that this sweep has not reached still believes by the last sweep's parameters.
    So the first three fields hold this sweep's C classes, and then the last sweep's.
    """

    ratios: np.ndarray  # (2 C,)
    pairs: np.ndarray  # (2 C, k for blocks or else 0, width)
    rescale: np.ndarray  # (2 C, width) brings the sender's own edge term up to date
    edge_terms: np.ndarray  # (C, width)
    rates: np.ndarray  # (C, k, width) what the edges that are absent cost, relative to chance
    degree_terms: np.ndarray  # (profiles, width)


class Sums(NamedTuple):
    """What a sweep adds up, for refitting the parameters."""

    mass: np.ndarray  # (C, k) edge ends in each community; also read, as the sweep's start
    pairs: np.ndarray  # (C, k or 2, k) edge ends by the labels at both ends: see `Affinities`
    occupancy: np.ndarray  # (profiles, width) nodes of each profile in each community


class _Scratch(NamedTuple):
    rows: np.ndarray  # (4, width) one node's running values
    field: np.ndarray  # (C, width) what an edge end costs in each community
    moved: np.ndarray  # float32 sums over a few nodes, soon added to the float64 `Sums.mass` ...
    pairs: np.ndarray  # ... and `Sums.pairs`


def sweep(
    edges: Edges,
    factors: Factors,
    beliefs: np.ndarray,
    messages: np.ndarray,
    exchange: np.ndarray,
    mass: np.ndarray,
) -> tuple[Sums, float, float]:
    """Update every node once, in order.

    ``exchange`` holds each node's prior on entry, and this layer's likelihood on return.
    Returns the sums, the layer's part of the Bethe log-likelihood, and the change of the beliefs.
    """
    (classes, k), width = mass.shape, beliefs.shape[1]
    blocks = factors.pairs.shape[1] > 0
    pairs = np.zeros((classes, k if blocks else 2, k))
    sums = Sums(mass.copy(), pairs, np.zeros(factors.degree_terms.shape, np.float32))
    rows = np.zeros((4 + 2 * classes, width), np.float32)
    recent_pairs = np.zeros((*pairs.shape[:2], width), np.float32)
    scratch = _Scratch(rows[:4], rows[4 : 4 + classes], rows[4 + classes :], recent_pairs)
    # None has a type of its own, so each variant is compiled apart, free of the others' loops.
    variant = width > LANES or None, blocks or None
    return sums, *_sweep(*variant, edges, factors, beliefs, messages, exchange, sums, scratch)


@kernel
def _sweep(
    wide: bool | None,
    free: bool | None,
    edges: Edges,
    factors: Factors,
    beliefs: np.ndarray,
    messages: np.ndarray,
    exchange: np.ndarray,
    sums: Sums,
    scratch: _Scratch,
) -> tuple[float, float]:
    width, blocks = LANES if wide is None else beliefs.shape[1], free is not None
    classes, stride = len(edges.totals), 1 + len(edges.neighbours) // _FIELD_UPDATES
    evidence, change, due = 0.0, 0.0, 0
    for i in range(len(beliefs)):
        if edges.starts[i * classes] >= due:
            due = edges.starts[i * classes] + stride
            _flush(sums, scratch)
            _update_field(width, edges, factors, sums.mass, scratch.field)
        loops = _weigh_degree(i, width, edges, factors, beliefs, scratch)
        _receive(i, width, blocks, edges, factors, beliefs, messages, scratch.rows)
        gain, shift = _believe(i, width, edges, beliefs, exchange, sums.occupancy, scratch)
        evidence += (
            loops + gain + _reply(i, width, blocks, edges, factors, beliefs, messages, scratch)
        )
        change += shift
    _flush(sums, scratch)
    return evidence, change


@step
def _flush(sums: Sums, scratch: _Scratch) -> None:
    classes, rows, k = sums.pairs.shape
    for c in range(classes):
        for a in range(k):
            sums.mass[c, a] += scratch.moved[c, a]
            scratch.moved[c, a] = 0
            for b in range(rows):
                sums.pairs[c, b, a] += scratch.pairs[c, b, a]
                scratch.pairs[c, b, a] = 0


@step
def _update_field(
    width: int, edges: Edges, factors: Factors, mass: np.ndarray, field: np.ndarray
) -> None:
    for c in range(len(field)):
        for a in range(0, width, LANES):
            cost = splat(0)
            for b in range(mass.shape[1]):
                cost += load(factors.rates, (c, b, a)) * mass[c, b]
            store(field, (c, a), cost / edges.totals[c])


@step
def _weigh_degree(
    i: int, width: int, edges: Edges, factors: Factors, beliefs: np.ndarray, scratch: _Scratch
) -> float:
    """Start a node's log-likelihood from its degree. Returns the evidence of having no loop."""
    rows, classes, k = scratch.rows, len(edges.totals), factors.rates.shape[1]
    loops = splat(0)
    for a in range(0, width, LANES):
        terms, cost = load(factors.degree_terms, (edges.profiles[i], a)), splat(0)
        for c in range(classes):
            degree = np.float32(edges.starts[i * classes + c + 1] - edges.starts[i * classes + c])
            terms += load(factors.edge_terms, (c, a)) * degree
            cost += load(scratch.field, (c, a)) * degree
            # The field counts every edge end, but a node cannot link to itself.
            if degree * degree * k > _NEGLIGIBLE * edges.totals[c]:
                own = splat(0)
                for b in range(k):
                    own += load(factors.rates, (c, b, a)) * beliefs[i, b]
                own *= degree * degree / edges.totals[c]
                cost -= own
                loops += load(beliefs, (i, a)) * own
        store(rows, (_COST, a), cost)
        store(rows, (_LOG, a), terms - cost)
        store(rows, (_PRODUCT, a), 1)
    return total(loops) / 2


@step
def _receive(
    i: int,
    width: int,
    blocks: bool,
    edges: Edges,
    factors: Factors,
    beliefs: np.ndarray,
    messages: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Multiply in the neighbours' messages, and leave each in its edge's slot until the reply."""
    classes, last, pending = len(edges.totals), len(edges.neighbours) - 1, 0
    for c in range(classes):
        for e in range(edges.starts[i * classes + c], edges.starts[i * classes + c + 1]):
            prefetch(beliefs, (edges.neighbours[min(e + _LOOKAHEAD, last)], 0))
            j, norm = edges.neighbours[e], splat(0)
            then = c + classes * (j > i)
            for a in range(0, width, LANES):
                cavity = load(beliefs, (j, a)) * load(factors.rescale, (then, a))
                cavity /= _factor(blocks, factors, then, messages, e, a)
                store(rows, (_CAVITY, a), cavity)
                norm += cavity
            scale = _ONE / total(norm)
            for a in range(0, width, LANES):
                store(messages, (e, a), load(rows, (_CAVITY, a)) * scale)
            for a in range(0, width, LANES):
                factor = _factor(blocks, factors, c, messages, e, a)
                store(rows, (_PRODUCT, a), load(rows, (_PRODUCT, a)) * factor)
            pending += 1
            if pending == _BATCH:
                _take_logarithm(width, rows)
                pending = 0
    if pending:
        _take_logarithm(width, rows)


@step
def _take_logarithm(width: int, rows: np.ndarray) -> None:
    for a in range(0, width, LANES):
        store(rows, (_LOG, a), load(rows, (_LOG, a)) + log(load(rows, (_PRODUCT, a))))
        store(rows, (_PRODUCT, a), 1)


@step
def _believe(
    i: int,
    width: int,
    edges: Edges,
    beliefs: np.ndarray,
    exchange: np.ndarray,
    occupancy: np.ndarray,
    scratch: _Scratch,
) -> tuple[float, float]:
    """Combine likelihood and prior. Returns the node's evidence, and how far its belief moved."""
    rows, classes, profile = scratch.rows, len(edges.totals), edges.profiles[i]
    peak = splat(-np.inf)
    for a in range(0, width, LANES):
        peak = maximum(peak, load(rows, (_LOG, a)))
    offset, norm = largest(peak), splat(0)
    for a in range(0, width, LANES):
        likelihood = exp(load(rows, (_LOG, a)) - offset)
        joint = likelihood * load(exchange, (i, a))
        store(exchange, (i, a), likelihood)
        store(rows, (_CAVITY, a), joint)
        norm += joint
    scale, change, cost = _ONE / total(norm), splat(0), splat(0)
    for a in range(0, width, LANES):
        belief = load(rows, (_CAVITY, a)) * scale
        shift = belief - load(beliefs, (i, a))
        store(beliefs, (i, a), belief)
        store(occupancy, (profile, a), load(occupancy, (profile, a)) + belief)
        change += maximum(shift, 0)
        cost += belief * load(rows, (_COST, a))
        for c in range(classes):
            degree = edges.starts[i * classes + c + 1] - edges.starts[i * classes + c]
            store(scratch.moved, (c, a), load(scratch.moved, (c, a)) + shift * degree)
    # The field's cost is given back, since the caller charges it once, for the whole layer.
    return np.float64(offset) + total(cost), np.float64(total(change))


@step
def _reply(
    i: int,
    width: int,
    blocks: bool,
    edges: Edges,
    factors: Factors,
    beliefs: np.ndarray,
    messages: np.ndarray,
    scratch: _Scratch,
) -> float:
    """Send the node's messages. Returns the correction for edges that both ends count."""
    classes, evidence, norms = len(edges.totals), 0.0, 1.0
    for c in range(classes):
        for e in range(edges.starts[i * classes + c], edges.starts[i * classes + c + 1]):
            norm = splat(0)
            for a in range(0, width, LANES):
                cavity = load(beliefs, (i, a)) / _factor(blocks, factors, c, messages, e, a)
                store(scratch.rows, (_CAVITY, a), cavity)
                norm += cavity
            edge_norm = total(norm)
            for a in range(0, width, LANES):
                cavity = load(scratch.rows, (_CAVITY, a))
                _count_pairs(blocks, factors, c, messages, e, a, cavity, edge_norm, scratch.pairs)
            for a in range(0, width, LANES):
                store(messages, (e, a), load(scratch.rows, (_CAVITY, a)) * (_ONE / edge_norm))
            # The earlier end saw the older message, so it is the one whose count is taken back.
            norms *= np.float64(edge_norm) if edges.neighbours[e] > i else 1.0
            if not 1e-200 < norms < 1e200:
                evidence, norms = evidence + np.log(norms), 1.0
    return evidence if norms == 1 else evidence + np.log(norms)


@step
def _factor(blocks: bool, factors: Factors, c: int, messages: np.ndarray, e: int, a: int) -> Any:
    """Return what the message on edge e multiplies the labels from a on by."""
    if not blocks:
        return load(messages, (e, a)) * (factors.ratios[c] - _ONE) + _ONE
    result = splat(1e-30)  # keeps the padding lanes from dividing by 0
    for b in range(factors.pairs.shape[1]):
        result += load(factors.pairs, (c, b, a)) * messages[e, b]
    return result


@step
def _count_pairs(
    blocks: bool,
    factors: Factors,
    c: int,
    messages: np.ndarray,
    e: int,
    a: int,
    cavity: Any,
    norm: float,
    pairs: np.ndarray,
) -> None:
    """Add the joint probability of the labels at the two ends of edge e."""
    if blocks:
        for b in range(factors.pairs.shape[1]):
            joint = cavity * load(factors.pairs, (c, b, a)) * messages[e, b]
            store(pairs, (c, b, a), load(pairs, (c, b, a)) + joint)
    else:
        far = load(messages, (e, a))
        store(pairs, (c, 0, a), load(pairs, (c, 0, a)) + far * cavity * factors.ratios[c])
        store(pairs, (c, 1, a), load(pairs, (c, 1, a)) + far * (norm - cavity))
