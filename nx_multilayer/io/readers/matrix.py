"""Adjacency matrices as delimited text, with or without the nodes' names."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...adapters.matrix_forms import named_matrix
from ...adapters.matrix_view import MatrixView
from ..cells import SPACES, shape, split
from ..contents import Contents, Options, categorical, edge_frame
from ..files import File, TextFile, shown
from ..names import with_given_names
from ..numbers import is_number, is_whole, parse_numbers

_NOT_FINITE = re.compile(r"[+-]?(inf(inity)?|nan?)|n/a|#n/a|-", re.IGNORECASE)
_NARROW = 5  # columns; a square of numbers no wider than this may also be an edge list


class _Grid(NamedTuple):
    lines: list[int]
    cells: list[list[str]]  # without the names
    rows: list[str] | None
    columns: list[str] | None
    corner: str  # the cell above the rows' names
    delimiter: str


def is_matrix_text(file: TextFile) -> bool:
    """Recognise a square of numbers, or a rectangle with names and an empty corner."""
    if len(file.head_rows) < 2:
        return False
    top = _grid(file.head_rows[:8], whole=False)
    width = len(top.columns or max(top.cells, key=len))
    if width < 2 or not all(_is_entry(cell) for row in top.cells[:2] for cell in row):
        return False
    if top.rows and top.columns and not top.corner and not any(map(is_number, top.rows)):
        return (
            not {"source", "from"} & {name.lower() for name in top.columns}
            or top.rows[0] in top.columns
        )
    if len(re.findall(r"(?m)^[ \t,;]*[^\s,;#%]", file.text[: 100 * (width + 2) ** 2])) > width + 8:
        return False
    grid = _grid(_rows(file), whole=True)
    width = len(grid.columns or max(grid.cells, key=len))
    if len(grid.cells) != width or not all(_is_entry(x) for row in grid.cells for x in row):
        return False
    if width > _NARROW or (grid.rows and grid.columns and set(grid.rows) == set(grid.columns)):
        return True
    cells = np.array([(row + [""] * width)[:width] for row in grid.cells], dtype=object)
    if width < 3 or len(set(cells.diagonal())) > 1:
        return False
    return bool((cells == cells.T).all()) or (cells[0, 0] == "0" and set(cells.flat) <= {"0", "1"})


def read_matrix(file: TextFile, options: Options) -> Contents:
    if not (rows := _rows(file)):
        raise file.error(None, "the file is empty")
    grid = _grid(rows, whole=True)
    width = len(grid.columns) if grid.columns else max(map(len, grid.cells))
    file.check_expansion(len(grid.cells) * width, len(file.text))  # short rows are filled in
    values = _values(file, grid, width, options.decimal)
    if len(values) != width and not (grid.rows and grid.columns):
        cause = f"a matrix of {len(values)} × {width} is not square, so name its rows and columns"
        raise file.error(None, cause)
    with file.locating():
        names = grid.rows or grid.columns
        view = named_matrix(values, names, grid.columns or names) if names else MatrixView(values)
    named = [f"{kind} names" for kind, x in (("row", grid.rows), ("column", grid.columns)) if x]
    layout = f"a matrix with {' and '.join(named) or 'no names'}"
    return from_matrices(file, {file.stem: view}, options, layout)


def from_matrices(
    file: File, views: Mapping[Hashable, MatrixView], options: Options, layout: str
) -> Contents:
    """Return layers that all have the same nodes. Those without names count from 0."""
    nodes = next(iter(views.values())).nodes
    texts, layers = list(map(str, nodes)), list(map(str, views))
    ends = [view.ends for view in views.values()]
    source, target = np.hstack(ends)
    layer = np.repeat(np.arange(len(views)), [pairs.shape[1] for pairs in ends])
    edges = edge_frame(
        np.zeros(len(layer)),
        np.array([not view.directed for view in views.values()])[layer],
        source=categorical(source, texts),
        target=categorical(target, texts),
        layer=categorical(layer, layers),
        weight=np.concatenate([view.edge_values("weight") for view in views.values()]),
    )
    size = len(nodes) if isinstance(nodes, range) else None
    contents = Contents(file, edges, texts, layers, ordered=True, layout=layout, matrix_size=size)
    return with_given_names(contents, options, in_order=size is not None)


def _rows(file: TextFile) -> list[tuple[int, str]]:
    return [(n, line) for n, line in file.lines(("#", "%", "//")) if line.strip(' \t,;|"')]


def _grid(rows: list[tuple[int, str]], whole: bool) -> _Grid:
    """Part the names from the entries. Only the ``whole`` file shows names that are numbers."""
    delimiter, width = shape([line for _, line in rows[:8][-2:]])
    lines, cells = [number for number, _ in rows], [split(line, delimiter) for _, line in rows]
    while len(cells) > 2 and _is_title(cells[0], width, delimiter):
        lines, cells = lines[1:], cells[1:]
    first, starts = cells[0], [row[0] for row in cells]
    widest = max(map(len, cells[1:]), default=0)

    by_words = not all(map(_is_entry, first[1:]))
    cornered = not is_number(first[0]) and _are_ids(first[1:])
    by_ids = whole and _are_ids(first) and len(first) == len(cells) - 1
    has_columns = len(cells) > 1 and (by_words or cornered or by_ids)
    if has_columns:
        lines, cells, starts = lines[1:], cells[1:], starts[1:]
    has_rows = (
        not all(map(_is_entry, starts))
        or (has_columns and (not first[0] or starts in (first, first[1:])))
        or (whole and _are_ids(starts) and widest == len(starts) + 1)
    )
    # R, and spaces as delimiters, leave out the cell above the rows' names.
    cornered = has_rows and has_columns and starts != first and widest <= len(first)
    return _Grid(
        lines,
        [row[has_rows:] for row in cells],
        starts if has_rows else None,
        first[cornered:] if has_columns else None,
        first[0] if cornered else "",
        delimiter,
    )


def _is_title(cells: list[str], width: int, delimiter: str) -> bool:
    return not _is_entry(cells[0]) and len(cells) < (width - 1 if delimiter == SPACES else 2)


def _are_ids(texts: list[str]) -> bool:
    """Tell numbers that name nodes from a matrix's first row: they are whole, and rise."""
    return (
        len(texts) > 1
        and all(map(is_whole, texts))
        and all(int(a) < int(b) for a, b in pairwise(texts))
    )


