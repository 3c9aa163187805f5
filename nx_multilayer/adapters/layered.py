"""Every form of ``graphs``, as views of the user's graphs and the layers within them."""

from __future__ import annotations

import os
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..multiplex import Multiplex
from .folding import check_layer_count, checked_weights, fold_layers
from .igraph_view import IgraphView
from .matrix_view import MatrixView
from .networkx_view import NetworkxView
from .view import GraphView


@dataclass(frozen=True)
class Part:
    """One of the user's graphs, with one layer or several."""

    view: GraphView
    positions: np.ndarray  # of the view's nodes among all nodes
    layers: Sequence[Hashable]
    layer_numbers: np.ndarray | None = (
        None  # each edge's position in `layers`, if there are several
    )

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each edge's position in `layers`, and its ends as positions among all nodes."""
        ends = self.positions[self.view.ends]
        return np.zeros(
            ends.shape[1], int
        ) if self.layer_numbers is None else self.layer_numbers, ends


@dataclass(frozen=True)
class LayeredGraphs:
    nodes: tuple[Hashable, ...]
    parts: list[Part]
    from_attribute: bool = False  # one graph, split by an edge attribute
    ordered: bool = True

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return tuple(layer for part in self.parts for layer in part.layers)

    def adjacency(self, weight: Hashable) -> tuple[sp.csr_array, ...]:
        """Return each layer's symmetric matrix, weighted by an edge attribute or by None."""
        return tuple(matrix for part in self.parts for matrix in self._matrices(part, weight))

    def _matrices(self, part: Part, weight: Hashable) -> Sequence[sp.csr_array]:
        view, n, weighted = part.view, len(self.nodes), weight is not None
        with naming_layer(None if self.from_attribute else part.layers[0]):
            if isinstance(view, MatrixView):
                if weight not in (None, "weight"):
                    raise ValueError(f"a matrix has no attribute {weight!r}: pass weight=True")
                if np.array_equal(part.positions, np.arange(n)):
                    return [view.adjacency(weighted)]
            layer, ends = part.edges()

            def describe(edge: int) -> str:
                where = f"layer {part.layers[layer[edge]]!r}: " if self.from_attribute else ""
                return where + view.describe_edge(edge)

            weights = np.ones(len(layer))
            if weighted:
                weights = checked_weights(view.edge_values(weight), weight, describe)
            return fold_layers(layer, ends, weights, len(part.layers), n, weighted)


def layered(graphs: Any, layer: Hashable) -> LayeredGraphs:
    """Work out which form ``graphs`` has, and find its nodes and layers."""
    if isinstance(graphs, Multiplex):
        return _from_multiplex(graphs)
    if isinstance(graphs, str | bytes | os.PathLike):
        raise TypeError(f"{graphs!r} is a path, not graphs: load it with read_multiplex")
    if isinstance(graphs, np.ndarray) and (graphs.ndim == 3 or graphs.dtype == object):
        graphs = list(graphs)
    if _is_matrix(graphs):
        raise ValueError(
            f"an array of shape {graphs.shape} is not a set of layers: pass a list of "
            "matrices, [matrix] for a single layer, or an array of shape (layers, n, n)"
        )
    if (view := _view(graphs)) is not None:
        return _from_attribute(view, layer)
    if isinstance(graphs, Mapping):
        return _from_graphs(graphs)
    if isinstance(graphs, Iterable) and not isinstance(graphs, set | frozenset):
        return _from_graphs(list(graphs))
    raise TypeError(
        "graphs must be a list or mapping of graphs or matrices, one graph with a layer attribute "
        f"on its edges, an edge table or a Multiplex, not {type(graphs).__name__}"
    )


def layer_names(graphs: Mapping | Sequence, own_names: Sequence[Any]) -> Sequence[Hashable]:
    """Return a mapping's keys; for a list the graphs' own names if distinct, else positions."""
    if isinstance(graphs, Mapping):
        if None in graphs:
            raise ValueError("None cannot name a layer: use another key")
        return list(graphs)
    usable = {name for name in own_names if name is not None and isinstance(name, Hashable)}
    return own_names if len(usable) == len(graphs) else range(len(graphs))


