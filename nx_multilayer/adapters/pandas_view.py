"""pandas tables: of edges, or labelled matrices."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from .columns import (
    find,
    holds_directions,
    listed,
    matches,
    numbered_ends,
)
from .matrix_forms import NARROW, named_matrix
from .matrix_view import MatrixView
from .roles import Table
from .view import Column, GraphView


def table_view(table: pd.DataFrame) -> GraphView:
    """Tell an edge table from a matrix."""
    if table.shape[1] == len(table) + 1 and _names_match(table.set_index(table.columns[0])):
        table = table.set_index(table.columns[0])  # it was read without index_col
    if not _is_matrix(table):
        has_column = any(table.index.names) or isinstance(table.index, pd.DatetimeIndex)
        is_free = table.columns.intersection([*table.index.names, "index"]).empty
        return PandasView(table.reset_index() if has_column and is_free else table)
    values = table.to_numpy(float, na_value=np.nan)
    if table.index.equals(pd.RangeIndex(len(table))) and table.columns.equals(table.index):
        return MatrixView(values)
    return named_matrix(values, table.index.tolist(), table.columns.tolist())


def from_polars(table: Any) -> pd.DataFrame:
    """Convert a polars frame. Its own method would need pyarrow."""

    def converted(column: Any) -> Any:
        if getattr(column.dtype, "time_zone", None):  # its arrays are in UTC, and not local
            return column.dt.replace_time_zone(None).to_numpy()
        if type(column.dtype).__name__ == "Enum":
            return pd.Categorical(column.to_list(), column.dtype.categories.to_list(), ordered=True)
        return column.to_numpy()

    return pd.DataFrame({x.name: converted(x) for x in table.lazy().collect().get_columns()})


class PandasView(GraphView):
    """An edge table, whose columns are found by the same names as in files."""

    has_exact_names = False

    def __init__(self, table: pd.DataFrame) -> None:
        if not table.columns.is_unique:
            repeated = table.columns[table.columns.duplicated()][0]
            raise ValueError(f"the edge table has two columns named {repeated!r}: rename one")
        self._table, self._names = table, list(map(str, table.columns))
        self._end_names = [self._end("source", 0), self._end("target", 1)]
        source, target = (table[name] for name in self._end_names)
        # Stacking unlike columns as numbers would round large ids to floats.
        dtype = None if source.dtype == target.dtype else object
        ends = np.column_stack([source.to_numpy(dtype), target.to_numpy(dtype)]).ravel()
        codes, nodes = pd.Series(ends, dtype=ends.dtype).factorize()
        self.nodes = nodes.tolist()
        self._ends = codes.reshape(-1, 2).T

    @property
    def ends(self) -> np.ndarray:
        return self._ends

    def mutual(self) -> np.ndarray | bool:
        for position in filter(self._holds_directions, range(len(self._names))):
            return (self._table.iloc[:, position].astype(str).str.lower() != "directed").to_numpy()
        return False

    def edge_attributes(self) -> list[Hashable]:
        return [name for name in self._table.columns if name not in self._end_names]

    def edge_values(self, name: Hashable) -> Column:
        if (column := self._table.get(name)) is None:
            return [None] * len(self._table)
        return column.astype(object).where(column.notna(), None).tolist()

    def table(self, names: list[Hashable]) -> Table:
        return Table(list(map(str, names)), lambda i: self._table[names[i]].array)

    def weight_attribute(self, name: Hashable) -> Hashable:
        position = (
            find(self._names, "weight", None)
            if name == "weight" and name not in self._names
            else None
        )
        return name if position is None else self._table.columns[position]

    def describe_edge(self, edge: int) -> str:
        return f"{super().describe_edge(edge)} in row {self._table.index[edge]}"

    def layer_order(self, name: Hashable) -> list[Hashable] | None:
        dtype = getattr(self._table.get(name), "dtype", None)
        if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
            return dtype.categories.tolist()
        return None

    def _end(self, role: str, place: int) -> Hashable:
        position = find(self._names, role, role if role in self._names else None)
        if position is None and numbered_ends(self._names):
            position = place
        if position is None:
            raise ValueError(
                f"the edge table has no {role!r} column, only {listed(self._names)}: name the two "
                "ends 'source' and 'target' or, in a matrix, name the rows and columns alike"
            )
        if (missing := self._table.iloc[:, position].isna()).any():
            row = self._table.index[missing][0]
            raise ValueError(f"row {row} of the edge table has no {role}: fill or drop it")
        return self._table.columns[position]

    def _holds_directions(self, position: int) -> bool:
        name = self._names[position]
        return holds_directions(name, self._table.iloc[:, position])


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
    return square and set(map(str, table.index)) == set(map(str, table.columns))
