"""The network as the algorithms see it: one node order and a matrix per layer."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp

if TYPE_CHECKING:
    import igraph as ig
    import networkx as nx


class WindowAndRelation(NamedTuple):
    """The name of a layer that ``time=`` makes. It equals the plain pair."""

    window: Hashable
    relation: Hashable

    def __repr__(self) -> str:
        return repr(tuple(self))


@dataclass(frozen=True, eq=False, repr=False)
class Multiplex:
    """Layers on a shared set of nodes. Immutable.

    Get one from `as_multiplex` or `read_multiplex`, which check the input.

    Attributes
    ----------
    nodes : tuple
        The nodes, in the order of the matrix rows.
    layers : tuple
        The layer names.
    adjacency : tuple of scipy.sparse.csr_array
        One (n, n) matrix per layer, without loops. Entries are weights, or 1, or signs.
    node_attributes : mapping
        ``{attribute: {node: value}}``, as read from files.
    ordered : bool
        True when the layers came in an order of their own, such as a list's. False when they
        are the values of an edge attribute, which ``coupling="temporal"`` has to sort.
    directed : bool
        Whether an entry is an edge from its row to its column. If not, the matrices are symmetric.
    groups : mapping or None
        After ``time=``: the layers of each window, in order, to be passed on as ``groups=``.
    notes : tuple of str
        How the input was taken, and what of it was not used.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> network = nxm.as_multiplex({"work": nx.path_graph("abc"), "lunch": nx.path_graph("cd")})
    >>> network
    <Multiplex: 4 nodes, 2 layers, 3 edges>
    >>> network.nodes
    ('a', 'b', 'c', 'd')
    """

    nodes: tuple[Hashable, ...]
    layers: tuple[Hashable, ...]
    adjacency: tuple[sp.csr_array, ...]
    node_attributes: Mapping[str, Mapping[Hashable, Any]] = field(default_factory=dict)
    ordered: bool = True
    directed: bool = False
    groups: Mapping[Hashable, list[Hashable]] | None = None
    notes: tuple[str, ...] = ()
    _interlayers: tuple[Hashable, ...] = ()  # those that hold the links between two others
    _is_selected: bool = False  # whether the user has listed them, perhaps in order

    def __post_init__(self) -> None:
        for matrix in self.adjacency:
            for array in matrix.data, matrix.indices, matrix.indptr:
                array.flags.writeable = False
        columns = {name: MappingProxyType(dict(c)) for name, c in self.node_attributes.items()}
        object.__setattr__(self, "node_attributes", MappingProxyType(columns))

    def __reduce__(self) -> tuple[Any, ...]:
        columns = {name: dict(column) for name, column in self.node_attributes.items()}
        fields = self.nodes, self.layers, self.adjacency, columns, self.ordered, self.directed
        return Multiplex, (*fields, self.groups, self.notes, self._interlayers, self._is_selected)

    def __repr__(self) -> str:
        edges = f"{sum(self._edge_counts()):,} {'directed ' * self.directed}edges"
        return f"<Multiplex: {len(self.nodes):,} nodes, {len(self.layers)} layers, {edges}>"

    def select(self, layers: Iterable[Hashable]) -> Multiplex:
        """Return the network of some layers, in the order given, with all the nodes.

        ``coupling="temporal"`` takes that for the order in time, unless it is only the order in
        which the rows of a table happened to come. It then sorts the layers, with a warning.

        Parameters
        ----------
        layers : list of layer names

        Examples
        --------
        >>> import nx_multilayer as nxm
        >>> nxm.as_multiplex(nxm.datasets.office()).select(["sport", "work"]).layers
        ('sport', 'work')
        """
        rows = layer_positions(self.layers, layers)
        if len(set(rows)) < len(rows):
            raise ValueError("layers must name each layer only once")
        names = dict.fromkeys(self.layers[row] for row in rows)
        groups = None
        if self.groups is not None:
            kept = ((key, [x for x in own if x in names]) for key, own in self.groups.items())
            groups = {key: own for key, own in kept if own}
        adjacency = tuple(self.adjacency[row] for row in rows)
        ordered = self.ordered or rows != sorted(rows)
        return replace(
            self,
            layers=tuple(names),
            adjacency=adjacency,
            ordered=ordered,
            groups=groups,
            _is_selected=True,
        )

    def to_networkx(self, layer: Hashable = None) -> nx.Graph:
        """Return a NetworkX graph of all the nodes, whose edges carry ``layer`` and ``weight``.

        Parameters
        ----------
        layer : hashable, optional
            The one layer to return, as a Graph or DiGraph. By default all are returned together, as
            a MultiGraph or MultiDiGraph.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> network = nxm.as_multiplex({"work": nx.path_graph("ab"), "lunch": nx.path_graph("bc")})
        >>> list(network.to_networkx("work").edges(data=True))
        [('a', 'b', {'layer': 'work', 'weight': 1.0})]
        """
        import networkx as nx

        kinds = (nx.MultiGraph, nx.MultiDiGraph) if layer is None else (nx.Graph, nx.DiGraph)
        graph = kinds[self.directed]()
        graph.add_nodes_from(self.nodes)
        for name, column in self.node_attributes.items():
            nx.set_node_attributes(graph, dict(column), name)
        for i, j, home, weight in self._edges(layer):
            graph.add_edge(self.nodes[i], self.nodes[j], layer=home, weight=weight)
        return graph

    def to_igraph(self, layer: Hashable = None) -> ig.Graph:
        """Return an igraph graph with vertex ``name``, and edge ``layer`` and ``weight``.

        Parameters
        ----------
        layer : hashable, optional
            The one layer to return. By default all are returned together.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> graph = nxm.as_multiplex({"work": nx.path_graph("ab")}).to_igraph()
        >>> graph.vs["name"], graph.es["layer"]
        (['a', 'b'], ['work'])
        """
        import igraph as ig

        edges = list(self._edges(layer))
        graph = ig.Graph(len(self.nodes), [edge[:2] for edge in edges], self.directed)
        for name, column in self.node_attributes.items():
            # igraph identifies vertices by "name", so an attribute called that steps aside.
            key = "name_original" if name == "name" else name
            graph.vs[key] = [column.get(node) for node in self.nodes]
        graph.vs["name"] = list(self.nodes)
        graph.es["layer"] = [edge[2] for edge in edges]
        graph.es["weight"] = [edge[3] for edge in edges]
        return graph

    def _edge_counts(self) -> list[int]:
        return [matrix.nnz if self.directed else matrix.nnz // 2 for matrix in self.adjacency]

    def _edges(self, layer: Hashable) -> Iterator[tuple[int, int, Hashable, float]]:
        network = self if layer is None else self.select([layer])
        for name, matrix in zip(network.layers, network.adjacency, strict=True):
            entries = matrix.tocoo() if self.directed else sp.triu(matrix, format="coo")
            columns = entries.row.tolist(), entries.col.tolist(), entries.data.tolist()
            for i, j, weight in zip(*columns, strict=True):
                yield i, j, name, weight


def layer_position(layers: tuple[Hashable, ...], layer: Hashable) -> int:
    """Return where a named layer stands, or say which names exist."""
    if layer not in layers:
        known = ", ".join(map(repr, layers[:10])) + (", ..." if len(layers) > 10 else "")
        raise ValueError(f"there is no layer {layer!r}; the layers are {known}")
    return layers.index(layer)


def layer_positions(layers: tuple[Hashable, ...], names: Iterable[Hashable]) -> list[int]:
    """Return where each of the layers that a user listed stands."""
    if isinstance(names, str) or not isinstance(names, Iterable) or not (listed := list(names)):
        raise ValueError(f"layers must be a list of layer names, not {names!r}")
    rows = {layer: row for row, layer in enumerate(layers)}
    return [rows[name] if name in rows else layer_position(layers, name) for name in listed]


def simple_layers(
    layer: np.ndarray,
    ends: np.ndarray,
    weights: np.ndarray,
    count: int,
    n: int,
    weighted: bool,
    mutual: np.ndarray | bool = True,
) -> tuple[sp.csr_array, ...]:
    """Return a matrix per layer, without loops or repeats.

    ``layer`` numbers each edge's layer, ``ends`` has shape (2, edges), and ``mutual`` tells which
    edges run both ways. The weights of a repeated pair add up; unless ``weighted``, only the sign
    is then kept. A weight of 0 is no edge.
    """
    forth = (ends[0] != ends[1]) & (weights != 0)
    back = forth & mutual
    index: Any = np.int32 if count * (n + 1) < 2**31 else np.int64
    source, target = ends.astype(index, copy=False)
    first_row = layer.astype(index) * index(n + 1)
    # One tall matrix for all layers: building hundreds of small ones apart is many times slower.
    # An empty row after each layer lets all keep their part of its row starts, and not a copy.
    rows = np.concatenate([(first_row + source)[forth], (first_row + target)[back]])
    columns = np.concatenate([target[forth], source[back]])
    values = np.concatenate([weights[forth], weights[back]])
    tall = sp.csr_array((values, (rows, columns)), shape=(count * (n + 1), n))
    if not tall.data.all():
        tall.eliminate_zeros()
    if not weighted:
        np.sign(tall.data, out=tall.data)
    elif not np.isfinite(tall.data).all():
        raise ValueError("the weights of a repeated edge add up to infinity: scale them down")
    # Filling in copies of an empty matrix skips the constructor's checks, which would take longer.
    empty = sp.csr_array((n, n))
    matrices = [copy(empty) for _ in range(count)]
    for number, matrix in enumerate(matrices):
        starts = tall.indptr[number * (n + 1) : (number + 1) * (n + 1)]
        own = slice(starts[0], starts[-1])
        matrix.data = tall.data[own]
        matrix.indices = tall.indices[own]
        matrix.indptr = starts
        matrix.indptr -= starts[0]
    return tuple(matrices)
