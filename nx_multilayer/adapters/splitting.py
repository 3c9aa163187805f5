"""The layers within one graph or edge table."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .columns import listed, names_layers
from .derived_views import RelistedView, WideView
from .folding import check_layer_count
from .roles import Choices, Roles, Table, assign_roles
from .times import Window
from .view import Coded, Column, GraphView

LayerChoice = Hashable | list[Hashable]  # the attribute that names the layer, or one for each layer


class Timing(NamedTuple):
    """The arguments ``time`` and ``window``."""

    time: Hashable = None
    window: Window | None = None

    @property
    def is_given(self) -> bool:
        return self.window is not None or not isinstance(self.time, bool | None)


class Split(NamedTuple):
    view: GraphView
    layers: list[Hashable]
    numbers: np.ndarray  # each edge's position in `layers`
    ordered: bool
    groups: dict[Hashable, list[Hashable]] | None
    roles: Roles  # of the given view's edge attributes


def split(view: GraphView, layer: LayerChoice, timing: Timing) -> Split:
    roles, attributes = _roles(view, layer, timing), view.edge_attributes()
    name = {role: attributes[i] for role, i in roles.columns.items()}
    values: Column | None = None
    order: list[Hashable] | None = None
    if roles.wide:
        by_layer = {
            attributes[i] if isinstance(layer, list) else x: attributes[i]
            for x, i in roles.wide.items()
        }
        view = wide = WideView(view, by_layer)
        values, order = wide.layers, list(by_layer)
    elif "layer" in name or "time" not in name:
        attribute: Any = name.get("layer", layer)
        values, order = view.edge_layers(attribute), view.layer_order(attribute)
        _check_layers(view, values, attribute, name.get("target_layer"))

    if "time" not in name and timing.window is None:
        assert values is not None
        numbers, layers, _ = _coded(values, order)
        check_layer_count(len(layers), len(view.nodes), len(numbers), binned=False)
        return Split(view, list(layers), numbers, order is not None, None, roles)

    from .windows import schedule  # only now, as it loads pandas

    relations, ends = None if values is None else _coded(values, order), None
    if "time" in name:
        times = _coded(view.edge_values(name["time"]), view.layer_order(name["time"]))
        if "end" in name:
            ends = _coded(view.edge_values(name["end"]), None)
        elif (times.codes < 0).any():
            edge = view.describe_edge(int(times.codes.argmin()))
            raise ValueError(f"{edge} has no {name['time']!r}: give every edge a time")
    else:
        assert relations is not None
        times, relations = relations, None
    if not len(times.codes):
        return Split(view, [], times.codes, True, None, roles)
    edges, numbers, pairs = schedule(times, ends, relations, timing.window)
    check_layer_count(len(pairs), len(view.nodes), len(edges), binned=timing.window is not None)
    view = view if ends is None else RelistedView(view, edges)
    if relations is None:
        return Split(view, [start for start, _ in pairs], numbers, True, None, roles)
    groups: dict[Hashable, list[Hashable]] = {}
    for pair in pairs:
        groups.setdefault(pair[0], []).append(pair)
    return Split(view, list(pairs), numbers, True, groups, roles)


def _roles(view: GraphView, layer: LayerChoice, timing: Timing) -> Roles:
    attributes = view.edge_attributes()
    table = view.table(attributes)

    def place(kind: str, name: Hashable) -> int:
        if name not in attributes:
            raise ValueError(f"there is no {kind} column {name!r}, only {listed(table.names)}")
        return attributes.index(name)

    if timing.time is True:
        raise TypeError("time must name a column or an edge attribute, or be False")
    time = timing.time if isinstance(timing.time, bool | None) else place("time", timing.time)
    choices = Choices(weight=False, time=time, windowed=timing.window is not None)
    if isinstance(layer, list):
        if not layer or len(set(layer)) < len(layer):
            raise ValueError("layer must list at least one column, and each only once")
        if choices.windowed and not choices.has_time:
            raise ValueError("window bins the times in one column: name it with time=")
        return assign_roles(table, choices._replace(layer=[place("layer", x) for x in layer]))
    if layer != "layer":
        if layer not in attributes and not choices.has_time:
            return Roles({}, {})  # the first edge is then named for lacking it
        return assign_roles(table, choices._replace(layer=place("layer", layer)))
    if view.has_exact_names:  # only "layer" itself may name the layers
        exact = [x if x == "layer" or not names_layers(x) else "" for x in table.names]
        table = Table(exact, table.column)
    return assign_roles(table, choices)


def _check_layers(view: GraphView, values: Column, attribute: Hashable, far: Hashable) -> None:
    try:
        found = dict.fromkeys(values)
    except TypeError as error:
        raise TypeError(
            f"the edge attribute {attribute!r} must hold one layer name per edge ({error})"
        ) from None
    if any(map(_is_missing, found)):
        edge = next(i for i, value in enumerate(values) if _is_missing(value))
        raise ValueError(
            f"{view.describe_edge(edge)} has no {attribute!r} attribute: give every edge a layer, "
            "name another attribute with layer=, or a list with one for each layer; or pass "
            "[graph] for a single layer"
        )
    for edge, value in enumerate(() if far is None else view.edge_values(far)):
        if value != values[edge]:
            raise ValueError(
                f"{view.describe_edge(edge)} links two layers, which is not modelled: keep the "
                f"rows where {attribute!r} equals {far!r}"
            )


def _coded(values: Column, order: Sequence[Hashable] | None) -> Coded:
    found = dict.fromkeys(values)
    names = [x for x in (found if order is None else order) if x in found and not _is_missing(x)]
    places = {name: i for i, name in enumerate(names)}
    codes = np.fromiter(map((dict.fromkeys(found, -1) | places).__getitem__, values), int)
    plain = [x.item() if isinstance(x, np.number | np.str_) else x for x in names]
    return Coded(codes, plain, order is not None)


def _is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ == "NAType":
        return True
    return bool(value != value) or (isinstance(value, str) and value == "")
