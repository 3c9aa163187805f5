"""The layers added up into one graph, for the Louvain method."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...runtime.layer import Layer, with_entries, with_weights
from ...spectral.operators import centred
from .louvain import Graph
from .samples import as_graph


def positive_edges(layer: Layer, above_mean: bool = False) -> sp.csr_array:
    """Return the positive edges or, of weights that vary, what lies ``above_mean``.

    Among many communities nearly every pair lies between two, so a negative edge says little.
    """
    if above_mean and (layer.weighted or layer.signed) and (matrix := centred(layer)).data.any():
        return with_entries(matrix, (matrix.data > 0) & (layer.adjacency.data > 0))
    return (
        with_entries(layer.adjacency, layer.adjacency.data > 0) if layer.signed else layer.adjacency
    )


def summand(layer: Layer, above_mean: bool) -> sp.csr_array:
    return balanced(positive_edges(layer, above_mean))


def balanced(matrix: sp.csr_array) -> sp.csr_array:
    """Weigh a layer so as to even out the noise, which grows with the root of the mean degree."""
    degree = max(matrix.nnz, 1) / max(int(np.count_nonzero(np.diff(matrix.indptr))), 1)
    return with_weights(matrix, matrix.data * np.float32(degree**-0.5))


def summed(matrices: list[sp.csr_array]) -> Graph:
    while len(matrices) > 1:  # in pairs, so that no entry is copied more than log L times
        matrices = [sum(matrices[i + 1 : i + 2], matrices[i]) for i in range(0, len(matrices), 2)]
    return as_graph(matrices[0])
