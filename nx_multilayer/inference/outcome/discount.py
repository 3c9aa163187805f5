"""A fit's posteriors as the probabilities of a result: for all nodes, and discounted."""

from __future__ import annotations

import numpy as np

from ...runtime.compiled import kernel
from ..model.fit import Fit
from ..model.shortlists import NAMED
from ..posterior import NUDGE, Labels, Probabilities


def discounted(
    fit: Fit,
    trust: np.ndarray,
    numbers: np.ndarray,
    k: int,
    nodes: np.ndarray,
    states: np.ndarray,
    labels: Labels,
    is_fixed: np.ndarray,
    is_apart: bool,
) -> Probabilities:
    """Give the final ``labels`` the probabilities of the fit's ``states``, times their ``trust``.

    ``numbers`` holds each fitted label's final number of k, or -1 if it was dropped. Only the given
    ``nodes`` were fitted. The others are sure of their label if each small component ``is_apart``,
    and otherwise know nothing.
    """
    lists = fit.shortlists
    trees = labels.trees
    at_roots = labels.values[trees.roots]
    pooled = np.isin(np.arange(k), numbers)
    choices = int(pooled.sum())
    width = NAMED if lists.truncated else fit.k
    listed = np.full((len(at_roots), width), -1, np.int32)
    listed[:, 0] = at_roots
    listed[nodes] = numbers.astype(np.int32).take(lists.labels[:, :width])

    beliefs = np.zeros((len(states), width), np.float32)
    rest = np.zeros(len(states), np.float32)
    aside = trees.roots[(states[trees.roots] < 0) & (at_roots >= 0)]
    chance = (1 - NUDGE) / choices
    beliefs[aside, 0] = 1 if is_apart else chance + NUDGE
    rest[aside] = 0 if is_apart else chance
    unlisted = fit.k - NAMED if lists.truncated else 0
    cells = states, trees.owners, labels.values
    _discount(fit.posteriors, trust, *cells, listed, unlisted, choices, beliefs, rest)
    return Probabilities(labels, listed, beliefs, rest, pooled, is_fixed)


@kernel
def _discount(
    fitted: np.ndarray,
    trust: np.ndarray,
    states: np.ndarray,
    nodes: np.ndarray,
    labels: np.ndarray,
    listed: np.ndarray,
    unlisted: int,
    k: int,
    beliefs: np.ndarray,
    rest: np.ndarray,
) -> None:
    """Leave out the labels that were dropped, and spread what is not trusted over all k alike.

    A label that was held against likelier ones shares their probability evenly with them.
    """
    columns = listed.shape[1]
    for row, i in enumerate(states):
        if i < 0:
            continue
        node = nodes[row]
        own = 0
        named = 0.0
        others = k
        for column in range(columns):
            is_listed = listed[node, column] >= 0
            own = column if listed[node, column] == labels[row] else own
            named = named + fitted[i, column] * is_listed
            others = others - is_listed
        shared = 0.0
        sharers = 0
        for column in range(columns):
            if listed[node, column] >= 0 and fitted[i, column] >= fitted[i, own]:
                shared = shared + fitted[i, column]
                sharers = sharers + 1
        shared /= sharers
        each = min(fitted[i, NAMED] / unlisted, shared) if unlisted else 0.0
        scale = trust[i] / (named + each * others + 1e-30)
        doubt = (1 - trust[i]) / k
        for column in range(columns):
            belief = shared if fitted[i, column] >= fitted[i, own] else fitted[i, column]
            beliefs[row, column] = (belief * scale + doubt) * (listed[node, column] >= 0)
        beliefs[row, own] = min(beliefs[row, own] + NUDGE, 1)
        rest[row] = each * scale + doubt
