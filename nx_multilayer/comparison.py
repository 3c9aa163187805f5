"""Whether groups of layers differ, such as patients from controls, and in which nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from .adapters.attributes import distinct_texts
from .adapters.foreign import as_result
from .communities import Communities
from .edges.roles import LayerChoice
from .inference.modularity.cross_modularity import SIGNIFICANT
from .inference.permutation import Design, permutation_test
from .inference.surplus import surplus
from .metrics.ties import largest_by_row, ties_by_community
from .preparation.guidance import Groups, members_of_groups, rows_by_layer
from .results.tables import column
from .runtime.arguments import Seed, check_count, check_flag, checked_array, generator
from .runtime.notes import warn

if TYPE_CHECKING:
    import pandas as pd

LEVEL = 0.05  # of significance, where a message has to name one
_DENSER = 1.2  # one group's mean degree over another's, from which it may explain a difference


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_groups` found.

    Attributes
    ----------
    p : float
        The p-value of the hypothesis that the groups do not differ at all.
    nodes : DataFrame
        A row for each ``node``, the most significant first. ``community_<group>`` is the community
        that its ties favour most often in that group's layers, or -1 if it has no edges there.
        ``effect`` is the share of one group's layers whose community would have to change to match
        another group's, from 0 to 1, for the two groups that differ most. ``p`` is the node's own
        p-value, and ``q`` its false discovery rate (Benjamini and Hochberg, 1995). All three are
        NaN for a node that has edges in only one group.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.barbell_graph(6, 0)] * 8
    >>> groups = {"before": [0, 1, 2, 3], "after": [4, 5, 6, 7]}
    >>> nxm.compare_groups(layers, nxm.detect_communities(layers), groups)
    <Comparison: p=1, 0 of 12 nodes with q < 0.05>
    """

    p: float
    nodes: pd.DataFrame

    def __repr__(self) -> str:
        found = int((self.nodes.q < LEVEL).sum())
        return (
            f"<Comparison: p={self.p:.2g}, {found:,} of {len(self.nodes):,} nodes with q < {LEVEL}>"
        )


