"""Partitions that other methods have found, as results."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import alignment
from ..alignment import Alignment, Partition
from ..communities import Communities, check_result
from ..edges.roles import LayerChoice
from ..nodes import finder
from ..results.provenance import recorded
from ..runtime.arguments import check_flag, naming_layer
from ..runtime.notes import warn
from .layered import LayeredGraphs, layered


@recorded
def as_communities(
    graphs: Any, labels: Any, *, align: bool = True, layer: LayerChoice = "layer"
) -> Communities:
    """Make a result of the partitions that another method, or a survey, gives the layers.

    The exports, pictures, measures and the report then take it. It has no probabilities.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The layers, in any form that `as_multiplex` takes.
    labels : list, mapping, array or Alignment
        A partition for each layer, as `align_labels` takes them, or what that returns. Plain lists
        of labels follow the order of the nodes. Where a node has no label, it counts as absent and
        gets its consensus.
    align : bool, default True
        Renumber the communities as `align_labels` does. With False, a label already means the same
        in every layer: small numbers are kept, and other labels become `Communities.names`.
    layer : hashable or list, default "layer"
        As in `as_multiplex`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = {"work": nx.barbell_graph(4, 0), "lunch": nx.barbell_graph(4, 0)}
    >>> found = {x: nx.community.louvain_communities(graph, seed=0) for x, graph in graphs.items()}
    >>> nxm.as_communities(graphs, found)
    <Communities: k=2, 8 nodes, 2 layers, sizes [4, 4], 0 switchers>
    """
    source = layered(graphs, layer)
    renumbers = check_flag("align", align) and not isinstance(labels, Alignment)
    partitions = _by_layer(labels, source.layers)
    cells = []
    for name, partition in zip(source.layers, partitions, strict=True):
        with naming_layer(name):
            cells.append(_on_nodes(partition, source))
    rows, names = alignment.numbered(cells, jointly=not renumbers)
    numbers = np.array(rows)
    k = int(numbers.max()) + 1
    if renumbers:
        aligned = alignment.align(numbers, k)
        numbers = aligned.labels
        weights = aligned.layer_weights
    elif isinstance(labels, Alignment):
        weights = labels.layer_weights[_rows(labels.layers, source.layers)]
    else:
        weights = np.full(len(numbers), 1 / len(numbers))
    consensus = alignment.vote(numbers, k, weights)
    degrees = np.array([np.diff(matrix.indptr) for matrix in source.adjacency(None)])
    if (is_lost := ((degrees > 0) & (numbers < 0)).any(axis=0)).any():
        warn(
            f"nodes such as {source.nodes[is_lost.argmax()]!r} ({is_lost.sum():,} in all) have "
            "edges but no label in some layer, and count as absent there"
        )
    return Communities(
        nodes=source.nodes,
        layers=source.layers,
        k=k,
        labels=np.where(numbers >= 0, numbers, consensus),
        consensus=consensus,
        layer_weights=weights,
        _degrees=sp.csr_array(degrees * (numbers >= 0)),
        _signed=any(part.view.is_signed for part in source.parts),
        _names=names,
    )


def as_result(result: Any, graphs: Any = None, layer: LayerChoice = "layer") -> Communities:
    """Take a result or an `Alignment`. Without graphs, a node is active where it has a label."""
    if not isinstance(result, Alignment):
        check_result(result)
        return result
    if graphs is not None:
        return as_communities(graphs, result, layer=layer)
    has_label = result.labels >= 0
    return Communities(
        nodes=result.nodes,
        layers=result.layers,
        k=result.scores.shape[1],
        labels=np.where(has_label, result.labels, result.consensus),
        consensus=result.consensus,
        layer_weights=result.layer_weights,
        _degrees=sp.csr_array(has_label, dtype=np.int32),
    )


def _by_layer(labels: Any, layers: Sequence[Hashable]) -> list[Partition]:
    if isinstance(labels, Alignment):
        nodes = range(len(labels.nodes)) if labels._by_position else labels.nodes
        return [Partition(nodes, labels.labels[x].tolist()) for x in _rows(labels.layers, layers)]
    found = alignment.read_partitions(labels)
    partitions = list(found.values())
    rows = _rows(tuple(found), layers, by_name=hasattr(labels, "items"))
    return [partitions[row] for row in rows]


def _rows(
    given: tuple[Hashable, ...], layers: Sequence[Hashable], by_name: bool = False
) -> list[int]:
    """Return the place of each layer's partition. Those that are only counted go in order."""
    if len(given) != len(layers):
        raise ValueError(
            f"labels has {len(given):,} partitions for {len(layers):,} layers: pass one for each"
        )
    if not by_name and given == tuple(range(len(given))):
        return list(range(len(given)))
    places = list(map(finder(layers), given))
    if None in places:
        raise ValueError(
            f"labels names the layer {given[places.index(None)]!r}, which the graphs lack"
        )
    return [places.index(row) for row in range(len(layers))]


def _on_nodes(partition: Partition, source: LayeredGraphs) -> list[Any]:
    """Return the label of each of the graphs' nodes, or None."""
    nodes, labels = partition
    n = len(source.nodes)
    are_numbers = set(source.nodes) == set(range(n))
    if isinstance(nodes, range):
        if len(labels) != n:
            raise ValueError(f"there are {len(labels):,} labels for {n:,} nodes: pass a dict")
        orders = [part.positions for part in source.parts]
        orders += [np.array(source.nodes)] if are_numbers else []
        if not all(np.array_equal(order, np.arange(len(order))) for order in orders):
            raise ValueError(
                "the graphs list their nodes in another order than their numbers, or than each "
                "other, so a list of labels is in doubt: pass a dict from nodes to labels"
            )
        return labels
    cells = [None] * n
    for node, place, label in zip(nodes, map(finder(source.nodes), nodes), labels, strict=True):
        if place is None:
            raise ValueError(
                f"the node {node!r} has a label, but is not in the graphs, whose nodes are such as "
                f"{source.nodes[0]!r}"
            )
        cells[place] = label
    return cells
