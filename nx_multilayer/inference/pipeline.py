"""The whole of `detect_communities` and `detect_levels`, on arrays.

The user's `Question` and layers become a `Problem` to fit. Each run of the `search` gives a
`Finding`: a `Fit`, and how it was chosen. The most typical of the `runs` is refitted on samples by
`replicates`, and both cast `doubt` on it. A `Decision` settles its labels, and a `Solution` has
them in their final numbering.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from operator import attrgetter

import numpy as np

from ..pools.pool import LayerPool
from . import effort
from .model.problem import Problem
from .model.strongest import keep_strongest
from .numbering import Numbering
from .outcome.decision import decide
from .outcome.doubt import doubt
from .outcome.replicates import replicate
from .outcome.sharing import apart, share_nothing
from .outcome.solution import Part, Solution, WholeNetwork, of_components, of_fit
from .search.components import components, small_components
from .search.hubs import are_hubs_and_leaves
from .search.order import canonical_order
from .search.question import Question
from .search.runs import Ensemble, Run, most_typical, run_all
from .search.search import Finding, search
from .topology import topology_of

_FEWEST_NODES = 4  # in which to look for two communities


def solve(
    pool: LayerPool, question: Question, resolutions: Sequence[float], rng: np.random.Generator
) -> list[Solution]:
    """Return the best level, and then the others.

    If there are ``resolutions``, each gives one level.
    """
    topology = topology_of(pool.has_edges, question.temporal, question.groups)
    numbering = Numbering(question.previous, question.k or question.max_k)
    network = WholeNetwork(pool, topology, question.groups, numbering, components(pool))
    if 1 in (question.k, question.max_k):
        return [_without_structure(network, question)]
    part = _cut_down(network, question)
    problem = part.problem
    if (resolutions or question.fixes_level) and problem.n and not problem.has_positive_edges:
        raise ValueError("resolution, omega and max_size need positive edges, and there are none")
    count = question.runs or effort.runs(problem.passes)
    # Each level begins from the same seeds. A copy of a generator would spawn others in NumPy 1.
    replicates_seed, *seeds = rng.integers(2**63, size=1 + count).tolist()
    about_part = _about_part(network, part, question)
    ensembles = _ensembles(problem, about_part, resolutions, seeds)

    def nothing() -> Solution:
        return replace(_without_structure(network, question), runs=count)

    def solved(ensemble: Ensemble) -> Solution:
        found = ensemble.found
        if question.k is None and np.ptp(found.fit.tree_labels) == 0:
            return replace(nothing(), resolution=found.level.resolution)
        replication = replicate(problem, found, np.random.default_rng(replicates_seed))
        doubts = doubt(problem, ensemble, replication.fits)
        layers_apart = apart(problem, found.fit, found.level.loose)
        decision = decide(problem, found.fit, doubts.support, layers_apart)
        return of_fit(network, part, question, ensemble, doubts, replication, decision)

    solutions = list(map(solved, ensembles))
    is_wanted = bool(question.is_prescribed or resolutions or problem.known_count)
    if solutions and (is_wanted or _has_structure(solutions[0], ensembles[0].found)):
        return [_diagnosed(solutions[0], problem, ensembles[0].found), *solutions[1:]]
    # In a tree no level predicts an edge, and yet a user may want one that replicates.
    levels = (x for x, y in zip(solutions, ensembles, strict=True) if not y.found.by_evidence)
    return [nothing(), *(level for level in levels if level.replicates)]


def _has_structure(solution: Solution, found: Finding) -> bool:
    return solution.structured and not found.is_void and found.has_structure(solution.replicability)


def _ensembles(
    problem: Problem,
    question: Question,
    resolutions: Sequence[float],
    seeds: list[int],
) -> list[Ensemble]:
    """Return the levels, the best first."""

    def typical(asked: Question) -> list[Ensemble]:
        rngs = list(map(np.random.default_rng, seeds))
        return most_typical(problem, run_all(problem, partial(_run, asked), rngs))

    if not resolutions:
        return typical(question)
    fixed = (question._replace(resolution=value, wanted=1) for value in resolutions)
    each = chain.from_iterable(map(typical, fixed))
    return sorted(each, key=attrgetter("found.score"), reverse=True)


def _run(question: Question, problem: Problem, rng: np.random.Generator) -> Run:
    findings = []
    if question.k is not None or problem.n >= _FEWEST_NODES:
        findings = search(problem, question, rng)
    if not findings and problem.known_count > 1:  # the names alone are then the communities
        return search(problem, question._replace(k=problem.known_count), rng)
    return findings


def _diagnosed(solution: Solution, problem: Problem, found: Finding) -> Solution:
    """Add what only the warnings need, and takes another look at the edges."""
    if not solution.structured:
        return solution
    return replace(
        solution,
        by_degree=are_hubs_and_leaves(problem, found.fit),
        unrelated=share_nothing(problem, found.fit),
    )


def _without_structure(network: WholeNetwork, question: Question) -> Solution:
    """Make each component a community if that is allowed, or else all of them one."""
    is_known = question.known >= 0
    most = question.k or question.max_k or len(is_known)
    is_over = bool(network.components.max() >= most)
    if not is_over and not is_known.any():
        return of_components(network, network.components)
    together = np.where(network.pool.connected | is_known, 0, -1)
    return replace(of_components(network, together), limit=most if is_over else None)


def _cut_down(network: WholeNetwork, question: Question) -> Part:
    """Cut the layers down, in place, to their strongest ties outside the small components."""
    connected = network.pool.connected
    is_known = question.known >= 0
    small = small_components(network.pool, network.components, is_known, question.max_size)
    kept = connected & (small < 0)
    # A few small components may be among k communities, but so many would use them all up.
    if question.k is not None and question.k > min(small.max() + 1, kept.sum()):
        kept = connected
    pool = network.pool.select(np.flatnonzero(network.pool.has_edges))
    thinned = any(pool.map(keep_strongest))
    nodes = canonical_order(pool, kept | is_known)
    known = question.known[nodes]
    problem = Problem(
        pool, network.topology, nodes, question.blocks, known, thinned, question.max_size
    )
    return Part(problem, nodes, small)


def _about_part(network: WholeNetwork, part: Part, question: Question) -> Question:
    """Put the question in terms of the nodes and slices that are fitted."""
    has_edges = network.pool.has_edges
    if question.previous is not None:
        question = question._replace(previous=question.previous.of(has_edges, part.nodes))
    if question.omegas is not None:
        firsts = [layers[0] for layers in network.topology.members]
        question = question._replace(omegas=question.omegas[has_edges][firsts])
    return question
