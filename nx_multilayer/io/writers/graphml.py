"""GraphML that NetworkX, igraph and Gephi all read whole.

Neither library's own writer is enough. NetworkX refuses None and lists, declares a column twice
when it mixes 1 and 2.5, and repeats edge ids; igraph turns ints into doubles and drops mixed
columns.
"""

from __future__ import annotations

import gzip
import json
import math
import os
import re
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import nullcontext
from io import TextIOWrapper
from itertools import chain, count
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from ...adapters.attributes import (
    companions,
    distinct_texts,
    label_columns,
    layer_suffixes,
    match_result,
    own_layers,
)
from ...adapters.foreign import as_result
from ...adapters.layered import layered
from ...communities import Communities
from ...edges.roles import LayerChoice
from ...edges.simplify import EdgeOptions
from .atomic import atomic_write
from .attribute_tables import (
    ExportedEdges,
    Table,
    flattened_edges,
    is_gap,
    layered_edges,
    node_table,
    set_aside,
)

_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}


def write_graphml(
    graphs: Any,
    result: Communities,
    path: str | os.PathLike[str],
    *,
    name: str = "community",
    layer: LayerChoice = "layer",
    confidence: bool = False,
    flatten: bool = False,
    weight: Hashable = None,
) -> None:
    """Write the network and its communities to one GraphML file.

    Nodes get an integer ``community_<layer>`` for each layer and ``consensus_community``; edges
    get ``layer``, which Gephi sees as their kind and Cytoscape as their interaction. The graphs'
    own attributes come along, as ``<attribute>_<layer>`` where the graphs disagree about a node. A
    result of ``directed=True`` gives a directed file. A call that fails leaves an existing file as
    it was.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
    path : str or path
        The file to write. It is compressed if its name ends in ``.gz``.
    name, layer, confidence
        As in `set_community_attributes`.
    flatten : bool, default False
        Write one edge per linked pair, with ``weight_<layer>`` for each layer and their sum as
        ``weight``, and no other edge attributes. This suits layouts, and tools that merge
        parallel edges.
    weight : hashable, True or None, default None
        With ``flatten``, what the weight columns hold, as in `as_multiplex`.

    Examples
    --------
    >>> import os, tempfile, networkx as nx, nx_multilayer as nxm
    >>> graphs = {"work": nx.barbell_graph(4, 0), "lunch": nx.barbell_graph(4, 0)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = os.path.join(folder, "out.graphml")
    ...     nxm.write_graphml(graphs, nxm.mars_cd(graphs, 2), path)
    ...     nx.read_graphml(path).nodes["7"]["community_lunch"]
    1
    """
    result = as_result(result, graphs, layer)
    write_results(graphs, [(name, result)], path, layer, confidence, flatten, weight)


def write_results(
    graphs: Any,
    results: Sequence[tuple[str, Communities]],
    path: str | os.PathLike[str],
    layer: LayerChoice,
    confidence: bool,
    flatten: bool,
    weight: Hashable,
) -> None:
    """Write a set of columns for each named result. All must have the same order of nodes."""
    source = layered(graphs, layer)
    order = match_result(source, results[0][1])
    ids = distinct_texts(source.nodes, "nodes")
    if "" in ids:
        raise ValueError("a node is named '', which GraphML readers refuse: rename it")
    labels: dict[str, np.ndarray] = {}
    stale = []
    for name, result in results:
        suffixes = layer_suffixes(own_layers(source, result))
        columns = label_columns(result, suffixes, name, confidence)
        stale += companions(suffixes, name)
        if taken := labels.keys() & columns.keys():
            raise ValueError(f"two columns would be named {min(taken)!r}: rename the layers")
        labels |= columns
    nodes = node_table(source, {key: x[order].tolist() for key, x in labels.items()})
    set_aside(nodes, [name for name in stale if name not in labels], ids)
    edge_options = EdgeOptions.of(weight, results[0][1]._signed, results[0][1]._directed)
    edges = (
        flattened_edges(source, edge_options)
        if flatten
        else layered_edges(source, edge_options.directed)
    )

    compress = os.fspath(path).endswith(".gz")
    with (
        atomic_write(path) as file,
        gzip.GzipFile("", "wb", fileobj=file) if compress else nullcontext(file) as stream,
    ):
        text = TextIOWrapper(stream, encoding="utf-8", newline="\n")
        text.writelines(_lines(ids, nodes, edges))
        text.detach()


