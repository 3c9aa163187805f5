"""Graphs and tables that have an edge attribute for each layer."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .columns import listed
from .view import Column, GraphView


class WideView(GraphView):
    """Lists a pair once for each chosen attribute in which it has a value: its ``weight`` there."""

    def __init__(self, view: GraphView, names: Sequence[Hashable]) -> None:
        known = view.edge_attributes()
        if not names or len(set(names)) < len(names):
            raise ValueError("layer must list at least one column, and each only once")
        if unknown := [name for name in names if name not in known]:
            others = listed(list(map(str, known)))
            raise ValueError(f"there is no layer column {unknown[0]!r}, only {others}")
        self._view, self._names = view, list(names)
        self.nodes, self.directed = view.nodes, view.directed
        cells = [
            (edge, name, value)
            for name in names
            for edge, value in enumerate(view.edge_values(name))
            if value is not None and value == value and value != 0
        ]
        self._edges = np.array([cell[0] for cell in cells], dtype=int)
        self._layers, self._weights = [cell[1] for cell in cells], [cell[2] for cell in cells]
        if text := next((cell for cell in cells if isinstance(cell[2], str)), None):
            raise ValueError(f"the layer column {text[1]!r} holds {text[2]!r}, not a number")

    @property
    def ends(self) -> np.ndarray:
        return self._view.ends[:, self._edges]

    def mutual(self) -> np.ndarray | bool:
        return np.broadcast_to(self._view.mutual(), self._view.ends.shape[1])[self._edges]

    def edge_attributes(self) -> list[Hashable]:
        return ["weight"]

    def edge_values(self, name: Hashable) -> Column:
        return self._weights if name == "weight" else [None] * len(self._weights)

    def edge_layers(self, name: Hashable) -> Column:
        return self._layers

    def layer_order(self, name: Hashable) -> list[Hashable]:
        return self._names

    def node_columns(self) -> dict[Hashable, Column]:
        return self._view.node_columns()

    def attribute_stores(self) -> set[int]:
        return self._view.attribute_stores()

    def set_node_values(self, name: str, values: list[Any]) -> None:
        self._view.set_node_values(name, values)
