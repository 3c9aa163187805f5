"""From the contents of files to one `Multiplex`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from ..edges.layers import Groups, Layers, split_into_layers
from ..edges.origin import shown
from ..edges.simplify import EdgeOptions, simplify
from ..edges.times import Timing, layer_texts
from ..multiplex import Multiplex, WindowAndRelation
from .contents import Contents, Options
from .folders import is_part

_MIDNIGHT = " 00:00:00"  # as a workbook's days are spelt


def assemble(parts: list[Contents], options: Options, ordered: bool) -> Multiplex:
    """A file's weights are kept unless they are declined, and all its names are text."""
    file = parts[0].origin
    _check_matrix_sizes(parts)
    timing = Timing(options.time, options.window)
    if not timing.is_given:
        _check_layers_differ(parts)
    if options.weight is False or options.drops_weights:
        parts = [replace(part, weight=None) for part in parts]
    layers = split_into_layers(parts, timing, options.drop_interlayer)
    _warn_of_strangers(parts, layers)
    layers.warn_of_names()

    is_weighted = any(x.sign or (x.weight and not x.weight.is_empty.all()) for x in parts)
    if not is_weighted:
        layers = replace(layers, tables=[replace(x, weight=None) for x in layers.tables])
    edge_options = EdgeOptions("weight" if is_weighted else None, options.signed, options.directed)
    adjacency = simplify(
        layers, edge_options, options.decimal, is_default=not options.chosen("weight")
    )
    if not any(matrix.nnz for matrix in adjacency):
        raise file.error(None, "there are no edges (loops and zero weights do not count)")
    with file.locating():
        names, groups = _as_texts(layers) if layers.is_timed else (layers.names, None)
    return Multiplex(
        nodes=layers.nodes,
        layers=tuple(names),
        adjacency=adjacency,
        node_attributes=_attributes(parts),
        ordered=ordered or layers.is_timed,
        directed=options.directed,
        groups=groups,
        _interlayers=layers.interlayers,
    )


def _as_texts(layers: Layers) -> tuple[Sequence[Hashable], Groups | None]:
    """Name the layers that are windows, and the groups of them."""
    starts = list(layers.names if layers.groups is None else layers.groups)
    texts = layer_texts(starts)
    if all(text.endswith(_MIDNIGHT) for text in texts):
        texts = [text.removesuffix(_MIDNIGHT) for text in texts]
    if layers.groups is None:
        return texts, None
    groups: dict[Hashable, list[Hashable]] = {}
    for text, pairs in zip(texts, layers.groups.values(), strict=True):
        groups[text] = [f"{text} {x.relation}" for x in pairs if isinstance(x, WindowAndRelation)]
    names = list(chain.from_iterable(groups.values()))
    if len(set(names)) < len(layers.names):
        raise ValueError("two pairs of a time and a relation read alike: rename one")
    return names, groups


def _check_matrix_sizes(parts: list[Contents]) -> None:
    matrices = [part for part in parts if part.matrix_size]
    for part in matrices:
        if part.matrix_size != matrices[0].matrix_size:
            raise part.origin.error(
                None,
                f"there are {part.matrix_size} rows, but {matrices[0].matrix_size} in "
                f"{matrices[0].origin.path}: without names, row i must be the same node in each",
            )


def _warn_of_strangers(parts: list[Contents], layers: Layers) -> None:
    """A file that has no node in common with the others is seldom one more of their layers."""
    if len(parts) == 1:
        return
    files = Counter(chain.from_iterable(table.nodes for table in layers.tables))
    for part, table in zip(parts, layers.tables, strict=True):
        if len(part) and not is_part(part.origin.path) and all(files[x] == 1 for x in table.nodes):
            part.origin.warn(None, "this is read as edges, but shares no node with the other files")
            return


def _check_layers_differ(parts: list[Contents]) -> None:
    owners: dict[Hashable, Contents] = {}
    for part in parts if len(parts) > 1 else ():
        for layer in chain(part.layers, part.layer_column.used()):
            owner = owners.setdefault(layer, part)
            is_one_table = is_part(part.origin.path) and owner.origin.stem == part.origin.stem
            if owner is not part and not is_one_table:
                cause = f"the layer {shown(layer)} is also in {owner.origin.path}: rename one"
                remedy = ", or make each file a layer with format='single'"
                raise part.origin.error(None, cause + remedy * (part.layer is not None))


def _attributes(parts: Sequence[Contents]) -> dict[str, dict[Any, Any]]:
    """Merge the files' node attributes. Where they disagree, each keeps its own, by file name."""
    merged: dict[str, dict[Any, Any]] = {}
    for name in dict.fromkeys(name for part in parts for name in part.attributes):
        versions = [(part, part.attributes[name]) for part in parts if name in part.attributes]
        union = {node: value for _, column in versions for node, value in column.items()}
        if all(column.items() <= union.items() for _, column in versions):
            merged[name] = union
        else:
            for part, column in versions:
                merged[f"{name}_{[*part.layers, part.origin.stem][0]}"] = column
    return merged
