"""From the columns of a file's table to its edges, whichever format held them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..edges.coded import Coded, joined
from ..edges.filling import filled
from ..edges.origin import shown
from ..edges.roles import Table, assign_roles, describe
from ..edges.unused import check_has_layers, unused
from .contents import Contents, Options


def from_table(
    edges: Contents,
    table: Table,
    options: Options,
    ends: Mapping[str, str] | None = None,
    header: int | None = None,
) -> Contents:
    """Give the other columns their roles, and account for the rest.

    ``edges`` has the source and the target, and the layer if the format itself names it. In a
    delimited table, ``ends`` has the names of their columns, and ``header`` its line.
    """
    file = edges.origin
    choices = options.choices._replace(has_rows=ends is not None)
    stated = choices if edges.layer is None else choices._replace(single=True)
    with file.locating(header):
        roles = assign_roles(table, stated)
        check_has_layers(table, roles, stated)
    for remark, matters in unused(table, roles, choices):
        file.note(None, remark, matters)
    has_several = edges.layer is not None and len(edges.layer.used()) > 1
    if "time" in roles.columns and has_several and not choices.has_time:
        name = table.names[roles.columns["time"]]
        file.warn(None, f"a window joins the layers: pass time={name!r} to keep them apart")

    columns = {}
    for role, i in roles.columns.items():
        columns[role] = Coded.of(table.column(i))
        if order := file.orders.get(table.names[i]):
            columns[role] = replace(joined([columns[role]], order), is_ordered=True)
    wide = {name: table.column(i) for name, i in roles.wide.items()}
    taken = [f"{role} = {shown(name)}" for role, name in (ends or {}).items()]
    taken.append(describe(roles, list(map(shown, table.names))))
    return replace(from_columns(edges, columns, wide), layout=", ".join(filter(None, taken)))


def from_columns(edges: Contents, columns: Mapping[str, Any], wide: Mapping[Any, Any]) -> Contents:
    """Without a column of layers, the file is one."""
    edges = filled(edges, columns, wide)
    for column in edges.source, edges.target, edges.layer, edges.target_layer, edges.time:
        if column is not None and "\n" in "".join(column.values):  # it has swallowed other rows
            is_broken = column.by_row(["\n" in text for text in column.values], False)
            if is_broken.any():
                raise edges.error(is_broken, "a quote is not closed on this line")
    return replace(edges, layers=[edges.origin.stem]) if edges.layer is None else edges
