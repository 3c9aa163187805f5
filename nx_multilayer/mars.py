"""MARS-CD as Shen and Wang published it, and its two steps."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from .communities import Communities
from .edges.roles import LayerChoice
from .inference.numbering import size_ranks
from .multiplex import layer_position
from .preparation.opening import Network, Opening, open_network
from .results.provenance import recorded
from .runtime.arguments import Seed, check_count, check_fits, check_tau, checked_array, generator
from .spectral.mars import labels_from_stack, nac_labels, stacked_embeddings

if TYPE_CHECKING:
    from distributed import Client


@recorded
def mars_cd(
    graphs: Any,
    k: int,
    *,
    k_hat: int | None = None,
    tau: float | None = None,
    align: bool = True,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
) -> Communities:
    """Find k communities in each layer by MARS-CD, as Shen and Wang published it.

    Each layer is clustered by `nac`, with the other layers' embeddings (`mars_covariates`) as
    its covariates, and the layers are then matched by `align_labels`. `detect_communities`
    is more accurate.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        Two layers or more, in any form that `as_multiplex` takes.
    k : int
        The number of communities.
    k_hat : int, optional
        The number of eigenvectors taken from each layer; k by default.
    tau : float, optional
        What is added to each degree before dividing by it; 10 log n by default.
    align : bool, default True
        With False each layer keeps its own numbering, and there is no consensus.
    layer, weight
        As in `as_multiplex`. Each layer's weights are scaled to a mean of 1.
    seed, n_jobs, progress, client
        As in `detect_communities`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> nxm.mars_cd(layers, 3)
    <Communities: k=3, 60 nodes, 3 layers, sizes [20, 20, 20], 0 switchers>
    """
    k = check_count("k", k)
    k_hat = k if k_hat is None else check_count("k_hat", k_hat)
    check_tau(tau)
    rng = generator(seed)
    opening = Opening(layer, weight, n_jobs=n_jobs, progress=progress, client=client)
    with open_network(graphs, opening) as net:
        check_fits("k", k, net.pool.connected)
        check_fits("k_hat", k_hat, net.pool.connected)
        others = _count_other_layers(net)
        if k_hat * others < k:
            raise ValueError(
                f"k_hat={k_hat} gives each layer {k_hat * others} covariates from the others, "
                f"too few for k={k}: raise k_hat to at least {-(-k // others)}"
            )
        net.pool.announce("embedding layers")
        stack = stacked_embeddings(net.pool, k_hat, tau, rng)
        net.pool.announce("clustering layers")
        labels = labels_from_stack(net.pool, stack, k, net.pool.connected, rng)
        return net.aligned_result(labels, k) if align else net.unaligned_result(labels, k)


def mars_covariates(
    graphs: Any,
    target: Hashable,
    k_hat: int,
    *,
    tau: float | None = None,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> np.ndarray:
    """Describe each node by its place in all layers but one: Algorithm 1 of Shen and Wang.

    Each other layer gives ``S = (D + tau I)^-1 U Σ``, from its degrees D and the ``k_hat``
    eigenpairs of largest magnitude of its adjacency matrix.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        Two layers or more, in any form that `as_multiplex` takes.
    target : hashable
        The name of the layer to leave out.
    k_hat, tau, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.

    Returns
    -------
    ndarray of shape (n, (L - 1) k_hat)
        The other layers' S side by side, with rows in the order of ``as_multiplex(graphs).nodes``.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> nxm.mars_covariates(layers, 0, 4).shape
    (60, 8)
    """
    k_hat = check_count("k_hat", k_hat)
    check_tau(tau)
    rng = generator(seed)
    with open_network(graphs, Opening(layer, weight, n_jobs=n_jobs, progress=progress)) as net:
        if len(net.layers) < 2:
            raise ValueError("covariates come from the other layers: pass at least two layers")
        start = layer_position(net.layers, target) * k_hat
        check_fits("k_hat", k_hat, net.pool.connected)
        stack = stacked_embeddings(net.pool, k_hat, tau, rng)
    return np.delete(stack, slice(start, start + k_hat), axis=1).astype(float)


def nac(
    graph: Any, covariates: Any, k: int, *, weight: Hashable = None, seed: Seed = 0
) -> np.ndarray:
    """Cluster one graph whose nodes have covariates, by network-adjusted covariates.

    This is the method of Hu and Wang (2024). Each node's covariates X become ``Y = A X + β X``,
    where β is larger for nodes with few edges. k-means then runs on the normalised rows of Y's top
    k left singular vectors.

    Parameters
    ----------
    graph : NetworkX graph, igraph graph or matrix
    covariates : array of shape (n, p)
        One row per node, in the graph's own order, and at least k columns.
    k : int
        The number of communities.
    weight, seed
        As in `mars_cd`.

    Returns
    -------
    ndarray of shape (n,)
        Labels, with 0 the largest. A node with no edge and only zero covariates has -1.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> covariates = [[1, 0], [1, 0], [0, 0], [0, 0], [0, 1], [0, 1]]
    >>> nxm.nac(nx.barbell_graph(3, 0), covariates, 2).tolist()
    [0, 0, 0, 1, 1, 1]
    """
    k = check_count("k", k)
    rng = generator(seed)
    with open_network([graph], Opening(weight=weight, n_jobs=1, progress=False)) as net:
        values = _checked_covariates(covariates, len(net.nodes), k)
        known = net.pool.connected | values.any(axis=1)
        check_fits("k", k, known)
        [labels] = net.pool.map(nac_labels, [rng], covariates=values, k=k, nodes=known)
    return size_ranks(labels, k)[labels]


def _count_other_layers(network: Network) -> int:
    others = int(network.pool.has_edges.sum()) - 1
    if others == 0:
        raise ValueError(
            "mars_cd clusters each layer by the others, so it needs at least two layers with "
            "edges: use detect_communities for a single layer"
        )
    return others


def _checked_covariates(covariates: Any, n: int, k: int) -> np.ndarray:
    values = checked_array("covariates", covariates)
    if values.ndim != 2 or len(values) != n or values.shape[1] < k:
        raise ValueError(
            f"covariates must have a row for each of the {n} nodes and at least k={k} columns, "
            f"not the shape {values.shape}"
        )
    if not values.any():
        raise ValueError("covariates must not all be zero")
    return (values / np.abs(values).max()).astype(np.float32)
