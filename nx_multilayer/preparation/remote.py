"""Layers that a cluster's workers load: matrices, futures and files."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..adapters.convert import check_has_edges
from ..adapters.layered import check_equal_sizes, layer_names, layered, renumbered
from ..adapters.matrix_view import MatrixView
from ..edges.simplify import EdgeOptions
from ..nodes import unite
from ..pools.layer import Layer, is_thin
from ..runtime.arguments import is_instance
from ..runtime.notes import keeping_quiet, note

if TYPE_CHECKING:
    from ..io.contents import Naming
    from ..io.loading import Reading
    from ..pools.dask_pool import DaskPool


class _Loaded(NamedTuple):
    """What a worker tells of a layer."""

    nodes: Sequence[Any]
    entries: int
    naming: Naming | None
    notes: dict[str, bool]


def remote_layers(graphs: Any) -> dict[Hashable, Any] | None:
    """Return ``{layer name: source}`` if any layer is a future or a path, and else None."""
    if not isinstance(graphs, Mapping | list | tuple):
        return None
    sources = list(graphs.values() if isinstance(graphs, Mapping) else graphs)
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    if not paths and not any(is_instance(source, "distributed", "Future") for source in sources):
        return None
    stems = [PurePath(os.fspath(path).removesuffix(".gz")).stem for path in paths]
    return dict(zip(layer_names(graphs, stems), sources, strict=True))


def fill(
    pool: DaskPool, sources: Mapping[Hashable, Any], edge_options: EdgeOptions
) -> tuple[Hashable, ...]:
    """Load every layer on its own nodes, then renumber them all alike. Returns the nodes."""
    loads = [partial(_load, name, edge_options) for name in sources]
    loaded: list[_Loaded] = pool.load(list(map(_packed, sources.values())), loads)
    for text, matters in {text: x for layer in loaded for text, x in layer.notes.items()}.items():
        note(text, matters)
    node_lists = _named_alike(loaded)
    named = zip(sources, node_lists, strict=True)
    check_equal_sizes({name: len(rows) for name, rows in named if isinstance(rows, range)})
    check_has_edges(sum(layer.entries for layer in loaded))
    nodes, positions = unite(node_lists)
    # Layers that have all nodes in their order are told nothing of them.
    is_alike = all(own == node_lists[0] for own in node_lists)
    settle = partial(_as_layer, len(nodes), edge_options.directed)
    pool.settle([partial(settle, None if is_alike else where) for where in positions])
    return nodes


def _packed(source: Any) -> Any:
    """Send a thin matrix as a list of its edges, which has nothing for the empty rows."""
    is_thin_matrix = sp.issparse(source) and is_thin(source.nnz, source.shape[0])
    return source.tocoo() if is_thin_matrix else source


def _named_alike(loaded: list[_Loaded]) -> list[Sequence[Hashable]]:
    if not any(layer.naming for layer in loaded):
        return [layer.nodes for layer in loaded]
    from ..io.names import chosen_names

    chosen = zip(loaded, chosen_names([layer.naming for layer in loaded]), strict=True)
    return [[names[i] for i in x.nodes] if names else x.nodes for x, (_, names) in chosen]


def _load(name: Hashable, edge_options: EdgeOptions, source: Any) -> tuple[sp.csr_array, _Loaded]:
    naming = None
    with keeping_quiet() as notes:
        if isinstance(source, str | os.PathLike) and Path(source).suffix == ".npz":
            source = sp.load_npz(source)  # its nodes stay row numbers, and cost no memory
        if isinstance(source, str | os.PathLike):
            network, _, naming, said = _read_layer(source, edge_options)
            notes.update(said)
            source = MatrixView(network.adjacency[0], network.nodes)
            edge_options = edge_options.for_matrices()
        graphs = layered({name: source}, "layer")
        [matrix] = graphs.adjacency(edge_options)
    return matrix, _Loaded(graphs.parts[0].edges.nodes, matrix.nnz, naming, notes)


def _read_layer(path: Any, edge_options: EdgeOptions) -> Reading:
    from ..io.contents import Options
    from ..io.loading import read

    weight, signed, directed, is_declined = edge_options
    column = None if weight is None else True if weight == "weight" else str(weight)
    options = Options(
        weight=signed if weight is None and (signed or is_declined) else column,
        signed=signed,
        directed=directed,
        one_layer_each=True,
        keeps_ids=True,
        drops_weights=weight is None and not signed,
    )
    reading = read(path, options)
    if (count := len(reading.network.layers)) > 1:
        raise ValueError(f"{path} has {count} layers: pass one file per layer")
    return reading


def _as_layer(n: int, directed: bool, positions: np.ndarray | None, matrix: sp.csr_array) -> Layer:
    return Layer(matrix if positions is None else renumbered(matrix, positions, n), directed)
