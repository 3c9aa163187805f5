"""From the contents of files to one `Multiplex`."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..adapters.folding import check_layer_count, fold_layers
from ..multiplex import Multiplex
from .contents import Contents, Options, used
from .numbers import read_weights
from .text import shown


def assemble(
    parts: list[Contents], options: Options, ordered: bool
) -> tuple[Multiplex, Counter[str]]:
    """Return the network, and counts of the rows that were read and of those folded away."""
    nodes = _positions(chain.from_iterable(map(_nodes, parts)))
    layers = _layer_positions(parts)
    for kind, names in ("nodes", nodes), ("layers", layers):
        _warn_of_look_alikes(parts[0], kind, names)
    counts = Counter({"rows": sum(len(part.edges) for part in parts)})
    columns = []
    for part in parts:
        edges = part.edges
        source, target = (_numbered(edges[end], nodes) for end in ("source", "target"))
        layer, far_layer = (_numbered(edges[end], layers) for end in ("layer", "target_layer"))
        between = (far_layer >= 0) & (far_layer != layer)
        if (crossing := between & (source != target)).any() and not options.drop_interlayer:
            row = edges.iloc[crossing.argmax()]
            raise part.file.error(
                row.line,
                f"{shown(row.source)} in layer {shown(row.layer)} links to another node in layer "
                f"{shown(row.target_layer)}: to drop such links, set drop_interlayer=True",
            )
        weights = (
            np.ones(len(edges))
            if options.weight is False
            else read_weights(part, options.decimal, ~between)
        )
        if (zero := (weights == 0) & ~between).any():
            line = edges.line.to_numpy()[zero][0]
            part.file.warn(
                line, f"a weight of 0 is no edge ({zero.sum()} rows); weight=False keeps them"
            )
        counts.update(
            {
                "links between layers": crossing.sum(),
                "links to a node's own copy": (between & ~crossing).sum(),
                "zero weights": zero.sum(),
                "loops": ((source == target) & ~between & ~zero).sum(),
            }
        )
        columns.append((layer, source, target, weights * ~between))

    layer, source, target, weights = map(np.concatenate, zip(*columns, strict=True))
    try:
        check_layer_count(len(layers), len(nodes), len(layer))
    except ValueError as error:
        raise parts[0].file.error(None, str(error)) from None
    weighted = options.weight is not False and any(
        (part.edges.weight != "").any() for part in parts
    )
    adjacency = fold_layers(
        layer, np.stack([source, target]), weights, len(layers), len(nodes), weighted
    )
    if (edge_count := sum(matrix.nnz for matrix in adjacency) // 2) == 0:
        raise parts[0].file.error(None, "there are no edges (loops and zero weights do not count)")
    counts["reverse or repeated edges"] = 2 * counts["rows"] - counts.total() - edge_count
    return Multiplex(tuple(nodes), tuple(layers), adjacency, _attributes(parts), ordered), counts


def _nodes(part: Contents) -> list[str]:
    """Return the declared nodes, then the others in order of first appearance."""
    source, target = part.edges.source.array, part.edges.target.array
    texts = np.concatenate([source.categories, target.categories])
    codes = np.column_stack([source.codes, target.codes.astype(np.int32) + len(source.categories)])
    return [*part.nodes, *texts[pd.unique(codes.ravel())]]


def _layer_positions(parts: list[Contents]) -> dict[str, int]:
    owners: dict[str, Contents] = {}
    for part in parts:
        far_layers = filter(None, used(part.edges.target_layer))
        for layer in chain(part.layers, used(part.edges.layer), far_layers):
            if (owner := owners.setdefault(layer, part)) is not part:
                cause = f"the layer {shown(layer)} is also in {owner.file.path}: rename one"
                raise part.file.error(None, cause)
    return _positions(owners)


def _warn_of_look_alikes(part: Contents, kind: str, names: Iterable[str]) -> None:
    """Names stay as typed, but two that differ in case, spacing or a final .0 may be one."""
    seen: dict[str, str] = {}
    for name in names:
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        key = key.removesuffix(".0").rstrip(".")
        if seen.setdefault(key, name) != name:
            part.file.warn(
                None, f"{seen[key]!a} and {name!a} look alike, but are read as two {kind}"
            )
            return


def _positions(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(dict.fromkeys(names))}


def _numbered(column: pd.Series, positions: dict[str, int]) -> np.ndarray:
    numbers = [positions.get(text, -1) for text in column.array.categories]
    return np.array(numbers, dtype=np.int32)[column.array.codes]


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
                merged[f"{name}_{[*part.layers, part.file.stem][0]}"] = column
    return merged