def _is_entry(text: str) -> bool:
    return not text or is_number(text.replace("\u2212", "-")) or bool(_NOT_FINITE.fullmatch(text))


def _values(file: TextFile, grid: _Grid, width: int, decimal: str | None) -> np.ndarray:
    """An empty cell is no edge, so that a triangle can stand for a symmetric matrix."""
    for number, row in zip(grid.lines, grid.cells, strict=True):
        if len(row) > width:
            raise file.error(number, f"there are {len(row)} entries under {width} columns")
    lengths = np.array([len(row) for row in grid.cells])
    triangular = (np.abs(np.diff(lengths)) == 1).all()
    if grid.delimiter == SPACES and lengths.min() < width and not triangular:
        raise file.error(grid.lines[lengths.argmin()], f"expected {width} entries")
    flat = [cell or "0" for row in grid.cells for cell in row + [""] * (width - len(row))]
    cells = categorical(np.arange(len(flat)), flat)
    with file.locating():
        numbers = parse_numbers(cells.categories.tolist(), decimal, grid.delimiter == ";")
    values = numbers[cells.codes].reshape(-1, width)
    for row, column in np.argwhere(~np.isfinite(values)):
        same = grid.rows[row] == grid.columns[column] if grid.rows and grid.columns else False
        if not (_is_entry(text := grid.cells[row][column]) and (same or row == column)):
            cause = f"the entry {shown(text)} is not a finite number: put 0 for no edge"
            raise file.error(grid.lines[row], cause)
    return values