def _lines(ids: list[str], nodes: Table, edges: ExportedEdges) -> Iterator[str]:
    ids = [_xml(text) for text in ids]
    taken: set[str] = set()
    node_keys, node_data = _declare("node", nodes, taken)
    edge_keys, edge_data = _declare("edge", edges.table, taken)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield from node_keys + edge_keys
    yield f'  <graph edgedefault="{"directed" if edges.directed else "undirected"}">\n'
    for node, data in zip(ids, node_data, strict=True):
        yield f'    <node id="{node}">{data}</node>\n'
    labels = {kind: f' label="{_xml(kind)}"' for kind in set(edges.kinds or ())}
    for index, (u, v, data) in enumerate(zip(*edges.ends.tolist(), edge_data, strict=True)):
        label = labels[edges.kinds[index]] if edges.kinds else ""
        yield f'    <edge id="e{index}" source="{ids[u]}" target="{ids[v]}"{label}>{data}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _declare(domain: str, table: Table, taken: set[str]) -> tuple[list[str], Iterator[str]]:
    """Return a table's ``<key>`` lines, and the ``<data>`` elements of each of its rows."""
    keys = []
    cells = []
    for name, column in table.items():
        values = [_plain(value) for value in column]
        kind, spell = _column_type([value for value in values if value is not None])
        key = _xml(_key_id(name, taken))
        keys.append(
            f'  <key id="{key}" for="{domain}" attr.name="{_xml(name)}" attr.type="{kind}"/>\n'
        )
        cells.append(_cells(key, values, spell))
    return keys, map("".join, zip(*cells, strict=True))


def _key_id(name: str, taken: set[str]) -> str:
    """Gephi heads a column with its key's id, unless that is its name in some case.

    NetworkX needs ids that differ, also between the nodes' keys and the edges'.
    """
    spellings = name, name.capitalize(), name.upper(), name.lower()
    key = next(
        x for x in chain(spellings, (f"{name}_{i}" for i in count())) if x and x not in taken
    )
    taken.add(key)
    return key


def _cells(key: str, values: list[Any], spell: Callable[[Any], str]) -> Iterator[str]:
    return ("" if v is None else f'<data key="{key}">{spell(v)}</data>' for v in values)


def _column_type(values: list[Any]) -> tuple[str, Callable[[Any], str]]:
    """Return the one GraphML type that holds every value exactly, and how to spell them."""
    kinds = set(map(type, values))
    largest_int = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds == {bool}:
        return "boolean", json.dumps
    if kinds == {int} and largest_int < 2**63:
        return "int" if largest_int < 2**31 else "long", str
    # igraph refuses a whole file for one subnormal double, such as a p-value of 1e-310.
    unreadable = kinds <= {int, float} and any(0 < abs(x) < sys.float_info.min for x in values)
    if kinds in ({float}, {int, float}) and largest_int <= 2**53 and not unreadable:
        return "double", lambda value: repr(value) if math.isfinite(value) else json.dumps(value)
    return "string", lambda value: _xml(_as_text(value))


def _plain(value: Any) -> Any:
    """Replace NumPy's and pandas's types by Python's."""
    if is_gap(value):
        return None
    if isinstance(value, np.floating):
        return float(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _as_text(value: Any) -> str:
    if isinstance(value, list | dict):
        try:
            return json.dumps(value, ensure_ascii=False, default=_json_fallback)
        except (TypeError, ValueError):  # keys that JSON does not allow, or a cycle
            pass
    return str(value)


def _json_fallback(value: Any) -> Any:
    return _plain(value) if isinstance(value, np.generic | np.ndarray) else str(value)


def _xml(text: str) -> str:
    if forbidden := _FORBIDDEN_IN_XML.search(text):
        raise ValueError(
            f"XML cannot hold the character {forbidden[0]!r} in {text[:60]!r}: remove or replace it"
        )
    return escape(text, _ESCAPES)
