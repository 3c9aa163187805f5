"""Belief propagation between a node's copies in the layers.

``stay[l]`` is the probability that a label in layer l equals the one it is drawn from; otherwise
it is uniform over the rest:

    P(z_l = a | origin = b) = stay[l]  if a = b,  and  (1 - stay[l]) / (k - 1)  otherwise.

The origin is the consensus label, as in Shen and Wang, or in time the label in the layer before,
as in the dynamic block model of Ghasemian, Zhang, Clauset, Moore and Peel (2016).

The kernels turn each layer's likelihoods into the priors that the other layers give it, for a range
of nodes. They return the log-likelihood, and its slope and curvature in each ``stay[l]``, of shape
(L, 2).

A lane's prior is that of all its labels together, and its likelihood that of each of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ...runtime.lanes import LANES, exp, gather, largest, load, log, maximum, splat, store, total
from .shortlists import NAMED, Shortlists

_MAX_STAY = 0.9999
_STAY_PRIOR = 10.0  # nodes' worth of pull towards the other layers' value
_BATCH = 3  # layers whose factors multiply within float32
_ONE = np.float32(1)


class Coupling(NamedTuple):
    stay: np.ndarray  # (L,)
    shares: np.ndarray  # (1, k + width) the prior of the root's label, followed by zeros
    likelihoods: np.ndarray  # (L, n, width)
    priors: np.ndarray  # (L, n, width), written
    roots: np.ndarray  # (n, width), written: the posterior of the consensus, or of the first layer


@kernel
def couple_shared(
    shortlists: Shortlists, coupling: Coupling, first: int, last: int
) -> tuple[float, np.ndarray]:
    """Every layer's label is drawn from the node's consensus label."""
    stay, _, likelihoods, priors, roots = coupling
    (layers, _, width), k, counts = priors.shape, shortlists.k, shortlists.counts
    upward, masses = np.empty((layers, width), np.float32), np.empty(layers, np.float32)
    per_other, evidence, slopes = _ONE / np.float32(k - 1), 0.0, np.zeros((layers, 2))
    for i in range(first, last):
        for layer in range(layers):
            mass = splat(0)
            for a in range(0, width, LANES):
                mass += load(likelihoods, (layer, i, a)) * load(counts, (0, a))
            masses[layer] = total(mass)
        _root_prior(shortlists, coupling, i)
        peak = splat(-np.inf)
        for a in range(0, width, LANES):
            logarithm, product = log(load(roots, (i, a)) + 1e-30), splat(1)
            for layer in range(layers):
                leave = (_ONE - stay[layer]) * per_other
                factor = load(likelihoods, (layer, i, a)) * (stay[layer] - leave)
                factor += leave * masses[layer]
                store(upward, (layer, a), factor)
                product *= factor
                if layer % _BATCH == _BATCH - 1 or layer == layers - 1:
                    logarithm, product = logarithm + log(product), splat(1)
            store(roots, (i, a), logarithm)
            peak = maximum(peak, logarithm)
        offset, norm = largest(peak), splat(0)
        for a in range(0, width, LANES):
            real = load(counts, (0, a)) / maximum(load(counts, (0, a)), 1)
            store(roots, (i, a), exp(load(roots, (i, a)) - offset) * real)
            norm += load(roots, (i, a))
        evidence += np.float64(offset) + np.log(total(norm))
        for a in range(0, width, LANES):
            store(roots, (i, a), load(roots, (i, a)) / total(norm))

        for layer in range(layers):
            leave, norm, overlap = (_ONE - stay[layer]) * per_other, splat(0), splat(0)
            for a in range(0, width, LANES):
                cavity = load(roots, (i, a)) / load(upward, (layer, a))
                store(upward, (layer, a), cavity)
                norm += cavity
                overlap += cavity * load(likelihoods, (layer, i, a))
            scale = _ONE / total(norm)
            _add_slope(
                slopes, layer, total(overlap) * scale / masses[layer], stay[layer], per_other
            )
            for a in range(0, width, LANES):
                prior = load(upward, (layer, a)) * (scale * (stay[layer] - leave))
                store(priors, (layer, i, a), prior + load(counts, (0, a)) * leave)
    return evidence, slopes


@kernel
def couple_temporal(
    shortlists: Shortlists, coupling: Coupling, first: int, last: int
) -> tuple[float, np.ndarray]:
    """Every layer's label is drawn from the one before: the forward-backward algorithm."""
    stay, _, likelihoods, priors, roots = coupling
    (layers, _, width), k, counts = priors.shape, shortlists.k, shortlists.counts
    past = np.empty((layers, width), np.float32)  # given the earlier layers
    present = np.empty((layers, width), np.float32)  # given those and this one
    future = np.empty((2, width), np.float32)  # the later layers' likelihood; with this one's
    per_other, evidence, slopes = _ONE / np.float32(k - 1), 0.0, np.zeros((layers, 2))
    for i in range(first, last):
        _root_prior(shortlists, coupling, i)
        norms = 1.0
        for layer in range(layers):
            leave, norm = (_ONE - stay[layer]) * per_other, splat(0)
            for a in range(0, width, LANES):
                prior = load(roots, (i, a))
                if layer > 0:
                    prior = load(present, (layer - 1, a)) * (stay[layer] - leave)
                    prior += load(counts, (0, a)) * leave
                store(past, (layer, a), prior)
                norm += prior * load(likelihoods, (layer, i, a))
            for a in range(0, width, LANES):
                joint = load(past, (layer, a)) * load(likelihoods, (layer, i, a))
                store(present, (layer, a), joint / total(norm))
            norms *= total(norm)
            if norms < 1e-200 or layer == layers - 1:
                evidence, norms = evidence + np.log(norms), 1.0

        for a in range(0, width, LANES):
            store(future, (0, a), 1)
        for layer in range(layers - 1, -1, -1):
            norm, prior_norm, overlap = splat(0), splat(0), splat(0)
            before = present if layer > 0 else past
            for a in range(0, width, LANES):
                ahead = load(future, (0, a)) * load(likelihoods, (layer, i, a))
                store(future, (1, a), ahead)
                prior = load(past, (layer, a)) * load(future, (0, a))
                store(priors, (layer, i, a), prior)
                prior_norm += prior
                norm += ahead * load(counts, (0, a))
                overlap += ahead * load(before, (max(layer - 1, 0), a))
            if layer > 0:
                _add_slope(slopes, layer, total(overlap) / total(norm), stay[layer], per_other)
            leave = (_ONE - stay[layer]) * per_other
            for a in range(0, width, LANES):
                store(priors, (layer, i, a), load(priors, (layer, i, a)) / total(prior_norm))
                ahead = load(future, (1, a))
                store(future, (0, a), ahead * ((stay[layer] - leave) / total(norm)) + leave)
                if layer == 0:
                    store(roots, (i, a), ahead * load(past, (0, a)) / total(overlap))
    return evidence, slopes


