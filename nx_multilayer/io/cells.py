"""Delimited text as columns of cells, with the line that each row came from."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from io import BytesIO

import numpy as np
import pandas as pd

from ..edges.numbers import is_number
from ..edges.origin import shown
from .files import COMMENT, TextFile

SPACES = " "  # as a delimiter: any run of spaces and tabs
DELIMITERS = ("\t", ";", ",", "|", SPACES)
_MAX_COLUMNS = 1000
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


def split(line: str, delimiter: str) -> list[str]:
    """Return one line's cells, stripped and unquoted, without empty ones at the end."""
    if delimiter == SPACES:
        return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell beyond the module's size limit
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def shape(rows: list[str]) -> tuple[str, int]:
    """Return the delimiter of some rows without a header, and their usual number of cells."""

    def width(delimiter: str) -> int:
        counts = Counter(len(split(row, delimiter)) for row in rows)
        return max(counts, key=lambda count: (counts[count], count), default=0)

    # Between numbers, any mix of tabs and spaces parts the cells, and a comma is a decimal mark.
    words = [row.split() for row in rows]
    inside = not any(word.strip(",") != word for row in words for word in row)  # unlike in "1, 2"
    numbers = inside and all(is_number(word) for row in words[-3:] for word in row)
    decimal_commas = (
        inside and width(",") == 2 < width(SPACES) and all(is_number(x[-1]) for x in words)
    )
    has_tabs = width("\t") > 2  # and then spaces and commas may be parts of names
    if (numbers and width(SPACES) > 1) or (decimal_commas and not has_tabs):
        return SPACES, width(SPACES)
    delimiter = next((d for d in DELIMITERS if width(d) > 1), SPACES)
    return delimiter, width(delimiter)


def categorical(codes: np.ndarray, texts: Iterable[str]) -> pd.Categorical:
    """Return the column ``texts[codes]``, where texts may repeat."""
    numbers, distinct = pd.factorize(np.array(list(texts), dtype=object))
    if len(distinct) < len(numbers):
        codes = numbers[codes]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object), validate=False)


def as_categorical(texts: Sequence[str] | np.ndarray) -> pd.Categorical:
    return categorical(np.arange(len(texts)), texts)


def used(column: pd.Categorical) -> list[str]:
    """Return the texts of a column in order of first appearance."""
    return column.categories[pd.unique(column.codes)].tolist()


def read_cells(
    file: TextFile, delimiter: str, first_line: int, width: int, required: int
) -> tuple[np.ndarray, list[pd.Categorical]]:
    """Return the line numbers and the ``width`` columns of the rows from ``first_line`` on.

    Comments and empty rows are left out. A row that begins like a comment is kept if it could be
    data: no space follows the mark, and it has the ``required`` number of cells.
    """
    text = "".join(file.text.split("\n", first_line - 1)[first_line - 1 :])
    if any(mark in text for mark in "#%/"):
        text = _without_comments(file, text, delimiter, first_line, range(required, width + 1))
    # Spreadsheets pad rows with empty cells, so there is room for those, to be checked below.
    padding = (line.count(delimiter) for _, line in file.head)
    room = width if delimiter == SPACES else 1 + max(width, 1 + max(padding, default=0))
    if room > _MAX_COLUMNS:
        raise file.error(first_line, f"there are more than {_MAX_COLUMNS:,} columns")
    table = _parse(file, text, delimiter, first_line, room)

    lines = first_line + np.arange(len(table) - 1)
    columns = []
    blank = np.ones(len(lines), dtype=bool)
    for _, series in table.items():
        codes = series.array.codes[1:]
        texts = series.array.categories.tolist()
        if "\n" in "".join(texts):  # a quoted cell that spans lines
            lines[1:] += np.cumsum(np.array([text.count("\n") for text in texts])[codes])[:-1]
        columns.append(categorical(codes, map(str.strip, texts)))
        blank &= columns[-1] == ""
    for column in columns[width:]:
        if (filled := column != "").any():
            cause = f"there are more than {width} cells: {shown(column[filled.argmax()])} is extra"
            raise file.error(lines[filled.argmax()], cause)
    rows = np.flatnonzero(~blank) if blank.any() else slice(None)
    return lines[rows], [column[rows] for column in columns[:width]]


def _without_comments(
    file: TextFile, text: str, delimiter: str, first_line: int, widths: range
) -> str:
    doubts: list[tuple[re.Match[str], str]] = []

    def blank_out(match: re.Match[str]) -> str:
        line = match[0].strip()
        width = len(split(line, delimiter))
        if re.match(r"[#%]\w", line) and width in widths:
            doubts.append((match, "is read as an edge; a comment needs a space after its mark"))
            return match[0]
        if delimiter != SPACES and width == widths[-1]:
            doubts.append(
                (match, "is skipped as a comment; if it is an edge, quote its first cell")
            )
        return ""

    if delimiter == SPACES:
        text = re.sub(r'(?m)^([^"\n#]*[ \t])#(?: .*)?$', r"\1", text)  # a remark after the cells
    cleaned = COMMENT.sub(blank_out, text)
    for match, fate in doubts[:1]:
        file.warn(first_line + text.count("\n", 0, match.start()), f"{shown(match[0])} {fate}")
    return cleaned


def _parse(file: TextFile, text: str, delimiter: str, first_line: int, room: int) -> pd.DataFrame:
    """Run pandas's parser, with one row of our own on top.

    That row fixes the number of columns, and keeps pandas from taking a column such as 007, 7
    for numbers.
    """
    if delimiter == SPACES:
        text = text.replace("\t", " ").rstrip(" ")
    try:
        return pd.read_csv(
            BytesIO(f"{delimiter.join('x' * room)}\n{text}".encode()),
            sep=delimiter,
            header=None,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # in chunks, the length of each chunk's first row goes unchecked
        )
    except pd.errors.ParserError as error:
        if delimiter == SPACES and " \n" in text:  # pandas counts an empty cell there
            trimmed = "\n".join(line.rstrip(" ") for line in text.split("\n"))
            return _parse(file, trimmed, delimiter, first_line, room)
        if found := re.search(r"in line (\d+), saw (\d+)", str(error)):
            line = first_line + int(found[1]) - 2
            cause = f"{found[2]} cells are too many"
            raise file.error(line, cause) from None
        if found := re.search(r"string starting at row (\d+)", str(error)):
            raise file.error(first_line + int(found[1]) - 1, "a quote is never closed") from None
        raise file.error(None, f"the table is malformed ({str(error).strip()})") from None
