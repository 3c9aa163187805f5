"""Whether weights that a detection ignored show communities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ..pools.layer import with_entries, with_weights
from ..runtime.pair_hash import Fold
from .model.edge_classes import compressed
from .modularity.cross_modularity import SIGNIFICANT
from .modularity.graph import as_graph, as_matrix
from .modularity.louvain import louvain
from .modularity.samples import without

_FOLD = Fold(salt=0, number=0)


def weights_show_communities(matrices: Sequence[sp.csr_array]) -> bool:
    """Tell whether held-out edges are heavier within the communities of the others than between."""
    layers = [sp.csr_array(matrix + matrix.T) for matrix in matrices]
    layers = [with_weights(layer, compressed(layer.data)) for layer in layers]
    positive = sum(with_entries(layer, layer.data > 0) for layer in layers)
    labels = louvain(without(as_graph(positive), _FOLD), 1, np.random.default_rng(0))
    surplus = 0.0
    variance = 0.0
    for layer in layers:
        graph = as_graph(layer)
        held_out = sp.triu(as_matrix(graph) - as_matrix(without(graph, _FOLD))).tocoo()
        if held_out.nnz:
            is_within = labels[held_out.row] == labels[held_out.col]
            products = (held_out.data - held_out.data.mean()) * (is_within - is_within.mean())
            surplus += products.sum()
            variance += products @ products
    return bool(surplus > SIGNIFICANT * np.sqrt(variance))
