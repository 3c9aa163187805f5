"""From a fit on some of the nodes to the arrays of a result, in their final numbering."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...pools.pool import LayerPool
from ...runtime.cells import Cells
from ..course import Course
from ..model.fit import Fit
from ..model.problem import Problem
from ..numbering import Numbering
from ..posterior import Affinities, JointLabels, Labels, Probabilities
from ..search.components import are_small
from ..search.question import Question
from ..search.runs import Ensemble
from ..topology import Topology
from ..trees import Trees, depths_of
from .decision import Decision
from .discount import discounted
from .doubt import Doubt
from .replicates import Replication

_REPLICATES = 0.5  # the least agreement of a good result with its replicates
_CONTRADICTED = 100  # the odds of a known member's edges against its name


class ResultRows(NamedTuple):
    """What a result has for each layer, or for each group of layers."""

    probabilities: Probabilities  # with their labels
    weights: np.ndarray
    agreement: np.ndarray
    affinities: Affinities
    joint: JointLabels | None
    omegas: np.ndarray | None = None  # the level's, if it had any settings
    apart: tuple[int, ...] = ()  # the layers that have communities of their own


@dataclass(frozen=True)
class Solution:
    """Labels in their final numbering, with -1 and probability 0 for nodes without an edge."""

    k: int
    consensus: np.ndarray
    layers: ResultRows
    groups: ResultRows | None
    k_scores: dict[int, float]
    runs: int | None = None
    stability: float = 1.0  # between runs or, if there is only one, the replicability
    converged: bool = True
    consensus_confidence: np.ndarray | None = None  # if the model has a variable for it
    small: tuple[int, ...] = ()  # the communities that are small components
    resolution: float | None = None  # the level's
    course: Course | None = None  # None if nothing was fitted
    # For the diagnosis:
    structured: bool = False  # whether there is more to it than the components
    unrelated: bool = False  # whether the layers' own communities are chance to each other
    by_degree: bool = False  # whether the communities are only hubs and leaves
    replicability: float = 1.0  # the agreement with the replicates
    other_ks: tuple[int, ...] = ()  # of the quite different levels that other runs chose
    limit: int | None = None  # the limit on k, if the search reached it
    contradicted: np.ndarray = field(default_factory=lambda: np.arange(0))  # known members

    @property
    def replicates(self) -> bool:
        return self.replicability >= _REPLICATES


class WholeNetwork(NamedTuple):
    """All of the user's network, of which a fit may have seen only a part.

    The part is cut from the pool's layers in place. Only what the pool has cached, its degrees
    among them, still describes the whole.
    """

    pool: LayerPool
    topology: Topology
    groups: np.ndarray | None  # the number of each layer's group
    numbering: Numbering
    components: np.ndarray  # (n,) the number of each node's, or -1

    @property
    def linked(self) -> Cells:
        """The cells with edges."""
        return Cells.of_matrix(self.pool.degrees)


class Part(NamedTuple):
    """What was fitted."""

    problem: Problem
    nodes: np.ndarray  # in the order of the fit
    small: np.ndarray  # (n,) the number of each node's small component, or -1


class _Renumbered(NamedTuple):
    k: int
    labels: Labels
    states: np.ndarray  # the fit's for each of theirs, or -1
    consensus: np.ndarray
    of_fitted: np.ndarray  # the final number of each fitted label, or -1; and a last -1
    fitted_count: int
    small: np.ndarray  # the labels of the small components, if each is a community
    is_apart: bool  # whether there was room for that


def _renumbered(
    network: WholeNetwork, part: Part, fit: Fit, decision: Decision, room: int, drop_empty: bool
) -> _Renumbered:
    """Drop the empty communities, append the small components, and number all by size."""
    nodes = part.nodes
    is_used = np.bincount(np.append(decision.labels, decision.consensus), minlength=fit.k) > 0
    is_kept = is_used | (not drop_empty)
    fitted_count = int(is_kept.sum())
    packed = np.where(is_kept, np.cumsum(is_kept) - 1, -1)

    small = part.small.copy()
    small[nodes] = -1
    small_count = int(small.max()) + 1
    is_apart = fitted_count + small_count <= room
    total = fitted_count + small_count * is_apart
    # Without room they get labels in turn, as nothing ties them to any community.
    consensus = np.where(small < 0, -1, fitted_count + small if is_apart else small % total)
    consensus[nodes] = packed[decision.consensus]

    layout = part.problem.layout
    in_fit = np.full(len(small), -1)
    in_fit[nodes] = np.arange(len(nodes))
    trees, places = layout.trees.of(in_fit)
    states = np.where((in_fit >= 0)[trees.owners], layout.order[places], -1)
    values = np.where(states >= 0, packed[decision.labels][states], consensus[trees.owners])
    depths = depths_of(trees.parents, fit.tree.persistence, fit.k)
    labels = Labels(trees, values, depths, network.topology.layer_vertices)

    ranks, k = network.numbering.ranks(network.linked, labels, consensus, total)
    return _Renumbered(
        k=k,
        labels=replace(labels, values=ranks.astype(np.int32).take(values)),
        states=states,
        consensus=ranks[consensus],
        of_fitted=ranks[np.append(packed, -1)],
        fitted_count=fitted_count,
        small=ranks[fitted_count:total],
        is_apart=is_apart,
    )


def of_fit(
    network: WholeNetwork,
    part: Part,
    question: Question,
    ensemble: Ensemble,
    doubt: Doubt,
    replication: Replication,
    decision: Decision,
) -> Solution:
    """Give all nodes of the network their final labels and probabilities.

    Each small component is a community of its own, if k is free and there is room for so many.
    """
    problem = part.problem
    nodes = part.nodes
    topology = network.topology
    finding = ensemble.found
    fit = finding.fit
    level = finding.level
    drop_empty = question.k is None
    room = (question.max_k or len(part.small) + fit.k) if drop_empty else 0
    final = _renumbered(network, part, fit, decision, room, drop_empty)
    k = final.k

    is_in_small = part.small[nodes] >= 0
    # A small component in the fit may be a community. Any other label of it is as good as chance.
    is_guess = is_in_small & np.isin(fit.consensus, fit.consensus[~is_in_small])
    states = problem.layout.states
    trust = replication.reliability.astype(np.float32).take(decision.labels)
    trust *= ~is_guess.take(states.nodes)
    in_chain = states.span(0, topology.chain - 1)
    trust[in_chain][problem.known.take(states.nodes[in_chain]) >= 0] = 1
    is_fixed = np.ones(len(part.small), bool)
    is_fixed[nodes] = topology.is_chain & (problem.known >= 0)
    mean = replace(fit, posteriors=doubt.posteriors)
    probabilities = discounted(
        mean, trust, final.of_fitted, k, nodes, final.states, final.labels, is_fixed, final.is_apart
    )
    joint = replace(decision.joint, recurrence=doubt.recurrence).renumbered(nodes)
    weights = _of_layers(network, fit.information + 1e-9)
    agreement = _agreement(topology, fit, decision)

    has_settings = level.source != "spectrum" and not problem.blocks
    omegas = np.full(len(topology.parents), np.inf)
    omegas[topology.slices[topology.slice_of]] = omegas[topology.hidden :] = level.omegas

    def rows(vertices: np.ndarray, weights: np.ndarray, affinities: Affinities) -> ResultRows:
        return ResultRows(
            probabilities=probabilities.at_vertices(vertices),
            weights=weights / weights.sum(),
            agreement=agreement[vertices],
            affinities=affinities,
            joint=replace(joint, vertices=vertices),
            omegas=omegas[vertices] if has_settings else None,
        )

    affinities = _affinities(network, fit, final.of_fitted[:-1], final.consensus, k)
    groups = None
    if network.groups is not None and topology.group_vertices is not None:
        summed = replace(affinities, groups=network.groups)
        groups = rows(topology.group_vertices, np.bincount(network.groups, weights), summed)
    layers = rows(topology.layer_vertices, weights, affinities)
    apart_layers = np.flatnonzero(network.pool.has_edges)[decision.layers_apart]
    roots = final.labels.trees.roots
    rivals = {1: 0.0} | finding.rivals if drop_empty else {}
    return Solution(
        k=k,
        consensus=final.consensus,
        layers=layers._replace(apart=tuple(apart_layers.tolist())),
        groups=groups,
        k_scores=_scores(rivals, k - final.fitted_count, k, finding.score),
        runs=ensemble.size,
        stability=float(ensemble.agreements.mean()) if ensemble.others else replication.stability,
        converged=fit.converged,
        consensus_confidence=None if topology.is_chain else probabilities.largest[roots],
        small=tuple(final.small.tolist()),
        resolution=level.resolution if has_settings else None,
        course=Course(
            thinned=problem.thinned,
            copies_once=problem.has_copies,
            by_evidence=finding.by_evidence,
            level=level.source,
            replicates=len(replication.fits),
            has_negative=problem.kinds.signed,
            let_go=len(set(topology.slice_of[level.let_go])),
        ),
        structured=True,
        replicability=replication.stability,
        other_ks=tuple(ensemble.other_ks),
        limit=fit.k if finding.limited else room if drop_empty and not final.is_apart else None,
        contradicted=nodes[fit.known_check.members[fit.known_check.leads > np.log(_CONTRADICTED)]],
    )


def of_components(network: WholeNetwork, components: np.ndarray) -> Solution:
    """Describe a network that has no structure within the given sets of whole components."""
    count = len(network.pool)
    roots = Trees.complete(np.array([-1]), len(components))
    labels = Labels(roots, components, np.zeros(1), np.zeros(count, int))
    ranks, k = network.numbering.ranks(
        network.linked, labels, components, int(components.max()) + 1
    )
    consensus = ranks[components]
    sure = (consensus >= 0).astype(np.float32)
    probabilities = Probabilities(
        labels=replace(labels, values=consensus),
        listed=consensus[:, None],
        beliefs=sure[:, None],
        rest=0 * sure,
        pooled=np.zeros(k, bool),
        is_fixed=np.ones(len(sure), bool),
    )
    nothing = np.zeros((count, 0, 0))

    def rows(count: int, affinities: Affinities) -> ResultRows:
        return ResultRows(
            probabilities=probabilities.at_vertices(np.zeros(count, int)),
            weights=np.full(count, 1 / count),
            agreement=np.ones(count),
            affinities=affinities,
            joint=None,
        )

    affinities = Affinities(nothing, nothing, np.arange(0), _edge_ends(network, consensus, k))
    groups = None
    if network.groups is not None:
        groups = rows(network.groups.max() + 1, replace(affinities, groups=network.groups))
    scores = {k: 0.0}
    small = tuple(np.flatnonzero(are_small(np.bincount(consensus + 1)[1:])).tolist())
    return Solution(k, consensus, rows(count, affinities), groups, scores, small=small)


def _agreement(topology: Topology, fit: Fit, decision: Decision) -> np.ndarray:
    """Return the probability that each vertex has its group's label, or else the consensus."""
    agreement = fit.tree.persistence.astype(float)
    states = fit.layout.states
    # The persistence of these says something else.
    for vertex in range(topology.chain):
        span = states.span(vertex)
        nodes = states.nodes[span]
        own = fit.shortlists.probability(fit.posteriors[span], decision.consensus[nodes], nodes)
        agreement[vertex] = own.mean(dtype=float)
    return agreement


def _affinities(
    network: WholeNetwork, fit: Fit, numbers: np.ndarray, consensus: np.ndarray, k: int
) -> Affinities:
    used = numbers >= 0
    within = _edge_ends(network, consensus, k)
    parts = zip(*fit.counts, strict=True)
    left, right, diagonal = (_of_layers(network, np.array(part)[..., used]) for part in parts)
    within[:, numbers[used]] = diagonal
    return Affinities(left, right, numbers[used], within)


def _of_layers(network: WholeNetwork, rows: np.ndarray) -> np.ndarray:
    """Give the layers without edges rows of 0, among those of the others."""
    padded = np.zeros((len(network.pool), *rows.shape[1:]))
    padded[network.pool.has_edges] = rows
    return padded


def _scores(rivals: dict[int, float], small_count: int, k: int, score: float) -> dict[int, float]:
    """List k and its rivals, with the small components counted in."""
    others = {count + small_count: float(value) for count, value in rivals.items()}
    return dict(sorted((others | {k: float(score)}).items()))


def _edge_ends(network: WholeNetwork, labels: np.ndarray, k: int) -> np.ndarray:
    linked = network.linked
    return linked.label_counts(labels[linked.nodes], k, network.pool.degrees.data)
