"""GEXF, which NetworkX parses. What it passes over in an edge's own tag is taken from there."""

from __future__ import annotations

import re
from io import BytesIO
from xml.etree import ElementTree

import networkx as nx

from ..contents import Contents, Options
from ..files import XML_ENTITIES, TextFile
from .attributed import Edge, from_networkx, graph_contents

_NAMESPACE = "http://www.gexf.net/1.2draft"  # one that every NetworkX knows
_DIRECTIONS = "directed", "undirected", "mutual"


def read_gexf(file: TextFile, options: Options) -> Contents:
    if "<!ENTITY" in file.text:
        raise file.error(None, XML_ENTITIES)
    with file.blaming("GEXF"):
        document, tags = _simplified(file.text)
        graph = nx.read_gexf(BytesIO(document))
    links = nx.MultiDiGraph(graph).edges(keys=True, data=True)
    edges, rows = [], []
    for u, v, key, data in sorted(links, key=lambda link: int(link[3]["id"])):
        tag = tags[int(data.pop("id"))]
        named = str(key) if key not in (0, tag.pop("number")) else ""
        edges.append(Edge(0, u, v, tag.pop("direction") != "directed", named))
        rows.append(graph.graph.get("edge_default", {}) | tag | data)
    if any("weight" in row for row in rows):
        rows = [{"weight": 1} | row for row in rows]  # the default, which Gephi leaves out
    if any(isinstance(value, list) for row in rows for value in row.values()):
        file.warn(None, "spells and attributes that change over time are not read")
    for data in graph.nodes.values():
        data.update(graph.graph.get("node_default", {}) | data)
    return graph_contents(file, from_networkx(graph, edges, rows), options)


def _simplified(text: str) -> tuple[bytes, list[dict[str, str]]]:
    """Return a document of numbered, directed edges, and what was taken out of each one's tag."""
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text, flags=re.DOTALL))
    own = root.tag.removesuffix("gexf")
    for element in root.iter():
        if element.tag.startswith(own):
            element.tag = f"{{{_NAMESPACE}}}{element.tag.removeprefix(own)}"
    tags: list[dict[str, str]] = []
    for graph in root.findall("{*}graph"):
        default = graph.get("defaultedgetype", "undirected")
        graph.set("defaultedgetype", "directed")
        for edge in graph.iter(f"{{{_NAMESPACE}}}edge"):
            names = "kind", "type", "timestamp", "start", "end"
            tag = {name: edge.attrib.pop(name) for name in names if name in edge.attrib}
            tag["direction"] = tag.pop("type") if tag.get("type") in _DIRECTIONS else default
            edge.set("id", tag.setdefault("number", str(len(tags))))
            tags.append(tag)
    return ElementTree.tostring(root), tags
