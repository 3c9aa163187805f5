"""How far a fit's probabilities hold, by the fits to samples of its edges.

Under a true model, more data would on average leave the probability of a sample's labels as it was.
So the share of that probability which the full fit bears out is what to discount it by.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit
from ..model.problem import Problem
from ..numbering import Previous
from .moves import mutual_matches

_PRIOR_NODES = 10  # nodes' worth of pull towards the reliability of all communities


class Reliability(NamedTuple):
    communities: np.ndarray  # (k,)
    switchers: np.ndarray  # (V, m) of each label of the fit's switchers, or 1


def reliability(
    problem: Problem, fit: Fit, samples: Iterable[tuple[Problem, Fit]], previous: Previous | None
) -> Reliability:
    """Without samples, all is taken to be reliable.

    In time, a node that lies between two communities always has some date at which its edges seem
    to tip from one to the other. Samples tip elsewhere, so there each label is judged by itself.
    """
    layout, nodes = problem.layout, fit.switchers.nodes
    by_community = np.full((2, fit.k), 1e-9)
    by_label = np.zeros((2, len(layout.parents), len(nodes)))
    for sample, refit in samples:
        for vertex in range(0 if layout.temporal else layout.hidden, len(layout.parents)):
            is_layer = vertex >= layout.hidden
            seen = sample.active[vertex - layout.hidden] if is_layer else sample.active.any(axis=0)
            # Where layers drift, as at a merge or a split, it is arbitrary which part keeps a name.
            labels = fit.tree_labels[vertex, seen]
            names = mutual_matches(refit.tree_labels[vertex, seen], labels, refit.k)
            theirs, claimed = refit.shortlists.likeliest(refit.posteriors[vertex])
            upheld = fit.shortlists.probability(fit.posteriors[vertex], names[theirs])
            by_label[:, vertex] += claimed[nodes], upheld[nodes]
            if is_layer:
                by_community += [np.bincount(labels, row[seen], fit.k) for row in (claimed, upheld)]

    claimed, upheld = by_community + _PRIOR_NODES / problem.n * by_community.sum(1, keepdims=True)
    communities, switchers = (upheld / claimed).clip(0, 1), np.ones(by_label.shape[1:], np.float32)
    if layout.temporal:  # the community counts as one more sample
        claimed, upheld = by_label[:, layout.units]
        usual = communities[fit.tree_labels[layout.units][:, nodes]]
        switchers[layout.units] = ((upheld + usual) / (claimed + 1)).clip(0, 1)
        if previous is not None:  # samples that start from its labels would bear out too much
            np.minimum.at(switchers, layout.units[layout.unit_of], previous.support[:, nodes])
    return Reliability(communities, switchers)
