"""The whole of `detect_communities` and `detect_levels`, on arrays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...runtime.pool import LayerPool
from ..model.problem import Model, Problem
from ..model.strongest import keep_strongest
from .components import components, fragments
from .contest import Search
from .order import canonical_order, keep_nodes
from .sharing import disagreement
from .solution import Solution, of_components, of_fit


def solve_given(pool: LayerPool, model: Model, k: int, rng: np.random.Generator) -> Solution:
    """Fit k communities."""
    if k == 1:
        return of_components(pool, _together(pool), {})
    fragment = fragments(pool, components(pool))
    kept = pool.connected & (fragment < 0)
    # A few fragments may be among the k communities, but so many would use them all up.
    if k > min(fragment.max() + 1, kept.sum()):
        kept = pool.connected
    nodes, problem = _problem(pool, kept, model)
    choice = Search(problem, 1, rng).with_k(k)
    assert choice.fit is not None
    solution = of_fit(problem, choice, nodes, fragment, room=0, prune=False)
    return replace(solution, disagreement=disagreement(problem, choice.fit))


def solve_levels(
    pool: LayerPool, model: Model, max_k: int | None, wanted: int, rng: np.random.Generator
) -> Iterator[Solution]:
    """Yield the best level, and then about ``wanted - 1`` others, each fitted when it is due."""
    component = components(pool)
    fragment, room = fragments(pool, component), max_k or len(component)
    nodes, problem = _problem(pool, pool.connected & (fragment < 0), model)
    for rank, choice in enumerate(Search(problem, wanted, rng).levels(max_k)):
        if choice.fit is not None and np.ptp(choice.fit.labels) > 0:
            solution = of_fit(problem, choice, nodes, fragment, room, prune=True)
            if rank == 0:  # only the best is diagnosed
                solution = replace(solution, disagreement=disagreement(problem, choice.fit))
            yield solution
        elif component.max() < room:
            yield of_components(pool, component, choice.rivals)
        else:
            yield replace(of_components(pool, _together(pool), choice.rivals), limit=room)


def _problem(pool: LayerPool, kept: np.ndarray, model: Model) -> tuple[np.ndarray, Problem]:
    """Return the nodes that are fitted, in their order, and the network on them."""
    pool.map(keep_strongest)
    nodes = canonical_order(pool, kept)
    if not np.array_equal(nodes, np.arange(len(kept))):
        pool.map(keep_nodes, nodes=nodes)
    return nodes, Problem(pool, model)


def _together(pool: LayerPool) -> np.ndarray:
    return np.where(pool.connected, 0, -1)
