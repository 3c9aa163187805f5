"""Matrix Market. SciPy's own reader can crash the interpreter on a file that is slightly off."""

from __future__ import annotations

import re
from io import StringIO

import numpy as np
import scipy.sparse as sp

from ...adapters.matrix_view import MatrixView
from ...edges.limits import check_declared
from ..contents import Contents, Options
from ..files import TextFile
from .matrix import from_matrices

BANNER = re.compile(r"(?i)\s*%*[ \t]*matrix ?market[ \t]+(\w+)[ \t]+(coordinate|array)\b(.*)")

_CONTENT = re.compile(r"^[ \t]*[^\s%].*", re.MULTILINE)  # a line that is no comment
_FIELDS = "real", "double", "integer", "unsigned-integer", "pattern"
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def read_market(file: TextFile, options: Options) -> Contents:
    with file.locating():
        view = MatrixView(_matrix(file.text))
    size = len(view.nodes)
    return from_matrices(file, {file.stem: view}, options, f"1 × ({size} × {size}) entries")


def _matrix(text: str) -> sp.coo_array:
    if not (banner := BANNER.match(text)) or banner[1].lower() != "matrix":
        raise ValueError(
            "expected a first line such as '%%MatrixMarket matrix coordinate real general'"
        )
    words = banner[3].lower().split()
    field = words[0] if words else "real"
    symmetry = words[1] if words[1:] else "general"
    if field not in _FIELDS or symmetry not in _MIRRORS:
        raise ValueError(
            f"a Matrix Market file of real numbers is expected, not {field} {symmetry}"
        )
    is_dense = banner[2].lower() == "array"
    size_line = _CONTENT.search(text, banner.end())
    sizes = size_line[0].split() if size_line else []
    entries = text[size_line.end() :] if size_line else ""
    if len(sizes) != 3 - is_dense or not all(re.fullmatch(r"[0-9]{1,18}", x) for x in sizes):
        raise ValueError("expected the numbers of rows, columns and entries below the comments")
    n, columns, *count = map(int, sizes)
    if n != columns or n == 0:
        raise ValueError(f"an adjacency matrix must be square, not of shape {n, columns}")
    check_declared(n, len(text))

    mirror = _MIRRORS[symmetry]
    if is_dense:
        ends, values = _of_array(entries, n, mirror)
    else:
        ends, values = _of_coordinates(entries, n, count[0], field == "pattern")
    is_mirrored = (ends[0] != ends[1]) & (mirror != 0)
    if mirror and (ends[0] < ends[1]).any():  # some list both triangles all the same
        is_mirrored &= ~np.isin(ends[1] * n + ends[0], ends[0] * n + ends[1])
    ends = np.hstack([ends, ends[::-1, is_mirrored]])
    return sp.coo_array((np.append(values, mirror * values[is_mirrored]), tuple(ends)), (n, n))


def _of_array(entries: str, n: int, mirror: int) -> tuple[np.ndarray, np.ndarray]:
    """The entries run down the columns; with a symmetry, only from the diagonal or below it."""
    values = _numbers(entries).ravel()
    _check_count(len(values), n * (n + mirror) // 2 if mirror else n * n)
    columns, rows = (
        np.triu_indices(n, int(mirror < 0)) if mirror else np.divmod(np.arange(n * n), n)
    )
    return np.stack([rows, columns]), values


def _of_coordinates(
    entries: str, n: int, count: int, is_pattern: bool
) -> tuple[np.ndarray, np.ndarray]:
    table = _numbers(entries)
    _check_count(len(table), count)
    if table.shape[1] < 3 - is_pattern or table.shape[1] > 3:
        raise ValueError(f"expected rows of 'row column{' value' * (not is_pattern)}'")
    ends = table[:, :2].T
    if not ((ends >= 1) & (ends <= n) & (ends == np.floor(ends))).all():
        raise ValueError(f"the rows and columns must be numbered from 1 to {n}")
    return ends.astype(np.int64) - 1, table[:, 2] if table.shape[1] == 3 else np.ones(count)


def _numbers(entries: str) -> np.ndarray:
    if not _CONTENT.search(entries):
        return np.zeros((0, 3))
    try:
        return np.loadtxt(StringIO(entries), ndmin=2, comments="%")
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise ValueError(f"this is not a valid Matrix Market file ({cause})") from None


def _check_count(found: int, declared: int) -> None:
    if found != declared:
        raise ValueError(f"the file declares {declared:,} entries, but holds {found:,}")
