"""What the package needs to know of a graph, whichever library holds it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .roles import Table

Column = Sequence[Any] | np.ndarray  # one value per node or edge, None where it is missing


class Coded(NamedTuple):
    """A column as its distinct values, and the place of each row's. An empty cell has -1."""

    codes: np.ndarray
    values: Sequence[Any]
    is_ordered: bool = False


class GraphView(ABC):
    """One graph as columns. A view shares the graph's data and changes it only when asked."""

    nodes: Sequence[Hashable]
    name: Hashable = None
    directed: bool = False
    has_exact_names = True  # unlike a table, in which "Type" may name the layers

    @property
    @abstractmethod
    def ends(self) -> np.ndarray:
        """The edges, as positions in `nodes`, in an array of shape (2, edges)."""

    def mutual(self) -> np.ndarray | bool:
        """Tell which edges run both ways, even where direction is kept."""
        return not self.directed

    @abstractmethod
    def edge_attributes(self) -> list[Hashable]:
        """Return the names of the edge attributes."""

    @abstractmethod
    def edge_values(self, name: Hashable) -> Column:
        """Return one edge attribute, in the order of `ends`."""

    def table(self, names: list[Hashable]) -> Table:
        """Return some edge attributes, to be given their roles."""
        return Table(list(map(str, names)), cache(lambda i: self.edge_values(names[i])))

    def some_edge_attributes(self) -> list[Hashable]:
        """Return those of the first edges, where it would take long to look at all."""
        return self.edge_attributes()

    def weight_attribute(self, name: Hashable) -> Hashable:
        """Return the attribute that the user means by the name of the weights."""
        return name

    def edge_layers(self, name: Hashable) -> Column:
        """Return the layer of each edge, given the attribute that holds it."""
        return self.edge_values(name)

    def layer_order(self, name: Hashable) -> list[Hashable] | None:
        """Return the layers in order, if the attribute that holds them defines one."""
        return None

    def node_columns(self) -> dict[Hashable, Column]:
        """Return every node attribute, in the order of `nodes`."""
        return {}

    def shown_names(self, attribute: str, count: int) -> dict[Hashable, Any]:
        """Return an attribute of the first few nodes."""
        return {}

    def attribute_stores(self) -> set[int]:
        """Return the ids of the objects that `set_node_values` would change."""
        raise TypeError(
            "only NetworkX and igraph graphs can take node attributes; use write_graphml, "
            "result.to_pandas(), or as_multiplex(graphs).to_networkx()"
        )

    def set_node_values(self, name: str, values: list[Any]) -> None:
        """Set one node attribute, from values in the order of `nodes`."""
        raise NotImplementedError

    def describe_edge(self, edge: int) -> str:
        """Name an edge for an error message."""
        source, target = self.ends[:, edge]
        return f"edge ({self.nodes[source]!r}, {self.nodes[target]!r})"
