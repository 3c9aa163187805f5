"""Results that earlier releases pickled, brought up to date as they are opened.

Format n is that of release 0.n. A part of an old result arrives here as today's class with the old
fields. A field that was only added has a default, and needs nothing here.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..inference.posterior import JointLabels, Labels, Probabilities
from ..inference.trees import Trees
from .provenance import Options, Provenance

State = Mapping[str, Any]  # an object's fields


def migrated(stored: State) -> dict[str, Any]:
    """Return a result's fields in today's format."""
    result = dict(stored)
    probabilities = result["probabilities"]
    if isinstance(probabilities, Probabilities) and "labels" not in vars(probabilities):
        old = vars(probabilities)
        result["probabilities"] = _of_cells(
            old["listed"], old["beliefs"], old["rest"], old["pooled"]
        )
    if (joint := result.get("_joint")) and "trees" not in vars(joint):
        result["_joint"] = _joint(vars(joint), result)
    if grouping := result.get("_grouping"):
        result["_grouping"] = grouping._replace(degrees=sp.csr_array(grouping.degrees))
    if (provenance := result.get("_provenance")) and provenance.options is None:
        result["_provenance"] = _with_options(provenance)
    return result


def of_dense(dense: np.ndarray) -> Probabilities:
    """Take probabilities of shape (L, n, k), as format 1 has them."""
    _, n, k = dense.shape
    listed = np.broadcast_to(np.arange(k), (n, k))
    return _of_cells(listed, dense, np.zeros_like(dense[..., 0]), np.zeros(k, bool))


def _of_cells(
    listed: np.ndarray, beliefs: np.ndarray, rest: np.ndarray, pooled: np.ndarray
) -> Probabilities:
    """Formats 2 to 4 have ``beliefs`` of shape (L, n, width), and a ``rest`` of shape (L, n)."""
    count, n = rest.shape
    vertices = np.arange(count)
    trees = Trees.complete(vertices - 1, n)
    beliefs = _by_node(beliefs)
    values = listed[trees.owners, beliefs.argmax(axis=1)]
    labels = Labels(trees, values, np.zeros(count), vertices)
    return Probabilities(labels, listed, beliefs, _by_node(rest), pooled, np.ones(n, bool))


def _joint(old: State, result: State) -> JointLabels:
    persistence = old["stay"] if "stay" in old else old["persistence"]
    joint = (_of_format_2 if "temporal" in old else _of_formats_3_and_4)(old, persistence)
    if old.get("reliability") is None:
        return joint
    # Formats 2 and 3 discount a switch by the reliability of its two communities.
    labels = np.tile(result["consensus"][joint.nodes], (len(joint.persistence), 1))
    if groups := result.get("_by_group"):
        labels[groups._joint.vertices] = groups.labels[:, joint.nodes]
    labels[joint.vertices] = result["labels"][:, joint.nodes]
    return replace(joint, support=np.minimum(joint.support, old["reliability"][_by_node(labels)]))


def _of_format_2(old: State, persistence: np.ndarray) -> JointLabels:
    """That has a chain or a star, with the layers' likelihoods and the root's prior."""
    layers = len(persistence)
    hidden = int(not old["temporal"])
    parents = np.append(-1, np.zeros(layers, int)) if hidden else np.arange(layers) - 1
    trees = Trees.complete(parents, len(old["nodes"]))
    logarithms = np.log(old["likelihoods"].clip(1e-30))
    logarithms = np.pad(logarithms, [(hidden, 0), (0, 0), (0, 0)])
    logarithms[0] += np.log((old["priors"] / old["counts"]).clip(1e-30))
    persistence = np.append(np.ones(hidden), persistence)
    support = np.ones(len(trees.vertices), np.float32)
    joint = JointLabels.of(
        old["nodes"], trees, persistence, old["counts"], _by_node(logarithms), support
    )
    return replace(joint, vertices=np.arange(layers) + hidden)


def _of_formats_3_and_4(old: State, persistence: np.ndarray) -> JointLabels:
    """Those have every vertex of every node."""
    trees = Trees.complete(old["parents"], len(old["nodes"]))
    anchors = np.zeros(old["support"].shape, np.int32)
    anchors[: len(old["anchors"])] = old["anchors"]
    recurrence = old.get("recurrence")
    return JointLabels(
        nodes=old["nodes"],
        trees=trees,
        persistence=persistence,
        counts=old["counts"],
        below=np.ascontiguousarray(_by_node(old["below"])),
        support=_by_node(old["support"]),
        anchors=_by_node(anchors + trees.roots),
        vertices=old["vertices"],
        recurrence=None if recurrence is None else _by_node(recurrence),
    )


def _by_node(rows: np.ndarray) -> np.ndarray:
    """Turn rows of shape (V, m, ...) into those of complete trees."""
    return rows.swapaxes(0, 1).reshape(-1, *rows.shape[2:])


def _with_options(provenance: Provenance) -> Provenance:
    """Up to format 4 the options are stored only as text."""
    arguments = {name: _parsed(text) for name, text in provenance.arguments.items()}
    return provenance._replace(options=Options.of(arguments))


def _parsed(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError):  # the description of an object
        return text
