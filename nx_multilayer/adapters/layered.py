"""Every form of ``graphs``, as views of the user's graphs and the layers within them."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..edges.layers import Layers, split_into_layers
from ..edges.roles import LayerChoice, Roles
from ..edges.simplify import EdgeOptions, simplify
from ..edges.table import EdgeTable
from ..edges.times import Timing
from ..multiplex import Multiplex
from ..nodes import labels_serve
from ..runtime.arguments import is_instance, naming_layer
from .attribute_roles import as_layers, as_one_layer, is_plain, with_values
from .edge_index import as_matrices
from .igraph_view import IgraphView
from .matrix_forms import unstacked
from .matrix_view import MatrixView, is_matrix
from .networkx_view import NetworkxView
from .variables import variable_layers
from .view import GraphView


class Part(NamedTuple):
    """One of the user's graphs, with one layer or several."""

    view: GraphView
    roles: Roles  # of its edge attributes
    edges: EdgeTable  # those that are in a layer. A matrix lists none, as that would take long
    positions: np.ndarray  # of its nodes among all nodes
    layer: Hashable  # None if its attributes name the layers


@dataclass(frozen=True)
class LayeredGraphs:
    parts: list[Part]
    split: Layers
    ordered: bool

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return self.split.nodes

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return self.split.names

    @property
    def from_attribute(self) -> bool:
        return self.parts[0].layer is None

    def adjacency(self, edge_options: EdgeOptions | None) -> tuple[sp.csr_array, ...]:
        """Return each layer's matrix. With None it has a 1 for each linked pair, of any weight."""
        merged: tuple[sp.csr_array, ...] = ()
        if not all(isinstance(part.view, MatrixView) for part in self.parts):
            tables = [_with_values(part, edge_options) for part in self.parts]
            merged = simplify(replace(self.split, tables=tables), edge_options or EdgeOptions())
        if self.from_attribute:
            return merged
        return tuple(
            _of_matrix(part, part.view, edge_options, len(self.nodes))
            if isinstance(part.view, MatrixView)
            else merged[number]
            for number, part in enumerate(self.parts)
        )


def _with_values(part: Part, edge_options: EdgeOptions | None) -> EdgeTable:
    if edge_options is None:
        return replace(part.edges, weight=None)
    if isinstance(part.view, MatrixView):
        return part.edges
    with naming_layer(part.layer):
        return with_values(part.view, part.edges, edge_options)


def _of_matrix(
    part: Part, view: MatrixView, edge_options: EdgeOptions | None, n: int
) -> sp.csr_array:
    with naming_layer(part.layer):
        if edge_options is not None and edge_options.weight not in (None, "weight"):
            raise ValueError(f"a matrix has no attribute {edge_options.weight!r}: pass weight=True")
        return renumbered(view.adjacency(edge_options), part.positions, n)


def layered(graphs: Any, layer: LayerChoice, timing: Timing | None = None) -> LayeredGraphs:
    """Work out which form ``graphs`` has, and find its nodes and layers."""
    timing = timing or Timing()
    if isinstance(graphs, str | bytes | os.PathLike):
        raise TypeError(f"{graphs!r} is a path, not graphs: load it with read_multiplex")
    if isinstance(graphs, np.ndarray) and (graphs.ndim == 3 or graphs.dtype == object):
        # Cells are counted as MATLAB does.
        graphs = unstacked(graphs) if graphs.ndim == 3 else list(graphs.ravel("A"))
    if sp.issparse(graphs) and graphs.ndim == 3:
        raise ValueError("a sparse stack is not read: pass a list of sparse matrices")
    if is_instance(graphs, "pandas", "Series"):
        graphs = graphs.to_dict() if graphs.index.is_unique else list(graphs)
    view = None if is_matrix(graphs) else view_of(graphs, _labels_serve([graphs]))
    if is_matrix(graphs) or isinstance(view, MatrixView):
        raise ValueError(
            f"an array of shape {graphs.shape} is not a set of layers: pass a list of "
            "matrices, [matrix] for a single layer, or an array of shape (layers, n, n)"
        )
    if view is not None and layer == "layer" and not timing.is_given and is_plain(view):
        return _from_graphs([view])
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


def view_of(graph: Any, by_label: bool) -> GraphView | None:
    """Return the view that suits one graph, matrix or table, or None if it is none of them."""
    if isinstance(graph, GraphView):
        return graph
    if is_matrix(graph):
        return MatrixView(graph)
    if is_instance(graph, "networkx", "Graph"):
        return NetworkxView(graph)
    if is_instance(graph, "igraph", "Graph"):
        return IgraphView(graph, by_label)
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


def _labels_serve(graphs: Iterable[Any]) -> bool:
    return labels_serve(graph for graph in graphs if is_instance(graph, "igraph", "Graph"))


def _holds_variables(graphs: Any) -> bool:
    """Recognise what ``scipy.io.loadmat`` and ``numpy.load`` return."""
    matlab = isinstance(graphs, dict) and "__header__" in graphs
    return matlab or isinstance(graphs, np.lib.npyio.NpzFile)


def _from_multiplex(network: Multiplex) -> LayeredGraphs:
    views: dict[Hashable, GraphView] = {}
    for name, matrix in zip(network.layers, network.adjacency, strict=True):
        attributes = None if views else network.node_attributes
        views[name] = MatrixView(matrix, network.nodes, attributes, network.directed)
    return replace(_from_views(views), ordered=network.ordered)


def _from_graphs(graphs: Mapping[Hashable, Any] | list[Any]) -> LayeredGraphs:
    if not graphs:
        raise ValueError("there are no layers: pass at least one graph")
    members = as_matrices(list(graphs.values() if isinstance(graphs, Mapping) else graphs))
    by_label = _labels_serve(members)
    views = []
    for name, graph in zip(layer_names(graphs, []), members, strict=True):
        with naming_layer(name):
            if (view := view_of(graph, by_label)) is None:
                hint = "; load files with read_multiplex" * isinstance(graph, str | os.PathLike)
                raise TypeError(
                    "expected a NetworkX graph, an igraph graph or a matrix, "
                    f"not {type(graph).__name__}{hint}"
                )
            views.append(view)
    named = dict(zip(layer_names(graphs, [view.name for view in views]), views, strict=True))
    matrices = {name: view for name, view in named.items() if isinstance(view, MatrixView)}
    check_equal_sizes({x: len(v.nodes) for x, v in matrices.items() if isinstance(v.nodes, range)})
    return _from_views(named)


def _from_views(views: Mapping[Hashable, GraphView]) -> LayeredGraphs:
    tables, roles = zip(*(as_one_layer(view, name) for name, view in views.items()), strict=True)
    # The user has built each of these layers, so their number needs no limit.
    split = split_into_layers(tables, Timing(), is_limited=False)
    parts = map(Part, views.values(), roles, split.tables, split.positions, views)
    return LayeredGraphs(list(parts), split, ordered=True)


def _from_attribute(view: GraphView, layer: LayerChoice, timing: Timing) -> LayeredGraphs:
    table, roles = as_layers(view, layer, timing)
    split = split_into_layers([table], timing)
    part = Part(view, roles, split.tables[0], split.positions[0], None)
    return LayeredGraphs([part], split, ordered=table.ordered or timing.is_given)
