"""Where a node's ties go: their weight by community, in each of a result's layers."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..adapters.attributes import match_result, result_matrices
from ..adapters.layered import layered
from ..communities import Communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions


def ties_by_community(
    graphs: Any, result: Communities, layer: LayerChoice, weight: Hashable
) -> Iterator[tuple[int, sp.csr_array]]:
    """Yield each of the result's rows, and the positive weight from its nodes to its communities.

    Direction is ignored. A ``weight`` of None is the one that the result was fitted with.
    """
    source = layered(graphs, layer)
    order = match_result(source, result)
    edge_options = EdgeOptions.of(result._weight if weight is None else weight, result._signed)
    for row, matrix in result_matrices(source, result, edge_options).items():
        edges = matrix.tocoo()
        nodes = order[edges.row]
        communities = result.labels[row, order[edges.col]]
        counts = (edges.data > 0) & (communities >= 0) & result.active[row, nodes]
        cells = nodes[counts], communities[counts]
        yield row, sp.csr_array((edges.data[counts].astype(float), cells), (len(order), result.k))


def largest_by_row(table: sp.csr_array, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Given a value for each entry, return each row's column with the largest, and that value.

    A row without entries has -1 and NaN, and a tie goes to the first column.
    """
    counts = np.diff(table.indptr)
    rows = np.arange(len(counts)).repeat(counts)
    best = np.lexsort((table.indices, -values, rows))[table.indptr[:-1][counts > 0]]
    columns = np.full(len(counts), -1)
    columns[counts > 0] = table.indices[best]
    largest = np.full(len(counts), np.nan)
    largest[counts > 0] = values[best]
    return columns, largest
