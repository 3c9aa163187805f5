"""igraph graphs."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ..edges.table import EdgeTable
from ..nodes import identity_attribute, vertex_names
from .view import Column, GraphView, among

if TYPE_CHECKING:
    import igraph as ig


class IgraphView(GraphView):
    def __init__(self, graph: ig.Graph) -> None:
        self._graph = graph
        self.nodes = vertex_names(graph)
        self.name = graph["name"] or None if "name" in graph.attributes() else None
        self.directed = graph.is_directed()

    def edges(self, layer: Hashable) -> EdgeTable:
        ends = np.fromiter(chain.from_iterable(self._graph.get_edgelist()), int).reshape(-1, 2).T
        return among(self.nodes, ends, layer, self.directed)

    def edge_attributes(self) -> list[Hashable]:
        return self._graph.es.attributes()

    def edge_values(self, name: Hashable) -> Column:
        if name not in self.edge_attributes():
            return [None] * self._graph.ecount()
        return self._graph.es[name]

    def node_columns(self) -> dict[Hashable, Column]:
        identity = identity_attribute(self._graph)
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