def compare_groups(
    graphs: Any,
    result: Communities,
    groups: Groups,
    *,
    paired: bool = False,
    strata: Any = None,
    covariates: Any = None,
    permutations: int = 4999,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
) -> Comparison:
    """Test whether groups of layers differ in their communities, and in which nodes.

    In each layer where a node has edges, it gets the community that its own ties there favour most,
    beyond chance. The test asks whether that depends on the layer's group, by shuffling the layers
    into groups at random. It is valid if the layers are independent, as subjects are. Neighbouring
    snapshots and overlapping windows are not.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
        A fit to all the layers that was not given ``groups``.
    groups : list of lists of layers, mapping or Series
        Two or more, which together hold each layer once: each group's layers by its name, or each
        layer's group.
    paired : bool, default False
        The groups' layers correspond by position, as when each subject is measured before and
        after. Layers then trade places only with their counterparts.
    strata : Series or mapping, optional
        Each layer's stratum, such as its site. Layers then trade places only within theirs.
    covariates : DataFrame, optional
        A row for each layer, with what to adjust the test for, such as age: linearly, by the method
        of Freedman and Lane (1983). Texts are categories. The ``effect`` is not adjusted.
    permutations : int, default 4999
        No p is below 1 / (permutations + 1). Finding a few among many nodes takes more.
    layer : hashable or list, default "layer"
        As in `as_multiplex`.
    weight : hashable or bool, optional
        The edge attribute that holds the weights, or False for none. By default it is the one that
        `detect_communities` was given. Only positive edges count, whatever their direction.
    seed : int, random generator or None, default 0

    Returns
    -------
    Comparison

    Warns
    -----
    UserWarning
        If there are too few layers for any p to be below 0.05, if the layers are in order of time,
        or if a difference may only be one of density.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.barbell_graph(8, 0) for _ in range(12)]
    >>> for number, graph in enumerate(layers):
    ...     graph.add_edges_from(("Ada", i + 8 * (number >= 6)) for i in range(8))
    >>> groups = {"controls": range(6), "patients": range(6, 12)}
    >>> comparison = nxm.compare_groups(layers, nxm.detect_communities(layers), groups)
    >>> comparison.p < 0.01, comparison.nodes.query("q < 0.05").node.tolist()
    (True, ['Ada'])
    """
    result = as_result(result, graphs, layer)
    _check_blind(result)
    named = members_of_groups(groups, result.layers)
    _check_design(named, check_flag("paired", paired))
    design = _design(named, paired, strata, covariates, result.layers)
    permutations = check_count("permutations", permutations)
    rng = generator(seed)

    labels = np.full(result.labels.shape, -1)
    for row, ties in ties_by_community(graphs, result, layer, weight):
        labels[row] = _favoured(ties, np.where(result.active[row], result.labels[row], -1))
    outcome = permutation_test(labels, design, permutations, rng)

    least = design.least_p
    if is_out_of_reach(least):
        warn(
            f"there are too few layers for any p to be small: with these groups none can be below "
            f"{least:.2g}, however much they differ"
        )
    elif result._temporal or outcome.serial_z > SIGNIFICANT:
        warn(
            "the layers seem to be in order of time, and neighbouring snapshots or overlapping "
            "windows are not exchangeable, so p and q may be far too small: compare independent "
            "layers, such as subjects or snapshots far apart, fitted without coupling='temporal'"
        )
    elif outcome.p < LEVEL and (cause := _unequal_density(result, named)):
        warn(
            f"{cause}, and sparser layers give noisier labels, which alone can make p small: "
            "keep the same number of edges in each layer, or rely on the nodes with a large effect"
        )
    return Comparison(outcome.p, _table(result, labels, named, outcome.node_p, outcome.varies))


def is_out_of_reach(least: float) -> bool:
    """Tell whether no p can be significant, given the least that is possible up to rounding."""
    return least >= LEVEL * (1 - 1e-9)


def _check_blind(result: Communities) -> None:
    result._check_aligned("compare_groups")
    if result._by_group is not None or result._grouping is not None:
        raise ValueError(
            "this result was fitted with groups=, which draws each group's labels together, so the "
            "test would not be valid: fit the layers again without groups"
        )


def _check_design(named: Mapping[Hashable, np.ndarray], paired: bool) -> None:
    if len(named) < 2:
        raise ValueError("groups must hold two groups or more, to compare them")
    sizes = {name: len(layers) for name, layers in named.items()}
    if paired and len(set(sizes.values())) > 1:
        raise ValueError(
            f"with paired=True the groups' layers correspond by position, but they number {sizes}: "
            "leave out the layers that have no counterpart"
        )


def _design(
    named: Mapping[Hashable, np.ndarray],
    paired: bool,
    strata: Any,
    covariates: Any,
    layers: Sequence[Hashable],
) -> Design:
    """Number the groups by their first layers, so that their order in the call does not matter."""
    import pandas as pd

    groups = np.empty(len(layers), int)
    positions = np.zeros(len(layers), int)
    for number, members in enumerate(sorted(named.values(), key=min)):
        groups[members] = number
        positions[members] = np.arange(len(members)) * paired
    keys = [positions.tolist()]
    if strata is not None:
        keys += rows_by_layer("strata", strata, layers).T.to_numpy().tolist()
    blocks = pd.Series(list(zip(*keys, strict=True))).factorize()[0]
    if len(set(zip(blocks, groups, strict=True))) == blocks.max() + 1:
        raise ValueError(
            "no stratum has layers of two groups, so none can trade places: the groups cannot be "
            "told from the strata"
        )
    if covariates is None:
        return Design(groups, blocks)
    table = pd.get_dummies(rows_by_layer("covariates", covariates, layers))
    design = Design(groups, blocks, checked_array("covariates", table))
    nuisance, tested = design.bases()
    if not tested.shape[1] or nuisance.shape[1] + tested.shape[1] >= len(layers):
        raise ValueError(
            "the covariates tell each layer's group, or are too many for so few layers, so nothing "
            "is left to test: leave out some"
        )
    return design


