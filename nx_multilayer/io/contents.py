"""What every reader is given, and what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..adapters.roles import Choices
from ..adapters.times import Window
from .files import File

ColumnChoice = str | int  # a name, or a position from 0
ROLES = "source", "target", "layer", "weight", "time"


@dataclass(frozen=True)
class Options:
    """The arguments of `read_multiplex`."""

    format: str | None = None
    source: ColumnChoice | None = None
    target: ColumnChoice | None = None
    layer: ColumnChoice | list[ColumnChoice] | None = None
    weight: ColumnChoice | bool | None = None
    signed: bool = False
    directed: bool = False
    time: ColumnChoice | bool | None = None
    window: Window | None = None
    node_names: Path | None = None
    layer_names: Path | None = None
    drop_interlayer: bool = False
    encoding: str | None = None
    decimal: str | None = None
    one_layer_each: bool = False  # a file that names no layers is one, whatever else it holds
    digits_are_positions: bool = False  # as on the command line, where everything is text

    def chosen(self, role: str) -> list[ColumnChoice]:
        """Return the columns that the user chose for a role."""
        value = getattr(self, role)
        return (
            [] if isinstance(value, bool | None) else value if isinstance(value, list) else [value]
        )

    @property
    def choices(self) -> Choices:
        return Choices(
            layer=self.layer,
            weight=self.weight,
            time=self.time,
            signed=self.signed,
            windowed=self.window is not None,
            single=self.format == "single",
            one_of_many=self.one_layer_each,
        )

    @property
    def wants_times(self) -> bool:
        """Whether the edges' times are used, rather than none or the layers' names."""
        found_by_itself = self.window is not None and self.layer is None and self.time is None
        return self.choices.has_time or found_by_itself

    @property
    def positions(self) -> list[int]:
        return [x for role in ROLES for x in self.chosen(role) if isinstance(x, int)]

    @property
    def names(self) -> list[str]:
        return [x for role in ROLES for x in self.chosen(role) if isinstance(x, str)]

    @property
    def has_columns(self) -> bool:
        return bool(self.positions or self.source or self.target or self.layer or self.time)

    @property
    def names_an_end(self) -> bool:
        return isinstance(self.source, str) or isinstance(self.target, str)

    @property
    def weight_name(self) -> str | None:
        return self.weight if isinstance(self.weight, str) else None


class Link(NamedTuple):
    """One edge, as typed."""

    line: int  # 0 if it is not known
    source: str
    target: str
    layer: str
    weight: str = ""
    target_layer: str = ""  # where the format gives each end its own layer
    mutual: bool = False  # whether the file says that it runs both ways
    sign: str = ""
    time: str = ""
    end: str = ""  # of an interval that begins at the time


@dataclass
class Contents:
    """One file's network, with every name still as text."""

    file: File
    edges: pd.DataFrame  # a column per field of `Link`; those of text are categorical
    nodes: Sequence[str] = ()  # those that the file declares, with or without edges
    layers: Sequence[str] = ()
    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)
    ordered: bool = False  # the file itself puts its layers in order
    comma_is_decimal: bool = False  # as is usual where semicolons part the columns
    layout: str = ""  # how the columns were taken, for the user to check
    labels: dict[str, str] = field(default_factory=dict)  # of nodes whose ids may be made up
    fields: frozenset[str] = frozenset()  # those of `Link` that a table has columns for
    time_order: Sequence[str] = ()  # if the file itself gives one
    matrix_size: int | None = None  # if the nodes are just the rows of a matrix


def edge_frame(lines: Any, mutual: Any = False, **columns: Any) -> pd.DataFrame:
    """Return `Contents.edges`. A column may be one text for all rows, and is "" if left out.

    The weights of a matrix are floats already, and stay so.
    """
    frame = {"line": np.asarray(lines, dtype=int), "mutual": np.full(len(lines), mutual, bool)}
    for name in [x for x in Link._fields if x not in frame]:
        values = columns.get(name, "")
        if isinstance(values, str):
            values = categorical(np.zeros(len(lines), dtype=np.int8), [values])
        elif not isinstance(values, pd.Categorical | np.ndarray):
            values = as_categorical(values)
        frame[name] = values
    return pd.DataFrame(frame)


def from_links(links: Sequence[Link]) -> pd.DataFrame:
    columns = {name: [link[i] for link in links] for i, name in enumerate(Link._fields)}
    return edge_frame(columns.pop("line"), **columns)


def categorical(codes: np.ndarray, texts: Iterable[str]) -> pd.Categorical:
    """Return the column ``texts[codes]``, where texts may repeat."""
    numbers, distinct = pd.factorize(np.array(list(texts), dtype=object))
    if len(distinct) < len(numbers):
        codes = numbers[codes]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)


def as_categorical(texts: Sequence[str] | np.ndarray) -> pd.Categorical:
    return categorical(np.arange(len(texts)), texts)


def used(column: Any) -> list[str]:
    """Return the texts of a categorical column in order of first appearance."""
    values = column.array if isinstance(column, pd.Series) else column
    if len(values.categories) == 1:
        return values.categories[: len(values)].tolist()
    return values.categories[pd.unique(values.codes)].tolist()