def refit_stay(stay: np.ndarray, slopes: np.ndarray, k: int) -> np.ndarray:
    """Take a damped Newton step. EM's own step would crawl in sparse layers."""
    if len(stay) == 1:
        return np.array([_MAX_STAY])
    slope, curvature = slopes.T
    certain_nodes = curvature * stay * (1 - stay) + 1e-9
    typical = stay @ certain_nodes / certain_nodes.sum()
    up, down = _STAY_PRIOR * typical / stay, _STAY_PRIOR * (1 - typical) / (1 - stay)
    step = 0.7 * (slope + up - down) / (curvature + up / stay + down / (1 - stay))
    leave = (1 - stay - step).clip((1 - stay) / 4, (1 - stay) * 2)
    return (1 - leave).clip(1.05 / k, _MAX_STAY)  # above chance, or the layer would lose its tie


@step
def _root_prior(shortlists: Shortlists, coupling: Coupling, i: int) -> None:
    """Write the communities' shares into the node's row of ``roots``."""
    if shortlists.truncated:
        shares = gather(coupling.shares, 0, shortlists.labels, i)
        store(coupling.roots, (i, 0), shares)
        coupling.roots[i, NAMED] = max(_ONE - total(shares), 1e-9)
    else:
        for a in range(0, coupling.roots.shape[1], LANES):
            store(coupling.roots, (i, a), load(coupling.shares, (0, a)))


@step
def _add_slope(
    slopes: np.ndarray, layer: int, overlap: float, stay: float, per_other: float
) -> None:
    """Add one node, whose likelihood is ``stay * overlap + (1 - stay) * elsewhere``."""
    elsewhere = max(_ONE - overlap, np.float32(0)) * per_other
    slope = (overlap - elsewhere) / (elsewhere + stay * (overlap - elsewhere))
    slopes[layer, 0] += slope
    slopes[layer, 1] += slope * slope
