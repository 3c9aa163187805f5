"""NetworkX graphs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import chain, compress, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..edges.table import EdgeTable
from .view import Column, GraphView, among

if TYPE_CHECKING:
    import networkx as nx

_GLANCE = 1000  # edges


class NetworkxView(GraphView):
    def __init__(self, graph: nx.Graph) -> None:
        self._graph = graph
        self._node_data = graph._node  # a subclass may have made `nodes` a method, as DyNetx has
        self.nodes = list(graph)
        self.name = graph.name if graph.name != "" else None
        self.directed = graph.is_directed()

        # Whole neighbour dicts go through C iterators, several times faster than graph.edges.
        position = {node: i for i, node in enumerate(self.nodes)}
        rows = dict(graph.adjacency())
        # A filtered view's rows are not dicts, and may report the unfiltered length.
        self._neighbours = [
            row if isinstance(row := rows[node], dict) else dict(iter(row.items()))
            for node in self.nodes
        ]
        sources = np.repeat(np.arange(len(position)), [len(row) for row in self._neighbours])
        targets = np.fromiter(
            map(position.__getitem__, chain.from_iterable(self._neighbours)), int, len(sources)
        )
        self._listed_first = (sources <= targets) | self.directed
        self._pairs = np.stack([sources[self._listed_first], targets[self._listed_first]])

    def edges(self, layer: Hashable) -> EdgeTable:
        ends = self._pairs
        if self._graph.is_multigraph():
            ends = np.repeat(ends, [len(edges) for edges in self._pair_data], axis=1)
        return among(self.nodes, ends, layer, self.directed)

    def edge_attributes(self) -> list[Hashable]:
        return list(self._edge_names)

    def some_edge_attributes(self) -> list[Hashable]:
        return _keys(data for *_, data in islice(self._graph.edges(data=True), _GLANCE))

    def edge_values(self, name: Hashable) -> Column:
        return [data.get(name) for data in self._edge_data]

    def edge_keys(self) -> Iterable[Hashable] | None:
        return chain.from_iterable(self._pair_data) if self._graph.is_multigraph() else None

    def node_columns(self) -> dict[Hashable, Column]:
        rows = list(self._node_data.values())
        return {name: [row.get(name) for row in rows] for name in _keys(rows)}

    def shown_names(self, attribute: str, count: int) -> dict[Hashable, Any]:
        return {node: self._node_data[node].get(attribute) for node in self.nodes[:count]}

    def attribute_stores(self) -> set[int]:
        return set(map(id, self._node_data.values()))

    def set_node_values(self, name: str, values: list[Any] | None) -> None:
        for place, row in enumerate(map(self._node_data.__getitem__, self.nodes)):
            if values is None:
                row.pop(name, None)
            else:
                row[name] = values[place]

    @cached_property
    def _pair_data(self) -> list[Any]:
        """For each linked pair its attributes or, in a multigraph, its edges by key."""
        everything = chain.from_iterable(row.values() for row in self._neighbours)
        return list(compress(everything, self._listed_first.tolist()))

    @cached_property
    def _edge_names(self) -> list[Hashable]:
        return _keys(self._edge_data)

    @cached_property
    def _edge_data(self) -> list[dict[Hashable, Any]]:
        if not self._graph.is_multigraph():
            return self._pair_data
        return [data for edges in self._pair_data for data in edges.values()]


def _keys(rows: Iterable[dict[Hashable, Any]]) -> list[Hashable]:
    return list(dict.fromkeys(chain.from_iterable(rows)))
