"""The test of whether a result's groups of layers differ."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ..communities import Communities
from ..comparison import LEVEL, compare_groups, is_out_of_reach
from ..detection import detect_communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..inference.permutation import Design
from ..runtime.notes import taking_notes


def describe_comparison(
    graphs: Any,
    layer: LayerChoice,
    result: Communities,
    edge_options: EdgeOptions,
    nodes: np.ndarray,
) -> dict[str, Any] | None:
    """Run `compare_groups` on a new fit, as one that knew the groups would bias the test."""
    by_group = result._by_group or result
    if (grouping := by_group._grouping) is None:
        return None
    if by_group._temporal:
        return {"untested": "they follow each other in time, so their layers are not exchangeable"}
    if is_out_of_reach(Design(grouping.numbers, 0 * grouping.numbers).least_p):
        return {"untested": f"with so few layers or groups no p can be below {LEVEL}"}

    groups: dict[int, list[Any]] = {}
    for name, number in zip(grouping.layers, grouping.numbers.tolist(), strict=True):
        groups.setdefault(number, []).append(name)
    names = {by_group.layers[number]: members for number, members in groups.items()}
    blocks = result._provenance is not None and result._provenance.options.blocks
    # The page shows the test's warnings. Those of this fit are not about the user's result.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        blind = detect_communities(
            graphs,
            layer=layer,
            weight=edge_options.weight,
            signed=edge_options.signed,
            directed=edge_options.directed,
            structure="blocks" if blocks else "communities",
        )
        with taking_notes() as notes:
            comparison = compare_groups(graphs, blind, names, layer=layer)

    table = comparison.nodes
    rows = {node: row for row, node in enumerate(table.node)}
    listed = table.iloc[[rows[result.nodes[node]] for node in nodes]]
    return {
        "p": comparison.p,
        "level": LEVEL,
        "differing": int((table.q < LEVEL).sum()),
        "warnings": [text for text, is_warning in notes.items() if is_warning],
        "nodes": {name: listed[name].to_numpy() for name in ("effect", "p", "q")},
    }
