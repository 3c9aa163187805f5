"""Measures of labels: against the truth, between layers, and against a node attribute."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from scipy.special import xlogy

from ..adapters.foreign import as_result
from ..alignment import Alignment
from ..communities import Communities
from ..inference.numbering import best_matches
from ..nodes import are_mostly_names
from ..runtime.arguments import is_instance
from ..runtime.notes import warn
from .arguments import label_rows, values_by_node

if TYPE_CHECKING:
    import pandas as pd


def misclustering_rate(found: Any, truth: Any) -> float:
    """Return the share of wrong labels, under the best one-to-one matching of communities.

    Each layer is matched on its own, and the layers' rates are averaged, as in the paper.

    Parameters
    ----------
    found : Communities, or int array of shape (n,) or (L, n)
        A label of -1 counts as wrong.
    truth : int array of shape (n,) or (L, n), dict or Series
        An array has the same order of nodes, and those labelled -1 are left out. A dict or Series
        is matched by node. A single row, on either side, is compared with every row of the other.

    Returns
    -------
    float

    Examples
    --------
    >>> from nx_multilayer import metrics
    >>> metrics.misclustering_rate([1, 1, 0, 1], [0, 0, 1, 1])
    0.25
    """
    if isinstance(truth, Mapping) or is_instance(truth, "pandas", "Series"):
        truth = _in_node_order(truth, found)
    found = label_rows("found", found)
    truth = label_rows("truth", truth)
    if found.shape[1] != truth.shape[1] or len({len(found), len(truth)} - {1}) > 1:
        raise ValueError(f"found has the shape {found.shape}, but truth has {truth.shape}")
    if not (truth >= 0).any(axis=1).all():
        raise ValueError("truth has a row without any known label")
    rates = []
    for ours, true in zip(*np.broadcast_arrays(found, truth), strict=True):
        both = (ours >= 0) & (true >= 0)
        rates.append(1 - _most_agreeing(ours[both], true[both]) / (true >= 0).sum())
    return float(np.mean(rates))


def nmi_matrix(labels: Any, *, active_only: bool = False) -> np.ndarray:
    """Return the normalised mutual information between the partitions of each two layers.

    It is the mutual information over the mean of the two entropies, among the nodes that both
    layers label. Two layers of one community each have 1, and layers with no common node NaN.

    A result's labels lean on the other layers, most of all where a layer is sparse. So a low value
    shows that two layers differ, but a high one does not show that their own edges agree.

    Parameters
    ----------
    labels : Communities, or int array of shape (L, n)
    active_only : bool, default False
        Compare only the nodes that have an edge in both layers, and so leave out the labels that
        are wholly borrowed. Two layers have NaN if either gives those nodes one label, or each
        a label of its own: there is then no partition to compare. Needs a `Communities`.

    Returns
    -------
    ndarray of shape (L, L)

    Examples
    --------
    >>> from nx_multilayer import metrics
    >>> metrics.nmi_matrix([[0, 0, 1, 1], [1, 1, 0, 0], [0, 1, 0, 1]]).round(6).tolist()
    [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    """
    rows = label_rows("labels", labels)
    if active_only:
        if not isinstance(labels, Communities | Alignment):
            raise TypeError("active_only needs a Communities; in an array, mark inactive nodes -1")
        rows = np.where(as_result(labels).active, rows, -1)
    layer, node = np.nonzero(rows >= 0)
    numbers = np.unique(rows[layer, node], return_inverse=True)[1]
    count = len(rows)
    k = int(numbers.max(initial=0)) + 1
    shape = rows.shape[1], count * k
    members = sp.csc_array(
        (np.ones(len(node)), (node, layer.astype(np.int64) * k + numbers)), shape=shape
    )

    # One layer against all others at once: pair by pair, hundreds of layers take minutes.
    matrix = np.empty((count, count))
    layer_of = np.repeat(np.arange(count), k)
    by_layer = sp.csr_array((np.ones(count * k), (layer_of, np.arange(count * k))))
    for index in range(count):
        tables = members.T @ members[:, index * k : (index + 1) * k]
        their_sizes = tables.sum(axis=1)
        sizes = by_layer @ their_sizes
        whole = xlogy(sizes, sizes)
        theirs = by_layer @ xlogy(their_sizes, their_sizes)
        ours = _spread(by_layer @ tables)
        margins = 2 * whole - theirs - ours
        mutual = margins - whole + by_layer @ _spread(tables)
        matrix[index] = np.divide(2 * mutual, margins, out=np.ones(count), where=margins > 1e-6)
        matrix[index, sizes == 0] = np.nan
        for spread in [ours, theirs] * active_only:
            matrix[index, (spread == 0) | np.isclose(spread, whole, 1e-12)] = np.nan
    return ((matrix + matrix.T) / 2).clip(0, 1)


def enrichment(result: Communities, attribute: Any, layer: Hashable = None) -> pd.DataFrame:
    """Test which values of a node attribute each community is rich in.

    The test is Fisher's, one-sided, among the nodes that have both a label and a value.

    Parameters
    ----------
    result : Communities
    attribute : mapping, Series or sequence
        ``{node: value}``, as from ``networkx.get_node_attributes`` or `Multiplex.node_attributes`;
        or a value for each of ``result.nodes``. Values are categories, and may be missing.
    layer : hashable, optional
        Test this layer's communities, among the nodes that have edges there, and not the consensus.

    Returns
    -------
    DataFrame
        A row for each ``community`` and ``value`` that occur together, the most significant first:
        the ``count`` of such members, the community's ``size`` among the nodes tested, the count
        ``expected`` by chance, the ``p_value``, and the ``q_value``. That is corrected for testing
        every community with every value, by the method of Benjamini and Hochberg.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> club = nx.karate_club_graph()
    >>> result = nxm.detect_communities([club], 2)
    >>> table = nxm.metrics.enrichment(result, nx.get_node_attributes(club, "club"))
    >>> sorted(table.query("q_value < 0.001").value)
    ['Mr. Hi', 'Officer']
    """
    import pandas as pd
    from scipy.stats import false_discovery_control, hypergeom

    result = as_result(result)
    labels = result._labels_of(layer)
    codes, values = values_by_node("attribute", attribute, result).factorize()
    tested = (codes >= 0) & (labels >= 0) & (layer is None or result._active_in(layer))
    if not tested.any():
        raise ValueError(f"attribute has no value for any node, such as {result.nodes[0]!r}")
    if all(isinstance(x, Real) for x in values) and are_mostly_names(codes[tested].tolist()):
        warn(
            "nearly every node has a number of its own, which is taken for a category: bin the "
            "numbers first, as pandas.qcut does"
        )
    pairs = np.stack([labels[tested], codes[tested]])
    (community, value), count = np.unique(pairs, axis=1, return_counts=True)
    sizes = np.bincount(pairs[0])
    holders = np.bincount(pairs[1])
    total = tested.sum()
    # Each test is slow among many nodes, but many small communities share few different ones.
    tables = np.stack([count, holders[value], sizes[community]])
    (seen, held, drawn), places = np.unique(tables, axis=1, return_inverse=True)
    p_values = hypergeom.sf(seen - 1, total, held, drawn).clip(0, 1)[places.ravel()]
    # The pairs that never occur are tests too, whose p is 1.
    tests = int(np.count_nonzero(sizes)) * int(np.count_nonzero(holders))
    q_values = (false_discovery_control(p_values) * tests / len(count)).clip(0, 1)
    columns = {
        "community": community,
        "value": values[value],
        "count": count,
        "size": sizes[community],
        "expected": sizes[community] * (holders[value] / total),
        "p_value": p_values,
        "q_value": q_values,
    }
    return pd.DataFrame(columns).sort_values("p_value", kind="stable", ignore_index=True)


def _most_agreeing(first: np.ndarray, second: np.ndarray) -> int:
    """Return how many labels agree under the best one-to-one matching of communities."""
    if not len(first):
        return 0
    cells = [np.unique(labels, return_inverse=True)[1] for labels in (first, second)]
    table = sp.csr_array((np.ones(len(first)), cells))
    matches = best_matches(table)
    return round(table[np.flatnonzero(matches >= 0), matches[matches >= 0]].sum())


def _spread(counts: sp.sparray) -> np.ndarray:
    """Return the sum of x log x in each row."""
    terms = sp.csr_array(counts, copy=True)
    terms.data = xlogy(terms.data, terms.data)
    return terms.sum(axis=1)


def _in_node_order(truth: Any, found: Any) -> np.ndarray:
    import pandas as pd

    nodes = (
        found.nodes if isinstance(found, Communities | Alignment) else range(np.shape(found)[-1])
    )
    groups = [truth.get(node) for node in nodes]
    return pd.Series(
        [None if isinstance(x, Real) and x == -1 else x for x in groups], dtype=object
    ).factorize()[0]
