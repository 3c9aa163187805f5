"""Matrices in the files of NumPy, SciPy and MATLAB, which those libraries parse."""

from __future__ import annotations

from collections.abc import Hashable
from io import BytesIO
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ...adapters.edge_index import as_matrices
from ...adapters.matrix_forms import unstacked
from ...adapters.matrix_view import MatrixView
from ...adapters.variables import variable_layers
from ...edges.limits import check_declared
from ..contents import Contents, Options
from ..files import BinaryFile
from .matlab import check_structure
from .matrix import from_matrices

_LIBRARIES = {"matlab": "MATLAB", "numpy": "NumPy"}


def read_arrays(file: BinaryFile, options: Options, one_of_many: bool) -> Contents:
    if (
        options.source is not None
        or options.target is not None
        or options.chosen("weight")
        or options.chosen("time")
    ):
        raise file.error(None, "matrices have no columns to choose; layer= names their variables")
    if file.data.startswith(b"MATLAB"):
        check_structure(file)
    with file.blaming(_LIBRARIES[file.format]):
        loaded = _load(file)
    for matrix in _sparse_matrices(loaded):
        with file.locating():
            check_declared(max(matrix.shape), len(file.data))
        if hasattr(matrix, "check_format"):  # SciPy trusts compressed indices otherwise
            with file.blaming("sparse matrix"):
                matrix.check_format(full_check=True)
                if (np.diff(matrix.indptr) < 0).any():  # which that skips if the last is 0
                    raise ValueError("its rows end before they begin")

    views: dict[Hashable, MatrixView]
    with file.locating():
        if isinstance(loaded, dict):
            views = variable_layers(loaded, list(map(str, options.chosen("layer"))))
        else:
            matrices = unstacked(loaded) if loaded.ndim == 3 else as_matrices([loaded])
            views = dict(enumerate(map(MatrixView, matrices)))
        if not views:
            raise ValueError("the stack has no layers")
    if one_of_many or list(views) == [0]:  # the file's name keeps its layers apart from the others'
        views = {f"{file.stem}_{x}" if len(views) > 1 else file.stem: v for x, v in views.items()}
    size = len(next(iter(views.values())).nodes)
    return from_matrices(file, views, options, f"{len(views)} × ({size} × {size}) entries")


def _load(file: BinaryFile) -> Any:
    if file.format == "matlab":
        return {"__header__": b""} | scipy.io.loadmat(BytesIO(file.data))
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
