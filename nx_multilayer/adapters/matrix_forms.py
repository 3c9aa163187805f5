"""Matrices as people keep them: with names, in stacks, and as the variables of a file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from .matrix_view import MatrixView, is_matrix

NARROW = 5  # columns; a square of numbers no wider than this may also be a list of edges


def named_matrix(
    values: np.ndarray, rows: Sequence[Hashable], columns: Sequence[Hashable]
) -> MatrixView:
    """Match rows and columns by name. Names that differ, as of plants and bees, are all nodes."""
    for kind, names in ("rows", rows), ("columns", columns):
        if len(set(names)) < len(names):
            raise ValueError(f"two {kind} are named {Counter(names).most_common(1)[0][0]!r}")
    if totals := [x for x in (rows[-1], columns[-1]) if str(x).casefold() in ("total", "sum")]:
        raise ValueError(f"the last row or column is named {totals[0]!r}: remove it")
    # pandas reads a header of numbers as text, and R respells it.
    spellings = {_as_r_spells(name): name for name in rows} | {str(name): name for name in rows}
    given, columns = columns, [spellings.get(str(name), name) for name in columns]
    if len(rows) == len(columns) and set(rows) != set(columns):
        if _are_defaults(rows) or _are_defaults(given):
            return MatrixView(values, list(rows if _are_defaults(given) else given))
        if len(rows) > 3 and np.allclose(values, values.T, atol=0):
            odd = next(name for name in columns if name not in rows)
            raise ValueError(
                f"the matrix is symmetric, but no row is named {odd!r}: name both alike"
            )
    numbered = all(str(name).isdigit() for name in (*rows, *columns))
    if numbered and set(rows) != set(columns) and set(rows) & set(columns):
        raise ValueError(
            "the rows and columns are numbered, but not alike: list all nodes on both sides or, if "
            "they are of two kinds, give them distinct names"
        )
    position = {name: i for i, name in enumerate(dict.fromkeys([*rows, *columns]))}
    entries, places = sp.coo_array(values), np.array([position[name] for name in columns])
    shape = len(position), len(position)
    matrix = sp.coo_array((entries.data, (entries.row, places[entries.col])), shape)
    return MatrixView(matrix, list(position))


def unstacked(stack: np.ndarray, layers_last: bool = False) -> list[np.ndarray]:
    """Return the layers of an (L, n, n) or (n, n, L) array.

    In a cube the two axes of the nodes are those that are symmetric, or else the usual ones.
    """
    first, middle, last = stack.shape
    if first != middle != last:
        raise ValueError(f"a stack of shape {stack.shape} is neither (L, n, n) nor (n, n, L)")
    moved = np.moveaxis(stack, 2, 0)
    if first != last:
        layers_last = first == middle
    elif stack.dtype.kind in "biuf" and _is_symmetric(stack) != _is_symmetric(moved):
        layers_last = _is_symmetric(moved)
    return list(moved if layers_last else stack)


def variable_layers(
    variables: Mapping[str, Any], chosen: Sequence[str]
) -> dict[Hashable, MatrixView]:
    """Return the layers in a MATLAB or NumPy file: its square matrices, or its one stack of them.

    The only list of texts with the right length names the nodes, and likewise a stack's layers.
    """
    everything, matlab = dict(_flattened(variables)), "__header__" in variables
    usable = {name: value for name, value in everything.items() if _holds_layers(value)}
    listing = ", ".join(map(repr, usable)) or "none"
    if unknown := [name for name in chosen if name not in usable]:
        raise ValueError(f"there is no matrix or stack {unknown[0]!r}, only {listing}")
    found = {name: usable[name] for name in chosen or usable}
    if not found:
        raise ValueError("no variable is a square matrix or a stack of them")
    texts = [names for names in map(_texts, everything.values()) if names]

    def names_for(count: int) -> list[str] | None:
        fitting = [names for names in texts if len(names) == len(set(names)) == count]
        return fitting[0] if len(fitting) == 1 else None

    layers: dict[Any, Any] = found
    if any(value.ndim == 3 or value.dtype == object for value in found.values()):
        if len(found) > 1:
            raise ValueError(f"the layers could be any of {listing}: choose one with layer=")
        [stack] = found.values()
        matrices = list(stack.ravel()) if stack.dtype == object else unstacked(stack, matlab)
        if len(matrices) == matrices[0].shape[0]:  # the names could be of either
            texts.clear()
        layers = dict(zip(names_for(len(matrices)) or range(len(matrices)), matrices, strict=True))
    if len(sizes := {matrix.shape[0] for matrix in layers.values()}) > 1:
        raise ValueError(f"the matrices in {listing} differ in size: choose among them with layer=")
    nodes = names_for(sizes.pop())
    return {name: MatrixView(matrix, nodes) for name, matrix in layers.items()}


def _flattened(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the arrays, and in place of a MATLAB struct its fields."""
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            value = {field: value[field].item() for field in value.dtype.names}
        if isinstance(value, Mapping):
            yield from ((f"{name}.{field}", array) for field, array in _flattened(value))
        elif is_matrix(value) and not name.startswith("__"):
            yield name, value


def _holds_layers(value: Any) -> bool:
    if value.dtype == object:  # a cell array
        return value.size > 0 and all(_is_square(cell) for cell in value.ravel())
    if value.ndim == 3 and value.dtype.kind in "biuf":
        return value.size > 0 and 1 < value.shape[1] in value.shape[::2]
    return _is_square(value)


def _is_square(value: Any) -> bool:
    numeric = is_matrix(value) and value.dtype.kind in "biuf" and value.ndim == 2
    return numeric and 1 < value.shape[0] == value.shape[1]


def _texts(value: Any) -> list[str] | None:
    if value.dtype.kind not in "UO":
        return None
    cells = [np.asarray(cell) for cell in value.ravel()]
    if not all(cell.dtype.kind == "U" and cell.size == 1 for cell in cells):
        return None
    return [cell.item().strip() for cell in cells]


def _is_symmetric(values: np.ndarray) -> bool:
    return np.allclose(values, values.swapaxes(-1, -2), atol=0, equal_nan=True)


def _are_defaults(names: Sequence[Hashable]) -> bool:
    """Recognise the names that pandas, R and polars give to an axis that has none."""
    texts = [re.sub(r"^(V|X|column_)", "", str(name)) for name in names]
    return any(texts == [str(i + first) for i in range(len(names))] for first in (0, 1))


def _as_r_spells(name: Hashable) -> str:
    """Return what R's ``read.csv`` makes of a column's name, such as ``X1`` or ``Left.V1``."""
    return re.sub(r"^(?=[\d_\W])", "X", re.sub(r"[^\w]", ".", str(name)))
