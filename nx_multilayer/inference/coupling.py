"""Belief propagation between a node's copies in the layers.

Each kernel finds every layer's likelihoods in ``exchange``, of shape (L, n, width), and leaves
there the prior that the other layers give it. ``stay[l]`` is the probability that a label in
layer l equals the one it is drawn from; otherwise it is uniform over the rest.

They return the log-likelihood, and add its slope and curvature in each ``stay[l]`` to ``slopes``,
of shape (L, 2).
"""

from __future__ import annotations

import numpy as np

from ..runtime.compiled import kernel, step
from ..runtime.lanes import LANES, exp, largest, load, log, maximum, splat, store, total

_BATCH = 4  # layers whose factors multiply within float32
_ONE = np.float32(1)
_REAL, _SHARES = range(2)  # rows of ``fixed``: 1 in the lanes of communities; their shares


@kernel
def couple_shared(
    exchange: np.ndarray,
    k: int,
    fixed: np.ndarray,
    stay: np.ndarray,
    consensus: np.ndarray,
    slopes: np.ndarray,
) -> float:
    """Every layer's label is drawn from the node's consensus label, whose posterior is kept."""
    layers, n, width = exchange.shape
    leave = np.empty(layers, np.float32)
    for layer in range(layers):
        leave[layer] = (1 - stay[layer]) / (k - 1)
    upward = np.empty((layers, width), np.float32)
    masses = np.empty(layers, np.float32)
    evidence = 0.0
    for i in range(n):
        for layer in range(layers):
            masses[layer] = _mass(exchange, layer, i, fixed)
        peak = splat(-np.inf)
        for a in range(0, width, LANES):
            logarithm = (
                log(load(fixed, (_SHARES, a)) + 1e-30) + (load(fixed, (_REAL, a)) - 1) * 1e30
            )
            product = splat(1)
            for layer in range(layers):
                factor = load(exchange, (layer, i, a)) * (stay[layer] - leave[layer])
                factor += leave[layer] * masses[layer]
                store(upward, (layer, a), factor)
                product *= factor
                if layer % _BATCH == _BATCH - 1 or layer == layers - 1:
                    logarithm, product = logarithm + log(product), splat(1)
            store(consensus, (i, a), logarithm)
            peak = maximum(peak, logarithm)
        offset, norm = largest(peak), splat(0)
        for a in range(0, width, LANES):
            weight = exp(load(consensus, (i, a)) - offset) * load(fixed, (_REAL, a))
            store(consensus, (i, a), weight)
            norm += weight
        evidence += offset + np.log(total(norm))
        for a in range(0, width, LANES):
            store(consensus, (i, a), load(consensus, (i, a)) / total(norm))

        for layer in range(layers):
            norm, overlap = splat(0), splat(0)
            for a in range(0, width, LANES):
                cavity = load(consensus, (i, a)) / load(upward, (layer, a))
                store(upward, (layer, a), cavity)
                norm += cavity
                overlap += cavity * load(exchange, (layer, i, a))
            scale = _ONE / total(norm)
            _add_slope(slopes, layer, total(overlap) * scale / masses[layer], stay[layer], k)
            for a in range(0, width, LANES):
                prior = load(upward, (layer, a)) * (scale * (stay[layer] - leave[layer]))
                store(exchange, (layer, i, a), prior + load(fixed, (_REAL, a)) * leave[layer])
    return evidence


@kernel
def couple_temporal(
    exchange: np.ndarray,
    k: int,
    fixed: np.ndarray,
    stay: np.ndarray,
    first: np.ndarray,
    slopes: np.ndarray,
) -> float:
    """Every layer's label is drawn from the one before; the first one's posterior is kept."""
    layers, n, width = exchange.shape
    past = np.empty((layers, width), np.float32)  # given the earlier layers
    present = np.empty((layers, width), np.float32)  # given those and this one
    future = np.empty((2, width), np.float32)  # the later layers' likelihood; with this one's
    evidence = 0.0
    for i in range(n):
        norms = 1.0
        for layer in range(layers):
            leave, norm = (_ONE - stay[layer]) / np.float32(k - 1), splat(0)
            for a in range(0, width, LANES):
                prior = load(fixed, (_SHARES, a))
                if layer > 0:
                    prior = load(present, (layer - 1, a)) * (stay[layer] - leave)
                    prior += load(fixed, (_REAL, a)) * leave
                store(past, (layer, a), prior)
                norm += prior * load(exchange, (layer, i, a))
            for a in range(0, width, LANES):
                joint = load(past, (layer, a)) * load(exchange, (layer, i, a))
                store(present, (layer, a), joint / total(norm))
            norms *= total(norm)
            if norms < 1e-200 or layer == layers - 1:
                evidence, norms = evidence + np.log(norms), 1.0

        for a in range(0, width, LANES):
            store(future, (0, a), load(fixed, (_REAL, a)))
        for layer in range(layers - 1, -1, -1):
            norm, prior_norm, overlap = splat(0), splat(0), splat(0)
            before = present if layer > 0 else past
            for a in range(0, width, LANES):
                ahead = load(future, (0, a)) * load(exchange, (layer, i, a))
                store(future, (1, a), ahead)
                prior = load(past, (layer, a)) * load(future, (0, a))
                store(exchange, (layer, i, a), prior)
                prior_norm += prior
                norm += ahead
                overlap += ahead * load(before, (max(layer - 1, 0), a))
            if layer > 0:
                _add_slope(slopes, layer, total(overlap) / total(norm), stay[layer], k)
            leave = (_ONE - stay[layer]) / np.float32(k - 1)
            for a in range(0, width, LANES):
                store(exchange, (layer, i, a), load(exchange, (layer, i, a)) / total(prior_norm))
                ahead = load(future, (1, a))
                backward = ahead * ((stay[layer] - leave) / total(norm))
                store(future, (0, a), backward + load(fixed, (_REAL, a)) * leave)
                if layer == 0:
                    store(first, (i, a), ahead * load(past, (0, a)) / total(overlap))
    return evidence


@step
def _mass(exchange: np.ndarray, layer: int, i: int, fixed: np.ndarray) -> float:
    mass = splat(0)
    for a in range(0, exchange.shape[2], LANES):
        mass += load(exchange, (layer, i, a)) * load(fixed, (_REAL, a))
    return total(mass)


@step
def _add_slope(slopes: np.ndarray, layer: int, overlap: float, stay: float, k: int) -> None:
    """Add one node, whose likelihood is ``stay * overlap + (1 - stay) * elsewhere``."""
    elsewhere = (_ONE - overlap) / np.float32(k - 1)
    slope = (overlap - elsewhere) / (elsewhere + stay * (overlap - elsewhere))
    slopes[layer, 0] += slope
    slopes[layer, 1] += slope * slope
