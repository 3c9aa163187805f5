"""Tables that give each node or layer one value, such as its known community or its group."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from ...edges.columns import listed, plain
from ...edges.names import MISSING
from ...edges.origin import shown
from ..cells import DELIMITERS, split
from ..contents import Options
from ..files import File, TextFile
from ..loading import open_file
from ..writers import labels

_HEADINGS = {"layer": "group", "node": "community"}  # of the values, where there is a choice
_EXPECTED = "expected rows of two cells, such as 'Ada,research'"

Row = tuple[int, list[str]]


class _Reading(NamedTuple):
    merit: tuple[bool, int, int]  # whether it finds keys, what its heading says, and how many
    file: TextFile
    rows: list[Row]
    column: int  # that has them


def read_pairs(
    path: Path, keys: Collection[Hashable], kind: str, encoding: str | None
) -> dict[Hashable, str]:
    """The ``keys`` are in whichever column has most of them. A row without a value is left out."""
    spellings = {labels.as_text(str(key)): key for key in keys} | {str(key): key for key in keys}
    sheets = [x for x in open_file(path, Options(encoding=encoding)) if isinstance(x, TextFile)]
    readings = [reading for sheet in sheets for reading in _readings(sheet, spellings, kind)]
    if not readings:
        raise File(path).error(None, _EXPECTED)
    _, file, rows, column = max(readings, key=attrgetter("merit"))
    first = next((i for i, (_, cells) in enumerate(rows) if _cell(cells, column) in spellings), 0)
    header = _header(rows, first)
    if header is not None:
        file.note(header[0], "this is read as the header")
    rows = [row for row in rows if header is None or row[0] > header[0]]
    value = _value_column(file, header, rows, column, kind)

    pairs: dict[Hashable, str] = {}
    # Among two capitals, NA is North America or Namibia.
    are_codes = all(re.fullmatch(r"[A-Z]{2}|", _cell(cells, value)) for _, cells in rows)
    for number, cells in rows:
        key = _cell(cells, column)
        text = _cell(cells, value)
        is_missing = not text or (MISSING.fullmatch(text) and not are_codes and text != "none")
        if not is_missing and pairs.setdefault(spellings.get(key, key), text) != text:
            raise file.error(number, f"{shown(key)} is listed twice, and not alike")
    if not pairs:
        raise file.error(None, _EXPECTED)
    return pairs


def _readings(file: TextFile, spellings: Collection[str], kind: str) -> Iterator[_Reading]:
    """Try each delimiter, and each column for the keys. Row numbers or values may look like ids."""
    headings = {kind: 2, "id": 1, "": -1} | dict.fromkeys(_HEADINGS.values(), -1)
    lines = enumerate(file.text.split("\n"), 1)
    kept = [(number, line) for number, line in lines if not re.match(r'# |"?sep=."?$', line)]
    for delimiter in DELIMITERS:
        rows = [(number, cells) for number, line in kept if (cells := split(line, delimiter))]
        full = [cells for _, cells in rows if len(cells) > 1]
        for column in range(max(map(len, full), default=0)):
            found = {_cell(cells, column) for cells in full}
            keys = sum(text in spellings for text in found)
            heading = headings.get(plain(_cell(full[0], column)), 0)
            yield _Reading((keys > 0, heading, keys), file, rows, column)


def _header(rows: list[Row], first: int) -> Row | None:
    """It is the first full row above the keys, unless it has a value that their rows have."""
    above = [row for row in rows[:first] if len(row[1]) > 1]
    below = {cell for _, cells in rows[first:] for cell in cells if cell}
    return above[0] if above and below.isdisjoint(above[0][1]) else None


def _value_column(file: TextFile, header: Row | None, rows: list[Row], key: int, kind: str) -> int:
    width = max((len(cells) for _, cells in rows), default=0)
    others = [i for i in range(width) if i != key and any(_cell(cells, i) for _, cells in rows)]
    titles = {i: f"column {i}" if header is None else _cell(header[1], i) for i in others}
    named = [i for i in others if titles[i]] or others  # R and pandas add row numbers, unnamed
    headed = [i for i in named if plain(titles[i]) in _HEADINGS.values()]
    if headed or len(named) < 2:
        return next(iter(headed + named), key + 1)
    repeating = [i for i in named if len({_cell(cells, i) for _, cells in rows}) < len(rows)]
    chosen = min(repeating or named, key=lambda i: plain(titles[i]) != "name")
    remedy = f"to use another column, head it {_HEADINGS[kind]!r}"
    file.warn(
        None, f"of {listed([titles[i] for i in named])}, {titles[chosen]!r} is read: {remedy}"
    )
    return chosen


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
