"""SciPy sparse matrices and NumPy arrays."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..edges.coded import Coded
from ..edges.origin import Origin
from ..edges.simplify import EdgeOptions
from ..edges.table import EdgeTable
from ..edges.weights import NEGATIVE, may_have_survey_codes, warn_of_survey_codes
from ..pools.layer import with_entries, with_weights
from .view import Column, GraphView, among


class MatrixView(GraphView):
    """An adjacency matrix, from row to column. Its entries are the edge attribute ``weight``."""

    def __init__(
        self,
        matrix: Any,
        nodes: Sequence[Hashable] | None = None,
        node_attributes: Mapping[str, Mapping[Hashable, Any]] | None = None,
        directed: bool = False,  # known to be so, even if it happens to be symmetric
    ) -> None:
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
        if matrix.dtype.kind not in "biuf":
            raise TypeError(f"an adjacency matrix must hold real numbers, not {matrix.dtype}")
        self.nodes = range(matrix.shape[0]) if nodes is None else nodes
        self._node_attributes = node_attributes or {}
        self._known_directed = directed
        self._tolerance = 1e-6 if matrix.dtype == np.float32 else 1e-14
        self._matrix = _canonical(matrix)  # may share the user's memory, so it is never changed
        self.absent: list[Hashable] = []  # the nodes whose row and column are all NaN
        if not sp.issparse(matrix) and np.isnan(self._matrix.data).any():
            entries = self._matrix.tocoo()
            is_absent = _all_missing(np.asarray(matrix, float))
            self.absent = [self.nodes[i] for i in np.flatnonzero(is_absent).tolist()]
            self._matrix = with_entries(
                self._matrix, ~is_absent[entries.row] & ~is_absent[entries.col]
            )

    @property
    def is_signed(self) -> bool:
        return bool(self._matrix.data.min(initial=0) < 0)

    def edges(self, layer: Hashable) -> EdgeTable:
        """Only declare the nodes and the layer. `adjacency` is a short cut to the rest."""
        table = among(self.nodes, np.zeros((2, 0), int), layer, directed=False)
        return replace(table, weight=Coded.of([]))

    @property
    def absence(self) -> str:
        return f"NaN throughout, and so absent from the layer: {', '.join(map(repr, self.absent))}"

    def account(self, origin: Origin) -> None:
        """Note the entries that may not be what they seem."""
        if self.absent:
            origin.note(None, self.absence)
        if may_have_survey_codes(self._matrix.data):
            warn_of_survey_codes(origin, self._entries.data, self.ends, len(self.nodes))

    def adjacency(self, edge_options: EdgeOptions | None) -> sp.csr_array:
        """Return the matrix without loops, without listing the edges. None links every pair.

        It may borrow the user's indices, and its ones take no memory. So it is not to be changed.
        """
        matrix = self._matrix
        signed = edge_options is not None and edge_options.signed
        if matrix.diagonal().any():
            entries = matrix.tocoo()
            matrix = with_entries(matrix, entries.row != entries.col)
        if edge_options is not None:
            self._check(matrix, signed)
        weighted = edge_options is not None and edge_options.weighted
        ones = np.broadcast_to(1.0, matrix.nnz)
        weights = matrix.data.astype(float) if weighted or signed else ones
        matrix = sp.csr_array((weights, matrix.indices.view(), matrix.indptr.view()), matrix.shape)
        directed = edge_options is not None and edge_options.directed
        symmetrises = not directed and self._has_direction(matrix, weighted or signed)
        if symmetrises:
            matrix = matrix + matrix.T
        if not weighted and (symmetrises or signed):
            np.sign(matrix.data, out=matrix.data)
        return matrix

    @property
    def ends(self) -> np.ndarray:
        return np.stack([self._entries.row, self._entries.col])

    @cached_property
    def directed(self) -> bool:  # type: ignore[override]
        return self._known_directed or self._has_direction(self._finite_loops, weighted=True)

    def edge_attributes(self) -> list[Hashable]:
        return ["weight"]

    def edge_values(self, name: Hashable) -> Column:
        return self._entries.data if name == "weight" else [None] * self._entries.nnz

    def node_columns(self) -> dict[Hashable, Column]:
        return {
            name: [column.get(node) for node in self.nodes]
            for name, column in self._node_attributes.items()
        }

    @cached_property
    def _finite_loops(self) -> sp.csr_array:
        """The entries, but for the inf or NaN that Fisher's z leaves on the diagonal."""
        entries = self._matrix.tocoo()
        usable = (entries.row != entries.col) | np.isfinite(entries.data)
        return with_entries(self._matrix.astype(float), usable)

    @cached_property
    def _entries(self) -> sp.coo_array:
        matrix = self._finite_loops
        return matrix.tocoo() if self.directed else sp.triu(matrix, format="coo")

    def _has_direction(self, matrix: sp.csr_array, weighted: bool) -> bool:
        # Weights may differ by their rounding, but no edge may lack its opposite.
        signs = with_weights(matrix, np.sign(matrix.data)) if weighted else matrix
        alike = _is_symmetric(signs, 1e-14) and (
            not weighted or _is_symmetric(matrix, self._tolerance)
        )
        return not alike

    def _check(self, matrix: sp.csr_array, signed: bool) -> None:
        floor = -np.inf if signed else 0
        if not floor < matrix.data.min(initial=1) <= matrix.data.max(initial=1) < np.inf:
            entries = matrix.tocoo()
            bad = np.flatnonzero((entries.data < floor) | ~np.isfinite(entries.data))[0]
            row, column = (self.nodes[index[bad]] for index in (entries.row, entries.col))
            finite = np.isfinite(value := entries.data[bad])
            problem = NEGATIVE if finite else "not finite: put 0 for no edge"
            raise ValueError(f"entry ({row!r}, {column!r}) is {value}, which is {problem}")


def is_matrix(value: object) -> bool:
    return isinstance(value, np.ndarray) or sp.issparse(value)


def _all_missing(values: np.ndarray) -> np.ndarray:
    missing = np.isnan(values) | np.eye(len(values), dtype=bool)
    return missing.all(axis=0) & missing.all(axis=1) & (len(values) > 2)


def _canonical(given: Any) -> sp.csr_array:
    """Return sorted rows without repeats or zeros; without a copy if they are so already."""
    if not sp.issparse(given):
        return sp.csr_array(np.asarray(np.ma.filled(given, 0), dtype=float))
    if given.format == "csr":
        matrix = sp.csr_array(given)
        if matrix.has_canonical_format and np.count_nonzero(matrix.data) == matrix.nnz:
            return matrix
    # Convert first: repeated entries of a small integer type would overflow when summed.
    matrix = sp.csr_array(given.astype(float))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _is_symmetric(matrix: sp.csr_array, tolerance: float) -> bool:
    """Compare a random sum over each row with its column's: much faster than transposing."""
    probe = np.random.default_rng(0).random(matrix.shape[0])
    rows = matrix @ probe
    columns = matrix.T @ probe
    sizes = abs(matrix) @ probe if matrix.data.min(initial=0) < 0 else rows
    return bool((np.abs(rows - columns) <= tolerance * sizes).all())
