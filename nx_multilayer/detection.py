"""Detecting communities: check the input, compute, wrap the result."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from .adapters.convert import with_unused_weights
from .communities import BlockModel, Communities, Grouping
from .edges.roles import LayerChoice
from .inference.outcome.diagnosis import diagnose
from .inference.outcome.solution import ResultRows, Solution
from .inference.pipeline import solve
from .inference.search.question import Question
from .inference.unused_weights import weights_show_communities
from .mars import mars_cd, mars_covariates, nac  # noqa: F401  (earlier releases had them here)
from .preparation.guidance import (
    Groups,
    Named,
    Omega,
    as_previous,
    known_members,
    layer_groups,
    layer_omegas,
    listed,
    previous_labels,
)
from .preparation.opening import Network, Opening, open_network
from .results.provenance import recorded
from .runtime.arguments import (
    Seed,
    check_choice,
    check_count,
    check_fits,
    check_positive,
    generator,
)
from .runtime.notes import warn

if TYPE_CHECKING:
    from distributed import Client


@recorded
def detect_communities(
    graphs: Any,
    k: int | None = None,
    *,
    coupling: str = "shared",
    groups: Groups | None = None,
    known: Mapping[Hashable, Hashable] | None = None,
    previous: Communities | str | os.PathLike[str] | None = None,
    structure: str = "communities",
    max_k: int | None = None,
    max_size: int | None = None,
    resolution: float | None = None,
    omega: Omega | None = None,
    runs: int | None = None,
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

    The labels start from a *level*: a maximum of multislice modularity, at a resolution and a
    coupling that cross-validation chooses. So sparse layers borrow from the others, and a layer
    with clear communities of its own keeps them. A multilayer block model then finds how single
    nodes depart from the level. Where the model fits the network well, it may replace the level
    too. `detect_levels` also gives coarser and finer partitions. Weights, signs and directions are
    used only if you ask for them.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        One layer or more, in any form that `as_multiplex` takes. A plain graph is one layer.
    k : int, optional
        The number of communities. By default it is chosen, and is 1 if there is no structure;
        each small separate component then adds a community of its own.
    coupling : {"shared", "temporal"}, default "shared"
        Whether each layer's labels follow one consensus, or the layer before. With "temporal",
        layers named by an edge attribute are sorted by its value.
    groups : list of lists of layers, mapping or Series, optional
        Each group's layers by its name, or each layer's group. Each group has a consensus of its
        own, which its layers follow. ``coupling`` then ties the groups, in the order given. See
        `Communities.by_group`.
    known : mapping, optional
        ``{node: name}`` for nodes whose community you know. That fixes their consensus or, with
        temporal coupling, their label in every snapshot. See `Communities.names`.
    previous : Communities or path, optional
        An earlier result to carry on, or its JSON or GraphML file. Nodes and layers are matched
        by name. Its communities keep their numbers, even if they are now empty, and new ones
        follow. Its labels are kept as far as the new data bear them out.
    structure : {"communities", "blocks"}, default "communities"
        "communities" gives each layer one ratio of links within to links between, which may be
        below 1. "blocks" fits every pair of groups freely, and so finds cores and peripheries.
    max_k : int, optional
        The largest k that may be chosen. By default there is no limit, except 30 for "blocks",
        whose cost grows with k².
    max_size : int, optional
        The most nodes in a community of the consensus, from 3 up. Larger ones are cut where their
        edges are weakest, and all layers share one level. Not together with ``k``, ``max_k``,
        ``known``, blocks or a finite ``omega``.
    resolution : float, optional
        The level's γ: the higher, the smaller its communities. Not together with ``k``.
    omega : float, or a sequence or mapping with one for each layer, optional
        How tightly the level ties a layer to the consensus or, in time, to the layer before, in
        units of a mean edge. 0 leaves each layer to itself. With ``inf`` all have one level, and
        single nodes may still switch. If either setting is given, the level is not replaced. The
        values used are `Communities.resolution` and `Communities.omega`.
    runs : int, optional
        How many whole searches to make. The most typical is the result, and its probabilities are
        means over all. By default there are five or, in a large network, three or one. ``runs=1``
        is the fast call, whose switches may not come again with another seed.
    signed : bool, default False
        Count edges of negative weight, such as enmity or a negative correlation, as evidence
        against sharing a community. With ``weight=None`` only the signs are used.
    directed : bool, default False
        Give each node its own in- and out-degree. With ``structure="blocks"`` the affinities are
        then asymmetric, which finds flows and hierarchies. By default direction is ignored.
    layer, weight
        As in `as_multiplex`. Weights act through their rank in the layer, so that a few heavy
        edges cannot decide. In a weighted layer, a node keeps its max(10, √n) strongest ties.
    seed : int, random generator or None, default 0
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
        Once, with a remedy, if there is no structure, the layers share none, some have
        communities of their own, the result does not replicate, the structure lies in weights that
        were not used, the communities are only hubs and leaves, some runs chose another level, or
        k reached ``max_k``. Also if the edges of known members contradict their names.

    Examples
    --------
    >>> import networkx as nx, nx_multilayer as nxm
    >>> layers = [nx.planted_partition_graph(3, 20, 0.5, 0.02, seed=s) for s in range(3)]
    >>> nxm.detect_communities(layers)
    <Communities: k=3, 60 nodes, 3 layers, sizes [20, 20, 20], 0 switchers>
    """
    resolutions = () if resolution is None else (check_positive("resolution", resolution),)
    earlier = as_previous(previous)
    request = Request(
        k, max_k, resolutions, omega, runs, coupling, structure, groups, known, earlier, max_size
    )
    opening = Opening(layer, weight, signed, directed, n_jobs, progress, client)
    [result] = _detect(graphs, request, opening, generator(seed), wanted=1)
    return result


