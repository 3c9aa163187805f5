"""A result as the partition of one graph, in the form that its library expects."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import count
from typing import Any

from ..communities import Communities
from ..nodes import are_names, vertex_names
from ..runtime.arguments import is_instance
from .foreign import as_result


def as_partition(graph: Any, result: Communities, layer: Hashable = None) -> Any:
    """Return the communities of one graph's nodes, for the functions of NetworkX or igraph.

    Nodes are matched by name, so the graph may lack some, or list them in any order. A node that
    has no edge in any layer is a community of its own.

    Parameters
    ----------
    graph : NetworkX or igraph graph
    result : Communities
    layer : hashable, optional
        The layer whose labels to use; the consensus by default.

    Returns
    -------
    list of set, or igraph.VertexClustering
        For NetworkX, the communities that are not empty, in the order of their labels. For igraph,
        a clustering whose ``membership`` holds the labels themselves.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = nxm.datasets.office()
    >>> result, sport = nxm.detect_communities(graphs), graphs["sport"]
    >>> partition = nxm.as_partition(sport, result, "sport")
    >>> nx.community.is_partition(sport, partition), len(partition)
    (True, 3)
    """
    result = as_result(result)
    if is_instance(graph, "igraph", "Graph"):
        import igraph as ig

        shown = graph.vs["label"] if "label" in graph.vs.attributes() else ()
        by_label = are_names(shown) and not set(shown).isdisjoint(result.nodes)
        labels = _labels(vertex_names(graph, by_label), graph.degree(loops=False), result, layer)
        return ig.VertexClustering(graph, labels)
    if not is_instance(graph, "networkx", "Graph"):
        raise TypeError(
            f"graph must be one NetworkX or igraph graph, not {type(graph).__name__}: pick a "
            "layer, or get one with Multiplex.to_networkx(layer)"
        )
    nodes = list(graph)
    degrees = (degree - 2 * graph.number_of_edges(node, node) for node, degree in graph.degree)
    members: dict[int, set[Hashable]] = {}
    for node, label in zip(nodes, _labels(nodes, degrees, result, layer), strict=True):
        members.setdefault(label, set()).add(node)
    return [members[label] for label in sorted(members)]


def _labels(
    nodes: Sequence[Hashable], degrees: Iterable[int], result: Communities, layer: Hashable
) -> list[int]:
    known = result.membership(layer)
    spare = count(result.k)
    labels = []
    for node, degree in zip(nodes, degrees, strict=True):
        if degree and node not in known:
            raise ValueError(
                f"the node {node!r} has edges, but is not in the result, whose nodes are such as "
                f"{result.nodes[0]!r}: pass a graph that it was computed from, with the same names"
            )
        labels.append(known[node] if known.get(node, -1) >= 0 else next(spare))
    return labels
