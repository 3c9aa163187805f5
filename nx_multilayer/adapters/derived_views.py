"""Views that list another's edges anew: once for each layer's column, or for each window."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .view import Column, GraphView


class RelistedView(GraphView):
    """Some of a view's edges, each as often as it is listed."""

    def __init__(self, view: GraphView, edges: np.ndarray) -> None:
        self._view, self._edges = view, edges
        self.nodes, self.directed = view.nodes, view.directed

    @property
    def ends(self) -> np.ndarray:
        return self._view.ends[:, self._edges]

    def mutual(self) -> np.ndarray | bool:
        return np.broadcast_to(self._view.mutual(), self._view.ends.shape[1])[self._edges]

    def edge_attributes(self) -> list[Hashable]:
        return self._view.edge_attributes()

    def edge_values(self, name: Hashable) -> Column:
        values = self._view.edge_values(name)
        return [values[edge] for edge in self._edges.tolist()]

    def weight_attribute(self, name: Hashable) -> Hashable:
        return self._view.weight_attribute(name)

    def node_columns(self) -> dict[Hashable, Column]:
        return self._view.node_columns()

    def attribute_stores(self) -> set[int]:
        return self._view.attribute_stores()

    def set_node_values(self, name: str, values: list[Any]) -> None:
        self._view.set_node_values(name, values)


class WideView(RelistedView):
    """Lists a pair once for each layer in whose attribute it has a value: its ``weight`` there."""

    def __init__(self, view: GraphView, attributes: Mapping[Hashable, Hashable]) -> None:
        cells = [
            (edge, layer, value)
            for layer, name in attributes.items()
            for edge, value in enumerate(view.edge_values(name))
            if value is not None and value == value and value != 0
        ]
        super().__init__(view, np.array([cell[0] for cell in cells], dtype=int))
        self.layers, self._weights = [cell[1] for cell in cells], [cell[2] for cell in cells]
        if text := next((cell for cell in cells if isinstance(cell[2], str)), None):
            raise ValueError(f"the layer column {text[1]!r} holds {text[2]!r}, not a number")

    def edge_attributes(self) -> list[Hashable]:
        return ["weight"]

    def weight_attribute(self, name: Hashable) -> Hashable:
        return name

    def edge_values(self, name: Hashable) -> Column:
        return self._weights if name == "weight" else super().edge_values(name)
