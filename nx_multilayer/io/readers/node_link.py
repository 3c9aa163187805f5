"""Node-link JSON, as NetworkX, D3 and Cytoscape write it, and lists of edge records.

NetworkX's own reader would keep only the last of a pair's edges in different layers, unless the
file calls itself a multigraph.
"""

from __future__ import annotations

import json
from typing import Any

from ...edges.columns import find
from ...edges.origin import shown
from ..contents import Contents, Options
from ..files import TextFile
from .attributed import AttributedGraph, Edge, edge_texts, flat_columns, graph_contents

_EXPECTED = (
    "expected node-link JSON, with a list of 'links' or 'edges' that have a source and a target: "
    "load other JSON with NetworkX or pandas"
)


def read_node_link(file: TextFile, options: Options) -> Contents:
    with file.blaming("JSON"):
        document = json.loads(file.text)
    if not isinstance(document, dict):
        document = {"elements": document}
    is_mutual = not document.get("directed", "elements" in document)
    if isinstance(elements := document.get("elements"), list):  # its nodes are those without ends
        records = _records(file, elements)
        has_nodes = any("source" in record for record in records) and "data" in elements[0]
        nodes = [x for x in records if has_nodes and "source" not in x]
        document = {"nodes": nodes, "edges": [x for x in records if not has_nodes or "source" in x]}
    elif isinstance(elements, dict):
        document = elements
    nodes = _records(file, document.get("nodes", []))
    links = _records(file, document.get("links", document.get("edges")))
    ends = _end_names(file, links)

    # Older D3 files and those of NetworkX 1 link the nodes by their places, and may have no ids.
    has_ids = all("id" in node for node in nodes)
    places = [link.get(end) for link in links for end in ends]
    by_place = all(type(x) is int and 0 <= x < len(nodes) for x in places)
    by_place = by_place and not any(_text(node.get("id")).isdigit() for node in nodes)
    key = "id" if has_ids else "name"
    is_numbered = by_place and not has_ids
    ids = [str(i) if is_numbered else _text(node.pop(key, None)) for i, node in enumerate(nodes)]
    if "" in ids or len(set(ids)) < len(ids):
        raise file.error(None, "every node needs an id of its own")

    edges = []
    for link in links:
        source, target = (ids[link.pop(x)] if by_place else _text(link.pop(x, None)) for x in ends)
        own_key = "" if "key" in options.names else _text(link.pop("key", None))
        edges.append(Edge(0, source, target, is_mutual, own_key))
    undeclared = dict.fromkeys(x for edge in edges for x in (edge.source, edge.target) if x)
    if ids and (strangers := undeclared.keys() - set(ids)):
        file.warn(None, f"a link has the end {shown(min(strangers))}, which is not among the nodes")
    ids = list(dict.fromkeys([*ids, *undeclared]))
    node_columns = flat_columns(file, nodes + [{}] * (len(ids) - len(nodes)))
    is_numbered = is_numbered or any("SUID" in node for node in nodes)
    graph = AttributedGraph(ids, node_columns, edges, edge_texts(file, links, options), is_numbered)
    return graph_contents(file, graph, options)


def _end_names(file: TextFile, links: list[dict[str, Any]]) -> list[str]:
    names = list(dict.fromkeys(name for link in links for name in link))
    with file.locating():
        places = [find(names, end, end if end in names else None) for end in ("source", "target")]
    if links and None in places:
        raise file.error(None, _EXPECTED)
    return [names[place] for place in places if place is not None]


def _records(file: TextFile, value: Any) -> list[dict[str, Any]]:
    """Cytoscape keeps each record's fields under ``data``."""
    if not isinstance(value, list) or not all(isinstance(record, dict) for record in value):
        raise file.error(None, _EXPECTED)
    return [x["data"] if isinstance(x.get("data"), dict) else x for x in value]


def _text(value: Any) -> str:
    """D3 puts the whole node in the place of an end, and NetworkX writes a tuple as a list."""
    if isinstance(value, dict):
        value = value.get("id")
    return "" if value is None else str(tuple(value) if isinstance(value, list) else value)
