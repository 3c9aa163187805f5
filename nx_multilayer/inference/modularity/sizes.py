"""Cutting communities down to a size, where their edges are weakest."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...pools.layer import with_entries
from ..numbering import compact
from .graph import Graph, as_graph, as_matrix
from .louvain import intersection, louvain


def cut_to_size(
    graph: Graph, labels: np.ndarray, most: int, rng: np.random.Generator
) -> np.ndarray:
    """Partition each community of over ``most`` nodes as a network of its own, again and again."""
    labels = labels.copy()
    nodes = np.arange(graph.n)
    matrix = as_matrix(graph)
    while (is_over := np.bincount(labels)[labels[nodes]] > most).any():
        nodes = nodes[is_over]
        own, count = compact(labels[nodes])
        matrix = matrix[is_over][:, is_over]
        owners = own.repeat(np.diff(matrix.indptr))
        matrix = with_entries(matrix, owners == own[matrix.indices])
        labels[nodes] = labels.max() + 1 + _parts(matrix, own, count, rng)
    return compact(labels)[0]


def _parts(
    matrix: sp.csr_array, own: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Divide every community in two or more, given the edges within them."""
    strengths = matrix.sum(axis=1)
    totals = np.bincount(own, strengths)
    # With equal totals, each community has its own null model: see `graph.side_by_side`.
    scaled = sp.csr_array(sp.diags_array(1 / totals.clip(1e-30)[own]) @ matrix)
    found = louvain(as_graph(scaled), int(np.count_nonzero(totals)), rng)
    parts = intersection(own, np.where(strengths > 0, found + 1, 0))

    # A clique or a star has no weak place. It is halved in an order that keeps neighbours near.
    is_whole = np.bincount(parts)[parts] == np.bincount(own)[own]
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    order = order[np.argsort(own[order], kind="stable")]
    sizes = np.bincount(own, minlength=count)
    middles = sizes.cumsum() - sizes // 2
    return intersection(parts, is_whole & (np.argsort(order) >= middles[own]))
