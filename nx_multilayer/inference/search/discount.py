"""A fit's posteriors as the probabilities of a result: for all nodes, and discounted."""

from __future__ import annotations

import numpy as np

from ...runtime.compiled import kernel
from ..model.fit import Fit
from ..model.shortlists import NAMED
from ..posterior import Probabilities

_NUDGE = 1e-6  # keeps a node's label its most probable one where others are as likely


def discounted(
    fit: Fit,
    trust: np.ndarray,
    names: np.ndarray,
    k: int,
    nodes: np.ndarray,
    labels: np.ndarray,
    vertices: np.ndarray,
    apart: bool,
) -> Probabilities:
    """Return the probabilities at some vertices, given the final ``labels`` at all.

    ``names`` holds each fitted label's final number, or -1 if it was dropped. The nodes that were
    not fitted are sure of their label if they are ``apart``, and otherwise know nothing.
    """
    lists, shape = fit.shortlists, (len(vertices), labels.shape[1])
    lanes, pooled = NAMED if lists.truncated else fit.k, np.isin(np.arange(k), names)
    listed = np.full((labels.shape[1], lanes), -1, np.int32)
    listed[:, 0] = labels[0]
    _rename(lists.labels, names, nodes, listed)
    beliefs, rest = np.zeros((*shape, lanes), np.float32), np.zeros(shape, np.float32)
    aside, chance = labels[0] >= 0, (1 - _NUDGE) / pooled.sum()
    aside[nodes] = False
    rest[:, aside] = 0 if apart else chance
    beliefs[:, aside, 0] = 1 if apart else chance + _NUDGE
    unlisted, choices = fit.k - NAMED if lists.truncated else 0, int(pooled.sum())
    for v, row, others in zip(vertices, beliefs, rest, strict=True):
        _discount(
            fit.posteriors[v], trust[v], labels[v], nodes, listed, unlisted, choices, row, others
        )
    return Probabilities(listed, beliefs, rest, pooled)


@kernel
def _rename(fitted: np.ndarray, names: np.ndarray, nodes: np.ndarray, listed: np.ndarray) -> None:
    for i, node in enumerate(nodes):
        for lane in range(listed.shape[1]):
            listed[node, lane] = names[fitted[i, lane]]


@kernel
def _discount(
    fitted: np.ndarray,
    trust: np.ndarray,
    labels: np.ndarray,
    nodes: np.ndarray,
    listed: np.ndarray,
    unlisted: int,
    k: int,
    beliefs: np.ndarray,
    rest: np.ndarray,
) -> None:
    """Leave out the labels that were dropped, and spread what is not trusted over all k alike.

    A label that was held against likelier ones shares their probability evenly with them.
    """
    lanes = listed.shape[1]
    for i, node in enumerate(nodes):
        own, named, others = 0, 0.0, k
        for lane in range(lanes):
            is_listed = listed[node, lane] >= 0
            own = lane if listed[node, lane] == labels[node] else own
            named, others = named + fitted[i, lane] * is_listed, others - is_listed
        shared, sharers = 0.0, 0
        for lane in range(lanes):
            if listed[node, lane] >= 0 and fitted[i, lane] >= fitted[i, own]:
                shared, sharers = shared + fitted[i, lane], sharers + 1
        shared /= sharers
        each = min(fitted[i, NAMED] / unlisted, shared) if unlisted else 0.0
        scale, doubt = trust[i] / (named + each * others + 1e-30), (1 - trust[i]) / k
        for lane in range(lanes):
            belief = shared if fitted[i, lane] >= fitted[i, own] else fitted[i, lane]
            beliefs[node, lane] = (belief * scale + doubt) * (listed[node, lane] >= 0)
        beliefs[node, own] = min(beliefs[node, own] + _NUDGE, 1)
        rest[node] = each * scale + doubt
