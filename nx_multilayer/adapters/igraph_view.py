"""igraph graphs."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ..edges.coded import is_missing
from ..edges.table import EdgeTable
from ..nodes import identity_attribute, vertex_names
from .view import Column, GraphView, among

if TYPE_CHECKING:
    import igraph as ig

_KEYS = "_nx_multiedge_key"  # where Graph.from_networkx keeps them


class IgraphView(GraphView):
    def __init__(self, graph: ig.Graph, by_label: bool) -> None:
        self._graph = graph
        self._identity = identity_attribute(graph, by_label)
        self.nodes = vertex_names(graph, by_label)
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
        values = _with_gaps(self._graph.es[name])
        # igraph reads every number as a float, which would make the layer 2019 into 2019.0.
        if name != "weight" and all(type(x) is float and x.is_integer() for x in values):
            return list(map(int, values))
        return values

    def edge_keys(self) -> Column | None:
        return self.edge_values(_KEYS) if _KEYS in self.edge_attributes() else None

    def node_columns(self) -> dict[Hashable, Column]:
        vertices = self._graph.vs
        return {x: _with_gaps(vertices[x]) for x in vertices.attributes() if x != self._identity}

    def shown_names(self, attribute: str, count: int) -> dict[Hashable, Any]:
        vertices = self._graph.vs[:count]
        values = vertices[attribute] if attribute in vertices.attributes() else []
        return dict(zip(self.nodes, values, strict=False))

    def attribute_stores(self) -> set[int]:
        return {id(self._graph)}

    def set_node_values(self, name: str, values: list[Any] | None) -> None:
        if values is not None:
            self._graph.vs[name] = values
        elif name in self._graph.vs.attributes():
            del self._graph.vs[name]


def _with_gaps(values: list[Any]) -> list[Any]:
    """igraph has a value everywhere, and reads a missing one as NaN or as an empty text."""
    return [None if isinstance(x, float | str) and is_missing(x) else x for x in values]
