"""Measures of a result against the edges."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ..adapters.attributes import match_result, result_matrices
from ..adapters.foreign import as_result
from ..adapters.layered import layered
from ..communities import Communities
from ..edges.roles import LayerChoice
from ..edges.simplify import EdgeOptions
from ..inference.surplus import edge_surplus
from ..results.tables import column
from ..runtime.arguments import check_choice, check_positive
from .ties import largest_by_row, ties_by_community

if TYPE_CHECKING:
    import pandas as pd


def modularity(
    graphs: Any, result: Communities, *, layer: LayerChoice = "layer", weight: Hashable = None
) -> np.ndarray:
    """Return each layer's modularity under its own labels.

    It is negative where a layer is disassortative, and NaN where it has no edges. A result of
    ``directed=True`` gets the directed form of Leicht and Newman (2008). One of ``signed=True``
    gets the form of Gómez, Jensen and Arenas (2009), in which negative edges count the opposite
    way.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
    layer, weight
        As in `as_multiplex`.

    Returns
    -------
    ndarray of shape (L,)
        In the order of ``result.layers``.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = [nx.barbell_graph(4, 0)] * 2
    >>> nxm.metrics.modularity(graphs, nxm.mars_cd(graphs, 2)).round(3).tolist()
    [0.423, 0.423]
    """
    result = as_result(result, graphs, layer)
    source = layered(graphs, layer)
    order = match_result(source, result)
    values = np.full(len(result.layers), np.nan)
    edge_options = EdgeOptions.of(weight, result._signed, result._directed)
    for row, matrix in result_matrices(source, result, edge_options).items():
        if matrix.nnz:
            values[row] = _modularity(matrix, result.labels[row, order], 1)
    return values


def multilayer_modularity(
    graphs: Any,
    result: Communities,
    *,
    resolution: float = 1,
    omega: float = 1,
    coupling: str = "shared",
    signed: bool | None = None,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
) -> float:
    """Return the multislice modularity of Mucha et al. (2010), which `multislice` maximises.

    It adds up each layer's weight within communities, less ``resolution`` times what its degrees
    predict, and ``omega`` for each node and ordered pair of coupled layers in which the node has
    one label. That is divided by all the absolute weight, the couplings' included. Every node is in
    every layer, and direction is ignored.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
        Of any method. Time is the order of its layers.
    resolution, omega, coupling, layer, weight
        As in `multislice`.
    signed : bool, optional
        Likewise. By default it is what the result's method was given.

    Returns
    -------
    float

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = [nx.barbell_graph(4, 0)] * 2
    >>> round(nxm.metrics.multilayer_modularity(graphs, nxm.multislice(graphs)), 3)
    0.559
    """
    resolution = check_positive("resolution", resolution)
    omega = check_positive("omega", omega, or_zero=True)
    check_choice("coupling", coupling, ("shared", "temporal"))
    result = as_result(result, graphs, layer)
    source = layered(graphs, layer)
    order = match_result(source, result)
    result._check_aligned("multilayer_modularity")
    edge_options = EdgeOptions.of(weight, result._signed if signed is None else signed)
    within = 0.0
    total = 0.0
    for row, matrix in result_matrices(source, result, edge_options).items():
        if matrix.nnz:
            size = np.abs(matrix.data).sum(dtype=float)
            within += size * _modularity(matrix, result.labels[row, order], resolution)
            total += size
    agreeing, coupled = _agreeing_pairs(result.labels, coupling == "temporal")
    return float((within + omega * agreeing) / (total + omega * coupled))


def _modularity(matrix: sp.csr_array, labels: np.ndarray, resolution: float) -> float:
    edges = matrix.tocoo()
    near, far = labels[np.stack([edges.row, edges.col])] + 1
    shares = edges.data / np.abs(edges.data).sum(dtype=float)
    positive, negative = (edge_surplus(near, far, x.clip(0), resolution) for x in (shares, -shares))
    return positive - negative


def _agreeing_pairs(labels: np.ndarray, temporal: bool) -> tuple[int, int]:
    """Count the ordered pairs of a node's coupled copies that have one label, and all."""
    count, n = labels.shape
    if temporal:
        return 2 * int(np.count_nonzero(labels[1:] == labels[:-1])), 2 * (count - 1) * n
    copies = np.unique(labels.astype(np.int64) * n + np.arange(n), return_counts=True)[1]
    return int(copies @ (copies - 1)), count * (count - 1) * n


def roles(
    graphs: Any, result: Communities, *, layer: LayerChoice = "layer", weight: Hashable = None
) -> pd.DataFrame:
    """Return how each node's ties are spread over the communities, in each layer.

    The measures are those of Guimerà and Amaral (2005). Only positive edges count, whatever their
    direction.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
    layer : hashable or list, default "layer"
        As in `as_multiplex`.
    weight : hashable or bool, optional
        The edge attribute that holds the weights, or False for none. By default it is the one that
        `detect_communities` was given.

    Returns
    -------
    DataFrame
        A row for each ``node`` and ``layer`` in which it has such edges, with its ``community``.
        ``participation`` is 0 if all its ties go to one community, and nears 1 as they spread over
        many. ``within_degree`` is the weight of its ties within its community, as a z-score among
        the members that have edges there, or 0 if they are all alike. ``other_community`` is the
        one that gets most of the rest, or missing, and ``other_share`` is its share of all ties.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = [nx.barbell_graph(4, 0)]
    >>> table = nxm.metrics.roles(graphs, nxm.detect_communities(graphs, 2))
    >>> table.loc[2:3, ["node", "participation", "other_community", "other_share"]]
       node  participation  other_community  other_share
    2     2          0.000             <NA>         0.00
    3     3          0.375                1         0.25
    """
    import pandas as pd

    result = as_result(result, graphs, layer)
    found = dict(ties_by_community(graphs, result, layer, weight))
    table = pd.concat(
        [pd.DataFrame(_roles(found[row], result.labels[row], row)) for row in sorted(found)],
        ignore_index=True,
    )
    table["node"] = column(result.nodes, table["node"].to_numpy())
    table["layer"] = column(result.layers, table["layer"].to_numpy())
    others = table["other_community"]
    table["other_community"] = others.astype("Int64").mask(others < 0)
    return table


def _roles(ties: sp.csr_array, labels: np.ndarray, row: int) -> dict[str, np.ndarray]:
    nodes = np.flatnonzero(np.diff(ties.indptr))
    ties = ties[nodes]
    ties.data = ties.data / ties.data.max(initial=0)  # or their squares might overflow
    labels = labels[nodes]
    owners = np.arange(len(nodes)).repeat(np.diff(ties.indptr))
    shares = ties.data / np.bincount(owners, ties.data)[owners]
    is_inside = ties.indices == labels[owners]

    within = np.bincount(owners, ties.data * is_inside)
    sizes = np.bincount(labels)[labels]
    means = np.bincount(labels, within)[labels] / sizes
    deviations = np.sqrt(np.bincount(labels, (within - means) ** 2)[labels] / sizes)
    are_alike = deviations <= 1e-12 * means
    other, other_share = largest_by_row(ties, shares * ~is_inside)
    return {
        "node": nodes,
        "layer": np.full(len(nodes), row),
        "community": labels,
        "participation": 1 - np.bincount(owners, shares**2),
        "within_degree": (within - means) / np.where(are_alike, np.inf, deviations),
        "other_community": np.where(other_share > 0, other, -1),
        "other_share": other_share,
    }
