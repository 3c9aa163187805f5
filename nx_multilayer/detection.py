"""The public detectors: check the input, compute, wrap the result."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .adapters.convert import with_unused_weights
from .adapters.folding import Folding
from .adapters.layered import LayerChoice
from .communities import Communities
from .inference.diagnosis import diagnose, is_good
from .inference.model.problem import Model
from .inference.numbering import size_ranks
from .inference.search.pipeline import solve_given, solve_levels
from .inference.search.solution import Solution
from .multiplex import layer_position
from .runtime.arguments import (
    Seed,
    check_choice,
    check_count,
    check_fits,
    check_tau,
    checked_array,
    generator,
    warn,
)
from .runtime.open_network import Network, open_network
from .spectral.mars import labels_from_stack, nac_labels, stacked_embeddings

if TYPE_CHECKING:
    from distributed import Client

MAX_LEVELS = 6


def detect_communities(
    graphs: Any,
    k: int | None = None,
    *,
    coupling: str = "shared",
    structure: str = "communities",
    max_k: int | None = None,
    signed: bool = False,
    directed: bool = False,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
) -> Communities:
    """Find the communities of each layer, aligned across layers, with their probabilities.

    Spectral and Louvain starts are refined by belief propagation on a multilayer block model, in
    which each layer is a degree-corrected block model and a node's label in a layer usually
    equals its consensus label. `detect_levels` also gives coarser and finer partitions.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        One layer or more, in any form that `as_multiplex` takes.
    k : int, optional
        The number of communities. By default it is chosen, and is 1 if there is no structure;
        each small separate component then adds a community of its own.
    coupling : {"shared", "temporal"}, default "shared"
        Whether each layer's labels follow one consensus, or the layer before. With "temporal",
        layers named by an edge attribute are sorted by its value. Either way, the consensus is
        each node's most frequent label in the layers where it has edges.
    structure : {"communities", "blocks"}, default "communities"
        "communities" gives each layer one ratio of links within to links between, which may be
        below 1. "blocks" fits every pair of groups freely, and so finds cores and peripheries.
    max_k : int, optional
        The largest k that may be chosen. By default there is no limit, except 30 for "blocks",
        whose cost grows with k².
    signed : bool, default False
        Count edges of negative weight, such as enmity or a negative correlation, as evidence
        against sharing a community. With ``weight=None`` only the signs are used.
    directed : bool, default False
        Give each node its own in- and out-degree. With ``structure="blocks"`` the affinities are
        then asymmetric, which finds flows and hierarchies. By default direction is folded away.
    layer, weight
        As in `as_multiplex`. Weights act through their rank in the layer, so that a few heavy
        edges cannot decide. In a dense weighted layer, each node keeps its √n strongest ties.
    seed : int, numpy.random.Generator or None, default 0
        The same input and seed give the same labels, whatever ``n_jobs``.
    n_jobs : int, optional
        The number of threads; all cores by default.
    progress : bool, optional
        Whether to show progress on standard error; by default only on long interactive runs.
    client : dask.distributed.Client, optional
        Run the per-layer work on a Dask cluster. ``graphs`` may then also be a list or mapping of
        futures, or of files that the workers read, one per layer.

    Returns
    -------
    Communities

    Warns
    -----
    UserWarning
        Once, with a remedy, if there is no structure, the layers share none or tell different
        stories, the result does not replicate, the structure lies in weights that were not used,
        another level is nearly as good, or k reached ``max_k``.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> nxm.detect_communities(layers)
    <Communities: k=3, 60 nodes, 3 layers, sizes [20, 20, 20], 0 switchers>
    """
    k = None if k is None else check_count("k", k)
    options = {"layer": layer, "weight": weight, "n_jobs": n_jobs, "progress": progress}
    options |= {"signed": signed, "directed": directed, "client": client}
    [result] = detect(graphs, k, 1, coupling, structure, max_k, seed, **options)
    return result


def detect_levels(
    graphs: Any,
    *,
    max_levels: int = MAX_LEVELS,
    coupling: str = "shared",
    structure: str = "communities",
    max_k: int | None = None,
    signed: bool = False,
    directed: bool = False,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
) -> tuple[Communities, ...]:
    """Find the communities at several levels, from coarse to fine.

    Real networks have groups within groups, and the best-supported level need not be the one that
    you care about. Each level is refined in full and has its own ``stability``. A finer level
    mostly divides a coarser one, but they need not nest.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        One layer or more, in any form that `as_multiplex` takes.
    max_levels : int, default 6
        The most levels to return. Those that score best and differ most are taken.
    coupling, structure, max_k, signed, directed, layer, weight, seed, n_jobs, progress, client
        As in `detect_communities`.

    Returns
    -------
    tuple of Communities
        By rising k. One of them is what `detect_communities` returns for the same arguments.

    Examples
    --------
    >>> import networkx as nx, numpy as np, nx_multilayer as nxm
    >>> rates = 0.002 + np.kron(np.eye(3), np.full((4, 4), 0.06)) + 0.5 * np.eye(12)
    >>> layers = [nx.stochastic_block_model([20] * 12, rates, seed=s) for s in range(3)]
    >>> [level.k for level in nxm.detect_levels(layers, max_levels=2)]
    [3, 12]
    """
    wanted = check_count("max_levels", max_levels)
    options = {"layer": layer, "weight": weight, "n_jobs": n_jobs, "progress": progress}
    options |= {"signed": signed, "directed": directed, "client": client}
    levels = detect(graphs, None, wanted, coupling, structure, max_k, seed, **options)
    return tuple(sorted(levels, key=lambda level: level.k))


def detect(
    graphs: Any,
    k: int | None,
    wanted: int,
    coupling: str = "shared",
    structure: str = "communities",
    max_k: int | None = None,
    seed: Seed = 0,
    **options: Any,
) -> list[Communities]:
    """Return up to ``wanted`` results with different k, the default one first."""
    max_k = None if max_k is None else check_count("max_k", max_k)
    check_choice("coupling", coupling, ("shared", "temporal"))
    check_choice("structure", structure, ("communities", "blocks"))
    rng, model = generator(seed), Model(coupling == "temporal", structure == "blocks")
    folding = Folding.of(options["weight"], options["signed"], options["directed"])
    with open_network(graphs, temporal=model.temporal, **options) as net:
        check_fits("k", k or 1, net.pool.connected)
        found: dict[int, Solution] = {}
        for solution in _solve(net, model, k, max_k, wanted, rng):
            found.setdefault(solution.k, solution)
            if len(found) == wanted:
                break
        results = [_result(net, solution, model, folding) for solution in found.values()]
    default = next(iter(found.values()))

    def helpful_options() -> str | None:
        """Try the weights that the call did not use."""
        if (weighted := with_unused_weights(graphs, options["layer"], folding)) is None:
            return None
        signed = any(matrix.data.min(initial=0) < 0 for matrix in weighted.adjacency)
        changed = options | {"weight": True, "signed": signed}
        with open_network(weighted, temporal=model.temporal, **changed) as net:
            if not is_good(next(_solve(net, model, k, max_k, 1, rng))):
                return None
        return "weight=True" + " and signed=True" * (signed and not folding.signed)

    if (
        1 not in (k, max_k)
        and not net.warned
        and (message := diagnose(default, k, wanted > 1, helpful_options))
    ):
        warn(message)
    return results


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
    with open_network(
        graphs, layer=layer, weight=weight, n_jobs=n_jobs, progress=progress, client=client
    ) as net:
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
    with open_network(graphs, layer=layer, weight=weight, n_jobs=n_jobs, progress=progress) as net:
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

    Each node's covariates X become ``Y = A X + β X``, where β is larger for nodes with few
    edges. k-means then runs on the normalised rows of Y's top k left singular vectors.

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
    with open_network([graph], layer="layer", weight=weight, n_jobs=1, progress=False) as net:
        values = _checked_covariates(covariates, len(net.nodes), k)
        known = net.pool.connected | values.any(axis=1)
        check_fits("k", k, known)
        [labels] = net.pool.map(nac_labels, [rng], covariates=values, k=k, nodes=known)
    return size_ranks(labels, k)[labels]


def _solve(
    network: Network,
    model: Model,
    k: int | None,
    max_k: int | None,
    wanted: int,
    rng: np.random.Generator,
) -> Iterator[Solution]:
    if k is None:
        return solve_levels(network.pool, model, max_k, wanted, rng)
    return iter([solve_given(network.pool, model, k, rng)])


def _result(network: Network, found: Solution, model: Model, folding: Folding) -> Communities:
    fitted: dict[str, Any] = {
        "probabilities": found.probabilities,
        "model": found.model,
        "_joint": found.joint,
        "_temporal": model.temporal,
        "_signed": folding.signed,
        "_directed": folding.directed,
    }
    labels = found.k, found.labels, found.consensus, found.layer_weights
    return network.result(*labels, stability=found.stability, **fitted)


def _count_other_layers(network: Network) -> int:
    others = int(network.pool.degrees.any(axis=1).sum()) - 1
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
