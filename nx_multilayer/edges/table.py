"""The table that every file, frame and graph is parsed into."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from ..runtime.notes import note
from .coded import Coded
from .origin import Origin, shown


@dataclass(frozen=True)
class EdgeTable:
    """Edges as they were listed. Nothing is checked, converted or merged yet."""

    origin: Origin
    source: Coded
    target: Coded
    layer: Coded | None = None  # None if all are in the first of `layers`
    target_layer: Coded | None = None  # where each end has its own
    weight: Coded | None = None
    sign: Coded | None = None
    time: Coded | None = None
    end: Coded | None = None  # of an interval that begins at the time
    mutual: np.ndarray | bool = False  # whether a row is an edge, and not an arc
    is_fallback: np.ndarray | None = None  # such a row yields to others for its pair in its layer
    lines: np.ndarray | None = None
    rows: np.ndarray | None = None  # each one's place as it was listed, if that has changed
    nodes: Sequence[Hashable] = ()  # those that are declared, with or without edges
    layers: Sequence[Hashable] = ()  # likewise
    ordered: bool = False  # whether the layers come in an order of their own
    decimal_comma: bool = False  # as is usual where semicolons part the columns

    def __len__(self) -> int:
        return len(self.source)

    @property
    def layer_column(self) -> Coded:
        return Coded.constant(self.layers[0], len(self)) if self.layer is None else self.layer

    def take(self, rows: np.ndarray) -> Self:
        """Keep some rows, each as often as it is listed."""
        taken: dict[str, Any] = {"rows": rows}
        for field in fields(self):
            if isinstance(column := getattr(self, field.name), Coded | np.ndarray):
                taken[field.name] = column.take(rows)
        return replace(self, **taken)

    def locate(self, rows: np.ndarray, cause: str) -> str:
        """Name the first of the rows that are marked, in a message."""
        row = int(rows.argmax())
        edge = f"edge ({shown(self.source.at(row))}, {shown(self.target.at(row))})"
        line = 0 if self.lines is None else int(self.lines[row])
        return self.origin.locate_edge(line, edge, cause)

    def error(self, rows: np.ndarray, cause: str) -> ValueError:
        return ValueError(self.locate(rows, cause))

    def warn(self, rows: np.ndarray, cause: str, matters: bool = True) -> None:
        note(self.locate(rows, cause), matters)
