"""The node table and the edge table of an export."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...adapters.attributes import distinct_texts, layer_suffixes
from ...adapters.layered import LayeredGraphs, Part
from ...adapters.matrix_view import MatrixView
from ...edges.simplify import EdgeOptions
from ...nodes import are_names

Table = dict[str, list[Any]]  # equally long columns, with None where a value is missing


@dataclass(frozen=True)
class ExportedEdges:
    ends: np.ndarray  # (2, edges), positions among all nodes
    table: Table
    kinds: list[str] | None  # what keeps parallel edges apart in Gephi
    directed: bool


def node_table(source: LayeredGraphs, labels: Table) -> Table:
    """Return the labels beside the user's node attributes, per layer where the graphs disagree."""
    versions: dict[Hashable, dict[Hashable, dict[int, Any]]] = {}
    for part in source.parts:
        for name, column in part.view.node_columns().items():
            values = zip(part.positions.tolist(), column, strict=True)
            by_layer = versions.setdefault(name, {})
            by_layer[part.layer] = {i: v for i, v in values if not is_gap(v)}

    table = dict(labels)
    suffixes = layer_suffixes(source.layers)
    rows = range(len(source.nodes))
    disputed = []
    for name, by_layer in zip(
        distinct_texts(versions, "attributes"), versions.values(), strict=True
    ):
        merged = {i: value for values in by_layer.values() for i, value in values.items()}
        if all(_same(v, merged[i]) for values in by_layer.values() for i, v in values.items()):
            _add_column(table, name, [merged.get(i) for i in rows])
        else:
            disputed += [(name + suffixes[layer], values) for layer, values in by_layer.items()]
    for name, by_node in disputed:
        _add_column(table, name, [by_node.get(i) for i in rows])
    return table


def set_aside(table: Table, stale: list[str], ids: list[str]) -> None:
    """Rename the ``stale`` columns, and a name by which igraph could not know every vertex."""
    names = [None if x is None else str(x) for x in table.get("name", ids)]
    for name in stale if are_names(names) else [*stale, "name"]:
        if name in table:
            _add_column(table, f"{name}_original", table.pop(name))
    table.setdefault("name", ids)


def is_gap(value: Any) -> bool:
    is_nan = isinstance(value, float | np.floating) and np.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def layered_edges(source: LayeredGraphs, directed: bool) -> ExportedEdges:
    """Return every edge as the user gave it, with its layer and its own attributes.

    Neither library reads a file of mixed edges. So with ``directed``, those that are not get a copy
    that runs back.
    """
    listings = [_listing(source, place) for place in range(len(source.parts))]
    numbers = np.concatenate([x.numbers for x in listings]).tolist()
    texts = distinct_texts(source.layers, "layers")
    kinds = [texts[number] for number in numbers]
    table: Table = {"layer": [source.layers[number] for number in numbers]}
    names = dict.fromkeys(name for x in listings for name in x.attributes)
    for text, name in zip(distinct_texts(names, "attributes"), names, strict=True):
        columns = (x.attributes.get(name, [None] * len(x.numbers)) for x in listings)
        _add_column(table, text, [value for column in columns for value in column])
    if all(isinstance(layer, datetime | np.datetime64) for layer in source.layers):
        table["layer"] = kinds
    table.setdefault("interaction", kinds)  # where Cytoscape looks for an edge's kind
    pairs = np.hstack([x.ends for x in listings])
    if not directed:
        return ExportedEdges(pairs, table, kinds, all(part.view.directed for part in source.parts))

    mutual = np.concatenate([np.broadcast_to(x.mutual, len(x.numbers)) for x in listings])
    back = np.flatnonzero(mutual & (pairs[0] != pairs[1]))
    table = {name: column + [column[i] for i in back] for name, column in table.items()}
    return ExportedEdges(
        np.hstack([pairs, pairs[::-1, back]]), table, kinds + [kinds[i] for i in back], True
    )


class _Listing(NamedTuple):
    numbers: np.ndarray  # of each edge's layer
    ends: np.ndarray
    mutual: np.ndarray | bool
    attributes: dict[Hashable, Any]


def _listing(source: LayeredGraphs, place: int) -> _Listing:
    view, _, edges, positions, _ = part = source.parts[place]
    if isinstance(view, MatrixView):
        weights = view.edge_values("weight")
        numbers = np.full(len(weights), place)
        return _Listing(numbers, positions[view.ends], not view.directed, {"weight": weights})
    split = source.split
    return _Listing(split.numbers[place], split.ends(place), edges.mutual, _attributes(part))


def _attributes(part: Part) -> dict[Hashable, Any]:
    view, roles, edges, *_ = part
    if roles.wide and edges.weight is not None:
        return {"weight": [edges.weight.values[code] for code in edges.weight.codes.tolist()]}
    columns = {name: view.edge_values(name) for name in view.edge_attributes()}
    if edges.rows is None:
        return columns
    return {name: [column[row] for row in edges.rows.tolist()] for name, column in columns.items()}


def flattened_edges(source: LayeredGraphs, edge_options: EdgeOptions) -> ExportedEdges:
    """Return one edge per linked pair, with a weight column for each layer."""
    layers = source.adjacency(edge_options)
    linked = sum(map(abs, layers[1:]), abs(layers[0]))
    pairs = linked.tocoo() if edge_options.directed else sp.triu(linked, format="coo")
    weights = np.array([np.ravel(matrix[pairs.row, pairs.col]) for matrix in layers])
    names = np.array(distinct_texts(source.layers, "layers"), dtype=object)
    kinds = [", ".join(names[present]) for present in weights.T != 0]
    table: Table = {"layer": kinds, "interaction": kinds, "weight": weights.sum(axis=0).tolist()}
    for name, column in zip(names, weights, strict=True):
        table[f"weight_{name}"] = column.tolist()
    return ExportedEdges(np.stack([pairs.row, pairs.col]), table, None, edge_options.directed)


def _add_column(table: Table, name: str, column: list[Any]) -> None:
    """Add a column. If its name is taken by other values, it becomes ``<name>_original``."""
    while name in table:
        if all(is_gap(v) or _same(v, ours) for v, ours in zip(column, table[name], strict=True)):
            return
        name += "_original"
    table[name] = column


def _same(a: Any, b: Any) -> bool:
    try:
        return a is b or bool(a == b) or (is_gap(a) and is_gap(b))
    except (TypeError, ValueError):  # arrays and pandas.NA have no truth value
        return repr(np.asarray(a, dtype=object).tolist()) == repr(np.asarray(b, object).tolist())
