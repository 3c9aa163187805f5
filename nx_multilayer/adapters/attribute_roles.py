"""The roles of a graph's edge attributes, or of a frame's columns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..edges.coded import Coded
from ..edges.columns import find, listed, matches, names_layers
from ..edges.filling import filled
from ..edges.roles import Choices, LayerChoice, Roles, Table, assign_roles, describe
from ..edges.simplify import EdgeOptions
from ..edges.table import EdgeTable
from ..edges.times import Timing
from ..edges.unused import Remark, how_to_find_layers, unused
from .view import GraphView


class Tabled(NamedTuple):
    edges: EdgeTable  # without weights, which each use of the graphs chooses anew
    roles: Roles


def as_one_layer(view: GraphView, layer: Hashable) -> Tabled:
    if not view.is_frame:
        return Tabled(view.edges(layer), Roles({}, {}))
    table = view.table(view.edge_attributes())
    roles = assign_roles(table, Choices(weight=False, single=True))
    columns = {role: table.column(i) for role, i in roles.columns.items()}
    return Tabled(filled(view.edges(layer), columns, {}), roles)


def is_plain(view: GraphView) -> bool:
    """Tell whether a graph has no edge attribute, and no keys, that might name its layers."""
    names = list(map(str, view.edge_attributes()))
    values = {*matches(names, "weight"), *matches(names, "sign"), *matches(names, "layer", "id")}
    if view.is_frame or len(values) < len(names):
        return False
    return all(layer is None for layer in view.edge_layers())


def as_layers(view: GraphView, layer: LayerChoice, timing: Timing) -> Tabled:
    attributes = view.edge_attributes()
    table = view.table(attributes)
    roles = _roles(view, table, layer, timing)
    columns = {role: table.column(i) for role, i in roles.columns.items()}
    is_listed = isinstance(layer, list)
    wide = {attributes[i] if is_listed else name: table.column(i) for name, i in roles.wide.items()}
    is_timed_only = "time" in columns and "layer" not in columns
    if layer == "layer" and not (view.is_frame or wide or is_timed_only):
        columns["layer"] = view.edge_layers()
    edges = filled(view.edges(None), columns, wide)

    has_layers = edges.layer is not None and not edges.layer.is_empty.all()
    if has_layers or is_timed_only or wide:
        return Tabled(edges, roles)
    if not len(edges):
        return Tabled(replace(edges, layer=Coded.of([])), roles)
    others = [name for name in table.names if name != layer]
    remedy = how_to_find_layers(others) if others else "give every edge a layer"
    cause = f"there is no {layer!r} attribute: {remedy}, or pass [graph] for a single layer"
    raise edges.error(np.ones(len(edges), bool), cause)


def with_values(view: GraphView, edges: EdgeTable, edge_options: EdgeOptions) -> EdgeTable:
    """Add the weights and signs that are asked for, to rows that may have been listed anew."""
    if edges.weight is not None or not (edge_options.weighted or edge_options.signed):
        return edges  # a column for each layer holds the weights already
    names = _value_attributes(view, edge_options)
    columns = {"weight": view.edge_weights(names["weight"])}
    if "sign" in names:
        columns["sign"] = Coded.of(view.edge_values(names["sign"]))
    if edges.rows is not None:
        columns = {role: x and x.take(edges.rows) for role, x in columns.items()}
    return replace(edges, weight=columns["weight"], sign=columns.get("sign"))


def remarks_on(
    view: GraphView, roles: Roles, edge_options: EdgeOptions, timing: Timing, is_listed: bool
) -> list[Remark]:
    """Say what each edge attribute was taken for, and which were not used."""
    names = view.some_edge_attributes() if is_listed else view.edge_attributes()
    table = view.table(names)
    values = (
        _value_attributes(view, edge_options)
        if edge_options.weighted or edge_options.signed
        else {}
    )
    found = {role: names.index(name) for role, name in values.items() if name in names}
    roles = roles._replace(columns=roles.columns | found)
    choices = Choices(
        weight=False if edge_options.is_declined else None,
        time=timing.time if isinstance(timing.time, bool | None) else str(timing.time),
        windowed=timing.window is not None,
        is_listed=is_listed,
        has_rows=view.is_frame,
    )
    taken = [(describe(roles, list(map(repr, table.names))), False)] if roles.taken else []
    return [*taken, *unused(table, roles, choices)]


def _value_attributes(view: GraphView, edge_options: EdgeOptions) -> dict[str, Hashable]:
    names = {"weight": view.weight_attribute(edge_options.attribute)}
    attributes = view.edge_attributes() if edge_options.signed else []
    sign = find(list(map(str, attributes)), "sign")
    if sign is not None and attributes[sign] != names["weight"]:
        names["sign"] = attributes[sign]
    return names


def _roles(view: GraphView, table: Table, layer: LayerChoice, timing: Timing) -> Roles:
    attributes = view.edge_attributes()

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
    if not view.is_frame:  # only "layer" itself may name the layers
        exact = [x if x == "layer" or not names_layers(x) else "" for x in table.names]
        table = Table(exact, table.column)
    return assign_roles(table, choices)
