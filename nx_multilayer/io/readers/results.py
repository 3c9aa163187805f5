"""An earlier result, from the JSON or the GraphML that we wrote."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from ...communities import Communities
from ..files import TextFile, read_text
from ..loading import read_multiplex


def read_result(path: Path) -> Communities:
    """Return the labels, and no more than is needed to carry them on."""
    if path.suffix.lower() in (".pkl", ".pickle"):
        raise ValueError(f"{path}: if you trust this pickle, load it yourself and pass the result")
    file = read_text(path, None)
    fields = _from_json(file) if file.text.lstrip().startswith("{") else _from_graphml(file)
    with file.blaming("result"):
        labels = np.array(fields["labels"], int)
        active = np.array(fields["active"], bool)
        shape = len(fields["layers"]), len(fields["nodes"])
        consensus = None if fields["consensus"] is None else np.array(fields["consensus"], int)
        rows = labels if consensus is None else np.vstack([labels, consensus])
        k = int(fields.get("k", rows.max() + 1))
        if (
            not labels.shape == active.shape == shape
            or not -1 <= rows.min() <= rows.max() < k <= rows.size
        ):
            raise ValueError("its labels do not fit its nodes and layers")
        names = dict(fields.get("names", {}))
        return Communities(
            nodes=tuple(fields["nodes"]),
            layers=tuple(fields["layers"]),
            k=k,
            labels=labels,
            consensus=consensus,
            layer_weights=np.full(len(labels), 1 / len(labels)),
            _degrees=sp.csr_array(active, dtype=np.int32),
            stability=fields.get("stability"),
            _names=tuple(names.get(label) or None for label in range(k)),
        )


def _from_json(file: TextFile) -> dict[str, Any]:
    with file.blaming("result"):
        fields = json.loads(file.text)
        return fields | {"names": enumerate(fields.get("names", ()))}


def _from_graphml(file: TextFile) -> dict[str, Any]:
    if "<graphml" not in file.text[:5000]:
        raise file.error(None, "a previous result must be a JSON or GraphML file that we wrote")
    network = read_multiplex(file.path, weight=False, time=False)
    columns = {
        x: [c.get(node) for node in network.nodes] for x, c in network.node_attributes.items()
    }
    for stem in (x.removeprefix("consensus_") for x in columns if x.startswith("consensus_")):
        if all(f"{stem}_{layer}" in columns for layer in network.layers):
            consensus = columns[f"consensus_{stem}"]
            return {
                "nodes": network.nodes,
                "layers": network.layers,
                "labels": [columns[f"{stem}_{layer}"] for layer in network.layers],
                "consensus": consensus,
                "active": [np.diff(matrix.indptr) > 0 for matrix in network.adjacency],
                "names": zip(consensus, columns.get(f"consensus_{stem}_name", ()), strict=False),
            }
    raise file.error(None, "the nodes here lack a consensus and a community for each layer")
