"""Labels back to the user's graphs, as node attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..communities import Communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..edges.times import layer_texts
from ..runtime.notes import keeping_quiet
from .foreign import as_result
from .layered import LayeredGraphs, layered
from .view import GraphView


def set_community_attributes(
    graphs: Any,
    result: Communities,
    *,
    name: str = "community",
    layer: LayerChoice = "layer",
    confidence: bool = False,
) -> None:
    """Store the labels on the nodes of NetworkX or igraph graphs, as plain ints.

    Each graph of a list or mapping gets ``community`` and ``consensus_community``. One graph
    with a layer attribute gets ``community_<layer>`` for each layer, and ``consensus_community``.
    After ``known=`` there are also ``community_name`` and ``consensus_community_name``, which are
    empty for a community without one. Names and confidences of an earlier call are removed. A call
    that fails changes nothing.

    Parameters
    ----------
    graphs : list, mapping or graph
        The graphs that ``result`` was computed from.
    result : Communities
    name : str, default "community"
        Replaces "community" in the attribute names.
    layer : hashable or list, default "layer"
        As in `as_multiplex`.
    confidence : bool, default False
        Also store each label's probability, as ``community_confidence`` or
        ``community_confidence_<layer>``. Needs a result of `detect_communities`.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = [nx.barbell_graph(4, 0), nx.barbell_graph(4, 0)]
    >>> nxm.set_community_attributes(graphs, nxm.mars_cd(graphs, 2))
    >>> graphs[0].nodes[7]
    {'community': 1, 'consensus_community': 1}
    """
    result = as_result(result, graphs, layer)
    source = layered(graphs, layer)
    order = match_result(source, result)
    stores = [part.view.attribute_stores() for part in source.parts]
    if sum(map(len, stores)) > len(set().union(*stores)):
        raise ValueError(
            "some layers share their node attributes (the same graph twice, or views of one "
            "graph), so they cannot hold different labels: pass graph.copy() for each layer"
        )
    updates: list[tuple[GraphView, str, list[Any] | None]] = []
    rows = result_rows(result)
    for part in source.parts:
        if source.from_attribute:
            suffixes = layer_suffixes(own_layers(source, result))
        else:
            suffixes = {result.layers[rows[part.layer]]: ""}
        updates += [(part.view, attribute, None) for attribute in companions(suffixes, name)]
        for attribute, values in label_columns(result, suffixes, name, confidence).items():
            updates.append((part.view, attribute, values[order[part.positions]].tolist()))
    for view, attribute, column in updates:
        view.set_node_values(attribute, column)


def match_result(source: LayeredGraphs, result: Communities) -> np.ndarray:
    """Return the result's column for each node, having checked that it is about these graphs."""
    layers, _, degrees = result._grouping or (result.layers, None, result._degrees)
    _check_same("layer", source.layers, layers)
    _check_same("node", source.nodes, result.nodes)
    position = {node: i for i, node in enumerate(result.nodes)}
    order = np.array([position[node] for node in source.nodes], dtype=int)
    for layer, matrix in zip(source.layers, source.adjacency(None), strict=True):
        # More edges are fine: the result may be of a thresholded copy, or have left out zeros.
        fewer = np.diff(matrix.indptr) < degrees[[layers.index(layer)]].toarray()[0, order]
        if fewer.any():
            node = source.nodes[fewer.argmax()]
            raise _other_graphs(f"node {node!r} had more edges in layer {layer!r}")
    return order


def result_rows(result: Communities) -> dict[Hashable, int]:
    """Return the result's row for each layer of the graphs: its own, or else its group's."""
    if result._grouping is None:
        return {layer: row for row, layer in enumerate(result.layers)}
    return dict(zip(result._grouping.layers, result._grouping.numbers.tolist(), strict=True))


def own_layers(source: LayeredGraphs, result: Communities) -> tuple[Hashable, ...]:
    """Return the result's layers in the order of the graphs, or its groups."""
    return source.layers if result._grouping is None else result.layers


def result_matrices(
    source: LayeredGraphs, result: Communities, edge_options: EdgeOptions | None
) -> dict[int, sp.csr_array]:
    """Return the edges of each of the result's rows. A group has the sum of its layers."""
    matrices = dict[int, sp.csr_array]()
    rows = result_rows(result)
    with keeping_quiet():  # the detector has said what there is to say
        adjacency = source.adjacency(edge_options)
    for layer, matrix in zip(source.layers, adjacency, strict=True):
        matrices[rows[layer]] = (
            matrices[rows[layer]] + matrix if rows[layer] in matrices else matrix
        )
    return matrices


def label_columns(
    result: Communities, suffixes: dict[Hashable, str], name: str, confidence: bool
) -> dict[str, np.ndarray]:
    """Return the attributes of some layers and the consensus, in the result's node order."""
    if not isinstance(name, str) or not name:
        raise TypeError(f"name must be a non-empty string, not {name!r}")
    rows = {suffix: result.layers.index(layer) for layer, suffix in suffixes.items()}
    columns = [(name + suffix, result._labels[row]) for suffix, row in rows.items()]
    if result.consensus is not None:
        columns.append((f"consensus_{name}", result.consensus))
    if result._is_named:
        texts = np.array(["" if x is None else str(x) for x in (*result.names, None)], object)
        columns += [
            (f"{name}_name{suffix}", texts[result._labels[row]]) for suffix, row in rows.items()
        ]
        columns.append((f"consensus_{name}_name", texts[result._labels_of(None)]))
    if confidence:
        if (stored := result._probabilities) is None:
            raise ValueError("confidence=True needs the probabilities of detect_communities")
        nodes = np.arange(len(result.nodes))
        for suffix, row in rows.items():
            columns.append((f"{name}_confidence{suffix}", stored.of_labels(row, nodes)))
    if len(dict(columns)) < len(columns):
        raise ValueError(f"with name={name!r} two attributes would collide: rename the layers")
    return dict(columns)


def companions(suffixes: dict[Hashable, str], name: str) -> list[str]:
    """Return the attributes that describe labels, and so are stale beside newer ones."""
    kinds = product(("name", "confidence"), suffixes.values())
    return [f"consensus_{name}_name", *(f"{name}_{kind}{suffix}" for kind, suffix in kinds)]


def layer_suffixes(layers: Iterable[Hashable]) -> dict[Hashable, str]:
    """Return the ending that marks each layer's attributes."""
    layers = list(layers)
    return {x: f"_{text}" for x, text in zip(layers, distinct_texts(layers, "layers"), strict=True)}


def distinct_texts(values: Iterable[Hashable], kind: str) -> list[str]:
    """Return the values as text, refusing two that would read the same, such as 1 and "1"."""
    seen: dict[str, Hashable] = {}
    values = list(values)
    texts = layer_texts(values) if kind == "layers" else map(str, values)
    for value, text in zip(values, texts, strict=True):
        if text in seen:
            raise ValueError(
                f"the {kind} {seen[text]!r} and {value!r} collide when written as text: rename one"
            )
        seen[text] = value
    return list(seen)


def _check_same(kind: str, given: tuple[Hashable, ...], known: tuple[Hashable, ...]) -> None:
    for values, others, owner in (given, set(known), "graphs"), (known, set(given), "result"):
        for value in values:
            if value not in others:
                raise _other_graphs(f"{kind} {value!r} is only in the {owner}")


def _other_graphs(sign: str) -> ValueError:
    return ValueError(
        f"the result belongs to other graphs: {sign}; pass the graphs it was computed from "
        "or, after window= or select, that Multiplex or its to_networkx()"
    )
