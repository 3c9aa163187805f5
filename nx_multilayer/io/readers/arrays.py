"""Matrices in the files of NumPy, SciPy and MATLAB, which those libraries parse."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Hashable
from io import BytesIO
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ...adapters.matrix_forms import unstacked
from ...adapters.matrix_view import MatrixView
from ...adapters.variables import variable_layers
from ..contents import Contents, Options
from ..files import BinaryFile, expansion_limit
from .matrix import from_matrices
from .starred import MAX_DECLARED

_COMPRESSED = 15  # MATLAB's code for a variable that is packed with zlib
_LIBRARIES = {"matlab": "MATLAB", "numpy": "NumPy", "market": "Matrix Market"}


def read_arrays(file: BinaryFile, options: Options, one_of_many: bool) -> Contents:
    if (
        options.source is not None
        or options.target is not None
        or options.chosen("weight")
        or options.chosen("time")
    ):
        raise file.error(None, "matrices have no columns to choose; layer= names their variables")
    if file.data.startswith(b"MATLAB"):
        file.check_expansion(_matlab_size(file.data), len(file.data))
    with file.blaming(_LIBRARIES[file.format]):
        loaded = _load(file)
    for matrix in _sparse_matrices(loaded):
        if max(matrix.shape) > (limit := max(MAX_DECLARED, len(file.data))):
            cause = (
                f"{max(matrix.shape):,} rows is over the limit of {limit:,} for a file of this size"
            )
            raise file.error(None, cause)
        if hasattr(matrix, "check_format"):  # SciPy trusts compressed indices otherwise
            with file.blaming("sparse matrix"):
                matrix.check_format(full_check=True)

    views: dict[Hashable, MatrixView]
    with file.locating():
        if isinstance(loaded, dict):
            views = variable_layers(loaded, list(map(str, options.chosen("layer"))))
        else:
            views = dict(
                enumerate(map(MatrixView, unstacked(loaded) if loaded.ndim == 3 else [loaded]))
            )
        if not views:
            raise ValueError("the stack has no layers")
    if one_of_many or list(views) == [0]:  # the file's name keeps its layers apart from the others'
        views = {f"{file.stem}_{x}" if len(views) > 1 else file.stem: v for x, v in views.items()}
    size = len(next(iter(views.values())).nodes)
    return from_matrices(file, views, options, f"{len(views)} × ({size} × {size}) entries")


def _load(file: BinaryFile) -> Any:
    if file.format == "matlab":
        return {"__header__": b""} | scipy.io.loadmat(BytesIO(file.data))
    if file.format == "market":
        rows, columns, entries, form, *_ = scipy.io.mminfo(BytesIO(file.data))
        if (rows * columns // 2 - rows if form == "array" else entries) > len(file.data):
            raise ValueError("it declares more entries than it holds")
        return scipy.io.mmread(BytesIO(file.data))
    loaded = np.load(BytesIO(file.data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return loaded
    if {"format", "shape"} <= set(loaded):
        return sp.load_npz(BytesIO(file.data))
    arrays = {}
    for name in loaded:
        try:
            arrays[name] = loaded[name]
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            file.warn(
                None, f"{name!r} holds Python objects, and is not read: save text as dtype=str"
            )
    return arrays


def _sparse_matrices(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray) and value.dtype.hasobject:  # MATLAB's cells and structs
        value = value.tolist()
    if isinstance(value, dict | list | tuple):
        members = value.values() if isinstance(value, dict) else value
        return [matrix for member in members for matrix in _sparse_matrices(member)]
    return [value] if sp.issparse(value) else []


def _matlab_size(data: bytes) -> int:
    """Return what the packed variables expand to, counting no further than the limit."""
    order, place, size = "<" if data[126:128] == b"IM" else ">", 128, 0
    while place + 8 <= len(data) and (room := expansion_limit(len(data)) + 1 - size) > 0:
        kind, length = struct.unpack_from(f"{order}II", data, place)
        place += 8 + length
        if kind == _COMPRESSED:
            try:
                size += len(zlib.decompressobj().decompress(data[place - length : place], room))
            except zlib.error:  # which SciPy will report
                break
    return size
