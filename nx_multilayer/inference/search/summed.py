"""The layers added up into one graph, for the Louvain method."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ...runtime.layer import Layer
from .louvain import Graph
from .samples import as_graph


def term(layer: Layer) -> sp.csr_array:
    """Weigh a layer so as to even out the noise, which grows with the root of the mean degree."""
    matrix = layer.adjacency
    degree = max(matrix.nnz, 1) / max(int(np.count_nonzero(layer.degrees)), 1)
    weights = matrix.data * np.float32(degree**-0.5)
    return sp.csr_array((weights, matrix.indices, matrix.indptr), matrix.shape)


def summed(matrices: list[sp.csr_array]) -> Graph:
    while len(matrices) > 1:  # in pairs, so that no entry is copied more than log L times
        matrices = [sum(matrices[i + 1 : i + 2], matrices[i]) for i in range(0, len(matrices), 2)]
    return as_graph(matrices[0])
