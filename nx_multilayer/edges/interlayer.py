"""Links whose ends are in different layers. Those between two layers are a layer of their own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from .coded import Coded
from .origin import shown
from .table import EdgeTable


def between_layers(
    tables: list[EdgeTable], drop: bool, left_out: Counter[str]
) -> tuple[list[EdgeTable], tuple[Hashable, ...]]:
    """Return tables in which each row has one layer, and the names of the layers that are new."""
    names: dict[frozenset[Hashable], str] = {}
    tables = [_relabelled(table, drop, names, left_out) for table in tables]
    if names:
        listed = ", ".join(map(shown, list(names.values())[:5])) + ", ..." * (len(names) > 5)
        tables[0].origin.note(
            None, f"the links between two layers are a layer of their own: {listed}"
        )
    return tables, tuple(names.values())


def _relabelled(
    table: EdgeTable, drop: bool, names: dict[frozenset[Hashable], str], left_out: Counter[str]
) -> EdgeTable:
    if table.layer is None or table.target_layer is None:
        return table
    layers = list(dict.fromkeys([*table.layers, *table.layer.used(), *table.target_layer.used()]))
    places = {layer: i for i, layer in enumerate(layers)}
    near = table.layer.positions(places)
    far = table.target_layer.positions(places)
    is_between = (far >= 0) & (far != near)
    is_copy = is_between & (table.source.codes == table.target.codes)
    is_link = is_between & ~is_copy
    left_out["links to a node's own copy"] += int(is_copy.sum())
    if drop:
        left_out["links between layers"] += int(is_link.sum())
    is_kept = is_link & (not drop)

    pairs, numbers = np.unique(
        np.sort([near[is_kept], far[is_kept]], axis=0), axis=1, return_inverse=True
    )
    added = []
    for first, second in ((layers[a], layers[b]) for a, b in pairs.T.tolist()):
        added.append(names.setdefault(frozenset((first, second)), f"{first}-{second}"))
    if taken := [name for name, count in Counter([*layers, *added]).items() if count > 1]:
        cause = f"{shown(taken[0])} would name both a layer and the links between two: rename one"
        raise table.origin.error(None, cause)

    # A layer that only such links mention would be left empty.
    is_mentioned = np.isin(np.arange(len(layers)), [near[~is_kept], far[~is_kept]])
    own = [layer for layer, mentioned in zip(layers, is_mentioned, strict=True) if mentioned]
    near[is_kept] = len(layers) + numbers.ravel()
    table = replace(
        table,
        layer=Coded(near, [*layers, *added]),
        target_layer=None,
        layers=list(dict.fromkeys([*table.layers, *own, *added])),
    )
    return table.take(np.flatnonzero(~is_between | is_kept)) if is_between.any() else table
