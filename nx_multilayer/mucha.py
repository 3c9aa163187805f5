"""The multislice modularity of Mucha, Richardson, Macon, Porter and Onnela (2010), as published."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse as sp

from .adapters.convert import borrowed_multiplex
from .communities import Communities
from .edges.roles import LayerChoice
from .edges.simplify import EdgeOptions
from .edges.times import in_time_order
from .inference.model.consensus import most_frequent
from .inference.modularity.supra import maximum
from .inference.numbering import compact, size_ranks
from .results.provenance import recorded
from .runtime.arguments import Seed, check_choice, check_positive, generator
from .runtime.cells import Cells


@recorded
def multislice(
    graphs: Any,
    *,
    resolution: float = 1,
    omega: float = 1,
    coupling: str = "shared",
    signed: bool = False,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
) -> Communities:
    """Maximise multislice modularity at the given settings, as GenLouvain and leidenalg define it.

    Weights count as they are, and every node is in every layer. Nothing is chosen or checked, and
    there are no probabilities: `detect_communities` does that. Direction is ignored.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        One layer or more, in any form that `as_multiplex` takes.
    resolution : float, default 1
        γ: the higher, the smaller the communities.
    omega : float, default 1
        The coupling between a node's copies in two layers, in the unit of the weights.
    coupling : {"shared", "temporal"}, default "shared"
        Whether all pairs of layers are coupled, or only neighbours in time. The first takes memory
        for n L² couplings.
    signed : bool, default False
        Count negative edges against sharing a community, with a null model of their own.
    layer, weight
        As in `as_multiplex`.
    seed : int, random generator or None, default 0

    Returns
    -------
    Communities
        Its consensus is each node's most frequent label in the layers where it has edges.

    See Also
    --------
    metrics.multilayer_modularity : The value that this maximises.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> nxm.multislice(layers, omega=0.5)
    <Communities: k=3, 60 nodes, 3 layers, sizes [20, 20, 20], 0 switchers>
    """
    resolution = check_positive("resolution", resolution)
    omega = check_positive("omega", omega, or_zero=True)
    check_choice("coupling", coupling, ("shared", "temporal"))
    temporal = coupling == "temporal"
    rng = generator(seed)
    edge_options = EdgeOptions.of(weight, signed)
    network = borrowed_multiplex(graphs, layer, edge_options)
    if temporal:
        network = in_time_order(network)

    degrees = np.array([np.diff(matrix.indptr) for matrix in network.adjacency], np.int32)
    linked = np.flatnonzero(degrees.any(axis=0))
    matrices = list(network.adjacency)
    if len(linked) < len(network.nodes):
        matrices = [matrix[linked][:, linked] for matrix in matrices]
    found, k = compact(maximum(matrices, resolution, omega, temporal, rng))
    labels = np.full(degrees.shape, -1, np.int32)
    labels[:, linked] = found
    consensus = np.full(len(network.nodes), -1, np.int32)
    sparse = sp.csr_array(degrees)
    cells = Cells.of_matrix(sparse)
    votes = labels[cells.rows, cells.nodes], sparse.data > 0, cells.rows
    consensus[linked] = most_frequent(*votes, cells.by_node)[linked]
    ranks = size_ranks(consensus, k)
    return Communities(
        nodes=network.nodes,
        layers=network.layers,
        k=k,
        labels=ranks[labels],
        consensus=ranks[consensus],
        layer_weights=np.full(len(labels), 1 / len(labels)),
        _degrees=sparse,
        _temporal=temporal,
        _signed=edge_options.signed,
        _weight=edge_options.weight,
        resolution=resolution,
        omega=omega,
    )
