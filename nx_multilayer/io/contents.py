"""What every reader is given, and what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..edges.coded import Coded
from ..edges.roles import Choices
from ..edges.table import EdgeTable
from ..edges.times import Window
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
    keeps_ids: bool = False  # for a worker, as only all files together show what names a node
    drops_weights: bool = False  # though the user has not declined them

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
    """One edge, as typed. An empty text is an empty cell."""

    line: int  # 0 if it is not known
    source: str
    target: str
    layer: str
    weight: str = ""
    target_layer: str = ""  # where the format gives each end its own layer
    mutual: bool = False  # whether the file says that it runs both ways
    time: str = ""
    end: str = ""  # of an interval that begins at the time


class Naming(NamedTuple):
    """What a graph's nodes might be called, in place of their ids."""

    file: File
    options: dict[str, dict[str, str]]  # by attribute, the likeliest first, and then by id
    is_made_up: bool  # whether a tool is known to have given the ids


@dataclass(frozen=True)
class Contents(EdgeTable):
    """One file's edges, in which every name is text, and what else it says."""

    origin: File
    nodes: Sequence[str] = ()
    layers: Sequence[str] = ()
    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)
    layout: str = ""  # how the columns were taken, for the user to check
    naming: Naming | None = None  # if its ids are only numbers
    matrix_size: int | None = None  # if the nodes are just the rows of a matrix


def from_links(file: File, links: Sequence[Link], roles: Iterable[str], **facts: Any) -> Contents:
    """Make a column for each end, and for each of the ``roles`` that the format has."""
    cells = {name: [link[i] for link in links] for i, name in enumerate(Link._fields)}
    columns: dict[str, Any] = {x: Coded.of(cells[x]) for x in ("source", "target", *roles)}
    lines = np.array(cells["line"], int)
    return Contents(file, lines=lines, mutual=np.array(cells["mutual"], bool), **columns, **facts)
