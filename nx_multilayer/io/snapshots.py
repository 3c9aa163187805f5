"""Turning the times in files into layers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..adapters.times import layer_texts
from ..adapters.view import Coded
from ..adapters.windows import schedule, window_starts
from .contents import Contents, Options, categorical, used

_MIDNIGHT = " 00:00:00"


class Snapshots(NamedTuple):
    parts: list[Contents]
    layers: list[str]  # in order
    groups: dict[Hashable, list[Hashable]] | None


def in_snapshots(parts: list[Contents], options: Options) -> Snapshots:
    """Replace each edge's layer by its window or, with ``time=``, by that and its relation."""
    filled = [part for part in parts if len(part.edges)] or parts
    timeless = [part for part in filled if "time" not in part.fields]
    if len(timeless) == len(filled) and not options.choices.has_time:
        return _binned_layers(parts, options)
    if timeless:
        raise timeless[0].file.error(
            None, "the edges here have no times: name their column with time="
        )
    times, ends, relations = _coded(filled, "time", filled[0].time_order), None, None
    if any("end" in part.fields for part in filled):
        ends = _coded([x if "end" in x.fields else _as_instants(x) for x in filled], "end", ())
    if options.choices.has_time and (len(filled) > 1 or "layer" in filled[0].fields):
        relations = _coded(filled, "layer", [x for part in filled for x in part.layers])
    elif len(filled) > 1:
        filled[0].file.note(None, "a window joins the edges of all files; time= keeps them apart")
    with filled[0].file.locating():
        edges, numbers, pairs = schedule(times, ends, relations, options.window)

    starts = list(dict.fromkeys(pair.window for pair in pairs))
    windows = dict(zip(starts, layer_texts(starts), strict=True))
    names = list(windows.values()) if relations is None else layer_texts(pairs)
    if len(set(names)) < len(names):
        raise filled[0].file.error(
            None, "two pairs of a time and a relation read alike: rename one"
        )
    groups: dict[Hashable, list[Hashable]] = {}
    for name, pair in zip(names, pairs, strict=True):
        groups.setdefault(windows[pair.window], []).append(name)
    bounds, binned = np.cumsum([0, *(len(part.edges) for part in parts)]), []
    for part, first, last in zip(parts, bounds, bounds[1:], strict=False):
        own = slice(*np.searchsorted(edges, [first, last]))
        rows = part.edges.iloc[edges[own] - first].assign(layer=categorical(numbers[own], names))
        binned.append(replace(part, edges=rows))
    return Snapshots(binned, names, None if relations is None else groups)


def _binned_layers(parts: list[Contents], options: Options) -> Snapshots:
    """Take the layers themselves for times."""
    assert options.window is not None
    times = list(dict.fromkeys(chain.from_iterable(used(part.edges.layer) for part in parts)))
    with parts[0].file.locating():
        if times == [part.file.stem for part in parts] and not times[0][:1].isdigit():
            raise ValueError("a window needs a column of times: choose it with time=")
        starts = window_starts(times, options.window) if times else []
    order = sorted(set(starts))
    names = dict(zip(order, layer_texts(order), strict=True))
    homes = {time: names[start] for time, start in zip(times, starts, strict=True)}
    binned = []
    for part in parts:
        column = part.edges.layer.array
        layers = categorical(column.codes, [homes.get(x, "") for x in column.categories])
        binned.append(replace(part, edges=part.edges.assign(layer=layers)))
    return Snapshots(binned, list(names.values()), None)


def _as_instants(part: Contents) -> Contents:
    return replace(part, edges=part.edges.assign(end=part.edges.time))


def _coded(parts: Sequence[Contents], field: str, order: Iterable[str]) -> Coded:
    found = dict.fromkeys(chain.from_iterable(used(part.edges[field]) for part in parts))
    ranked = [x for x in dict.fromkeys(order) if x in found]
    places = {x: i for i, x in enumerate(filter(None, dict.fromkeys([*ranked, *found])))}
    columns = (part.edges[field].array for part in parts)
    codes = [np.array([places.get(x, -1) for x in c.categories])[c.codes] for c in columns]
    values = list(places)
    if all(x.endswith(_MIDNIGHT) for x in values):  # as a workbook's days are spelt
        values = [x.removesuffix(_MIDNIGHT) for x in values]
    return Coded(np.concatenate(codes).astype(np.int64), values, bool(ranked))
