"""GML, which NetworkX parses."""

from __future__ import annotations

import re
from typing import Any

import networkx as nx

from ...nodes import are_numbers
from ..contents import Contents, Options
from ..files import TextFile
from ..numbers import is_number
from .attributed import AttributedGraph, Edge, graph_contents

# Strings, whose line breaks go; and what igraph writes but NetworkX refuses or misreads, as 3e-05.
_TOKEN = re.compile(r'"[^"]*"|(?<=\s)(?:([+-]?\d+)([eE][+-]?\d+)|([+-]?Inf|NaN))(?=[\s\]])')


def read_gml(file: TextFile, options: Options) -> Contents:
    text = _TOKEN.sub(_respelt, file.text)
    # NetworkX refuses parallel edges unless the file announces them, as only its own files do.
    text = re.sub(r"(?m)^\s*multigraph\s+[01]\s*$", "", text)
    with file.blaming("GML"):
        graph = nx.parse_gml(re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text, count=1), None)
    links = list(graph.edges(keys=True, data=True))
    edges = [Edge(0, str(u), str(v), not graph.is_directed(), str(key)) for u, v, key, _ in links]
    ids, nodes = list(map(str, graph)), _columns(file, list(graph.nodes.values()))
    columns = {
        name: [None if value is None else str(value) for value in values]
        for name, values in _columns(file, [data for *_, data in links]).items()
    }
    found = AttributedGraph(ids, nodes, edges, columns, are_numbers(ids))
    if "value" in columns and all(x and is_number(x) for x in columns["value"]):
        columns.setdefault("weight", columns.pop("value"))  # the older word for it
    return graph_contents(file, found, options)


def _respelt(token: re.Match[str]) -> str:
    if token[1]:
        return f"{token[1]}.0{token[2]}"
    return token[3].upper() if token[3] else re.sub(r"\s*\n\s*", " ", token[0])


def _columns(file: TextFile, rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Nested attributes, such as how to draw, are left out."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        if any(isinstance(value, dict | list) for value in values):
            file.note(None, f"not used: {name!r}, which is nested or repeated")
        else:
            columns[name] = values
    return columns