@recorded
def detect_levels(
    graphs: Any,
    *,
    max_levels: int = 6,
    resolutions: Iterable[float] | None = None,
    omega: Omega | None = None,
    runs: int | None = None,
    coupling: str = "shared",
    groups: Groups | None = None,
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
    you care about. Each level has its own labels per layer, probabilities and ``stability``. A
    finer level mostly divides a coarser one, but they need not nest.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        One layer or more, in any form that `as_multiplex` takes.
    max_levels : int, default 6
        The most levels to return. Those that score best and differ most are taken.
    resolutions : sequence of float, optional
        Return a level for each distinct one of these instead.
    omega, runs, coupling, groups, structure, max_k, signed, directed
        As in `detect_communities`.
    layer, weight, seed, n_jobs, progress, client
        Likewise.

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
    fixed = () if resolutions is None else _distinct_resolutions(resolutions)
    request = Request(None, max_k, fixed, omega, runs, coupling, structure, groups)
    opening = Opening(layer, weight, signed, directed, n_jobs, progress, client)
    levels = _detect(graphs, request, opening, generator(seed), len(fixed) or wanted)
    return tuple(sorted(levels, key=lambda level: (level.k, level.resolution or 0)))


@dataclass
class Request:
    """The arguments that say what to fit."""

    k: int | None
    max_k: int | None
    resolutions: tuple[float, ...]
    omega: Omega | None
    runs: int | None
    coupling: str
    structure: str
    groups: Groups | None
    known: Mapping[Hashable, Hashable] | None = None
    previous: Communities | None = None
    max_size: int | None = None

    def __post_init__(self) -> None:
        self.k = None if self.k is None else check_count("k", self.k)
        self.max_k = None if self.max_k is None else check_count("max_k", self.max_k)
        self.runs = None if self.runs is None else check_count("runs", self.runs)
        check_choice("coupling", self.coupling, ("shared", "temporal"))
        check_choice("structure", self.structure, ("communities", "blocks"))
        if self.k and self.max_k and self.k > self.max_k:
            raise ValueError(f"k={self.k} is more than max_k={self.max_k}: leave out max_k")
        if self.max_size is not None:
            self.max_size = check_count("max_size", self.max_size, minimum=3)
            rivals = {"k": self.k, "max_k": self.max_k, "known": self.known}
            rivals['structure="blocks"'] = self.structure == "blocks" or None
            if given := [name for name, value in rivals.items() if value is not None]:
                raise ValueError(f"max_size cannot be kept together with {given[0]}: leave out one")
        if self.k and self.resolutions:
            raise ValueError("resolution decides the number of communities: leave out k, or it")
        if self.structure == "blocks" and (self.resolutions or self.omega is not None):
            raise ValueError(
                'resolution and omega belong to modularity, which structure="blocks" does not use: '
                "leave them out"
            )

    @property
    def temporal(self) -> bool:
        return self.coupling == "temporal"


def _distinct_resolutions(values: Iterable[float]) -> tuple[float, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"resolutions must be a list of numbers, not {values!r}")
    distinct = sorted({check_positive("each of resolutions", value) for value in values})
    if not distinct:
        raise ValueError("resolutions is empty: give some, or leave it out")
    return tuple(distinct)


def _detect(
    graphs: Any, request: Request, opening: Opening, rng: np.random.Generator, wanted: int
) -> list[Communities]:
    """Return up to ``wanted`` different results, the default one first."""
    sorts_layers = request.temporal and request.groups is None  # groups have an order of their own
    with open_network(graphs, opening, sorts_layers, widens=False) as net:
        check_fits("k", request.k or 1, net.pool.connected)
        groups = None if request.groups is None else layer_groups(request.groups, net.layers)
        limits = {"max_k": request.max_k} if request.k is None else {"k": request.k}
        previous = None
        if request.previous is not None:
            previous = previous_labels(
                request.previous, net.nodes, net.layers, request.temporal, limits
            )
        known = known_members(request.known, net.nodes, limits)
        question = Question(
            k=request.k,
            max_k=request.max_k,
            max_size=request.max_size,
            wanted=wanted,
            runs=request.runs,
            resolution=None,
            omegas=None
            if request.omega is None
            else layer_omegas(request.omega, net.layers, groups),
            temporal=request.temporal,
            blocks=request.structure == "blocks",
            groups=None if groups is None else groups.numbers,
            known=known.numbers,
            previous=previous,
        )
        if request.max_size and question.omegas is not None and np.isfinite(question.omegas).any():
            raise ValueError("with max_size all layers share one level: leave out omega")
        found = dict[float | None, Solution]()
        for solution in solve(net.pool, question, request.resolutions, rng):
            found.setdefault(solution.resolution if request.resolutions else solution.k, solution)
            if len(found) == wanted:
                break
        results = [
            _result(net, solution, request, groups, known, opening, is_default=not rank)
            for rank, solution in enumerate(found.values())
        ]
    default = next(iter(found.values()))

    if doubted := [net.nodes[place] for place in np.sort(default.contradicted)]:
        warn(
            f"the edges of some known members speak clearly for another community than their "
            f"name's: {listed(doubted)}; check their names, or leave them out of known"
        )
    has_asked_for_one = 1 in (request.k, request.max_k)
    if not has_asked_for_one and not net.warned:
        apart = listed([net.layers[row] for row in default.layers.apart])
        if message := diagnose(default, question, apart, partial(_unused, graphs, opening)):
            warn(message)
    return results


def _unused(graphs: Any, opening: Opening) -> str | None:
    """Spell the options that would use the weights, if those show communities."""
    weighted = with_unused_weights(graphs, opening.layer, opening.edge_options)
    if weighted is None or not weights_show_communities(weighted.adjacency):
        return None
    signed = any(matrix.data.min(initial=0) < 0 for matrix in weighted.adjacency)
    return "weight=True" + " and signed=True" * (signed and not opening.signed)


def _result(
    network: Network,
    found: Solution,
    request: Request,
    groups: Named | None,
    known: Named,
    opening: Opening,
    is_default: bool,
) -> Communities:
    names = dict[int, Hashable]()
    if (previous := request.previous) is not None:
        names = {a: x for a, x in enumerate(previous.names) if x not in known.names}
    for place in np.flatnonzero(known.numbers >= 0):
        names[int(found.consensus[place])] = known.names[known.numbers[place]]

    def of_rows(
        rows: ResultRows,
        layers: tuple[Hashable, ...],
        degrees: sp.csr_array,
        grouping: Grouping | None = None,
        by_group: Communities | None = None,
    ) -> Communities:
        # Each of these reads as an array.
        labels: Any = rows.probabilities.labels
        probabilities: Any = rows.probabilities
        affinities: Any = rows.affinities
        return Communities(
            nodes=network.nodes,
            layers=layers,
            k=found.k,
            labels=labels,
            consensus=found.consensus,
            layer_weights=rows.weights,
            _degrees=degrees,
            probabilities=probabilities,
            model=BlockModel(affinities, rows.agreement, found.k_scores, found.converged),
            stability=found.stability,
            _joint=rows.joint,
            _temporal=request.temporal and by_group is None,
            _signed=bool(opening.signed),
            _directed=bool(opening.directed),
            _weight=opening.edge_options.weight,
            _names=tuple(map(names.get, range(found.k))),
            _consensus_confidence=found.consensus_confidence,
            _small=found.small,
            _course=found.course,
            _is_default=is_default,
            _grouping=grouping,
            _by_group=by_group,
            resolution=found.resolution,
            omega=_one_or_each(rows.omegas),
            _apart=rows.apart,
            runs=found.runs,
        )

    degrees = network.pool.degrees
    if groups is None or found.groups is None:
        return of_rows(found.layers, network.layers, degrees)
    group_names, numbers = groups
    summed = sp.csr_array(numbers == np.arange(len(group_names))[:, None]) @ degrees
    summed.sort_indices()
    by_group = of_rows(
        found.groups, group_names, summed, Grouping(network.layers, numbers, degrees)
    )
    return of_rows(found.layers, network.layers, degrees, by_group=by_group)


def _one_or_each(values: np.ndarray | None) -> float | tuple[float, ...] | None:
    if values is None:
        return None
    return float(values[0]) if (values == values[0]).all() else tuple(values.tolist())