def unite(node_lists: Sequence[Sequence[Hashable]]) -> tuple[tuple, list[np.ndarray]]:
    """Return all nodes in order of first appearance, and where each list's nodes stand in them."""
    if all(nodes == node_lists[0] for nodes in node_lists):
        return tuple(node_lists[0]), [np.arange(len(node_lists[0]))] * len(node_lists)
    union = tuple(dict.fromkeys(chain.from_iterable(node_lists)))
    position = {node: i for i, node in enumerate(union)}
    return union, [np.fromiter(map(position.__getitem__, nodes), int) for nodes in node_lists]


@contextmanager
def naming_layer(layer: Hashable) -> Iterator[None]:
    """Put the layer's name in front of the input errors raised within."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if layer is None:
            raise
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"layer {layer!r}: {error}") from None


def check_equal_sizes(sizes: Mapping[Hashable, int]) -> None:
    """Refuse matrices of unequal size: their rows could not be matched."""
    first = next(iter(sizes), None)
    for layer, size in sizes.items():
        if size != sizes[first]:
            raise ValueError(
                f"layer {layer!r} has {size} rows but layer {first!r} has {sizes[first]}: "
                "matrices must have the same shape, with row i the same node in each"
            )


def is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class of a library without importing it: if it is not loaded, this is not one."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) or sp.issparse(value)


def _view(graph: Any) -> GraphView | None:
    if _is_matrix(graph):
        return MatrixView(graph)
    if is_instance(graph, "networkx", "Graph"):
        return NetworkxView(graph)
    if is_instance(graph, "igraph", "Graph"):
        return IgraphView(graph)
    if is_instance(graph, "pandas", "DataFrame"):
        from .pandas_view import PandasView

        return PandasView(graph)
    return None


def _from_multiplex(network: Multiplex) -> LayeredGraphs:
    positions = np.arange(len(network.nodes))
    parts = [
        Part(
            MatrixView(matrix, network.nodes, None if index else network.node_attributes),
            positions,
            [name],
        )
        for index, (name, matrix) in enumerate(zip(network.layers, network.adjacency, strict=True))
    ]
    return LayeredGraphs(network.nodes, parts, ordered=network.ordered)


def _from_graphs(graphs: Mapping[Hashable, Any] | list[Any]) -> LayeredGraphs:
    if not graphs:
        raise ValueError("there are no layers: pass at least one graph")
    members = graphs.values() if isinstance(graphs, Mapping) else graphs
    views = []
    for name, graph in zip(layer_names(graphs, []), members, strict=True):
        with naming_layer(name):
            if (view := _view(graph)) is None:
                hint = "; load files with read_multiplex" * isinstance(graph, str | os.PathLike)
                raise TypeError(
                    "expected a NetworkX graph, an igraph graph or a matrix, "
                    f"not {type(graph).__name__}{hint}"
                )
            views.append(view)
    named = dict(zip(layer_names(graphs, [view.name for view in views]), views, strict=True))
    check_equal_sizes({name: len(v.nodes) for name, v in named.items() if type(v) is MatrixView})
    nodes, positions = unite([view.nodes for view in views])
    parts = [
        Part(view, where, [name])
        for (name, view), where in zip(named.items(), positions, strict=True)
    ]
    return LayeredGraphs(nodes, parts)


def _from_attribute(view: GraphView, attribute: Hashable) -> LayeredGraphs:
    values = view.edge_layers(attribute)
    try:
        found = dict.fromkeys(values)
    except TypeError as error:
        raise TypeError(
            f"the edge attribute {attribute!r} must hold one layer name per edge ({error})"
        ) from None
    if any(map(_is_missing, found)):
        edge = next(i for i, value in enumerate(values) if _is_missing(value))
        raise ValueError(
            f"{view.describe_edge(edge)} has no {attribute!r} attribute: give every edge a layer, "
            "name another attribute with layer=, or pass [graph] for a single layer"
        )
    check_layer_count(len(found), len(view.nodes), len(values))
    order = view.layer_order(attribute)
    names = list(found) if order is None else [name for name in order if name in found]
    number = {name: i for i, name in enumerate(names)}
    numbers = np.fromiter(map(number.__getitem__, values), int)
    plain_names = [name.item() if isinstance(name, np.number | np.str_) else name for name in names]
    part = Part(view, np.arange(len(view.nodes)), plain_names, numbers)
    return LayeredGraphs(tuple(view.nodes), [part], from_attribute=True, ordered=order is not None)


def _is_missing(value: Any) -> bool:
    if value is None or is_instance(value, "pandas.api.typing", "NAType"):
        return True
    return bool(value != value) or (isinstance(value, str) and value == "")
