"""The labels to report: the likeliest, but with no switch that is less likely than not.

A node that lies between two communities has now one and now the other as its likeliest label,
though it is nearly sure to have the same in every layer. Their joint posterior shows that.

This is the last step that changes labels. An anchored fit has had one more, `_keep_anchored`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...runtime.compiled import kernel, step
from ..joint import DOWN, UP, Paths, apart, begin, blank_table, cross
from ..model.fit import Fit
from ..model.problem import Problem
from ..posterior import JointLabels


class Decision(NamedTuple):
    labels: np.ndarray  # of all states; the root of a star has the consensus
    consensus: np.ndarray
    joint: JointLabels
    layers_apart: np.ndarray  # those that have communities of their own


class _Switchers(NamedTuple):
    """The state nodes of the nodes whose likeliest labels differ."""

    labels: np.ndarray
    confidence: np.ndarray  # 0 once a label has been changed
    support: np.ndarray


def decide(problem: Problem, fit: Fit, support: np.ndarray, layers_apart: np.ndarray) -> Decision:
    """Undo each switch whose probability is at most ½, once ``support`` has discounted it.

    A switch is measured against its *anchor*: the state node that is surest of the old label. The
    ``layers_apart`` have no switches to undo, however much the consensus is in doubt.
    """
    topology = problem.topology
    nodes, trees, states, logarithms = fit.switchers
    columns = fit.shortlists.counts[0] > 0
    counts = fit.shortlists.counts[0, columns].astype(float)
    persistence = fit.tree.persistence.astype(float)
    joint = JointLabels.of(nodes, trees, persistence, counts, logarithms[:, columns], support)
    switchers = _Switchers(fit.tree_labels[states], fit.confidence[states] * support, support)
    anchors = joint.anchors.copy()
    in_slices = trees.vertices <= topology.slices[-1]
    if topology.is_chain:
        _undo_in_chains(joint, switchers, in_slices)
    else:
        _relabel(switchers, trees.roots, fit.consensus[nodes])
        _undo_in_stars(joint, switchers, np.flatnonzero(in_slices & (trees.above >= 0)), anchors)
    if topology.is_grouped:
        _undo_in_stars(joint, switchers, np.flatnonzero(~in_slices), anchors)

    labels = fit.tree_labels.copy()
    follows = ~np.isin(trees.vertices - topology.hidden, layers_apart)
    labels[states[follows]] = switchers.labels[follows]
    consensus = labels[: problem.n]
    if topology.is_chain:
        preferred = fit.consensus if fit.is_consensus_anchored else None
        voted = problem.consensus(labels, fit.modularity, preferred)
        consensus = np.where(problem.has_room(fit.consensus, voted), voted, fit.consensus)
    return Decision(labels, consensus, replace(joint, anchors=anchors), layers_apart)


def _undo_in_stars(
    joint: JointLabels, switchers: _Switchers, leaves: np.ndarray, anchors: np.ndarray
) -> None:
    """Undo unlikely switches from a parent's label, and note who is surest of it in ``anchors``.

    The leaves are compared with that one. Between two layers that clearly differ, the parent itself
    could be either.
    """
    labels, confidence, _ = switchers
    centres = joint.trees.above[leaves]
    agrees = labels[leaves] == labels[centres]
    sureness = confidence[leaves] * agrees
    highest = confidence.copy()
    np.maximum.at(highest, centres, sureness)
    surest = np.flatnonzero((sureness == highest[centres]) & (sureness > confidence[centres]))[::-1]
    anchors[centres[surest]] = leaves[surest]
    moved = leaves[~agrees]
    origins = anchors[centres[~agrees]]
    stays = joint.between(origins, moved) <= 0.5
    _relabel(switchers, moved[stays], labels[origins[stays]])


def _relabel(switchers: _Switchers, states: np.ndarray, labels: np.ndarray) -> None:
    switchers.confidence[states] *= switchers.labels[states] == labels
    switchers.labels[states] = labels


def _undo_in_chains(joint: JointLabels, switchers: _Switchers, in_chain: np.ndarray) -> None:
    """Walk both ways along each node's chain, from its surest state node."""
    trees = joint.trees
    surest = trees.argmax(np.where(in_chain, switchers.confidence, -1))
    lasts = trees.roots + np.bincount(trees.owners[in_chain], minlength=len(surest)) - 1
    scratch = blank_table(joint.paths), np.empty(len(in_chain))
    for way, ends in (1, lasts), (-1, trees.roots):
        _walk(joint.paths, switchers, surest, ends, way, *scratch)


@kernel
def _walk(
    paths: Paths,
    switchers: _Switchers,
    origins: np.ndarray,
    ends: np.ndarray,
    way: int,
    table: np.ndarray,
    differing: np.ndarray,
) -> None:
    """A move can be sure while its date is not.

    So a state node is compared with the surest since the last switch, and not with its neighbour.
    A move that has become clear is then put back to its median date.
    """
    labels, confidence, support = switchers
    for node in range(len(origins)):
        anchor = reached = origins[node]  # `differing` is known from the one to the other
        for state in range(origins[node] + way, ends[node] + way, way):
            if labels[state] != labels[anchor]:
                if reached == anchor:
                    begin(paths, anchor, table)
                while reached != state:
                    cross(paths, DOWN if way > 0 else UP, max(reached, reached + way), table)
                    reached += way
                    differing[reached] = apart(paths, table)
                if differing[state] * min(support[anchor], support[state]) <= 0.5:
                    _copy_label(switchers, anchor, state)
                else:
                    date = state - way
                    while date != anchor and differing[date] > 0.5:
                        _copy_label(switchers, state, date)
                        date -= way
                    anchor = state
            if confidence[state] >= confidence[anchor]:
                anchor = reached = state


@step
def _copy_label(switchers: _Switchers, source: int, target: int) -> None:
    switchers.confidence[target] *= switchers.labels[target] == switchers.labels[source]
    switchers.labels[target] = switchers.labels[source]
