"""GraphML, as NetworkX, igraph, graph-tool, Gephi, Cytoscape, yEd, uunet and we write it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ...edges.origin import shown
from ...nodes import are_numbers
from ..contents import Contents, Options
from ..files import XML_ENTITIES, TextFile
from .attributed import AttributedGraph, Edge, graph_contents, typed_value
from .uunet import undo_uunet


@dataclass
class _Element:
    """A graph, key, node or edge. ``data`` maps key ids to text; a key's default is under None."""

    line: int
    xml: dict[str, str]
    data: dict[str | None, str] = field(default_factory=dict)
    drawn_label: str | None = None  # what yEd shows


def read_graphml(file: TextFile, options: Options) -> Contents:
    graphs, keys, nodes, edges = _parse(file)
    ids = [node.xml.get("id", "") for node in nodes]
    seen = set()
    for key, node in zip(ids, nodes, strict=True):
        if not key or key in seen:
            raise file.error(node.line, "this node needs an id of its own")
        seen.add(key)
    node_columns = {
        title: [typed_value(file, node.line, kind, x) for node, x in zip(nodes, texts, strict=True)]
        for title, (kind, texts) in _columns(file, keys, nodes, "node").items()
    }
    if any(node.drawn_label for node in nodes):
        node_columns.setdefault("label", [node.drawn_label for node in nodes])
    edge_columns = {
        title: texts for title, (_, texts) in _columns(file, keys, edges, "edge").items()
    }
    if edges and all("label" in edge.xml for edge in edges):  # where Gephi keeps an edge's kind
        edge_columns.setdefault("kind", [edge.xml["label"] for edge in edges])

    default = str(bool(graphs) and graphs[0].xml.get("edgedefault") != "undirected").lower()
    links = [
        Edge(
            x.line,
            x.xml.get("source", ""),
            x.xml.get("target", ""),
            x.xml.get("directed", default) == "false",
            x.xml.get("id", ""),
        )
        for x in edges
    ]
    key_ids = {key.xml.get("id") for key in keys}
    by_gephi = "edgelabel" in key_ids and are_numbers(ids)
    by_cytoscape = list(map(str, node_columns.get("SUID", ()))) == ids
    graph = AttributedGraph(ids, node_columns, links, edge_columns, by_gephi or by_cytoscape)
    if by_cytoscape:  # its own bookkeeping, which would pass for layers
        for title in "SUID", "selected", "shared name", "shared interaction", "name":
            if title in edge_columns and title not in options.names:
                del edge_columns[title]
                file.note(None, f"not used: Cytoscape's own {title!r}")
    if "e_type" in edge_columns and all(key.startswith("0x") for key in ids):
        undo_uunet(graph, key_ids)
    return graph_contents(file, graph, options)


def _parse(file: TextFile) -> tuple[list[_Element], ...]:
    """Return the graphs, keys, nodes and edges. Expat is used directly, for its line numbers."""
    parser = expat.ParserCreate(encoding="utf-8")
    found: dict[str, list[_Element]] = {"graph": [], "key": [], "node": [], "edge": []}
    stack: list[tuple[str, _Element]] = []
    text: list[str] = []
    document = file.text.lstrip()
    skipped = file.text.count("\n", 0, len(file.text) - len(document))

    def start(name: str, xml: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        element = _Element(parser.CurrentLineNumber + skipped, xml)
        if not stack and tag != "graphml":
            raise file.error(element.line, f"this XML is {shown(tag)}, not GraphML")
        if tag == "hyperedge" or (tag == "graph" and len(stack) == 1 and found["graph"]):
            raise file.error(
                element.line, "hyperedges and several graphs in a file are not supported"
            )
        if tag in found and stack[-1][0] in ("graphml", "graph"):
            found[tag].append(element)
        if stack and stack[-1][0] == "NodeLabel" and stack[-1][1].drawn_label is None:
            stack[-1][1].drawn_label = "".join(text).strip()  # it precedes the label's settings
        stack.append((tag, element))
        text.clear()

    def end(name: str) -> None:
        tag, element = stack.pop()
        if tag in ("data", "default"):
            stack[-1][1].data[element.xml.get("key")] = "".join(text)
        if tag == "NodeLabel" and (nodes := [x for kind, x in stack if kind == "node"]):
            nodes[-1].drawn_label = (
                nodes[-1].drawn_label or element.drawn_label or "".join(text).strip()
            )
        text.clear()

    def refuse_entity(*_: Any) -> None:
        raise file.error(parser.CurrentLineNumber + skipped, XML_ENTITIES)

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(document.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"the XML is malformed ({expat.errors.messages[error.code]})"
        raise file.error(error.lineno + skipped, cause) from None
    return tuple(found.values())


def _columns(
    file: TextFile, keys: list[_Element], elements: list[_Element], domain: str
) -> dict[str, tuple[str, list[str | None]]]:
    """Return ``{attribute: (type, a text or None per element)}``.

    Cytoscape repeats a key's id for nodes and edges, and has declared edges' keys for nodes. So a
    key counts wherever it is used.
    """
    by_id: dict[str | None, _Element] = {}
    for key in keys:
        if key.xml.get("for") == domain or key.xml.get("id") not in by_id:
            by_id[key.xml.get("id")] = key
    for element in elements:
        if unknown := element.data.keys() - by_id.keys():
            raise file.error(element.line, f"the key {shown(str(unknown.pop()))} is not declared")
    columns: dict[str, tuple[str, list[str | None]]] = {}
    for name, key in by_id.items():
        default = key.data.get(None) if key.xml.get("for", "all") in (domain, "all") else None
        texts = [element.data.get(name, default) for element in elements]
        if any(texts) and "yfiles.type" not in key.xml:
            title = key.xml.get("attr.name", name or "")
            kind = key.xml.get("attr.type", "string")
            if title in columns:  # NetworkX declares a column once for each type in it
                other_kind, others = columns[title]
                kind = "string" if {kind, other_kind} & {"string", "boolean"} else "double"
                texts = [b if a is None else a for a, b in zip(texts, others, strict=True)]
            columns[title] = kind, texts
    return columns
