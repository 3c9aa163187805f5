"""The one door through which users' graphs reach the algorithms."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..multiplex import Multiplex
from .layered import layered


def as_multiplex(graphs: Any, *, layer: Hashable = "layer", weight: Hashable = None) -> Multiplex:
    """Check graphs and convert them to one node order and a symmetric matrix per layer.

    Nodes are matched by identity: the NetworkX node, the igraph ``name`` (else ``id``, else the
    index) or the matrix row. Direction, loops and repeats within a layer are folded away.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        A list or a ``{layer name: graph}`` mapping of NetworkX graphs, igraph graphs or
        matrices; an (L, n, n) array; one NetworkX or igraph graph whose edges carry a layer
        attribute; or an edge table with ``source``, ``target`` and layer columns.
    layer : hashable, default "layer"
        The edge attribute or column that names the layer, for one graph or a table.
    weight : hashable, True or None, default None
        The edge attribute that holds weights; True for matrices and a `Multiplex`. None uses
        only the presence of edges. The weights of a repeated pair add up.

    Returns
    -------
    Multiplex

    Raises
    ------
    TypeError, ValueError
        If the input is not a network; the message names the layer, node or edge.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graph = nx.MultiGraph([("a", "b", {"layer": "work"}), ("a", "b", {"layer": "lunch"})])
    >>> nxm.as_multiplex(graph).layers
    ('work', 'lunch')
    """
    source = layered(graphs, layer)
    adjacency = source.adjacency(weight_attribute(weight))
    check_has_edges(sum(matrix.nnz for matrix in adjacency))
    attributes = graphs.node_attributes if isinstance(graphs, Multiplex) else {}
    return Multiplex(source.nodes, source.layers, adjacency, attributes, source.ordered)


def with_unused_weights(graphs: Any, layer: Hashable, weight: Hashable) -> Multiplex | None:
    """Return the network with its weights, if it has some that a call with ``weight`` ignores."""
    if weight_attribute(weight) is not None:
        return None
    try:
        network = as_multiplex(graphs, layer=layer, weight=True)
    except (TypeError, ValueError):  # there are none, or only the workers can load the layers
        return None
    return network if any(m.nnz and np.ptp(m.data) > 0 for m in network.adjacency) else None


def weight_attribute(weight: Hashable) -> Hashable:
    """Return the edge attribute that ``weight=`` stands for, or None."""
    if isinstance(weight, bool | np.bool_):
        return "weight" if weight else None
    if not isinstance(weight, Hashable):
        raise TypeError(f"weight must name an edge attribute, not be a {type(weight).__name__}")
    return weight


def check_has_edges(count: int) -> None:
    if count == 0:
        raise ValueError("the network has no edges (loops and zero weights do not count)")
