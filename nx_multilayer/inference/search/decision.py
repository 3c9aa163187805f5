"""The labels to report: the likeliest, but with no switch that is less likely than not.

A node that lies between two communities has now one and now the other as its likeliest label,
though it is nearly sure to have the same in every layer. Their joint posterior shows that.

This is the last step that changes labels. An anchored fit has had one more, `fit._keep_anchored`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit
from ..model.problem import Problem
from ..posterior import JointLabels


class Decision(NamedTuple):
    labels: np.ndarray  # (V, n) at every vertex; the root of a star has the consensus
    consensus: np.ndarray
    joint: JointLabels


def decide(problem: Problem, fit: Fit, support: np.ndarray) -> Decision:
    """Undo each switch whose probability is at most ½, once ``support`` has discounted it.

    A switch is measured against its *anchor*: the vertex that is surest of the old label.
    """
    topology = problem.topology
    nodes = fit.switchers.nodes
    columns = fit.shortlists.counts[0] > 0
    counts = fit.shortlists.counts[0, columns].astype(float)
    persistence = fit.tree.persistence.astype(float)
    logarithms = fit.switchers.logarithms[..., columns]
    joint = JointLabels.of(nodes, topology.parents, persistence, counts, logarithms, np.ones(fit.k))
    joint = replace(joint, support=support)
    switchers = _Switchers(joint, fit.tree_labels[:, nodes], fit.confidence[:, nodes] * support)
    anchors = np.zeros((topology.hidden, len(nodes)), np.int32)
    if topology.is_chain:
        switchers.undo_in_chain(len(topology.slices))
    else:
        switchers.relabel(0, np.arange(len(nodes)), fit.consensus[nodes])
        anchors[0] = switchers.undo_in_star(0, topology.slices)
    if topology.is_grouped:
        for vertex, layers in zip(topology.slices, topology.members, strict=True):
            anchors[vertex] = switchers.undo_in_star(vertex, layers + topology.hidden)

    labels = fit.tree_labels.copy()
    labels[:, nodes] = switchers.labels
    consensus = labels[0]
    if topology.is_chain:
        consensus = problem.consensus(
            labels, fit.modularity, fit.consensus if fit.is_consensus_anchored else None
        )
    return Decision(labels, consensus, replace(joint, anchors=anchors))


class _Switchers:
    """The labels of the nodes whose likeliest ones differ, and their probabilities, by vertex."""

    def __init__(self, joint: JointLabels, labels: np.ndarray, confidence: np.ndarray) -> None:
        self._joint = joint
        self.labels = labels
        self._confidence = confidence

    def undo_in_star(self, centre: int, leaves: np.ndarray) -> np.ndarray:
        """Undo unlikely switches from a parent's label. Returns the vertex that is surest of it.

        The leaves are compared with that one. Between two layers that clearly differ, the parent
        itself could be either.
        """
        family = np.append(centre, leaves)
        agrees = self.labels[family] == self.labels[centre]
        anchors = family[(self._confidence[family] * agrees).argmax(axis=0)]
        place, leaf = np.nonzero(~agrees.T)
        self._undo_unlikely(place, anchors[place], family[leaf])
        return anchors

    def undo_in_chain(self, length: int) -> None:
        """Walk both ways along a chain from each node's surest vertex.

        A vertex is compared with the surest since the last switch, and not with its neighbour, as a
        move can be sure while its date is not.
        """
        places = np.arange(self.labels.shape[1])
        surest = self._confidence[:length].argmax(axis=0)
        for way in 1, -1:
            anchors = surest.copy()
            for vertex in range(length)[::way]:
                is_due = way * (vertex - surest) > 0
                moved = places[is_due & (self.labels[vertex] != self.labels[anchors, places])]
                self._undo_unlikely(moved, anchors[moved], np.full(len(moved), vertex))
                moved = moved[self.labels[vertex, moved] != self.labels[anchors[moved], moved]]
                self._backdate(moved, anchors, vertex, way)
                is_surer = self._confidence[vertex] >= self._confidence[anchors, places]
                anchors[is_due & is_surer] = anchors[moved] = vertex

    def relabel(self, vertices: np.ndarray | int, places: np.ndarray, labels: np.ndarray) -> None:
        self._confidence[vertices, places] *= self.labels[vertices, places] == labels
        self.labels[vertices, places] = labels

    def _backdate(self, places: np.ndarray, anchors: np.ndarray, vertex: int, way: int) -> None:
        """Put the moves that became clear at a vertex at their median date, towards the anchors."""
        date = vertex - way
        while len(places := places[anchors[places] != date]):
            dates = np.full(len(places), date)
            places = places[self._joint.differing(places, anchors[places], dates) > 0.5]
            self.relabel(date, places, self.labels[vertex, places])
            date -= way

    def _undo_unlikely(self, places: np.ndarray, anchors: np.ndarray, vertices: np.ndarray) -> None:
        kept = self.labels[anchors, places]
        found = self.labels[vertices, places]
        nodes = self._joint.nodes[places]
        stays = self._joint.switching(nodes, anchors, vertices, kept, found) <= 0.5
        self.relabel(vertices[stays], places[stays], kept[stays])
