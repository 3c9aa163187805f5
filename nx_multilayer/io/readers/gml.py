"""GML, which NetworkX parses."""

from __future__ import annotations

import re

import networkx as nx

from ...nodes import are_numbers
from ..contents import Contents, Options
from ..files import TextFile
from .attributed import AttributedGraph, Edge, edge_texts, flat_columns, graph_contents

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
    ids = list(map(str, graph))
    node_columns = flat_columns(file, list(graph.nodes.values()))
    edge_columns = edge_texts(file, [data for *_, data in links], options)
    found = AttributedGraph(ids, node_columns, edges, edge_columns, are_numbers(ids))
    return graph_contents(file, found, options)


def _respelt(token: re.Match[str]) -> str:
    if token[1]:
        return f"{token[1]}.0{token[2]}"
    return token[3].upper() if token[3] else re.sub(r"\s*\n\s*", " ", token[0])
