"""Columns as codes, so that a name or a number is looked at once, however many rows have it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Coded:
    """Row i holds ``values[codes[i]]``, or is empty if its code is -1. Values may repeat."""

    codes: np.ndarray
    values: Sequence[Any] | np.ndarray
    is_ordered: bool = False  # whether the values come in an order of their own

    @classmethod
    def of(cls, cells: Any) -> Coded:
        """Code a list, or an array of pandas."""
        if isinstance(cells, Coded):
            return cells
        if hasattr(cells, "categories"):
            found = cls(cells.codes, cells.categories.tolist(), bool(cells.ordered))
        elif hasattr(cells, "factorize"):
            codes, distinct = cells.factorize()
            found = cls(codes, list(map(_plain, distinct.tolist())))
        else:
            values = dict.fromkeys(cells)
            places = {value: i for i, value in enumerate(values)}
            codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
            found = cls(codes, list(map(_plain, values)))
            return found.without(list(map(is_missing, values)))
        return found.without([x == "" for x in found.values]) if "" in found.values else found

    @classmethod
    def constant(cls, value: Hashable, rows: int) -> Coded:
        return cls(np.zeros(rows, np.int8), [value])

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def is_empty(self) -> np.ndarray:
        return self.codes < 0

    def at(self, row: int | np.integer) -> Any:
        return None if self.codes[row] < 0 else self.values[self.codes[row]]

    def take(self, rows: np.ndarray) -> Coded:
        return replace(self, codes=self.codes[rows])

    def without(self, unwanted: Sequence[bool]) -> Coded:
        """Empty the rows that have some of the values."""
        if not any(unwanted):
            return self
        return replace(self, codes=np.where(self.by_row(unwanted, True), -1, self.codes))

    def by_row(self, answers: Sequence[Any] | np.ndarray, if_empty: Any) -> np.ndarray:
        """Spread an answer for each value over the rows."""
        return np.append(answers if len(answers) else [if_empty], if_empty)[self.codes]

    def positions(self, places: Mapping[Any, int]) -> np.ndarray:
        """Return the place of each row's value, or -1."""
        found = [places.get(value, -1) for value in self.values]
        return np.array([*found, -1], np.int32)[self.codes]

    def first_rows(self) -> np.ndarray:
        """Return where each value first stands, or the number of rows if it is not used."""
        first = np.full(len(self.values) + 1, len(self))
        np.minimum.at(first, self.codes, np.arange(len(self)))
        return first[:-1]

    def used(self) -> list[Any]:
        """Return the values that some row has, in their own order or else as they appear."""
        first = self.first_rows()
        order = np.arange(len(first)) if self.is_ordered else first.argsort()
        return list(dict.fromkeys(self.values[i] for i in order[first[order] < len(self)].tolist()))


def joined(columns: Sequence[Coded], order: Sequence[Hashable] = ()) -> Coded:
    """Stack columns, with each value that is used listed once. Those in ``order`` come first."""
    found = dict.fromkeys(chain.from_iterable(column.used() for column in columns))
    values = list(dict.fromkeys([*(x for x in order if x in found), *found]))
    places = {value: i for i, value in enumerate(values)}
    codes = np.concatenate([column.positions(places) for column in columns])
    return Coded(codes, values, columns[0].is_ordered)


def is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ == "NAType":
        return True
    return bool(value != value) or (isinstance(value, str) and value == "")


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value
