"""From the columns of a table, once their roles are known, to its edges."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from .cells import check_names
from .contents import Contents, categorical, edge_frame
from .files import File

_NO_EDGE = re.compile(r"[+-]?0*[.,]?0*(e[+-]?\d+)?|na|nan|n/a|null|none|false|no", re.IGNORECASE)


def from_columns(
    file: File,
    lines: np.ndarray,
    columns: Mapping[str, pd.Categorical],
    wide: Mapping[str, pd.Categorical],
    mutual: Any = False,
) -> Contents:
    """``columns`` are by the fields of `Link`. ``wide`` has the weights of each layer, if any."""
    for role, column in columns.items():
        if role != "weight":
            check_names(file, lines, column, role.replace("_", " "))
    if not wide:
        edges = edge_frame(lines, mutual, **{"layer": file.stem, **columns})
        return Contents(file, edges, layers=() if "layer" in columns else [file.stem])

    present = [np.flatnonzero(_is_edge(column)) for column in wide.values()]
    weights = [_as_weights(column)[x] for column, x in zip(wide.values(), present, strict=True)]
    rows = np.concatenate(present)
    edges = edge_frame(
        lines[rows],
        np.broadcast_to(mutual, len(lines))[rows],
        source=columns["source"][rows],
        target=columns["target"][rows],
        layer=categorical(np.repeat(np.arange(len(wide)), list(map(len, present))), wide),
        weight=union_categoricals(weights),
    )
    return Contents(file, edges, layers=list(wide), ordered=True)


def describe(roles: Mapping[str, int], wide: list[int], names: list[str]) -> str:
    """Say which column was taken for what."""
    parts = [f"{role.replace('_', ' ')} = {names[i]}" for role, i in roles.items()]
    layers = [f"a layer for each of {', '.join(names[i] for i in wide)}"] * bool(wide)
    return ", ".join(parts + layers)


def _is_edge(column: pd.Categorical) -> np.ndarray:
    return np.array([not _NO_EDGE.fullmatch(x) for x in column.categories], bool)[column.codes]


def _as_weights(column: pd.Categorical) -> pd.Categorical:
    return categorical(
        column.codes, ("1" if x.lower() in ("true", "yes") else x for x in column.categories)
    )
