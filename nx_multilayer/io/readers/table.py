"""Edge tables with a header: CSV, TSV and the like."""

from __future__ import annotations

from itertools import takewhile
from statistics import median_low
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..cells import DELIMITERS, SPACES, check_names, head, head_rows, is_comment, read_cells, split
from ..columns import find, listed, matches
from ..contents import Contents, Options, edge_frame, used
from ..text import TextFile, shown

_GEPHI_TYPES = {"directed", "undirected", "mutual"}


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def find_header(file: TextFile, options: Options) -> Header | None:
    """Return the first row that names a source and a target, or else such a comment above all."""
    lines = head(file)
    rows = [(number, line) for number, line in lines if not is_comment(line)]
    opening = list(takewhile(lambda numbered: is_comment(numbered[1]), lines))
    for number, line in rows + opening[::-1]:
        if not (options.source or options.target or any(map(str.isalpha, line))):
            continue
        for delimiter in DELIMITERS:
            names = split(line.lstrip(" #%/") if is_comment(line) else line, delimiter)
            if all(matches(names, end, getattr(options, end)) for end in ("source", "target")):
                # Prose such as "ties from 2010 to 2012" has the words, but not the rows' shape.
                widths = [len(split(row, delimiter)) for below, row in rows if below > number]
                if line.startswith('"') and set(widths) == {len(names) + 1}:
                    names.insert(0, "")  # R leaves its column of row names without a name
                may_be_prose = delimiter == SPACES or is_comment(line)
                if not (may_be_prose and widths) or median_low(widths) == len(names):
                    return Header(number, delimiter, names)
    return None


def read_table(file: TextFile, options: Options) -> Contents:
    if (header := find_header(file, options)) is None:
        number, line = next(iter(head_rows(file)), (1, ""))
        ends = f"{options.source or 'source'!r} and {options.target or 'target'!r}"
        raise file.error(
            number,
            f"{shown(line)} is not a header with {ends}: name the columns with source= and "
            "target=, or set format='edges' for rows of 'layer u v [weight]'",
        )
    _check_titles(file, header)
    width = len(header.names)
    lines, columns = read_cells(file, header.delimiter, header.line + 1, width, min(width, 3))
    # Joined files repeat their header.
    rows = np.any(
        [c != name for c, name in zip(columns, header.names, strict=True) if name], axis=0
    )
    lines, columns = lines[rows], [column[rows] for column in columns]
    found = {role: columns[i] for role, i in _roles(file, header, columns, options).items()}
    for role in found:
        if role != "weight":
            check_names(file, lines, found[role], role.replace("_", " "))
    return Contents(
        file,
        edge_frame(lines, **{"layer": file.stem} | found),
        layers=() if "layer" in found else [file.stem],
        comma_is_decimal=header.delimiter == ";",
    )


def _roles(
    file: TextFile, header: Header, columns: list[pd.Categorical], options: Options
) -> dict[str, int]:
    """Return the column for each field of `Link` that the table has."""
    names = header.names.copy()
    for i in matches(names, "layer", "type") if options.layer is None else ():
        if {text.casefold() for text in used(columns[i])} <= _GEPHI_TYPES:
            names[i] = ""
    chosen = {"source": options.source, "target": options.target, "layer": options.layer}
    if options.weight is not False:
        chosen["weight"] = options.weight_name
    where = {role: find(file, header.line, names, role, name) for role, name in chosen.items()}
    if where["layer"] is None:
        pair = [find(file, header.line, names, f"{end} layer") for end in ("source", "target")]
        if None not in pair:
            where["layer"], where["target_layer"] = pair

    roles = {role: i for role, i in where.items() if i is not None}
    if len(set(roles.values())) < len(roles):
        raise file.error(header.line, "one column cannot have two roles: name the others")
    taken = [*roles.values(), *matches(names, "weight")]
    others = [name for i, name in enumerate(names) if name and i not in taken]
    if "layer" not in roles and others and not options.one_layer_each:
        raise file.error(
            header.line,
            f"there is no layer column: choose among {listed(others)} with layer=, "
            "or set format='single' for a single layer",
        )
    return roles


def _check_titles(file: TextFile, header: Header) -> None:
    """Titles may stand above the header, but a full row there would be lost."""
    for number, line in head_rows(file):
        cells = [cell for cell in split(line, header.delimiter) if cell]
        if number < header.line and len(cells) == len(header.names):
            if number > 1 or (header.delimiter != SPACES and " " not in "".join(cells)):
                cause = f"{shown(line)} looks like an edge above the header: move or remove it"
                raise file.error(number, cause)
            file.warn(number, f"{shown(line)} is taken for a title, and skipped")
