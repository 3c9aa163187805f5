"""The plain maximum of multislice modularity, on the supra-adjacency matrix.

Unlike `search.states`, it has every node in every layer, raw weights and negative edges, and
couples unordered layers pair by pair.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ...pools.layer import with_entries
from ..numbering import persistent
from .graph import Graph, NullModel, aggregate, as_graph
from .louvain import intersection, leiden, louvain, modularity

_FAINT = 1e-6  # of a mean edge: an ω that only gives matching communities one label
_MAX_PASSES = 10
_SETTLED = 1e-5  # a gain in modularity
_MAX_COUPLINGS = 200_000_000  # about 5 GB at the peak


def maximum(
    matrices: Sequence[sp.csr_array],
    resolution: float,
    omega: float,
    temporal: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return labels of shape (L, n), for symmetric matrices."""
    count = len(matrices)
    n = matrices[0].shape[0]
    if not temporal and n * count**2 > _MAX_COUPLINGS:
        raise ValueError(
            f"coupling {n:,} nodes between {count:,} layers would take too much memory: "
            "use detect_communities"
        )
    within = sp.block_diag(matrices, format="csr", dtype=float)
    unit = np.abs(within.data).mean()  # single precision then suits weights of any size
    within = sp.csr_array(within / unit, dtype=np.float32)
    strengths, null = _null_model(within, count)
    between = _couplings(count, n, temporal) * np.float32(max(omega / unit, _FAINT))
    uncoupled, graph = (
        as_graph(matrix)._replace(strengths=strengths, null=null)
        for matrix in (within, within + between)
    )

    # From either end of the range of ω, a search stays near it. So it begins where both agree.
    nodes = np.tile(np.arange(n, dtype=np.int32), count)
    tight = _settled(aggregate(uncoupled, nodes), None, resolution, rng)[nodes]
    cores = intersection(tight, louvain(uncoupled, resolution, rng))
    joined = louvain(aggregate(graph, cores), resolution, rng)[cores]
    start = max(joined, tight, key=lambda labels: modularity(graph, labels, resolution))
    labels = _settled(graph, start, resolution, rng)
    if temporal:
        snapshots = (slice(first, first + n) for first in range(0, count * n, n))
        labels = persistent(labels, snapshots, (np.arange(count * n) - n).clip(-1))
        labels = louvain(aggregate(graph, labels), resolution, rng)[labels]  # what now pays
    return labels.reshape(count, n)


def _settled(
    graph: Graph, labels: np.ndarray | None, resolution: float, rng: np.random.Generator
) -> np.ndarray:
    """Repeat the Leiden method until it gains no more."""
    labels = louvain(graph, resolution, rng) if labels is None else labels
    value = -np.inf
    for _ in range(_MAX_PASSES):
        labels = leiden(graph, labels, resolution, rng)
        before = value
        value = modularity(graph, labels, resolution)
        if value - before < _SETTLED:
            break
    return labels


def _couplings(count: int, n: int, temporal: bool) -> sp.csr_array:
    if temporal:
        later = sp.eye_array(count, k=1, format="csr")
        pairs = later + later.T
    else:
        pairs = sp.csr_array(1 - np.eye(count))
    return sp.csr_array(sp.kron(pairs.astype(np.float32), sp.eye_array(n, dtype="f4"), "csr"))


def _null_model(within: sp.csr_array, count: int) -> tuple[np.ndarray, NullModel]:
    """Give each layer a slice, and another for its negative edges if there are any."""
    signs = [1, -1] if within.data.min() < 0 else [1]
    sums = [sign * with_entries(within, sign * within.data > 0).sum(axis=1) for sign in signs]
    strengths = np.column_stack(sums).astype(np.float32)  # (state nodes, signs)
    layers = np.arange(count, dtype=np.int32).repeat(len(strengths) // count)
    slices = layers[:, None] + count * np.arange(len(signs), dtype=np.int32)
    totals = np.bincount(slices.ravel(), strengths.ravel())
    null = NullModel(
        starts=len(signs) * np.arange(len(strengths) + 1, dtype=np.int64),
        slices=slices.ravel(),
        strengths=strengths.ravel(),
        scales=np.repeat(signs, count) / totals.clip(1e-30),
    )
    return strengths.sum(axis=1, dtype=float), null
