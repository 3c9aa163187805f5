"""GraphML, as NetworkX, igraph, uunet and this package write it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ..columns import find, listed, matches
from ..contents import Contents, Link, Options, from_links
from ..text import TextFile, shown

_MADE_UP_ID = re.compile(r"n\d+|0x[0-9a-f]+")  # igraph's and uunet's
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass
class _Element:
    """A key, node or edge. ``data`` maps key ids to text; a key's default is under None."""

    line: int
    xml: dict[str, str]
    data: dict[str | None, str] = field(default_factory=dict)


def read_graphml(file: TextFile, options: Options) -> Contents:
    keys, nodes, edges = _parse(file)
    node_columns = _columns(file, keys, nodes, "node")
    ids = [node.xml.get("id", "") for node in nodes]
    names = dict(zip(ids, _node_names(ids, node_columns), strict=True))
    first = {key: node for key, node in zip(reversed(ids), reversed(nodes), strict=True) if key}
    for key, node in zip(ids, nodes, strict=True):
        if first.get(key) is not node:
            raise file.error(node.line, "this node needs an id of its own")
    attributes = {
        title: {
            names[key]: _typed(file, node.line, kind, text)
            for key, node, text in zip(ids, nodes, texts, strict=True)
            if text is not None and (kind == "string" or text.strip().lower() not in ("", "nan"))
        }
        for title, (kind, texts) in node_columns.items()
    }

    columns = {title: texts for title, (_, texts) in _columns(file, keys, edges, "edge").items()}
    links = []
    for edge, layers in zip(edges, _layers_and_weights(file, edges, columns, options), strict=True):
        ends = [edge.xml.get(end, "") for end in ("source", "target")]
        if unknown := [end for end in ends if end not in names]:
            raise file.error(edge.line, f"this edge has an undeclared node, {shown(unknown[0])}")
        links += [Link(edge.line, names[ends[0]], names[ends[1]], *pair) for pair in layers]
    return Contents(
        file, from_links(links), list(names.values()), () if links else [file.stem], attributes
    )


def _parse(file: TextFile) -> tuple[list[_Element], ...]:
    """Return the keys, nodes and edges. Expat is used directly, for its line numbers."""
    parser = expat.ParserCreate(encoding="utf-8", namespace_separator=" ")
    found: dict[str, list[_Element]] = {"key": [], "node": [], "edge": []}
    stack: list[tuple[str, _Element]] = []
    text: list[str] = []
    graphs: list[int] = []
    document = file.text.lstrip()
    skipped = file.text.count("\n", 0, len(file.text) - len(document))

    def start(name: str, xml: dict[str, str]) -> None:
        tag, element = name.rpartition(" ")[2], _Element(parser.CurrentLineNumber + skipped, xml)
        if not stack and tag != "graphml":
            raise file.error(element.line, f"this XML is {shown(tag)}, not GraphML")
        if tag == "graph" and len(stack) == 1:
            graphs.append(element.line)
        if tag == "hyperedge" or len(graphs) > 1:
            raise file.error(
                element.line, "hyperedges and several graphs in a file are not supported"
            )
        if tag in found and stack[-1][0] in ("graphml", "graph"):
            found[tag].append(element)
        stack.append((tag, element))
        text.clear()

    def end(name: str) -> None:
        tag, element = stack.pop()
        if tag in ("data", "default"):
            stack[-1][1].data[element.xml.get("key")] = "".join(text)
        text.clear()

    def refuse_entity(*_: Any) -> None:
        cause = "XML entities can expand without bound, so they are refused: remove the DOCTYPE"
        raise file.error(parser.CurrentLineNumber + skipped, cause)

    parser.StartElementHandler, parser.EndElementHandler = start, end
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
    """Return ``{attribute: (type, a text or None per element)}``."""
    known = {key.xml.get("id") for key in keys}
    for element in elements:
        if unknown := element.data.keys() - known:
            raise file.error(element.line, f"the key {shown(str(unknown.pop()))} is not declared")
    columns: dict[str, tuple[str, list[str | None]]] = {}
    for key in keys:
        if key.xml.get("for", "all") in (domain, "all") and "yfiles.type" not in key.xml:
            title, kind = (
                key.xml.get("attr.name", key.xml.get("id", "")),
                key.xml.get("attr.type", "string"),
            )
            texts = [x.data.get(key.xml.get("id"), key.data.get(None)) for x in elements]
            if title in columns:  # NetworkX declares a column once for each type in it
                other_kind, others = columns[title]
                kind = "string" if {kind, other_kind} & {"string", "boolean"} else "double"
                texts = [b if a is None else a for a, b in zip(texts, others, strict=True)]
            columns[title] = kind, texts
    return columns


def _node_names(ids: list[str], columns: dict[str, tuple[str, list[str | None]]]) -> list[str]:
    """Return the nodes' identities, and take the attribute that holds them out of ``columns``."""
    for title in "name", "_nx_name", "id", "label":
        names = [(text or "").strip() for text in columns.get(title, ("", []))[1]]
        usable = all(names) and len(set(names)) == len(ids)
        if (names == ids and title == "name") or (
            usable and names != ids and all(map(_MADE_UP_ID.fullmatch, ids))
        ):
            columns.pop(title, None)
            return names
    return ids


def _layers_and_weights(
    file: TextFile, edges: list[_Element], columns: dict[str, list[str | None]], options: Options
) -> list[list[tuple[str, str]]]:
    """Return each edge's (layer, weight): one pair, or several in a flattened export."""
    titles = list(columns)

    def column(role: str, chosen: str | None) -> list[str] | None:
        index = find(file, None, titles, role, chosen)
        return None if index is None else [(x or "").strip() for x in columns[titles[index]]]

    layers = column("layer", options.layer)
    split = {x.removeprefix("weight_"): c for x, c in columns.items() if x.startswith("weight_")}
    if split and layers:
        flattened = [
            [(name, c[i] or "") for name, c in split.items() if c[i] not in (None, "0.0")]
            for i in range(len(edges))
        ]
        if layers == [", ".join(name for name, _ in pairs).strip() for pairs in flattened]:
            return flattened

    if layers is None:
        # NetworkX writes a MultiGraph's edge keys as ids, and those may be the layers.
        layers = [edge.xml.get("id", "") for edge in edges]
        if not all(layers) or len(set(layers)) == len(layers) or any(map(str.isdigit, layers)):
            others = [x for i, x in enumerate(titles) if i not in matches(titles, "weight")]
            if others and not options.one_layer_each:
                cause = f"edges have no layer attribute: choose among {listed(others)} with layer="
                raise file.error(None, f"{cause}, or set format='single' for a single layer")
            layers = [file.stem] * len(edges)
    if "" in layers:
        raise file.error(edges[layers.index("")].line, "this edge has no layer")
    weights = None if options.weight is False else column("weight", options.weight_name)
    weights = ["" if text.lower() == "nan" else text for text in weights or [""] * len(edges)]
    return [[pair] for pair in zip(layers, weights, strict=True)]


def _typed(file: TextFile, line: int, kind: str, text: str) -> Any:
    try:
        if kind == "boolean":
            return _BOOLEANS[text.strip().lower()]
        return {"int": int, "long": int, "float": float, "double": float}.get(kind, str)(text)
    except (KeyError, ValueError):
        raise file.error(line, f"{shown(text)} is not of the declared type {kind}") from None
