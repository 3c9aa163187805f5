"""The methods that the paper compares MARS-CD with, on the same inputs and with the same result.

`spec` and `score` cluster each layer alone, and their labels are then aligned as `mars_cd`'s are.
`dcmase` and `sum_of_squares` give every layer the same labels. `twist` does both.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .alignment import align
from .communities import Communities
from .edges.roles import LayerChoice
from .inference.numbering import size_ranks
from .preparation.opening import Opening, open_network
from .results.provenance import recorded
from .runtime.arguments import Seed, check_count, check_fits, generator
from .spectral import competitors

__all__ = ["dcmase", "score", "spec", "sum_of_squares", "twist"]


@recorded
def spec(
    graphs: Any,
    k: int,
    *,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Communities:
    """Cluster each layer by its own adjacency matrix: the paper's SPEC.

    k-means runs on the normalised rows of the k eigenvectors of largest magnitude.

    Parameters
    ----------
    graphs, k, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.6, 0.02, seed=s) for s in range(3)]
    >>> nxm.baselines.spec(layers, 2)
    <Communities: k=2, 40 nodes, 3 layers, sizes [20, 20], 0 switchers>
    """
    return _run(competitors.spec, graphs, k, layer, weight, seed, n_jobs, progress)


@recorded
def score(
    graphs: Any,
    k: int,
    *,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Communities:
    """Cluster each layer by ratios of its eigenvectors: Jin's SCORE.

    Each of the leading eigenvectors is divided by the first, which cancels the degrees. The
    ratios are cut at ±log n, and k-means runs on them.

    Parameters
    ----------
    graphs, k, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.6, 0.02, seed=s) for s in range(3)]
    >>> nxm.baselines.score(layers, 2)
    <Communities: k=2, 40 nodes, 3 layers, sizes [20, 20], 0 switchers>
    """
    return _run(competitors.score, graphs, k, layer, weight, seed, n_jobs, progress)


@recorded
def dcmase(
    graphs: Any,
    k: int,
    *,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Communities:
    """Find one partition for all layers by DC-MASE, of Agterberg, Lubberts and Arroyo.

    Each layer's ``U |Σ|^½`` has its rows normalised. k-means runs on the top k left singular
    vectors of these embeddings side by side.

    Parameters
    ----------
    graphs, k, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.6, 0.02, seed=s) for s in range(3)]
    >>> nxm.baselines.dcmase(layers, 2)
    <Communities: k=2, 40 nodes, 3 layers, sizes [20, 20], 0 switchers>
    """
    return _run(competitors.dcmase, graphs, k, layer, weight, seed, n_jobs, progress)


@recorded
def sum_of_squares(
    graphs: Any,
    k: int,
    *,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Communities:
    """Find one partition for all layers by Lei and Lin's bias-adjusted sum of squares.

    k-means runs on the k leading eigenvectors of the sum of ``A² - D`` over the layers.

    Parameters
    ----------
    graphs, k, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.6, 0.02, seed=s) for s in range(3)]
    >>> nxm.baselines.sum_of_squares(layers, 2)
    <Communities: k=2, 40 nodes, 3 layers, sizes [20, 20], 0 switchers>
    """
    return _run(competitors.sum_of_squares, graphs, k, layer, weight, seed, n_jobs, progress)


@recorded
def twist(
    graphs: Any,
    k: int,
    *,
    groups: int = 2,
    rank: int | None = None,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Communities:
    """Find global and local communities by TWIST, of Jing, Li, Lyu and Xia.

    Regularised power iterations give a Tucker decomposition of the adjacency tensor. The result's
    ``consensus`` is the global partition (TWIST-G), from k-means on the node factor. Its
    ``labels`` are the local ones (TWIST-L): the layers are grouped by the layer factor, and the
    sum of each group is clustered as in `spec`.

    Parameters
    ----------
    graphs, k, layer, weight, seed, n_jobs, progress
        As in `mars_cd`.
    groups : int, default 2
        The number of kinds of layer; at most one for each layer is used.
    rank : int, optional
        The number of columns of the node factor; k by default.

    Returns
    -------
    Communities

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(2, 20, 0.6, 0.02, seed=s) for s in range(3)]
    >>> nxm.baselines.twist(layers, 2)
    <Communities: k=2, 40 nodes, 3 layers, sizes [20, 20], 0 switchers>
    """
    k = check_count("k", k)
    groups = check_count("groups", groups)
    rng = generator(seed)
    rank = k if rank is None else check_count("rank", rank)
    with open_network(graphs, Opening(layer, weight, n_jobs=n_jobs, progress=progress)) as net:
        for name, count in ("k", k), ("rank", rank):
            check_fits(name, count, net.pool.connected)
        local, overall = competitors.twist(net.pool, k, min(groups, len(net.pool)), rank, rng)
        consensus = size_ranks(overall, k)[overall]
        # Of two layers that disagree about a node the first decides, so its numbers are kept.
        labels = np.array([align(np.stack([consensus, row]), k).labels[1] for row in local])
        return net.result(k, labels, consensus)


def _run(
    method: Callable[..., np.ndarray],
    graphs: Any,
    k: int,
    layer: LayerChoice,
    weight: Hashable,
    seed: Seed,
    n_jobs: int | None,
    progress: bool | None,
) -> Communities:
    k = check_count("k", k)
    rng = generator(seed)
    with open_network(graphs, Opening(layer, weight, n_jobs=n_jobs, progress=progress)) as net:
        check_fits("k", k, net.pool.connected)
        labels = method(net.pool, k, rng)
        if labels.ndim == 2:
            return net.aligned_result(labels, k)
        consensus = size_ranks(labels, k)[labels]
        return net.result(k, np.tile(consensus, (len(net.pool), 1)), consensus)
