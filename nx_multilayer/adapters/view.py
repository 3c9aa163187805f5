"""What the package needs to know of a graph, whichever library holds it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from ..edges.coded import Coded, is_missing
from ..edges.columns import keys_name_layers
from ..edges.origin import InMemory
from ..edges.roles import Table
from ..edges.table import EdgeTable

Column = Sequence[Any] | np.ndarray  # one value per node or edge, None where it is missing


class GraphView(ABC):
    """One graph as columns. A view shares the graph's data and changes it only when asked."""

    name: Hashable = None
    directed: bool = False
    is_frame = False  # whose columns are found as those of a file are

    @abstractmethod
    def edges(self, layer: Hashable) -> EdgeTable:
        """Return the nodes and the edges' ends. ``layer`` names a graph that is one of several."""

    @abstractmethod
    def edge_attributes(self) -> list[Hashable]:
        """Return the names of the edge attributes."""

    @abstractmethod
    def edge_values(self, name: Hashable) -> Column:
        """Return one edge attribute, in the order of `edges`."""

    def table(self, names: list[Hashable]) -> Table:
        """Return some edge attributes, to be given their roles."""
        return Table(list(map(str, names)), cache(lambda i: self.edge_values(names[i])))

    def some_edge_attributes(self) -> list[Hashable]:
        """Return those of the first edges, where it would take long to look at all."""
        return self.edge_attributes()

    def weight_attribute(self, name: Hashable) -> Hashable:
        """Return the attribute that the user means by the name of the weights."""
        return name

    def edge_weights(self, name: Hashable) -> Coded | None:
        """Return None if no edge has any. Weights seldom repeat, so each gets its own code."""
        values = self.edge_values(name)
        is_given = np.fromiter((not is_missing(x) for x in values), bool, len(values))
        return (
            Coded(np.where(is_given, np.arange(len(values)), -1), values)
            if is_given.any()
            else None
        )

    @property
    def is_signed(self) -> bool:
        weights = self.edge_values(self.weight_attribute("weight"))
        return any(isinstance(weight, Real) and float(weight) < 0 for weight in weights)

    def edge_layers(self) -> Column:
        """Return the layer of each edge, where the user has named no attribute for it."""
        layers = self.edge_values("layer")
        if (keys := self.edge_keys()) is None:
            return layers
        pairs = list(zip(layers, keys, strict=True))
        if not keys_name_layers(key for layer, key in pairs if layer is None):
            return layers
        return [key if layer is None else layer for layer, key in pairs]

    def edge_keys(self) -> Iterable[Hashable] | None:
        """Return those of a MultiGraph."""
        return None

    def node_columns(self) -> dict[Hashable, Column]:
        """Return every node attribute, in the order of the nodes."""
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

    def set_node_values(self, name: str, values: list[Any] | None) -> None:
        """Set one node attribute, from values in the order of the nodes. None removes it."""
        raise NotImplementedError


def among(
    nodes: Sequence[Hashable], ends: np.ndarray, layer: Hashable, directed: bool
) -> EdgeTable:
    """Return the table of a graph, given its ends as positions among its nodes: (2, edges)."""
    return EdgeTable(
        origin=InMemory(layer),
        source=Coded(ends[0], nodes),
        target=Coded(ends[1], nodes),
        mutual=not directed,
        nodes=nodes,
        layers=() if layer is None else [layer],
    )
