"""Multilayer networks with known communities, layers made from features, and null models."""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .multiplex import Multiplex, simple_layers
from .rewiring import rewired
from .runtime.arguments import (
    Seed,
    check_choice,
    check_count,
    check_share,
    checked_array,
    generator,
    is_instance,
)
from .series import sliding_windows, surrogate
from .spectral.neighbours import most_similar, nearest_pairs, unit_length

if TYPE_CHECKING:
    import networkx as nx

__all__ = [
    "PlantedNetwork",
    "experiment_1",
    "experiment_2",
    "multi_dcsbm",
    "rewired",
    "similarity_layer",
    "sliding_windows",
    "surrogate",
]


class PlantedNetwork(NamedTuple):
    """A generated network with its true labels.

    Attributes
    ----------
    network : Multiplex
        Its nodes are 0 to n - 1, and its layers 0 to L - 1.
    labels : ndarray of shape (L, n)
    consensus : ndarray of shape (n,)
        The labels that the layers drift from or, with temporal coupling, the first one does.

    Examples
    --------
    >>> from nx_multilayer import generators
    >>> network, labels, consensus = generators.experiment_2(n=100)
    >>> labels.shape
    (4, 100)
    """

    network: Multiplex
    labels: np.ndarray
    consensus: np.ndarray


def multi_dcsbm(
    n: int,
    blocks: Any,
    *,
    theta: Any = 1.0,
    drift: Any = 0.1,
    coupling: str = "shared",
    shares: Any = None,
    seed: Seed = 0,
) -> PlantedNetwork:
    """Draw a multilayer degree-corrected block model, in time linear in the edges.

    In each layer, nodes i and j are linked with probability
    ``min(1, theta[i] * theta[j] * B[z[i], z[j]])``, for that layer's labels z and block matrix B.

    Parameters
    ----------
    n : int
        The number of nodes.
    blocks : array of shape (L, k, k)
        Each layer's symmetric block matrix.
    theta : float, array of shape (n,) or (L, n), or callable, default 1
        The degree parameters. A callable gets a layer's labels and a random generator, and
        returns that layer's n values.
    drift : float or array of shape (L,), default 0.1
        The probability that a node's label in a layer is one of the others.
    coupling : {"shared", "temporal"}, default "shared"
        Whether labels drift from the consensus, or from the layer before.
    shares : array of shape (k,), optional
        The communities' relative sizes; equal by default.
    seed : int, random generator or None, default 0

    Returns
    -------
    PlantedNetwork

    Examples
    --------
    >>> from nx_multilayer import generators
    >>> planted = generators.multi_dcsbm(6, [[[1, 1], [1, 1]], [[0, 0], [0, 0]]])
    >>> planted.network
    <Multiplex: 6 nodes, 2 layers, 15 edges>
    """
    n = check_count("n", n)
    rng = generator(seed)
    check_choice("coupling", coupling, ("shared", "temporal"))
    blocks = checked_array("blocks", blocks, minimum=0)
    square = blocks.ndim == 3 and blocks.size and blocks.shape[1] == blocks.shape[2]
    if not square or not np.allclose(blocks, blocks.swapaxes(1, 2), atol=0):
        raise ValueError("blocks must hold one symmetric k × k matrix per layer")
    count, k, _ = blocks.shape
    drifts = checked_array("drift", drift, shape=(count,), minimum=0, maximum=1)
    sizes = checked_array("shares", 1 if shares is None else shares, shape=(k,), minimum=0)
    if not sizes.any():
        raise ValueError("shares must not all be 0")
    if not callable(theta):
        theta = checked_array("theta", theta, shape=(count, n), minimum=0)

    consensus = rng.choice(k, n, p=sizes / sizes.sum())
    labels = _drifted(consensus, k, drifts, coupling == "temporal", rng)
    layers = []
    for index, (row, block) in enumerate(zip(labels, blocks, strict=True)):
        own = theta(row, rng) if callable(theta) else theta[index]
        layers.append(_draw_edges(row, checked_array("theta", own, (n,), minimum=0), block, rng))
    return PlantedNetwork(_multiplex(layers, n), labels, consensus)


def experiment_1(
    layers: int = 8, *, n: int = 1000, k: int = 4, drift: float = 0.1, seed: Seed = 0
) -> PlantedNetwork:
    """Draw the paper's Experiment 1: layers that link the most similar 8% of pairs.

    Nodes have 20 noisy features around their community's mean. In each layer, each community's
    mean shrinks to a fifth with probability 0.7, which leaves it with few edges there.

    Parameters
    ----------
    layers : int, default 8
        The paper has 5 to 12.
    n, k : int
        The numbers of nodes and communities.
    drift, seed
        As in `multi_dcsbm`.

    Returns
    -------
    PlantedNetwork

    Examples
    --------
    >>> from nx_multilayer import generators
    >>> generators.experiment_1(5, n=100).network
    <Multiplex: 100 nodes, 5 layers, 1,980 edges>
    """
    layers = check_count("layers", layers)
    n = check_count("n", n)
    k = check_count("k", k)
    rng = generator(seed)
    drifts = np.full(layers, check_share("drift", drift))
    consensus = rng.integers(k, size=n)
    means = rng.normal(0, 5, (k, 20))
    labels = _drifted(consensus, k, drifts, False, rng)
    edges = []
    for row in labels:
        centres = means * rng.choice([1, 0.2], (k, 1), p=[0.3, 0.7])
        edges.append(most_similar(unit_length(centres[row] + rng.normal(size=(n, 20))), 0.08)[0])
    return PlantedNetwork(_multiplex(edges, n), labels, consensus)


