"""A start from an earlier result, for a network that has gained or lost nodes and layers."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...pools.layer import Layer
from ..numbering import Previous, compact
from .moves import match_layers
from .starts import Starts
from .summed import positive_edges

_REACH = 3  # edges from an old node, up to which a new one takes its neighbours' label


def carried(starts: Starts, previous: Previous, with_news: bool) -> np.ndarray:
    """Return the previous labels. A new node has those of its neighbours.

    ``with_news``, the labels that are not known are instead those of their layer's own modules,
    which may be new communities.
    """
    problem, labels = starts.problem, previous.labels.copy()
    is_new = labels[0] < 0
    for _ in range(_REACH if is_new.any() else 0):
        found = problem.pool.map(
            _neighbours_votes, labels, nodes=np.flatnonzero(is_new), k=previous.k
        )
        votes = sum(found[1:], found[0])
        labels[:, is_new] = np.where(votes.sum(axis=1) > 0, np.ravel(votes.argmax(axis=1)), -1)
    labels[labels < 0] = np.bincount(labels[labels >= 0]).argmax()
    if with_news:
        layout, unseen = problem.layout, problem.active & ~previous.seen
        units = np.flatnonzero(layout.by_unit(unseen).any(axis=1))
        k = previous.k
        for unit, modules in zip(units, starts.own_modules(units, labels[-1], False), strict=True):
            layers = layout.members[unit]
            guide = np.where(is_new, -1, previous.labels[layers[0]])
            room = k + int(modules.max()) + 1
            [named] = match_layers(modules[None], room, temporal=True, prior=guide)
            labels[layers] = np.where(unseen[layers] & (modules >= 0), named, labels[layers])
    return compact(labels)[0]


def _neighbours_votes(layer: Layer, labels: np.ndarray, nodes: np.ndarray, k: int) -> sp.csr_array:
    voters = np.flatnonzero(labels >= 0)
    ballots = sp.csr_array((np.ones(len(voters)), (voters, labels[voters])), (len(labels), k))
    return positive_edges(layer)[nodes] @ ballots
