"""From the columns of a table to its edges, whichever format held them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..adapters.roles import Roles, Table, assign_roles, check_has_layers, describe, unused
from .cells import check_names
from .contents import Contents, Options, categorical, edge_frame, used
from .files import File, shown

Columns = Mapping[str, pd.Categorical]

_NO_EDGE = re.compile(r"[+-]?0*[.,]?0*(e[+-]?\d+)?|na|nan|n/a|null|none|false|no", re.IGNORECASE)


def from_table(
    file: File,
    lines: np.ndarray,
    table: Table,
    given: Columns,
    options: Options,
    mutual: Any = False,
    ends: Mapping[str, str] | None = None,
    header: int | None = None,
) -> Contents:
    """Give the columns their roles, and account for the rest.

    ``given`` holds the source and the target, and the layer if the format itself names it. ``ends``
    has the names of their columns, and ``header`` its line.
    """
    choices = options.choices
    stated = choices._replace(single=True) if "layer" in given else choices
    with file.locating(header):
        roles = assign_roles(table, stated)
        check_has_layers(table, roles, stated)
    for remark, matters in unused(table, roles, choices):
        file.note(None, remark, matters)
    found = {**given, **{role: table.column(i) for role, i in roles.columns.items()}}
    if "direction" in found:
        mutual = pd.Series(found.pop("direction")).str.lower().to_numpy() != "directed"
    if (
        "time" in found
        and not choices.has_time
        and len(used(found.get("layer", found["time"][:1]))) > 1
    ):
        name = table.names[roles.columns["time"]]
        file.warn(None, f"a window joins the layers: pass time={name!r} to keep them apart")
    contents = from_columns(
        file, lines, found, {x: table.column(i) for x, i in roles.wide.items()}, mutual
    )
    taken = [f"{role} = {shown(name)}" for role, name in (ends or {}).items()]
    taken.append(describe(roles, list(map(shown, table.names))))
    return _in_their_order(replace(contents, layout=", ".join(filter(None, taken))), table, roles)


def from_columns(
    file: File, lines: np.ndarray, columns: Columns, wide: Columns, mutual: Any = False
) -> Contents:
    """``columns`` are by the fields of `Link`. ``wide`` has the weights of each layer, if any."""
    for role, column in columns.items():
        if role not in ("weight", "sign", "end") and not (role == "time" and "end" in columns):
            check_names(file, lines, column, role.replace("_", " "))
    fields = frozenset(columns)
    if not wide:
        edges = edge_frame(lines, mutual, **{"layer": file.stem, **columns})
        return Contents(
            file, edges, layers=() if "layer" in columns else [file.stem], fields=fields
        )

    present = [np.flatnonzero(_is_edge(column)) for column in wide.values()]
    weights = [_as_weights(column)[x] for column, x in zip(wide.values(), present, strict=True)]
    rows = np.concatenate(present)
    edges = edge_frame(
        lines[rows],
        np.broadcast_to(mutual, len(lines))[rows],
        **{role: column[rows] for role, column in columns.items()},
        layer=categorical(np.repeat(np.arange(len(wide)), list(map(len, present))), wide),
        weight=union_categoricals(weights),
    )
    return Contents(file, edges, layers=list(wide), ordered=True, fields=fields | {"layer"})


def _in_their_order(contents: Contents, table: Table, roles: Roles) -> Contents:
    """Keep the order of a column of ordered categories."""
    orders = {role: contents.file.orders.get(table.names[i]) for role, i in roles.columns.items()}
    if order := orders.get("layer"):
        present = set(used(contents.edges.layer))
        contents = replace(contents, layers=[x for x in order if x in present], ordered=True)
    return replace(contents, time_order=orders.get("time") or ())


def _is_edge(column: pd.Categorical) -> np.ndarray:
    return np.array([not _NO_EDGE.fullmatch(x) for x in column.categories], bool)[column.codes]


def _as_weights(column: pd.Categorical) -> pd.Categorical:
    return categorical(
        column.codes, ("1" if x.lower() in ("true", "yes") else x for x in column.categories)
    )
