"""The test of whether a result's groups of layers differ."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..communities import Communities
from ..comparison import LEVEL, compare_groups, is_out_of_reach
from ..detection import detect_communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..inference.permutation import Design
from ..runtime.notes import keeping_quiet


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

    groups = {
        name: [grouping.layers[row] for row in np.flatnonzero(grouping.numbers == number)]
        for number, name in enumerate(by_group.layers)
    }
    options: dict[str, Any] = _options_of(result) | {
        "weight": edge_options.weight,
        "signed": edge_options.signed,
        "directed": edge_options.directed,
    }
    # The page shows the test's warnings. Those of this fit are not about the user's result.
    with keeping_quiet():
        blind = detect_communities(graphs, layer=layer, **options)
    with keeping_quiet() as notes:
        comparison = compare_groups(graphs, blind, groups, layer=layer)

    table = comparison.nodes
    rows = {node: row for row, node in enumerate(table.node)}
    listed = table.iloc[[rows[result.nodes[node]] for node in nodes]]
    return {
        "call": blind._provenance and blind._provenance.call,
        "p": comparison.p,
        "level": LEVEL,
        "differing": int((table.q < LEVEL).sum()),
        "warnings": [text for text, is_warning in notes.items() if is_warning],
        "nodes": {name: listed[name].to_numpy() for name in ("effect", "p", "q")},
        "communities": listed.filter(regex="^community_").to_numpy().T,
    }


def _options_of(result: Communities) -> dict[str, Any]:
    """Return those of its call that a result keeps."""
    if result._provenance is None:
        return {}
    given = result._provenance.options
    return {
        "k": given.k,
        "max_k": given.max_k,
        "max_size": given.max_size,
        "structure": "blocks" if given.blocks else "communities",
        "resolution": result.resolution if given.has_resolution else None,
        "omega": result.omega if given.has_omega else None,
        "runs": given.runs,
        "seed": given.seed,
    }
