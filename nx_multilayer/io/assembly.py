"""From the contents of files to one `Multiplex`."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..adapters.folding import check_layer_count, fold_layers
from ..adapters.identity import first_mismatch
from ..adapters.times import layer_texts, window_starts
from ..multiplex import Multiplex
from .contents import Contents, Options, categorical, used
from .files import shown
from .names import with_node_names
from .weights import has_weights, read_weights


def assemble(
    parts: list[Contents], options: Options, ordered: bool
) -> tuple[Multiplex, Counter[str]]:
    """Return the network, and counts of the rows that were read and of those folded away."""
    _check_matrix_sizes(parts)
    parts = _matched_by_label(parts)
    nodes = _positions(chain.from_iterable(map(_nodes, parts)))
    if options.window is None:
        layers = _layer_positions(parts)
    else:
        (parts, layers), ordered = _in_windows(parts, options), True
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
            else read_weights(part, options, ~between)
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
        columns.append((layer, source, target, weights * ~between, edges.mutual.to_numpy()))

    layer, source, target, weights, mutual = map(np.concatenate, zip(*columns, strict=True))
    weighted = options.weight is not False and any(map(has_weights, parts))
    if options.signed and not weighted:
        raise parts[0].file.error(
            None, "signed=True needs weights: choose their column with weight="
        )
    mutual |= not options.directed
    with parts[0].file.locating():
        check_layer_count(len(layers), len(nodes), len(layer), binned=options.window is not None)
        ends, sizes = np.stack([source, target]), (len(layers), len(nodes))
        adjacency = fold_layers(layer, ends, weights, *sizes, weighted, mutual)
    fields = tuple(nodes), tuple(layers), adjacency, _attributes(parts), ordered
    network = Multiplex(*fields, directed=options.directed)
    if (edge_count := sum(network._edge_counts())) == 0:
        raise parts[0].file.error(None, "there are no edges (loops and zero weights do not count)")
    kept = (source != target) & (weights != 0)
    listed = kept.sum() + (kept & mutual).sum() * options.directed
    counts["repeated edges" if options.directed else "reverse or repeated edges"] = (
        listed - edge_count
    )
    return network, counts


def _check_matrix_sizes(parts: list[Contents]) -> None:
    matrices = [part for part in parts if part.matrix_size]
    for part in matrices:
        if part.matrix_size != matrices[0].matrix_size:
            raise part.file.error(
                None,
                f"there are {part.matrix_size} rows, but {matrices[0].matrix_size} in "
                f"{matrices[0].file.path}: without names, row i must be the same node in each",
            )


def _matched_by_label(parts: list[Contents]) -> list[Contents]:
    """Name the nodes by their labels, if those show that each file has numbered them anew."""
    if not (found := first_mismatch(part.labels for part in parts)):
        return parts
    clash = f"{shown(found[0])} has the id {found[1]} in one file and {found[2]} in another"
    if unlabelled := [part for part in parts if not part.labels]:
        raise unlabelled[0].file.error(
            None, f"{clash}, so the nodes here need labels to be matched"
        )
    if not first_mismatch({x: key for key, x in part.labels.items()} for part in parts):
        parts[0].file.warn(None, f"{clash}, so nodes are matched by label; namesakes are one node")
    return [with_node_names(part, part.labels, "its nodes") for part in parts]


def _in_windows(parts: list[Contents], options: Options) -> tuple[list[Contents], dict[str, int]]:
    """Replace the times in the layer column by their windows. Also returns those, in order."""
    assert options.window is not None
    times = list(dict.fromkeys(chain.from_iterable(used(part.edges.layer) for part in parts)))
    with parts[0].file.locating():
        if times == [part.file.stem for part in parts] and not times[0][:1].isdigit():
            raise ValueError("a window needs a column of times: choose it with layer=")
        starts = window_starts(times, options.window) if times else []
    order = sorted(set(starts))
    names = dict(zip(order, layer_texts(order), strict=True))
    homes, binned = {time: names[start] for time, start in zip(times, starts, strict=True)}, []
    for part in parts:
        edges = part.edges.copy(deep=False)
        for role in "layer", "target_layer":
            column = edges[role].array
            edges[role] = categorical(column.codes, [homes.get(x, "") for x in column.categories])
        binned.append(replace(part, edges=edges))
    return binned, _positions(names.values())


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
