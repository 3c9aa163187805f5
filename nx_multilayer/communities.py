"""The result of community detection."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from .results import display, tables
from .results.block_model import BlockModel
from .results.labelling import Grouping, Labelling
from .runtime.arguments import check_flag

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["BlockModel", "Communities", "Grouping", "check_result"]  # stored results look here


@dataclass(frozen=True, eq=False, repr=False)
class Communities(Labelling):
    """The communities of each layer of a network. Immutable and picklable.

    Attributes
    ----------
    nodes, layers : tuple
        The order of the columns and of the rows in the arrays below.
    k : int
        The number of communities.
    labels : ndarray of shape (L, n)
        A number means the same community in every layer, and 0 is the largest in the
        consensus, unless ``previous`` gave the numbers. A node with no edge in any layer has -1.
    consensus : ndarray of shape (n,) or None
        Each node's label over all layers. None when the layers were not aligned.
    active : ndarray of shape (L, n)
        Whether the node has an edge in the layer.
    layer_weights : ndarray of shape (L,)
        They sum to 1. From `detect_communities`: how much of all the structure that was found lies
        in each layer, which is near 0 for noise. Otherwise: its weight in the consensus vote.
    confidence : ndarray of shape (L, n) or None
        From `detect_communities`: the probability of the label in ``labels``.
    consensus_confidence : ndarray of shape (n,) or None
        From `detect_communities`: the probability of the label in ``consensus``.
    names : tuple of length k
        Each community's name from ``known``, or None.
    probabilities : ndarray of shape (L, n, k) or None
        From `detect_communities`: the probability of every label. It is built on first use, and
        refused beyond a billion entries.
    stability : float or None
        From `detect_communities`: how well another call would agree, from 0 (chance) to 1. It is
        the adjusted mutual information with the other runs or, if there are none, with fits to
        samples of 80% of the linked pairs.
    runs : int or None
        From `detect_communities`: how many whole searches are behind the result.
    model : BlockModel or None
        From `detect_communities`: the fitted model and the candidates for k.
    resolution : float or None
        The γ of the level, which the next call takes as ``resolution``. A layer with communities of
        its own may have had another. None if no modularity was maximised.
    omega : float, tuple of length L, or None
        Likewise its coupling, for each layer if they differ. It is ``inf`` for a layer that shares
        the level of the sum.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graph = nx.barbell_graph(4, 0)
    >>> nxm.mars_cd({"work": graph, "lunch": graph}, 2)
    <Communities: k=2, 8 nodes, 2 layers, sizes [4, 4], 0 switchers>
    """

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def by_group(self) -> Communities:
        """Return the result of ``groups=``, with each group's consensus in the place of a layer.

        It describes these very layers. To test whether the groups differ by more than their layers
        do anyway, fit without ``groups=`` and use `compare_groups`.

        Returns
        -------
        Communities
            Its communities have the same numbers. Exports and pictures take it with the graphs
            that were fitted.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(4)]
        >>> result = nxm.detect_communities(layers, groups={"early": [0, 1], "late": [2, 3]})
        >>> result.by_group().layers
        ('early', 'late')
        """
        if self._by_group is None:
            raise ValueError("this result has no groups: pass groups= to detect_communities")
        return self._by_group

    def summary(self) -> pd.DataFrame:
        """Return a table that says who is in each community.

        Returns
        -------
        DataFrame
            A row for each ``community``: its ``size`` in the consensus; a list of its five
            best-connected ``members``, by their edges in the layers where they belong to it; how
            many of its members are ``switchers``; and, where the result has one, the mean
            ``confidence`` of their labels in the layers where they have edges. A community that
            only some layers have is of size 0, and lists its members there. After ``known=`` there
            is also its ``name``.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> graph = nx.barbell_graph(3, 0)
        >>> nxm.mars_cd([graph, graph], 2).summary()
           community  size    members  switchers
        0          0     3  [2, 0, 1]          0
        1          1     3  [3, 4, 5]          0
        """
        return tables.summary(self)

    def sizes(self) -> pd.DataFrame:
        """Return how many of each community's members have edges in each layer.

        Returns
        -------
        DataFrame
            A row for each community, and a column for each layer.

        Examples
        --------
        >>> import nx_multilayer as nxm
        >>> nxm.detect_communities(nxm.datasets.office()).sizes().sum().to_dict()
        {'work': 72, 'lunch': 72, 'sport': 63}
        """
        return tables.sizes(self)

    def membership(self, layer: Hashable = None, active: bool = False) -> dict[Hashable, int]:
        """Return ``{node: label}`` for a layer, or for the consensus when none is named.

        With ``active``, the nodes that have no edge there are left out.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> graph = nx.barbell_graph(3, 0)
        >>> nxm.mars_cd({"work": graph, "lunch": graph}, 2).membership("work")
        {0: 0, 1: 0, 2: 0, 3: 1, 4: 1, 5: 1}
        """
        pairs = zip(self.nodes, self._labels_of(layer).tolist(), strict=True)
        return dict(
            compress(pairs, self._active_in(layer)) if check_flag("active", active) else pairs
        )

    def communities(self, layer: Hashable = None, active: bool = False) -> list[set[Hashable]]:
        """Return the node sets of a layer, or of the consensus when none is named.

        Set ``a`` holds the nodes labelled ``a``, so it is empty where that community is. With
        ``active``, the nodes that have no edge there are left out.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> graph = nx.barbell_graph(3, 0)
        >>> nxm.mars_cd([graph, graph], 2).communities()
        [{0, 1, 2}, {3, 4, 5}]
        """
        members: list[set[Hashable]] = [set() for _ in range(self.k)]
        for node, label in self.membership(layer, active).items():
            if label >= 0:
                members[label].add(node)
        return members

    def switchers(self) -> dict[Hashable, dict[Hashable, int]]:
        """Return ``{node: {layer: label}}`` for the nodes whose label differs between layers.

        Only the layers in which a node has an edge count, and no layer with communities of its own.
        `switches` ranks the changes.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> work, lunch = nx.barbell_graph(8, 0), nx.barbell_graph(8, 0)
        >>> work.add_edges_from(("Ada", i) for i in range(8))
        >>> lunch.add_edges_from(("Ada", i) for i in range(8, 16))
        >>> list(nxm.mars_cd({"work": work, "lunch": lunch}, 2).switchers())
        ['Ada']
        """
        self._check_aligned("switchers")
        nodes = self._switching()
        courses = self._labels[np.arange(len(self.layers)), nodes[:, None]].tolist()
        return {
            self.nodes[node]: dict(zip(self.layers, course, strict=True))
            for node, course in zip(nodes, courses, strict=True)
        }

    def switches(
        self, first: Hashable = None, second: Hashable = None, *, collective: bool = True
    ) -> pd.DataFrame:
        """Return a table of the nodes that change community, the surest first.

        A node is not listed for a layer in which it has no edge. Nor is it for a layer that has
        communities of its own, of which `detect_communities` warns, unless that layer is named.

        Parameters
        ----------
        first, second : hashable, optional
            With both, the changes from one layer to the other. With neither, every departure from
            the consensus or, after ``coupling="temporal"``, from the last snapshot in which the
            node has an edge. With one, the departures in that layer. After ``groups=``, a layer
            departs from its own group's consensus.
        collective : bool, default True
            False leaves out the nodes that move together with most of the community that they
            leave or join, as in a merge or a split.

        Returns
        -------
        DataFrame
            ``node``, ``layer``, ``from_community``, ``to_community`` and the ``probability`` that
            the two labels really differ, discounted where other runs or samples of the edges
            disagree. That is NaN for methods without probabilities. It is above 0.5 for a departure
            from a consensus. Between snapshots it is less where a move is likely but its date is
            not sure; name two snapshots further apart to see that.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> work, lunch = nx.barbell_graph(8, 0), nx.barbell_graph(8, 0)
        >>> work.add_edges_from(("Ada", i) for i in range(8))
        >>> lunch.add_edges_from(("Ada", i) for i in range(8, 16))
        >>> result = nxm.detect_communities({"work": work, "lunch": lunch})
        >>> result.switches("work", "lunch")[["node", "layer"]]
          node  layer
        0  Ada  lunch
        """
        return tables.switches(self, first, second, check_flag("collective", collective))

    def events(self, *, probability: bool = False) -> pd.DataFrame:
        """Return a table of the births, deaths, merges and splits, from each layer to the next.

        It is meant for ``coupling="temporal"``; after ``groups=``, it goes from group to group. A
        community appears when it reaches three members: by a *split* if most of them come from one
        other, and otherwise by *birth*. It vanishes when at most one is left: by a *merge* if most
        of them go to one other, and otherwise by *death*. Only events that are likelier than not
        are listed.

        Parameters
        ----------
        probability : bool, default False
            Add a column with the mean probability, over the community's members, that they really
            changed. A node that comes or goes counts by the chance that it would have had an edge,
            had it been there. For a method without probabilities the column is NaN.

        Returns
        -------
        DataFrame
            The first ``layer`` that shows the ``event``; the ``community`` that appears or
            vanishes, and its ``size``; and the ``other`` that it splits from or merges into, with
            its ``other_size`` when whole.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> whole, halves = nx.caveman_graph(2, 20), nx.caveman_graph(4, 10)
        >>> halves.add_edges_from(nx.complete_graph(20).edges)
        >>> result = nxm.detect_communities([whole] * 3 + [halves] * 3, coupling="temporal")
        >>> result.events()[["layer", "event", "size", "other_size"]]
           layer  event  size  other_size
        0      3  split    10          20
        """
        return tables.events(self._by_group or self, check_flag("probability", probability))

    def to_pandas(self) -> pd.DataFrame:
        """Return a table with one row per node and layer.

        The columns are ``node``, ``layer``, ``community`` and ``active``, then ``consensus`` and
        ``confidence`` (the probability of the label) where the result has them. ``known=`` adds the
        community's ``name``, and ``groups=`` the layer's ``group`` and its ``group_consensus``.

        Examples
        --------
        >>> import networkx as nx, nx_multilayer as nxm
        >>> graph = nx.barbell_graph(3, 0)
        >>> nxm.mars_cd({"work": graph, "lunch": graph}, 2).to_pandas().head(2)
           node layer  community  active  consensus
        0     0  work          0    True          0
        1     1  work          0    True          0
        """
        return tables.by_node_and_layer(self)


def check_result(result: Any) -> None:
    if not isinstance(result, Communities):
        raise TypeError(f"result must be a Communities, not {type(result).__name__}")
