"""The one door through which users' graphs reach the algorithms."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..edges.times import Timing, Window
from ..multiplex import Multiplex
from ..nodes import are_names, first_mismatch
from ..runtime.notes import keeping_quiet, note, taking_notes
from .attribute_roles import remarks_on
from .layered import LayeredGraphs, layered
from .matrix_view import MatrixView

_COMPARED = 1000  # nodes of each graph, whose names are checked against their ids


def as_multiplex(
    graphs: Any,
    *,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    signed: bool = False,
    directed: bool = False,
    time: Hashable = None,
    window: Window | None = None,
) -> Multiplex:
    """Check graphs and convert them to one node order and a matrix per layer.

    Nodes are matched by identity: the NetworkX node, the igraph ``name``, or a matrix's row or its
    name. An igraph graph without names falls back on the node that ``from_networkx`` recorded, an
    ``id`` that no tool made up, its ``label``, or the index. Loops are dropped, and repeated edges
    merged.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        A list or a ``{layer name: graph}`` mapping of NetworkX graphs, igraph graphs, matrices or
        labelled matrices; an (L, n, n) or (n, n, L) array; what ``scipy.io.loadmat`` returns; one
        NetworkX or igraph graph whose edges carry a layer attribute; or a pandas or polars edge
        table with source, target and layer columns. In place of a matrix, a layer may be an integer
        array of shape (2, edges), such as an ``edge_index``.
    layer : hashable or list, default "layer"
        The edge attribute or column that names the layer, for one graph or a table. A list names
        a column for each layer, which holds the weights there, with 0 or NaN for no edge.
    weight : hashable, True or None, default None
        The edge attribute that holds weights. True means "weight", or the entries of matrices and
        of a `Multiplex`. None uses only the presence of edges. The weights of a repeated pair add
        up, unless the layer lists each edge both ways with one weight.
    signed : bool, default False
        Allow negative weights, and apply a "sign" column. With ``weight=None``, only the signs are
        kept.
    directed : bool, default False
        Keep the direction of the edges. Those of an undirected graph then run both ways.
    time : hashable or False, optional
        A column of times beside that of the layers. There is then a layer ``(time, relation)`` for
        each pair that has edges, and `Multiplex.groups` lists them by time. False confirms that the
        times are not to be used.
    window : number, str or timedelta, optional
        Bin the times into windows, each named by its start. A number is in the unit of the times. A
        duration, such as "15min", "1D", "1W" or "1M", is for dates and for seconds since 1970.
        Without ``time``, a window is one layer, and the times are those in the column that
        ``layer`` names, or else in one such as "time", or else in "layer".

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
    >>> contacts = nx.Graph([("a", "b", {"t": 20}), ("b", "c", {"t": 50}), ("c", "a", {"t": 70})])
    >>> nxm.as_multiplex(contacts, layer="t", window=60).layers
    (0, 60)
    """
    edge_options = EdgeOptions.of(weight, signed, directed)
    with taking_notes() as notes:
        network = borrowed_multiplex(graphs, layer, edge_options, Timing(time, window))
    adjacency = tuple(matrix.copy() for matrix in network.adjacency)
    return replace(network, adjacency=adjacency, notes=tuple(notes))


def borrowed_multiplex(
    graphs: Any, layer: LayerChoice, edge_options: EdgeOptions, timing: Timing | None = None
) -> Multiplex:
    """Return a network that lasts for one call, as it may share the memory of the user's."""
    source = layered(graphs, layer, timing)
    adjacency = source.adjacency(edge_options)
    check_has_edges(sum(matrix.nnz for matrix in adjacency))
    _warn_of_made_up_ids(source)
    if isinstance(graphs, Multiplex):
        for text in graphs.notes:
            note(text)
        return replace(graphs, adjacency=adjacency, directed=edge_options.directed)
    source.split.warn_of_names()
    _account_for_parts(source, edge_options, timing or Timing())
    return Multiplex(
        nodes=source.nodes,
        layers=source.layers,
        adjacency=adjacency,
        ordered=source.ordered,
        directed=edge_options.directed,
        groups=source.split.groups,
        _interlayers=source.split.interlayers,
    )


def with_unused_weights(
    graphs: Any, layer: LayerChoice, edge_options: EdgeOptions
) -> Multiplex | None:
    """Return the network with its weights and signs, if it has some that the options ignore."""
    if edge_options.weighted:
        return None
    try:
        with keeping_quiet():
            source = layered(graphs, layer)
            adjacency = source.adjacency(EdgeOptions("weight", True, edge_options.directed))
    except (TypeError, ValueError):  # there are none, or only the workers can load the layers
        return None
    used = (np.abs(matrix.data) if edge_options.signed else matrix.data for matrix in adjacency)
    if not any(weights.size and (np.ptp(weights) > 0 or weights[0] < 0) for weights in used):
        return None
    return Multiplex(
        source.nodes, source.layers, adjacency, {}, source.ordered, edge_options.directed
    )


def check_has_edges(count: int) -> None:
    if count == 0:
        raise ValueError("the network has no edges (loops and zero weights do not count)")


def _account_for_parts(source: LayeredGraphs, edge_options: EdgeOptions, timing: Timing) -> None:
    remarks: dict[str, bool] = {}
    for view, roles, edges, *_ in source.parts:
        if isinstance(view, MatrixView):
            view.account(edges.origin)
        else:
            remarks.update(remarks_on(view, roles, edge_options, timing, not source.from_attribute))
    for remark, matters in remarks.items():
        note(remark, matters)


def _warn_of_made_up_ids(source: LayeredGraphs) -> None:
    """Graphs that were loaded from a file each may have that file's numbering as their nodes."""
    listings = [part.edges.nodes for part in source.parts]
    if any(isinstance(nodes, range) for nodes in listings) and len(set(map(len, listings))) > 1:
        note(
            "the layers differ in size, and vertices without a name are matched by their index: "
            "if some were deleted, as subgraph_edges does, give the vertices a name first",
            matters=True,
        )
    for attribute in ("name", "label") if len(source.parts) > 1 else ():
        namings = [part.view.shown_names(attribute, _COMPARED) for part in source.parts]
        if all(are_names(x.values()) for x in namings) and (found := first_mismatch(namings)):
            note(
                f"the {attribute} {found[0]!r} is node {found[1]!r} in one layer and {found[2]!r} "
                f"in another, which are taken for two: to match nodes by their {attribute}, use "
                "networkx.relabel_nodes, or make it the igraph vertices' name",
                matters=True,
            )
            return
