"""Every form of ``graphs``, as views of the user's graphs and the layers within them."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..multiplex import Multiplex, fold_layers
from ..nodes import unite
from ..runtime.arguments import is_instance, naming_layer
from ..runtime.notes import note
from .columns import find
from .derived_views import WideView
from .folding import Folding, checked_weights, with_signs
from .igraph_view import IgraphView
from .matrix_forms import unstacked
from .matrix_view import MatrixView, is_matrix
from .networkx_view import NetworkxView
from .roles import Roles, sign_of
from .splitting import LayerChoice, Timing, split
from .variables import variable_layers
from .view import Column, GraphView


@dataclass(frozen=True)
class Part:
    """One of the user's graphs, with one layer or several."""

    view: GraphView
    positions: np.ndarray  # of the view's nodes among all nodes
    layers: Sequence[Hashable]
    numbers: np.ndarray | None = None  # each edge's position in `layers`, if there are several

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each edge's position in `layers`, and its ends as positions among all nodes."""
        ends = self.positions[self.view.ends]
        return (np.zeros(ends.shape[1], int) if self.numbers is None else self.numbers), ends


@dataclass(frozen=True)
class LayeredGraphs:
    nodes: tuple[Hashable, ...]
    parts: list[Part]
    whole: tuple[GraphView, Roles] | None = None  # the one graph that its attributes split
    ordered: bool = True
    groups: Mapping[Hashable, list[Hashable]] | None = None

    @property
    def from_attribute(self) -> bool:
        return self.whole is not None

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return tuple(layer for part in self.parts for layer in part.layers)

    def adjacency(self, folding: Folding | None) -> tuple[sp.csr_array, ...]:
        """Return each layer's matrix. With None it has a 1 for each linked pair, of any weight."""
        return tuple(matrix for part in self.parts for matrix in self._matrices(part, folding))

    def _matrices(self, part: Part, folding: Folding | None) -> Sequence[sp.csr_array]:
        view, n, (weight, signed, directed) = part.view, len(self.nodes), folding or Folding()
        with naming_layer(None if self.from_attribute else part.layers[0]):
            if isinstance(view, MatrixView):
                if weight not in (None, "weight"):
                    raise ValueError(f"a matrix has no attribute {weight!r}: pass weight=True")
                return [renumbered(view.adjacency(folding), part.positions, n)]
            layer, ends = part.edges()

            def describe(edge: int) -> str:
                where = f"layer {part.layers[layer[edge]]!r}: " if self.from_attribute else ""
                return where + view.describe_edge(edge)

            weights, weighted = np.ones(len(layer)), weight is not None
            if folding and (weighted or signed or isinstance(view, WideView)):
                attribute, signs = view.weight_attribute(folding.attribute), None
                if signed and (name := sign_attribute(view)) not in (None, attribute):
                    signs = _signs(view.edge_values(name), describe)
                values = view.edge_values(attribute)
                if signs is None or any(value is not None for value in values):
                    values = values if weighted else self._positive_by_default(values, layer)
                    weights = checked_weights(values, folding, describe)
                weights = weights if signs is None else with_signs(weights, signs)
            mutual = view.mutual() if directed else True
            return fold_layers(layer, ends, weights, len(part.layers), n, weighted, mutual)

    @cached_property
    def _has_signs(self) -> bool:
        views = [part.view for part in self.parts]
        return any(
            x.weight_attribute("weight") in x.edge_attributes() or sign_attribute(x) for x in views
        )

    def _positive_by_default(self, values: Column, layer: np.ndarray) -> Column:
        """Give the edges of a layer without any signs a 1, if another layer has signs."""
        missing = np.array([value is None for value in values], dtype=bool)
        if not missing.any() or (missing.all() and not self._has_signs):
            return values
        plain = ~np.isin(layer, layer[~missing])
        return [1 if unsigned else value for value, unsigned in zip(values, plain, strict=True)]


def layered(graphs: Any, layer: LayerChoice, timing: Timing | None = None) -> LayeredGraphs:
    """Work out which form ``graphs`` has, and find its nodes and layers."""
    timing = timing or Timing()
    if isinstance(graphs, str | bytes | os.PathLike):
        raise TypeError(f"{graphs!r} is a path, not graphs: load it with read_multiplex")
    if isinstance(graphs, np.ndarray) and (graphs.ndim == 3 or graphs.dtype == object):
        graphs = unstacked(graphs) if graphs.ndim == 3 else list(graphs.ravel())
    view = None if is_matrix(graphs) else view_of(graphs)
    if is_matrix(graphs) or isinstance(view, MatrixView):
        raise ValueError(
            f"an array of shape {graphs.shape} is not a set of layers: pass a list of "
            "matrices, [matrix] for a single layer, or an array of shape (layers, n, n)"
        )
    if view is not None:
        return _from_attribute(view, layer, timing)
    if timing.is_given:
        raise ValueError("time and window are for the columns of one graph or edge table")
    if isinstance(graphs, Multiplex):
        return _from_multiplex(graphs)
    if _holds_variables(graphs):
        chosen = [] if layer == "layer" else layer if isinstance(layer, list) else [layer]
        return _from_graphs(variable_layers(graphs, list(map(str, chosen))))
    if isinstance(graphs, Mapping):
        return _from_graphs(graphs)
    if isinstance(graphs, Iterable) and not isinstance(graphs, set | frozenset):
        return _from_graphs(list(graphs))
    raise TypeError(
        "graphs must be a list or mapping of graphs or matrices, one graph with a layer attribute "
        f"on its edges, a pandas or polars edge table or a Multiplex, not {type(graphs).__name__}"
    )


