"""Which layers share a structure?"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .edges.roles import LayerChoice
from .inference import layer_groups
from .preparation.opening import Opening, open_network
from .runtime.arguments import Seed, generator

T = TypeVar("T")


def layer_similarity(
    graphs: Any,
    *,
    signed: bool = False,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure how alike the communities of each two layers are, from their own edges alone.

    Each layer is partitioned by itself. The similarity of two is the modularity that each has under
    the other's partition, as a share of what it has under its own, among the nodes that both have.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The layers, in any form that `as_multiplex` takes. Direction is ignored.
    signed, layer, weight, seed, n_jobs, progress
        As in `detect_communities`.

    Returns
    -------
    DataFrame of shape (L, L)
        1 is the same communities and 0 is chance. Below 0, one layer's edges run between the
        other's communities. Sparse layers have low values even where they agree, since their own
        partitions are mostly noise. NaN marks two layers with too few common nodes, and fills the
        row of a layer that has too few positive edges to tell.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = nxm.datasets.office() | {"chess": nx.path_graph(["P00", "P01", "P02"])}
    >>> similarity = nxm.layer_similarity(graphs)
    >>> bool(similarity.loc["work", "lunch"] > 0.5), bool(similarity["chess"].isna().all())
    (True, True)
    """
    opening = Opening(layer, weight, signed, n_jobs=n_jobs, progress=progress)
    layers, values = _compare(layer_groups.similarities, graphs, seed, opening)
    return _table(layers, values)


def group_layers(
    graphs: Any,
    *,
    signed: bool = False,
    layer: LayerChoice = "layer",
    weight: Hashable = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[Hashable]]:
    """Sort the layers into groups that share a structure, to be fitted apart.

    A layer belongs to a group if its edges follow the communities of the other members' sum, by
    four standard errors. Two groups stay apart if they are under half as alike as the layers
    within them.

    Parameters
    ----------
    graphs, signed, layer, weight, seed, n_jobs, progress
        As in `layer_similarity`.

    Returns
    -------
    list of list
        The names of each group's layers, the largest group first. A layer that is like no other,
        or too small to tell, is alone.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> graphs = nxm.datasets.office()
    >>> noise = nx.gnm_random_graph(72, 300, seed=0)
    >>> graphs["lottery"] = nx.relabel_nodes(noise, "P{:02}".format)
    >>> groups = nxm.group_layers(graphs)
    >>> groups
    [['work', 'lunch', 'sport'], ['lottery']]
    >>> nxm.detect_communities(nxm.as_multiplex(graphs).select(groups[0])).k
    3
    """
    opening = Opening(layer, weight, signed, n_jobs=n_jobs, progress=progress)
    return similarity_and_groups(graphs, seed, opening)[1]


def similarity_and_groups(
    graphs: Any, seed: Seed, opening: Opening
) -> tuple[pd.DataFrame, list[list[Hashable]]]:
    """Return both results, as the groups are found from the similarities."""
    layers, (values, homes) = _compare(layer_groups.groups, graphs, seed, opening)
    groups: dict[int, list[Hashable]] = {}
    for name, home in zip(layers, homes.tolist(), strict=True):
        groups.setdefault(home, []).append(name)
    return _table(layers, values), sorted(groups.values(), key=len, reverse=True)


def _table(layers: list[Hashable], values: np.ndarray) -> pd.DataFrame:
    names = pd.Index(layers, tupleize_cols=False)
    return pd.DataFrame(values, index=names, columns=names)


def _compare(
    task: Callable[..., T], graphs: Any, seed: Seed, opening: Opening
) -> tuple[list[Hashable], T]:
    rng = generator(seed)
    with open_network(graphs, opening, widens=False) as network:
        network.pool.announce("comparing layers")
        found = network.pool.combine(layer_groups.compressed_edges, task, rng=rng)
        return list(network.layers), found
