"""Graphs with attributes, as GraphML, GML and GEXF hold them: finding the names and the layers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...edges.coded import Coded
from ...edges.columns import keys_name_layers, matches, names_layers, plain
from ...edges.numbers import is_number, is_whole
from ...edges.origin import shown
from ...edges.roles import Table
from ...nodes import are_made_up, are_numbers
from ..contents import Contents, Naming, Options, from_links
from ..files import File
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
    is_fallback: bool = False  # see `EdgeTable`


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
    ids = set(graph.ids)
    for edge in graph.edges:
        if unknown := [end for end in (edge.source, edge.target) if end not in ids]:
            raise file.error(edge.line, f"this edge has an undeclared node, {shown(unknown[0])}")
    if list(map(_text, graph.node_columns.get("name", []))) == graph.ids:
        del graph.node_columns["name"]
        naming = None
    else:
        naming = _naming(file, graph)
    texts = {
        title: ["" if x is None or x.strip().lower() == "nan" else x.strip() for x in column]
        if title.lower().startswith("weight")
        else [(x or "").strip() for x in column]
        for title, column in graph.edge_columns.items()
    }
    attributes = {
        title: {
            name: x for name, x in zip(graph.ids, column, strict=True) if x is not None and x == x
        }
        for title, column in graph.node_columns.items()
    }
    contents = (
        _edge_contents(file, graph.edges, texts, options)
        if graph.edges
        else from_links(file, [], [], layers=[file.stem])
    )
    return replace(contents, nodes=graph.ids, attributes=attributes, naming=naming)


def _naming(file: File, graph: AttributedGraph) -> Naming | None:
    is_made_up = graph.numbered or are_made_up(graph.ids)
    if not (is_made_up or are_numbers(graph.ids)):
        return None
    columns = graph.node_columns
    texts = {x: list(map(_text, columns[x])) for x in _NAMES if x in columns}
    options = {x: dict(zip(graph.ids, y, strict=True)) for x, y in texts.items() if y != graph.ids}
    return Naming(File(file.path), options, is_made_up)


def _text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer()  # igraph keeps all numbers as doubles
    return "" if value is None else str(int(value) if whole else value).strip()


def _edge_contents(
    file: File, edges: list[Edge], columns: dict[str, list[str]], options: Options
) -> Contents:
    lines, source, target, mutual, keys, is_fallback = zip(*edges, strict=True)
    is_open = options.layer is None and options.format != "single"
    keys_are_layers = is_open and "layer" not in map(plain, columns) and keys_name_layers(keys)
    found = Contents(
        origin=file,
        source=Coded.of(source),
        target=Coded.of(target),
        layer=Coded.of(keys) if keys_are_layers else None,
        mutual=np.array(mutual),
        is_fallback=np.array(is_fallback) if any(is_fallback) else None,
        lines=np.array(lines),
    )
    return from_table(found, Table(list(columns), list(columns.values()).__getitem__), options)


def as_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for row in rows for name, value in row.items() if value is not None)
    return {name: [row.get(name) for row in rows] for name in names}


def flat_columns(file: File, rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Nested attributes, such as how to draw, are left out."""
    columns = {}
    for name, values in as_columns(rows).items():
        if any(isinstance(value, dict | list) for value in values):
            file.note(None, f"not used: {name!r}, which is nested or repeated")
        else:
            columns[name] = values
    return columns


def edge_texts(
    file: File, rows: Sequence[Mapping[str, Any]], options: Options
) -> dict[str, list[str | None]]:
    """Return the attributes of edges that have been parsed, as if they had been typed."""
    nested = {x: y for row in rows for x, y in row.items() if isinstance(y, dict | list)}
    for name, value in nested.items():
        titles = [name.removesuffix("s"), *(value if isinstance(value, dict) else ())]
        if any(map(names_layers, titles)) or matches(titles, "weight"):
            remedy = "give each edge one plain layer and weight"
            file.warn(None, f"{name!r} is nested or listed, and so is not used: {remedy}")
    columns = {
        name: [None if value is None else str(value) for value in values]
        for name, values in flat_columns(file, rows).items()
    }
    is_free = "weight" not in columns and "value" not in map(plain, options.names)
    if is_free and "value" in columns and all(x and is_number(x) for x in columns["value"]):
        columns["weight"] = columns.pop("value")  # the word of older GML, and of D3
    return columns


def typed_value(file: File, line: int, declared: str, text: str | None) -> Any:
    """Convert a value of one of GraphML's or GEXF's types. Those that are no numbers stay text."""
    if (kind := declared) != "boolean" and kind not in _NUMBERS:
        return text
    if text is None or text.strip().lower() in ("", "nan", "na"):
        return None
    if kind != "boolean" and not is_whole(text.strip().lstrip("+-")):
        kind = "double"  # NetworkX declares the type of the first value, which may be whole
    try:
        return _BOOLEANS[text.strip().lower()] if kind == "boolean" else _NUMBERS[kind](text)
    except (KeyError, ValueError):
        raise file.error(line, f"{shown(text)} is not of the declared type {declared}") from None
