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

from ..adapters.folding import check_layer_count
from ..multiplex import Multiplex, fold_layers
from ..nodes import first_mismatch
from .contents import Contents, Options, used
from .files import shown
from .folders import is_part
from .names import with_node_names
from .snapshots import in_snapshots
from .weights import has_weights, read_weights


def assemble(
    parts: list[Contents], options: Options, ordered: bool
) -> tuple[Multiplex, Counter[str]]:
    """Return the network, and counts of the rows that were read and of those folded away."""
    _check_matrix_sizes(parts)
    parts = _matched_by_label(parts)
    _warn_of_strangers(parts)
    nodes = _positions(chain.from_iterable(map(_nodes, parts)))
    counts, groups = Counter({"rows": sum(len(part.edges) for part in parts)}), None
    is_timed = options.window is not None or options.wants_times
    layers = {} if is_timed else _layer_positions(parts)
    parts = [_within_layers(part, options, counts) for part in parts]
    if is_timed:
        (parts, names, groups), ordered = in_snapshots(parts, options), True
        layers = _positions(names)
    for kind, known in ("nodes", nodes), ("layers", layers):
        _warn_of_look_alikes(parts[0], kind, known)
    columns = []
    for part in parts:
        edges, weights = part.edges, read_weights(part, options)
        source, target = (_numbered(edges[end], nodes) for end in ("source", "target"))
        if (zero := weights == 0).any():
            cause = f"a weight of 0 is no edge ({zero.sum()} rows)"
            cause += "; weight=False keeps them" * (not options.signed)
            part.file.warn(edges.line.to_numpy()[zero][0], cause)
        counts.update({"zero weights": zero.sum(), "loops": ((source == target) & ~zero).sum()})
        layer = _numbered(edges.layer, layers)
        columns.append((layer, source, target, weights, edges.mutual.to_numpy()))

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
    network = Multiplex(
        nodes=tuple(nodes),
        layers=tuple(layers),
        adjacency=adjacency,
        node_attributes=_attributes(parts),
        ordered=ordered,
        directed=options.directed,
        groups=groups,
    )
    if (edge_count := sum(network._edge_counts())) == 0:
        raise parts[0].file.error(None, "there are no edges (loops and zero weights do not count)")
    kept = (source != target) & (weights != 0)
    listed = kept.sum() + (kept & mutual).sum() * options.directed
    counts["repeated edges" if options.directed else "reverse or repeated edges"] = (
        listed - edge_count
    )
    return network, counts


def _within_layers(part: Contents, options: Options, counts: Counter[str]) -> Contents:
    """Leave out the links between layers, and count them."""
    edges = part.edges
    if not any(used(edges.target_layer)):
        return part
    source, target, layer, far = (
        edges[x].to_numpy(object) for x in ("source", "target", "layer", "target_layer")
    )
    between = (far != "") & (far != layer)
    if (crossing := between & (source != target)).any() and not options.drop_interlayer:
        row = edges.iloc[crossing.argmax()]
        raise part.file.error(
            row.line,
            f"{shown(row.source)} in layer {shown(row.layer)} links to another node in layer "
            f"{shown(row.target_layer)}: to drop such links, set drop_interlayer=True",
        )
    counts["links between layers"] += crossing.sum()
    counts["links to a node's own copy"] += (between & ~crossing).sum()
    return replace(part, edges=edges[~between])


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


def _warn_of_strangers(parts: list[Contents]) -> None:
    """A file that has no node in common with the others is seldom one more of their layers."""
    own = [set(_nodes(part)) for part in parts] if len(parts) > 1 else []
    files = Counter(chain.from_iterable(own))
    for part, nodes in zip(parts, own, strict=False):
        if len(part.edges) and not is_part(part.file.path) and all(files[x] == 1 for x in nodes):
            part.file.warn(None, "this is read as edges, but shares no node with the other files")
            return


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
            owner = owners.setdefault(layer, part)
            is_one_table = is_part(part.file.path) and owner.file.stem == part.file.stem
            if owner is not part and not is_one_table:
                remedy = ", or make each file a layer with format='single'" * (
                    "layer" in part.fields
                )
                cause = f"the layer {shown(layer)} is also in {owner.file.path}: rename one{remedy}"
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
