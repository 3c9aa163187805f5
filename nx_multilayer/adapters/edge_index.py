"""Arrays that list pairs of node numbers, as PyTorch Geometric's ``edge_index`` does."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..edges.limits import check_declared
from .matrix_view import is_matrix


def is_edge_index(value: Any) -> bool:
    """Recognise integers of shape (2, m) or (m, 2). A square is a matrix, unless among such."""
    return _may_be_pairs(value) and value.shape != (2, 2)


def _may_be_pairs(value: Any) -> bool:
    is_table = isinstance(value, np.ndarray) and value.ndim == 2
    return is_table and value.dtype.kind in "iu" and 2 in value.shape


def as_matrices(values: list[Any]) -> list[Any]:
    """Replace each list of pairs by its matrix. All get the same nodes, numbered from 0."""
    if not any(map(is_edge_index, values)):
        return values
    ends = {i: x if len(x) == 2 else x.T for i, x in enumerate(values) if _may_be_pairs(x)}
    if any(pairs.min(initial=0) < 0 for pairs in ends.values()):
        raise ValueError(
            "an array of pairs must number the nodes from 0, but has a negative number"
        )
    n = 1 + max(int(pairs.max(initial=0)) for pairs in ends.values())
    check_declared(n, sum(pairs.nbytes for pairs in ends.values()))
    n = max([n, *(x.shape[0] for x in values if is_matrix(x) and not _may_be_pairs(x) and x.ndim)])
    matrices = {
        i: sp.coo_array((np.ones(pairs.shape[1]), tuple(pairs.astype(np.int64))), (n, n))
        for i, pairs in ends.items()
    }
    return [matrices.get(i, value) for i, value in enumerate(values)]
