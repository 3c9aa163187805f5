"""GML, which NetworkX parses."""

from __future__ import annotations

import re

import networkx as nx

from ..contents import Contents, Options
from ..files import TextFile
from ..numbers import is_number
from .attributed import Edge, from_networkx, graph_contents

# Strings, which stay; and what igraph writes but NetworkX refuses or, as with 3e-05, misreads.
_TOKEN = re.compile(r'"[^"]*"|(?<=\s)(?:([+-]?\d+)([eE][+-]?\d+)|([+-]?Inf|NaN))(?=[\s\]])')


def read_gml(file: TextFile, options: Options) -> Contents:
    text = _TOKEN.sub(
        lambda x: f"{x[1]}.0{x[2]}" if x[1] else (x[3] or "").upper() or x[0], file.text
    )
    # NetworkX refuses parallel edges unless the file announces them, as only its own files do.
    text = re.sub(r"(?m)^\s*multigraph\s+[01]\s*$", "", text)
    with file.blaming("GML"):
        graph = nx.parse_gml(re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text, count=1), None)
    links = list(graph.edges(keys=True, data=True))
    edges = [Edge(0, str(u), str(v), not graph.is_directed(), str(key)) for u, v, key, _ in links]
    found = from_networkx(graph, edges, [data for *_, data in links])
    columns = found.edge_columns
    if "value" in columns and all(x and is_number(x) for x in columns["value"]):
        columns.setdefault("weight", columns.pop("value"))  # the older word for it
    return graph_contents(file, found, options)
