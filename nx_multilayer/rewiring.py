"""The null model of a network: the same degrees, and edges at random."""

from __future__ import annotations

import random
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .adapters.convert import as_multiplex
from .adapters.layered import layered
from .edges.columns import matches
from .edges.roles import LayerChoice
from .multiplex import Multiplex
from .runtime.arguments import Seed, generator

_SWAPS = 20  # attempts for each edge


def rewired(graphs: Any, *, layer: LayerChoice = "layer", seed: Seed = 0) -> Multiplex:
    """Return the layers with their edges swapped at random, so that only the degrees are left.

    Each layer also keeps its weights and signs, which are dealt out to its edges anew. If any layer
    is directed, each node keeps its in- and out-degree. The swaps are igraph's, whose random
    generator is the default one again afterwards.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        In any form that `as_multiplex` takes. Call that first if the weights have another name than
        "weight".
    layer : hashable or list, default "layer"
        As in `as_multiplex`.
    seed : int, random generator or None, default 0

    Returns
    -------
    Multiplex

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> office = nxm.datasets.office()
    >>> nxm.generators.rewired(office, seed=1).adjacency[0].nnz == 2 * office["work"].size()
    True
    """
    rng = generator(seed)
    parts = layered(graphs, layer).parts
    views = [part.view for part in parts]
    weighted = any(view.weight_attribute("weight") in view.edge_attributes() for view in views)
    weighted = weighted or any(part.roles.wide for part in parts)
    signed = weighted or any(matches(list(map(str, x.edge_attributes())), "sign") for x in views)
    directed = any(view.directed for view in views)
    weight = True if weighted else None
    network = as_multiplex(graphs, layer=layer, weight=weight, signed=signed, directed=directed)
    return replace(network, adjacency=tuple(_swapped(x, directed, rng) for x in network.adjacency))


def _swapped(matrix: sp.csr_array, directed: bool, rng: np.random.Generator) -> sp.csr_array:
    import igraph as ig

    edges = matrix.tocoo() if directed else sp.triu(matrix, format="coo")
    if edges.nnz < 2:
        return matrix
    graph = ig.Graph(matrix.shape[0], np.column_stack([edges.row, edges.col]).tolist(), directed)
    ig.set_random_number_generator(random.Random(int(rng.integers(2**63))))
    try:
        graph.rewire(_SWAPS * edges.nnz)
    finally:
        ig.set_random_number_generator(random)
    ends = tuple(np.transpose(graph.get_edgelist()))
    arcs = sp.csr_array((rng.permutation(edges.data), ends), matrix.shape)
    return arcs if directed else arcs + arcs.T
