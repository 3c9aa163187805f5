"""Measures of how nodes change community between layers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from ..adapters.foreign import as_result
from ..communities import Communities
from ..multiplex import layer_positions
from ..runtime.arguments import check_flag
from ..runtime.cells import Cells
from ..runtime.notes import warn
from .arguments import label_rows, values_by_node

if TYPE_CHECKING:
    import pandas as pd

MAX_ALLEGIANCE = 10_000  # nodes
_PAIRS = 1_000_000  # of nodes, that are held at once
_BITS = np.array([byte.bit_count() for byte in range(256)], np.uint8)


def flexibility(result: Any, *, ordered: bool | None = None) -> np.ndarray:
    """Return how often each node changes community, between layers.

    It is the number of changes over the number of chances (Bassett et al., 2011). Layers in which
    the node has no edge are skipped, and a node that is left with no chance has NaN.

    Parameters
    ----------
    result : Communities, or int array of shape (L, n)
        Aligned labels. In an array, -1 is skipped.
    ordered : bool, optional
        True compares each layer with the next, as suits time. False compares all pairs of layers,
        as suits subjects or relations. By default it is True, with a warning for a result that is
        not temporal.

    Returns
    -------
    ndarray of shape (n,)
        From 0 to 1, in the order of ``result.nodes``.

    Examples
    --------
    >>> from nx_multilayer import metrics
    >>> metrics.flexibility([[0, 0, 1], [0, 1, -1], [0, 1, 0]]).tolist()
    [0.0, 0.5, 1.0]
    >>> metrics.flexibility([[0], [0], [1], [1]], ordered=False).round(2).tolist()
    [0.67]
    """
    if isinstance(result, Communities):
        result._check_aligned("flexibility")
        cells = result._linked
        labels = result._linked_labels
        if ordered is None and not result._temporal:
            warn(
                "this result is not temporal, yet each layer is compared with the next: pass "
                "ordered=False to compare all pairs of layers, or ordered=True if they are in order"
            )
    else:
        rows = label_rows("result", result)
        cells = Cells.of_matrix(sp.csr_array(rows >= 0))
        labels = rows[rows >= 0]
    layers = np.bincount(cells.nodes, minlength=cells.n).astype(np.int64)
    if ordered is None or check_flag("ordered", ordered):
        before = cells.previous()
        changes = cells.node_sums((before >= 0) & (labels != labels[before]))
        chances = layers - 1
    else:
        seats = cells.nodes, np.unique(labels, return_inverse=True)[1]
        counts = sp.csr_array((np.ones(len(cells)), seats), (cells.n, len(cells) + 1))
        changes = layers**2 - counts.power(2).sum(axis=1)
        chances = layers * (layers - 1)
    return changes / np.where(chances > 0, chances, np.nan)


def promiscuity(result: Communities) -> np.ndarray:
    """Return the share of all communities that each node belongs to in at least one layer.

    It is that of Papadopoulos et al. (2016). Only the layers in which a node has edges count, for
    the node and for the communities that there are.

    Parameters
    ----------
    result : Communities

    Returns
    -------
    ndarray of shape (n,)
        Up to 1, in the order of ``result.nodes``. A node without edges has NaN.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> work, lunch = nx.barbell_graph(8, 0), nx.barbell_graph(8, 0)
    >>> work.add_edges_from(("Ada", i) for i in range(8))
    >>> lunch.add_edges_from(("Ada", i) for i in range(8, 16))
    >>> nxm.metrics.promiscuity(nxm.detect_communities([work, lunch]))[-2:].tolist()
    [0.5, 1.0]
    """
    result = as_result(result)
    result._check_aligned("promiscuity")
    labels = result._linked_labels
    visits = np.unique(result._linked.nodes.astype(np.int64) * result.k + labels)
    counts = np.bincount(visits // result.k, minlength=len(result.nodes))
    return np.where(counts > 0, counts, np.nan) / len(np.unique(labels))


def allegiance(result: Communities, layers: Iterable[Hashable] | None = None) -> pd.DataFrame:
    """Return the share of layers in which each two nodes are in one community.

    Only the layers in which both have edges count.

    Parameters
    ----------
    result : Communities
        Of at most 10,000 nodes. Its labels need not be aligned.
    layers : list of layer names, optional
        By default all.

    Returns
    -------
    DataFrame of shape (n, n)
        From 0 to 1, and NaN for two nodes that never have edges in the same layer.

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> result = nxm.detect_communities(nxm.datasets.office())
    >>> float(nxm.metrics.allegiance(result).loc["P00", "P06"].round(2))
    0.67
    """
    import pandas as pd

    result = as_result(result)
    if (n := len(result.nodes)) > MAX_ALLEGIANCE:
        raise ValueError(
            f"allegiance has a number for each pair, and {n:,} nodes are over the limit of "
            f"{MAX_ALLEGIANCE:,}: compare the columns of result.labels for the nodes that you need"
        )
    rows = slice(None) if layers is None else layer_positions(result.layers, layers)
    active = result.active[rows]
    shares = np.zeros((n, n))
    for labels, is_there in zip(result.labels[rows], active, strict=True):
        shares += np.where(is_there, labels, -1)[:, None] == np.where(is_there, labels, -2)
    chances = active.T.astype(np.float32) @ active.astype(np.float32)
    chances[chances == 0] = np.nan
    shares /= chances
    nodes = pd.Index(result.nodes, tupleize_cols=False)
    return pd.DataFrame(shares, nodes, nodes, copy=False)


def recruitment(result: Communities, systems: Any = None) -> np.ndarray:
    """Return how often each node shares a community with the other nodes of its own system.

    It is the node's mean `allegiance` to them (Mattar et al., 2015). That to itself, which is
    always 1, is left out.

    Parameters
    ----------
    result : Communities
    systems : mapping, Series or sequence, optional
        ``{node: name}``, such as an atlas of the brain, or a name for each of ``result.nodes``. By
        default the systems are the communities of the consensus. Nodes without one are left out.

    Returns
    -------
    ndarray of shape (n,)
        From 0 to 1, in the order of ``result.nodes``. NaN for a node without a system, or with no
        such other node that has edges in a layer where it has.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> result = nxm.detect_communities([nx.barbell_graph(4, 0)] * 2)
    >>> nxm.metrics.recruitment(result, list("aaabbbbb")).tolist()
    [1.0, 1.0, 1.0, 0.0, 0.75, 0.75, 0.75, 0.75]
    """
    return _mean_allegiance(result, systems, is_own=True)


def integration(result: Communities, systems: Any = None) -> np.ndarray:
    """Return how often each node shares a community with the nodes of other systems.

    It is the node's mean `allegiance` to them (Mattar et al., 2015).

    Parameters
    ----------
    result : Communities
    systems : mapping, Series or sequence, optional
        ``{node: name}``, such as an atlas of the brain, or a name for each of ``result.nodes``. By
        default the systems are the communities of the consensus. Nodes without one are left out.

    Returns
    -------
    ndarray of shape (n,)
        From 0 to 1, in the order of ``result.nodes``. NaN for a node without a system, or with no
        such other node that has edges in a layer where it has.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> result = nxm.detect_communities([nx.barbell_graph(4, 0)] * 2)
    >>> nxm.metrics.integration(result, list("aaabbbbb")).tolist()
    [0.2, 0.2, 0.2, 1.0, 0.0, 0.0, 0.0, 0.0]
    """
    return _mean_allegiance(result, systems, is_own=False)


def _mean_allegiance(result: Communities, systems: Any, is_own: bool) -> np.ndarray:
    """Nodes that are alike in system and in every layer are reckoned once."""
    result = as_result(result)
    if systems is None:
        numbers = result._labels_of(None)
    elif (numbers := values_by_node("systems", systems, result).factorize()[0]).max() < 0:
        raise ValueError(f"systems has no name for any node, such as {result.nodes[0]!r}")
    courses = np.vstack([numbers, np.where(result.active, result.labels, -1)])
    courses, places, counts = np.unique(courses, axis=1, return_inverse=True, return_counts=True)
    numbers = courses[0]
    labels = courses[1:].T
    counts = counts * (numbers >= 0)
    active = labels >= 0

    # Only the pairs that share a community in some layer add to the sums.
    patterns = np.packbits(active, axis=1)
    sums = np.zeros(len(counts))
    for first, second, together in _meetings(labels):
        chances = _BITS[patterns[first] & patterns[second]].sum(axis=1)
        others = (counts[second] - (first == second)) * (
            (numbers[first] == numbers[second]) == is_own
        )
        sums += np.bincount(first, others * together / chances, len(counts))

    in_system = _company(np.where(active, numbers[:, None], -1), counts)
    totals = in_system - 1 if is_own else _company(np.where(active, 0, -1), counts) - in_system
    means = sums / np.where((totals > 0) & (numbers >= 0), totals, np.nan)
    return means[places.ravel()]


def _company(labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Add up the ``counts`` of all rows of labels that each meets, itself included."""
    distinct, places = np.unique(labels, axis=0, return_inverse=True)
    sizes = np.bincount(places.ravel(), counts)
    totals = np.zeros(len(sizes))
    for first, second, _ in _meetings(distinct):
        totals += np.bincount(first, sizes[second], len(sizes))
    return totals[places.ravel()]


def _meetings(labels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield, some at a time, the pairs of rows that share a label in a column, and in how many.

    -1 is no label.
    """
    rows, layers = np.nonzero(labels >= 0)
    keys = labels[rows, layers].astype(np.int64) * labels.shape[1] + layers
    _, places, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    members = sp.csr_array((np.ones(len(rows)), (rows, places)), (len(labels), len(sizes) + 1))
    transposed = members.T.tocsr()
    pairs = np.bincount(rows, sizes[places], len(labels)).clip(max=len(labels)).cumsum()
    bounds = np.unique([0, *np.searchsorted(pairs, np.arange(0, pairs[-1], _PAIRS)), len(labels)])
    for first, end in pairwise(bounds):
        met = (members[first:end] @ transposed).tocoo()
        yield met.row + first, met.col, met.data