def view_of(graph: Any) -> GraphView | None:
    """Return the view that suits one graph, matrix or table, or None if it is none of them."""
    if isinstance(graph, GraphView):
        return graph
    if is_matrix(graph):
        return MatrixView(graph)
    if is_instance(graph, "networkx", "Graph"):
        return NetworkxView(graph)
    if is_instance(graph, "igraph", "Graph"):
        return IgraphView(graph)
    polars = any(is_instance(graph, "polars", name) for name in ("DataFrame", "LazyFrame"))
    if polars or is_instance(graph, "pandas", "DataFrame"):
        from .pandas_view import from_polars, table_view

        return table_view(from_polars(graph) if polars else graph)
    return None


def renumbered(matrix: sp.csr_array, positions: np.ndarray, n: int) -> sp.csr_array:
    """Move a matrix's nodes to their positions among all n nodes."""
    if np.array_equal(positions, np.arange(n)):
        return matrix
    edges = matrix.tocoo()
    return sp.csr_array((edges.data, (positions[edges.row], positions[edges.col])), (n, n))


def layer_names(graphs: Mapping | Sequence, own_names: Sequence[Any]) -> Sequence[Hashable]:
    """Return a mapping's keys; for a list the graphs' own names if distinct, else positions."""
    if isinstance(graphs, Mapping):
        if None in graphs:
            raise ValueError("None cannot name a layer: use another key")
        return list(graphs)
    usable = {name for name in own_names if name is not None and isinstance(name, Hashable)}
    return own_names if len(usable) == len(graphs) else range(len(graphs))


def check_equal_sizes(sizes: Mapping[Hashable, int]) -> None:
    """Refuse matrices of unequal size: their rows could not be matched."""
    first = next(iter(sizes), None)
    for layer, size in sizes.items():
        if size != sizes[first]:
            raise ValueError(
                f"layer {layer!r} has {size} rows but layer {first!r} has {sizes[first]}: "
                "matrices must have the same shape, with row i the same node in each"
            )


def sign_attribute(view: GraphView) -> Hashable:
    attributes = view.edge_attributes()
    position = find(list(map(str, attributes)), "sign")
    return None if position is None else attributes[position]


def _signs(values: Column, describe: Callable[[int], str]) -> np.ndarray:
    if None in (signs := list(map(sign_of, values))):
        edge = signs.index(None)
        raise ValueError(f"{describe(edge)} has the sign {values[edge]!r}: write 1 or -1")
    return np.array(signs, float)


def _holds_variables(graphs: Any) -> bool:
    """Recognise what ``scipy.io.loadmat`` and ``numpy.load`` return."""
    matlab = isinstance(graphs, dict) and "__header__" in graphs
    return matlab or isinstance(graphs, np.lib.npyio.NpzFile)


def _from_multiplex(network: Multiplex) -> LayeredGraphs:
    positions = np.arange(len(network.nodes))
    parts = [
        Part(
            MatrixView(
                matrix, network.nodes, None if index else network.node_attributes, network.directed
            ),
            positions,
            [name],
        )
        for index, (name, matrix) in enumerate(zip(network.layers, network.adjacency, strict=True))
    ]
    return LayeredGraphs(network.nodes, parts, None, network.ordered, network.groups)


def _from_graphs(graphs: Mapping[Hashable, Any] | list[Any]) -> LayeredGraphs:
    if not graphs:
        raise ValueError("there are no layers: pass at least one graph")
    members = graphs.values() if isinstance(graphs, Mapping) else graphs
    views = []
    for name, graph in zip(layer_names(graphs, []), members, strict=True):
        with naming_layer(name):
            if (view := view_of(graph)) is None:
                hint = "; load files with read_multiplex" * isinstance(graph, str | os.PathLike)
                raise TypeError(
                    "expected a NetworkX graph, an igraph graph or a matrix, "
                    f"not {type(graph).__name__}{hint}"
                )
            views.append(view)
    named = dict(zip(layer_names(graphs, [view.name for view in views]), views, strict=True))
    matrices = {name: view for name, view in named.items() if isinstance(view, MatrixView)}
    for name, matrix in matrices.items():
        if matrix.absent:
            note(f"layer {name!r}: {matrix.absence}")
    check_equal_sizes({x: len(v.nodes) for x, v in matrices.items() if isinstance(v.nodes, range)})
    nodes, positions = unite([view.nodes for view in views])
    parts = [
        Part(view, where, [name])
        for (name, view), where in zip(named.items(), positions, strict=True)
    ]
    return LayeredGraphs(nodes, parts)


def _from_attribute(view: GraphView, layer: LayerChoice, timing: Timing) -> LayeredGraphs:
    found = split(view, layer, timing)
    part = Part(found.view, np.arange(len(view.nodes)), found.layers, found.numbers)
    return LayeredGraphs(
        tuple(view.nodes), [part], (view, found.roles), found.ordered, found.groups
    )