def experiment_2(drift: float = 0.1, *, n: int = 1000, seed: Seed = 0) -> PlantedNetwork:
    """Draw the paper's Experiment 2: four layers of four communities, the last disassortative.

    In each layer two communities, chosen at random, have low degrees.

    Parameters
    ----------
    drift, n, seed
        As in `multi_dcsbm`. The paper has drifts from 0 to 1.

    Returns
    -------
    PlantedNetwork

    Examples
    --------
    >>> from nx_multilayer import generators
    >>> planted = generators.experiment_2(0, n=100)
    >>> bool((planted.labels == planted.consensus).all())
    True
    """

    def theta(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        ranges = rng.permutation([(0.1, 0.5), (0.1, 0.5), (0.05, 0.2), (0.15, 0.25)])
        return rng.uniform(*ranges[labels].T)

    rates = (1, 0.1), (1, 0.3), (0.5, 0.05), (0.05, 0.5)
    blocks = [np.where(np.eye(4), within, between) for within, between in rates]
    return multi_dcsbm(n, blocks, theta=theta, drift=drift, seed=seed)


def similarity_layer(
    features: Any, density: float | None = None, *, neighbours: int | None = None
) -> nx.Graph:
    """Turn a feature matrix into a layer, by linking rows of high cosine similarity.

    Features are used as they are, so centre and scale them first if their units differ. Time
    grows with n², and memory with the edges.

    Parameters
    ----------
    features : array, sparse matrix or DataFrame of shape (n, p)
        One row per node. A row of zeros is similar to nothing.
    density : float, optional
        The share of all pairs to link; 0.08 unless ``neighbours`` is given. Rows that are like no
        other may be left without an edge.
    neighbours : int, optional
        Link each row to so many of its most similar ones instead. Ties fall at random, but alike
        in every call. Rows with nothing in common are not linked.

    Returns
    -------
    networkx.Graph
        Its nodes are a DataFrame's index, or else the row numbers, so layers with different
        samples match up. Each edge has its ``similarity``.

    Examples
    --------
    >>> from nx_multilayer import generators
    >>> sorted(generators.similarity_layer([[1, 0], [0, 1], [9, 1], [1, 8]], 1 / 3).edges)
    [(0, 2), (1, 3)]
    >>> sorted(generators.similarity_layer([[1, 0], [0, 1], [9, 1], [1, 3]], neighbours=1).edges)
    [(0, 2), (1, 3)]
    """
    import networkx as nx

    if density is not None and neighbours is not None:
        raise ValueError("density and neighbours are two ways to choose the pairs: give only one")
    if sp.issparse(features) and features.ndim == 2 and neighbours is not None:
        values = sp.csr_array(features, dtype=float, copy=True)
        values.sum_duplicates()
        checked_array("features", values.data)
    else:
        values = checked_array("features", features)
    if values.ndim != 2 or 0 in values.shape:
        raise ValueError(f"features must have a row per node, not the shape {values.shape}")
    named = is_instance(features, "pandas", "DataFrame")
    nodes = features.index.tolist() if named else range(values.shape[0])
    if len(set(nodes)) < len(nodes):
        raise ValueError("the index of features has duplicates: give each node one row")
    directions = unit_length(values)
    if neighbours is None:
        share = check_share("density", 0.08 if density is None else density)
        ends, similarities = most_similar(directions, share)
    else:
        ends, similarities = nearest_pairs(directions, check_count("neighbours", neighbours))
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    for i, j, similarity in zip(*ends.tolist(), similarities.tolist(), strict=True):
        graph.add_edge(nodes[i], nodes[j], similarity=similarity)
    return graph


def _drifted(
    origin: np.ndarray, k: int, drifts: np.ndarray, temporal: bool, rng: np.random.Generator
) -> np.ndarray:
    rows = []
    for drift in drifts:
        jumps = rng.integers(1, max(k, 2), len(origin)) * (rng.random(len(origin)) < drift)
        rows.append((origin + jumps) % k)
        origin = rows[-1] if temporal else origin
    return np.array(rows)


def _draw_edges(
    labels: np.ndarray, theta: np.ndarray, block: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw each pair exactly once without visiting it.

    Nodes are grouped by community and by theta within a factor of 2. Between two groups, pairs are
    drawn at their highest probability and then thinned, which keeps at least a quarter.
    """
    octaves = np.log2(np.maximum(theta / (theta.max() or 1), 2.0**-30)).astype(int)
    keys = labels * 32 - octaves
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    edges = []
    for (a, top_a), (b, top_b) in combinations_with_replacement(
        [(g, theta[g].max()) for g in groups], 2
    ):
        rate = block[labels[a[0]], labels[b[0]]]
        pairs = len(a) * len(b)
        ceiling = min(top_a * top_b * rate, 1)
        rows, columns = np.divmod(
            rng.choice(pairs, rng.binomial(pairs, ceiling), replace=False), len(b)
        )
        i = a[rows]
        j = b[columns]
        keep = (rng.random(len(i)) * ceiling < theta[i] * theta[j] * rate) & (
            (i < j) | (a is not b)
        )
        edges.append(np.stack([i[keep], j[keep]]))
    return np.hstack(edges)


def _multiplex(layers: list[np.ndarray], n: int) -> Multiplex:
    adjacency = [
        simple_layers(np.zeros(ends.shape[1], int), ends, np.ones(ends.shape[1]), 1, n, False)[0]
        for ends in layers
    ]
    return Multiplex(tuple(range(n)), tuple(range(len(layers))), tuple(adjacency))
