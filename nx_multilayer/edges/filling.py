"""Filling a table of edges with the columns that have a role."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .coded import Coded, joined
from .names import MISSING
from .table import EdgeTable

T = TypeVar("T", bound=EdgeTable)

_NO_EDGE = re.compile(r"[+-]?0*[.,]?0*(e[+-]?\d+)?|false|no", re.IGNORECASE)


def filled(edges: T, columns: Mapping[str, Any], wide: Mapping[Hashable, Any]) -> T:
    """Add ``columns`` by their roles. ``wide`` has the weights of each layer, if it has its own."""
    found: dict[str, Any] = {role: _coded(role, cells) for role, cells in columns.items()}
    if (direction := found.pop("direction", None)) is not None:
        is_mutual = [str(x).casefold() != "directed" for x in direction.values]
        found["mutual"] = direction.by_row(is_mutual, True)
    edges = replace(edges, **found)
    if wide:
        return _lengthened(edges, {name: _coded("weight", x) for name, x in wide.items()})
    if edges.layer is not None and edges.layer.is_ordered:
        return replace(edges, layers=edges.layer.used(), ordered=True)
    return edges


def _coded(role: str, cells: Any) -> Coded:
    try:
        return Coded.of(cells)
    except TypeError as error:
        raise TypeError(f"each edge must have one {role} name or number ({error})") from None


def _lengthened(edges: T, wide: Mapping[Hashable, Coded]) -> T:
    """List a pair once for each layer in whose column it has a weight."""
    present = [
        np.flatnonzero(x.by_row(list(map(_is_edge, x.values)), False)) for x in wide.values()
    ]
    numbers = np.arange(len(wide)).repeat(list(map(len, present)))
    return replace(
        edges.take(np.concatenate(present)),
        layer=Coded(numbers, list(wide)),
        weight=joined([x.take(rows) for x, rows in zip(wide.values(), present, strict=True)]),
        layers=list(wide),
        ordered=True,
    )


def _is_edge(cell: Any) -> bool:
    return not (_NO_EDGE.fullmatch(str(cell)) or MISSING.fullmatch(str(cell)))
