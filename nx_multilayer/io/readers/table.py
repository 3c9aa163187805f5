"""Edge tables with a header: CSV, TSV and the like."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from statistics import median_low
from string import digits
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...edges.coded import Coded
from ...edges.columns import find, listed, matches, numbered_ends
from ...edges.nominations import Nominations, by_nominee, find_nominations
from ...edges.numbers import is_whole
from ...edges.origin import shown
from ...edges.roles import Table
from ..cells import DELIMITERS, SPACES, as_categorical, read_cells, split, used
from ..contents import ROLES, Contents, Options
from ..files import COMMENT, TextFile
from ..names import with_given_names
from ..rows import from_table


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]
    nominations: Nominations | None = None  # if those stand in the place of source and target


def find_header(file: TextFile, options: Options) -> Header | None:
    """Return the first row that names a source and a target, or else such a comment above all."""
    key = options.source, options.target, *options.names
    if key not in file.findings:
        file.findings[key] = _search(file, options)
    return file.findings[key]


def read_table(file: TextFile, options: Options) -> Contents:
    if (header := find_header(file, options)) is None:
        number, line = next(iter(file.head_rows), (1, ""))
        wanted = f"{options.source or 'source'!r} and {options.target or 'target'!r}"
        raise file.error(
            number,
            f"{shown(line)} is not a header with {wanted}: name the columns with source= and "
            "target=; without a header, give their positions or set format='single' for rows of "
            "'u v [weight]'; for a matrix, set format='matrix'",
        )
    _check_titles(file, header)
    width = len(header.names)
    lines, columns = read_cells(file, header.delimiter, header.line + 1, width, min(width, 3))
    # Joined files repeat their header.
    rows = np.any([c != x for c, x in zip(columns, header.names, strict=True) if x], axis=0)
    lines = lines[rows]
    columns = [column[rows] for column in columns]

    names = header.names
    if header.nominations is not None:
        with file.locating(header.line):
            names, lines, columns = _by_nominee(header, lines, columns, options)
    with file.locating(header.line):
        ends = _ends(names, options)
    table = Table(
        ["" if i in ends.values() else x for i, x in enumerate(names)], columns.__getitem__
    )
    for i, column in enumerate(columns):
        if not names[i] and i not in options.positions and any(used(column)):
            file.note(None, f"not used: column {i}, which has no name")
    stem = names[ends["target"]].rstrip(digits)
    if more := [x for x in table.names if stem and x != stem and x.rstrip(digits) == stem]:
        remedy = "leave out source= and target= to read all nominations"
        file.warn(None, f"{listed(more)} may name further targets, and are not used: {remedy}")
    source, target = (Coded.of(columns[i]) for i in ends.values())
    edges = Contents(file, source, target, lines=lines, decimal_comma=header.delimiter == ";")
    end_names = {role: names[i] for role, i in ends.items()}
    return with_given_names(from_table(edges, table, options, end_names, header.line), options)


def _by_nominee(
    header: Header, lines: np.ndarray, columns: list[pd.Categorical], options: Options
) -> tuple[list[str], np.ndarray, list[pd.Categorical]]:
    assert header.nominations is not None
    frame = pd.DataFrame(dict(enumerate(columns)), lines).set_axis(header.names, axis=1)
    frame = by_nominee(frame, header.nominations, with_layer=not options.one_layer_each)
    cells = [
        as_categorical(x.astype(object).where(x.notna(), "").tolist()) for _, x in frame.items()
    ]
    return list(frame), frame.index.to_numpy(), cells


def with_positions(file: TextFile, options: Options) -> Options:
    """Take choices such as "2" for positions, unless the file has a header with such names."""

    def converted(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(converted, value))
        return (
            int(value) if isinstance(value, str) and is_whole(value) and value[0] != "-" else value
        )

    numbered = replace(options, **{role: converted(getattr(options, role)) for role in ROLES})
    chosen = set(map(str, numbered.positions))
    if not chosen or not file.head_rows:
        return options
    if header := find_header(file, numbered):
        return options if chosen <= set(header.names) else numbered
    # pandas heads columns that have no names 0, 1, 2, ...
    first, *rest = (split(line, ",") for _, line in file.head_rows)
    counted = list(filter(None, first)) == [str(i) for i in range(len(first) - ("" in first))]
    words = not any(is_whole(row[0]) for row in rest if row)
    return options if counted and (first[:1] == [""] or words) else numbered


def _search(file: TextFile, options: Options) -> Header | None:
    opening = list(takewhile(lambda numbered: COMMENT.match(numbered[1]), file.head))
    for number, line in file.head_rows + opening[::-1]:
        if not (options.names or any(map(str.isalpha, line))):
            continue
        comment = bool(COMMENT.match(line))
        for delimiter in DELIMITERS:
            names = split(line.lstrip(" #%/") if comment else line, delimiter)
            if _names_the_ends(names, options) or _numbers_the_ends(file, number, names, options):
                # Prose such as "ties from 2010 to 2012" has the words, but not the rows' shape.
                widths = [len(split(row, delimiter)) for x, row in file.head_rows if x > number]
                if line.startswith('"') and set(widths) == {len(names) + 1}:
                    names.insert(0, "")  # R leaves its column of row names without a name
                may_be_prose = delimiter == SPACES or comment
                if not (may_be_prose and widths) or median_low(widths) == len(names):
                    return Header(number, delimiter, names)
    return None if options.source or options.target or options.positions else _of_nominations(file)


def _of_nominations(file: TextFile) -> Header | None:
    for number, line in file.head_rows[:1]:
        for delimiter in DELIMITERS:
            names = split(line, delimiter)
            if found := find_nominations(names, _rows_below(file, number, delimiter)):
                return Header(number, delimiter, names, found)
    return None


def _rows_below(file: TextFile, number: int, delimiter: str) -> Iterator[list[str]]:
    """Yield them lazily, as most headers are ruled out by their names alone."""
    for line in file.text.split("\n")[number:]:
        yield split(line, delimiter)


def _names_the_ends(names: list[str], options: Options) -> bool:
    ends = {"source": options.source, "target": options.target}
    if options.names and all(isinstance(choice, int) for choice in ends.values()):
        return len(names) > 1 and all(matches(names, "layer", name) for name in options.names)
    return all(matches(names, end, x if isinstance(x, str) else None) for end, x in ends.items())


def _numbers_the_ends(file: TextFile, number: int, names: list[str], options: Options) -> bool:
    """Recognise ``Gene1 Gene2`` on top, unless other rows have such names too."""
    if options.names_an_end or not numbered_ends(names):
        return False
    if any(above < number for above, _ in file.head_rows):
        return False
    stem = names[0][:-1].casefold()
    return not any(stem in row.casefold() for below, row in file.head_rows if below > number)


def _ends(names: list[str], options: Options) -> dict[str, int]:
    ends = {}
    for usual, end in enumerate(ROLES[:2]):
        choice = getattr(options, end)
        found = choice if isinstance(choice, int) else find(names, end, choice)
        ends[end] = usual if found is None else found
        if ends[end] >= len(names):
            raise ValueError(f"there is no column {choice}: the {len(names)} are counted from 0")
    others = [x for role in ROLES[2:] for x in options.chosen(role)]
    if len(set(ends.values())) < 2 or any(i in others or names[i] in others for i in ends.values()):
        raise ValueError("one column cannot have two roles: name the others")
    return ends


def _check_titles(file: TextFile, header: Header) -> None:
    """Titles may stand above the header, but a full row there would be lost."""
    for number, line in file.head_rows:
        cells = [cell for cell in split(line, header.delimiter) if cell]
        if number < header.line and len(cells) == len(header.names):
            if number > 1 or (header.delimiter != SPACES and " " not in "".join(cells)):
                cause = f"{shown(line)} looks like an edge above the header: move or remove it"
                raise file.error(number, cause)
            file.warn_of_title(number, line)
        elif number < header.line:
            file.note(number, f"not used: the title {shown(line)}")
