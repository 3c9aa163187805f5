"""Graphs with attributes, as GraphML, GML and GEXF hold them: finding the names and the layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...adapters.columns import find_layers
from ...adapters.roles import Table
from ...nodes import are_made_up, are_names, are_numbers
from ..contents import Contents, Options, as_categorical, from_links
from ..files import File, shown
from ..names import distinct_names
from ..rows import from_table

_NAMES = "name", "shared name", "_nx_name", "id", "label"  # node attributes, the likeliest first
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_NUMBERS: dict[str, Any] = dict.fromkeys(
    ["int", "integer", "long", "short", "byte", "biginteger"], int
)
_NUMBERS |= dict.fromkeys(["float", "double", "bigdecimal"], float)


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    mutual: bool
    key: str = ""  # NetworkX writes a MultiGraph's edge keys, and those may be the layers


@dataclass
class AttributedGraph:
    ids: list[str]
    node_columns: dict[str, list[Any]]  # None where a node has no value
    edges: list[Edge]
    edge_columns: dict[str, list[str | None]]
    numbered: bool = False  # whether the tool that wrote the file is known to number the nodes


def graph_contents(file: File, graph: AttributedGraph, options: Options) -> Contents:
    if options.positions:
        raise file.error(None, "a graph's attributes are chosen by name, not by position")
    names = _node_names(file, graph)
    for edge in graph.edges:
        if unknown := [end for end in (edge.source, edge.target) if end not in names]:
            raise file.error(edge.line, f"this edge has an undeclared node, {shown(unknown[0])}")
    edges = [
        edge._replace(source=names[edge.source], target=names[edge.target]) for edge in graph.edges
    ]
    texts = {
        title: ["" if x is None or x.strip().lower() == "nan" else x.strip() for x in column]
        if title.lower().startswith("weight")
        else [(x or "").strip() for x in column]
        for title, column in graph.edge_columns.items()
    }
    attributes = {
        title: {name: x for name, x in zip(names.values(), column, strict=True) if x is not None}
        for title, column in graph.node_columns.items()
    }
    contents = (
        _edge_contents(file, edges, texts, options)
        if edges
        else Contents(file, from_links([]), layers=[file.stem])
    )
    labels = _labels(list(names.values()), graph.node_columns)
    return replace(contents, nodes=list(names.values()), attributes=attributes, labels=labels)


def _node_names(file: File, graph: AttributedGraph) -> dict[str, str]:
    """Return the name of each id, and take the attribute that holds it out of the columns."""
    ids, columns = graph.ids, graph.node_columns
    made_up = graph.numbered or are_made_up(ids)
    texts = {x: [_text(value) for value in columns[x]] for x in _NAMES if x in columns}
    if texts.get("name") == ids:
        del columns["name"]
    elif made_up and texts:
        usable = [x for x, names in texts.items() if are_names(names) and names != ids]
        # A few namesakes are no reason to fall back on ids, but a column of classes is.
        nearly = [
            x for x, names in texts.items() if 2 * len(set(names)) > len(ids) and names != ids
        ]
        for title in (usable or nearly)[:1]:
            del columns[title]
            return distinct_names(file, {i: x or i for i, x in zip(ids, texts[title], strict=True)})
    return dict(zip(ids, ids, strict=True))


def _labels(nodes: list[str], columns: dict[str, list[Any]]) -> dict[str, str]:
    """Return the names of nodes that are numbers, which another file may have dealt otherwise."""
    for title in _NAMES if are_numbers(nodes) else ():
        if are_names(columns.get(title, ())):
            return dict(zip(nodes, columns[title], strict=True))
    return {}


def _text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()  # igraph keeps all numbers as doubles
    return "" if value is None else str(int(value) if whole else value).strip()


def _edge_contents(
    file: File, edges: list[Edge], columns: dict[str, list[str]], options: Options
) -> Contents:
    lines, source, target, mutual, keys = zip(*edges, strict=True)
    given = {"source": as_categorical(source), "target": as_categorical(target)}
    cells = list(map(as_categorical, columns.values()))
    is_open = options.layer is None and options.format != "single"
    if is_open and _are_layers(keys) and not find_layers(list(columns), kinds=False):
        given["layer"] = as_categorical(keys)
    table = Table(list(columns), cells.__getitem__)
    return from_table(file, np.array(lines), table, given, options, mutual)


def _are_layers(keys: Sequence[str]) -> bool:
    return all(keys) and len(set(keys)) < len(keys) and not any(map(str.isdigit, keys))


def typed_value(file: File, line: int, kind: str, text: str | None) -> Any:
    """Convert a value of one of GraphML's or GEXF's types. Those that are no numbers stay text."""
    if kind != "boolean" and kind not in _NUMBERS:
        return text
    if text is None or text.strip().lower() in ("", "nan", "na"):
        return None
    try:
        return _BOOLEANS[text.strip().lower()] if kind == "boolean" else _NUMBERS[kind](text)
    except (KeyError, ValueError):
        raise file.error(line, f"{shown(text)} is not of the declared type {kind}") from None
