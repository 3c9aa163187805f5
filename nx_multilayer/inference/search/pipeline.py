"""The whole of `detect_communities` and `detect_levels`, on arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...pools.pool import LayerPool
from ..layout import lay_out
from ..model.problem import Model, Problem
from ..model.strongest import keep_strongest
from ..numbering import Numbering, Previous
from .components import components, fragments
from .contest import Search
from .order import canonical_order, keep_nodes
from .sharing import disagreement
from .solution import Network, Part, Solution, of_components, of_fit


class Question(NamedTuple):
    """The model that the user asks for, and what they know already."""

    temporal: bool
    blocks: bool
    groups: np.ndarray | None  # (L,) the number of each layer's group
    known: np.ndarray  # (n,) the number of each node's name, or -1
    previous: Previous | None


def solve_given(pool: LayerPool, question: Question, k: int, rng: np.random.Generator) -> Solution:
    """Fit k communities."""
    network = _network(pool, question, k)
    if k == 1:
        return of_components(network, _together(pool, question), {})
    fragment = fragments(pool, components(pool), question.known >= 0)
    kept = pool.connected & (fragment < 0)
    # A few fragments may be among the k communities, but so many would use them all up.
    if k > min(fragment.max() + 1, kept.sum()):
        kept = pool.connected
    part = _part(network, question, kept, fragment)
    choice = _search(network, part, 1, rng).with_k(k)
    assert choice.fit is not None
    solution = of_fit(network, part, choice, room=0, prune=False)
    return replace(solution, disagreement=disagreement(part.problem, choice.fit))


def solve_levels(
    pool: LayerPool, question: Question, max_k: int | None, wanted: int, rng: np.random.Generator
) -> Iterator[Solution]:
    """Yield the best level, and then about ``wanted - 1`` others, each fitted when it is due."""
    component, is_known = components(pool), question.known >= 0
    fragment, room = fragments(pool, component, is_known), max_k or len(component)
    network = _network(pool, question, max_k)
    part = _part(network, question, pool.connected & (fragment < 0), fragment)
    for rank, choice in enumerate(_search(network, part, wanted, rng).levels(max_k)):
        if choice.fit is not None and np.ptp(choice.fit.tree_labels) > 0:
            solution = of_fit(network, part, choice, room, prune=True)
            if rank == 0:  # only the best is diagnosed
                solution = replace(solution, disagreement=disagreement(part.problem, choice.fit))
            yield solution
        elif component.max() < room and not is_known.any():
            yield of_components(network, component, choice.rivals)
        else:
            solution = of_components(network, _together(pool, question), choice.rivals)
            yield replace(solution, limit=room if component.max() >= room else None)


def _network(pool: LayerPool, question: Question, most_k: int | None) -> Network:
    layout = lay_out(pool.has_edges, question.temporal, question.groups)
    return Network(pool, layout, question.groups, Numbering(question.previous, most_k))


def _part(network: Network, question: Question, kept: np.ndarray, fragment: np.ndarray) -> Part:
    """Cut the network down to the layers with edges, and to the ``kept`` and the known nodes."""
    pool = network.pool.select(np.flatnonzero(network.pool.has_edges))
    pool.map(keep_strongest)
    nodes = canonical_order(pool, kept | (question.known >= 0))
    if not np.array_equal(nodes, np.arange(len(kept))):
        pool.map(keep_nodes, nodes=nodes)
    model = Model(network.layout, question.blocks, question.known[nodes])
    return Part(Problem(pool, model), nodes, fragment)


def _search(network: Network, part: Part, wanted: int, rng: np.random.Generator) -> Search:
    if (previous := network.numbering.previous) is not None:
        previous = previous.of(network.pool.has_edges, part.nodes)
    return Search(part.problem, wanted, rng, previous)


def _together(pool: LayerPool, question: Question) -> np.ndarray:
    return np.where(pool.connected | (question.known >= 0), 0, -1)
