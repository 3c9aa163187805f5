"""pandas tables: of edges, or labelled matrices."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_numeric_dtype

from ..edges.coded import Coded
from ..edges.columns import find, listed, matches, numbered_ends
from ..edges.names import MISSING
from ..edges.nominations import by_nominee, find_nominations
from ..edges.numbers import is_whole
from ..edges.origin import InMemory
from ..edges.roles import Table
from ..edges.table import EdgeTable
from .matrix_forms import NARROW, as_rows_spell, named_matrix
from .matrix_view import MatrixView
from .view import Column, GraphView


def table_view(table: pd.DataFrame) -> GraphView:
    """Tell an edge table from a matrix."""
    if table.shape[1] == len(table) + 1 and _names_match(table.set_index(table.columns[0])):
        table = table.set_index(table.columns[0])  # it was read without index_col
    has_column = any(table.index.names) or isinstance(table.index, pd.DatetimeIndex)
    is_free = table.columns.intersection([*table.index.names, "index"]).empty
    named = [name for name in table.index.names if name] or None  # other levels only count rows
    flat = table.reset_index(named) if has_column and is_free else table
    rows = flat.itertuples(index=False)
    if not _names_match(table) and (found := find_nominations(list(map(str, flat)), rows)):
        return PandasView(by_nominee(flat, found, with_layer=True))
    if not _is_matrix(table):
        return PandasView(flat)
    values = table.to_numpy(float, na_value=np.nan)
    if table.index.equals(pd.RangeIndex(len(table))) and table.columns.equals(table.index):
        return MatrixView(values)
    return named_matrix(values, table.index.tolist(), table.columns.tolist())


def from_polars(table: Any) -> pd.DataFrame:
    """Convert a polars frame. Its own method would need pyarrow."""

    def converted(column: Any) -> Any:
        if zone := getattr(column.dtype, "time_zone", None):  # its arrays are in UTC
            return pd.DatetimeIndex(column.to_numpy()).tz_localize("UTC").tz_convert(zone)
        if type(column.dtype).__name__ == "Enum":
            return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
        return column.to_numpy()

    return pd.DataFrame({x.name: converted(x) for x in table.lazy().collect().get_columns()})


class PandasView(GraphView):
    """An edge table, whose columns are found by the same names as in files."""

    is_frame = True

    def __init__(self, table: pd.DataFrame) -> None:
        if not table.columns.is_unique:
            repeated = table.columns[table.columns.duplicated()][0]
            raise ValueError(f"the edge table has two columns named {repeated!r}: rename one")
        self._table = table
        self._names = list(map(str, table.columns))
        self._end_names = [self._end("source", 0), self._end("target", 1)]

    def edges(self, layer: Hashable) -> EdgeTable:
        source, target = (_ids(self._table[name]) for name in self._end_names)
        if is_integer_dtype(self._table[self._end_names[0]]):
            target = _as_integers(target)
        return EdgeTable(
            origin=InMemory(layer, self._table.index),
            source=source,
            target=target,
            lines=np.arange(1, len(source) + 1),
            layers=() if layer is None else [layer],
        )

    def edge_attributes(self) -> list[Hashable]:
        return [name for name in self._table.columns if name not in self._end_names]

    def edge_values(self, name: Hashable) -> Column:
        if (column := self._table.get(name)) is None:
            return [None] * len(self._table)
        return column.astype(object).where(column.notna(), None).tolist()

    def edge_weights(self, name: Hashable) -> Coded | None:
        column = self._table.get(name)
        if column is None or not is_numeric_dtype(column) or column.dtype.kind == "c":
            return super().edge_weights(name)
        codes = np.where(column.isna(), -1, np.arange(len(column)))
        return (
            Coded(codes, column.to_numpy(float, na_value=np.nan)) if column.notna().any() else None
        )

    def table(self, names: list[Hashable]) -> Table:
        return Table(list(map(str, names)), lambda i: self._table[names[i]].array)

    def weight_attribute(self, name: Hashable) -> Hashable:
        is_open = name == "weight" and name not in self._names
        position = find(self._names, "weight") if is_open else None
        return name if position is None else self._table.columns[position]

    def _end(self, role: str, place: int) -> Hashable:
        position = find(self._names, role, role if role in self._names else None)
        if position is None and numbered_ends(self._names):
            position = place
        if position is None:
            raise ValueError(
                f"the edge table has no {role!r} column, only {listed(self._names)}: name the two "
                "ends 'source' and 'target' or, in a matrix, name the rows and columns alike"
            )
        return self._table.columns[position]


def _ids(column: pd.Series) -> Coded:
    """pandas turns a column of integers into floats to hold an empty cell."""
    found = Coded.of(column.array)
    if not found.is_empty.any():
        return found
    values = [int(x) if isinstance(x, float) and x.is_integer() else x for x in found.values]
    return Coded(found.codes, values)


def _as_integers(column: Coded) -> Coded:
    """polars turns a column of integers into text to hold an NA."""
    texts = [x for x in column.values if isinstance(x, str)]
    if not any(map(MISSING.fullmatch, texts)):
        return column
    values = [int(x) if isinstance(x, str) and is_whole(x) else x for x in column.values]
    return Coded(column.codes, values)


def _is_matrix(table: pd.DataFrame) -> bool:
    if not table.size or not all(map(is_numeric_dtype, table.dtypes)):
        return False
    if _names_match(table):
        return True
    names = list(map(str, table.columns))
    if numbered_ends(names) or (matches(names, "source") and matches(names, "target")):
        return False
    if len(table) == len(names):  # a short table of edges may be square too
        diagonal = table.to_numpy(float, na_value=np.nan).diagonal()
        if len(table) > NARROW or len(np.unique(diagonal)) == 1:
            return True
    return all(isinstance(name, str) for name in table.index)


def _names_match(table: pd.DataFrame) -> bool:
    square = len(table.index) == len(table.columns)
    rows = table.index.tolist() if square else []
    columns = table.columns.tolist()
    return square and set(map(str, rows)) == set(map(str, as_rows_spell(rows, columns)))
