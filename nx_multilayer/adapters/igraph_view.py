"""igraph graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from .identity import are_made_up, are_names
from .view import Column, GraphView

if TYPE_CHECKING:
    import igraph as ig


class IgraphView(GraphView):
    def __init__(self, graph: ig.Graph) -> None:
        self._graph = graph
        self.nodes = vertex_names(graph)
        self.name = graph["name"] or None if "name" in graph.attributes() else None
        self.directed = graph.is_directed()

    @cached_property
    def ends(self) -> np.ndarray:
        return np.fromiter(chain.from_iterable(self._graph.get_edgelist()), int).reshape(-1, 2).T

    def edge_attributes(self) -> list[Hashable]:
        return self._graph.es.attributes()

    def edge_values(self, name: Hashable) -> Column:
        if name not in self.edge_attributes():
            return [None] * self._graph.ecount()
        return self._graph.es[name]

    def node_columns(self) -> dict[Hashable, Column]:
        identity = _identity_attribute(self._graph)
        vertices = self._graph.vs
        return {name: vertices[name] for name in vertices.attributes() if name != identity}

    def shown_names(self, attribute: str, count: int) -> dict[Hashable, Any]:
        vertices = self._graph.vs[:count]
        values = vertices[attribute] if attribute in vertices.attributes() else []
        return dict(zip(self.nodes, values, strict=False))

    def attribute_stores(self) -> set[int]:
        return {id(self._graph)}

    def set_node_values(self, name: str, values: list[Any]) -> None:
        self._graph.vs[name] = values


def vertex_names(graph: ig.Graph) -> Sequence[Hashable]:
    """Return what identifies each vertex across graphs."""
    attribute = _identity_attribute(graph)
    if attribute is None:
        return range(graph.vcount())
    names = graph.vs[attribute]
    for index, name in enumerate(names):
        if name is None or name != name or not isinstance(name, Hashable):
            raise ValueError(
                f"vertex {index} has the {attribute} {name!r}: give every vertex a {attribute}"
            )
    if len(set(names)) < len(names):
        name, count = Counter(names).most_common(1)[0]
        raise ValueError(
            f"{count} vertices have the duplicate {attribute} {name!r}: "
            f"vertices are matched by {attribute}, so make each one unique"
        )
    return names


def _identity_attribute(graph: ig.Graph) -> str | None:
    vertices, present = graph.vs, graph.vs.attributes()
    # Graph.from_networkx keeps the original nodes in "_nx_name".
    found = next((name for name in ("name", "_nx_name", "id") if name in present), None)
    # Read_GML and Read_GraphML put a file's own numbering in "id".
    if found == "id" and "label" in present and are_names(vertices["label"]):
        ids = vertices["id"]
        if all(type(x) is float for x in ids) or are_made_up(map(str, ids)):
            return "label"
    return found