def _unequal_density(result: Communities, named: Mapping[Hashable, np.ndarray]) -> str | None:
    """Name the densest and the sparsest group, if their mean degrees differ clearly and much."""
    from scipy.stats import mannwhitneyu

    degrees = result._degrees.sum(axis=1) / result._linked.sizes.clip(1)
    means = {name: degrees[layers].mean() for name, layers in named.items()}
    sparse, *_, dense = sorted(means, key=means.__getitem__)
    if means[dense] <= _DENSER * means[sparse]:
        return None
    if mannwhitneyu(degrees[named[dense]], degrees[named[sparse]]).pvalue >= LEVEL:
        return None
    return (
        f"the mean degree is {means[dense]:.1f} in {dense!r} but {means[sparse]:.1f} in {sparse!r}"
    )


def _favoured(ties: sp.csr_array, fitted: np.ndarray) -> np.ndarray:
    """Return the community that gets most of each node's ties, beyond its share of all.

    The ``fitted`` labels lean on the consensus, and so hide differences. They stand in only where
    ties do not run within communities.
    """
    strengths = ties.sum(axis=1)
    volumes = ties.sum(axis=0)
    nodes = np.arange(len(fitted)).repeat(np.diff(ties.indptr))
    if surplus(ties.data @ (ties.indices == fitted[nodes]), volumes, volumes) <= 0:
        return fitted
    excess = ties.data / strengths[nodes] - volumes[ties.indices] / volumes.sum()
    return np.where(strengths > 0, largest_by_row(ties, excess)[0], fitted)


def _table(
    result: Communities,
    labels: np.ndarray,
    named: Mapping[Hashable, np.ndarray],
    p: np.ndarray,
    varies: np.ndarray,
) -> pd.DataFrame:
    import pandas as pd
    from scipy.stats import false_discovery_control

    columns: dict[str, Any] = {"node": column(result.nodes, np.arange(len(result.nodes)))}
    shares = [_shares(labels[layers], result.k) for layers in named.values()]
    for text, table in zip(distinct_texts(named, "groups"), shares, strict=True):
        columns[f"community_{text}"] = largest_by_row(table, table.data)[0]
    effect = _largest_difference(shares)
    is_tested = ~np.isnan(effect)
    # A node that never changes cannot differ under any grouping, and so costs the others nothing.
    counts = is_tested & varies
    q = np.where(is_tested, 1, np.nan)
    if counts.any():
        q[counts] = false_discovery_control(p[counts])
    columns |= {"effect": effect, "p": np.where(is_tested, p, np.nan), "q": q}
    return pd.DataFrame(columns).sort_values(
        ["p", "effect"], ascending=[True, False], kind="stable", ignore_index=True
    )


def _shares(labels: np.ndarray, k: int) -> sp.csr_array:
    """Return the share of the layers, among those that have a node, in each of its communities."""
    layers, nodes = np.nonzero(labels >= 0)
    weights = 1 / np.bincount(nodes)[nodes]
    return sp.csr_array((weights, (nodes, labels[layers, nodes])), (labels.shape[1], k))


def _largest_difference(shares: Iterable[sp.csr_array]) -> np.ndarray:
    """Return each node's largest total variation between two groups that both have it."""
    distances = [
        np.where(
            first.sum(axis=1) * second.sum(axis=1) > 0, abs(first - second).sum(axis=1), np.nan
        )
        for first, second in combinations(shares, 2)
    ]
    return (np.fmax.reduce(distances) / 2).round(12)
