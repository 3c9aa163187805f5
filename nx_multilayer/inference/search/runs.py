"""Several whole searches, of which the most typical is the result.

The level, the verdict on the model and the coupling each jump with the seed. Only whole runs show
that: refits within one run share those choices.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...pools.pool import LayerPool
from ..agreement import adjusted_mi, pooled_ami
from ..model.fit import Fit
from ..model.problem import Problem
from .search import Finding

_DIFFERENT = 0.75  # the adjusted mutual information below which two levels are quite different
_COARSER = 2 / 3  # and the ratio of their numbers of communities

Run = list[Finding]  # the best first; empty or void if the run found no structure


class Ensemble(NamedTuple):
    """A finding, and the likeliest counterpart in each other run; None if that found nothing."""

    found: Finding
    others: list[Fit | None]
    agreements: np.ndarray  # with each of those

    @property
    def size(self) -> int:
        return len(self.others) + 1

    @property
    def other_ks(self) -> list[int]:
        """The numbers of communities in the runs that chose a quite different level."""
        k = self.found.fit.used
        pairs = zip(self.others, self.agreements, strict=True)
        counts = {fit.used if fit else 1 for fit, alike in pairs if alike < _DIFFERENT}
        return sorted(x for x in counts if min(x, k) <= _COARSER * max(x, k))


def run_all(
    problem: Problem,
    search: Callable[[Problem, np.random.Generator], Run],
    rngs: list[np.random.Generator],
) -> list[Run]:
    """Search with each generator. The first goes alone, as it may down-weight repeated ties."""
    count = len(rngs)

    def run(pool: LayerPool, number: int) -> Run:
        with pool.heading(f"run {number + 1} of {count}" if count > 1 else ""):
            return search(problem.on(pool) if number else problem, rngs[number])

    return [run(problem.pool, 0), *problem.pool.side_by_side(run, range(1, count))]


def most_typical(problem: Problem, runs: list[Run]) -> list[Ensemble]:
    """Return the findings of the run whose best is most like the others'."""
    agreement = partial(_agreement, problem)
    bests = [run[0].fit if run and not run[0].is_void else None for run in runs]
    table = np.zeros((len(runs),) * 2)
    for a, b in combinations(range(len(runs)), 2):
        table[a, b] = table[b, a] = agreement(bests[a], bests[b])
    chosen = int(table.sum(axis=1).argmax())
    rest = [place for place in range(len(runs)) if place != chosen]

    def of_other_level(found: Finding) -> Ensemble:
        alike = partial(agreement, found.fit)
        others = [max((x.fit for x in runs[place]), key=alike, default=None) for place in rest]
        return Ensemble(found, others, np.array(list(map(alike, others))))

    if bests[chosen] is None:
        return list(map(of_other_level, runs[chosen]))
    best, *levels = runs[chosen]
    ensemble = Ensemble(best, [bests[place] for place in rest], table[chosen, rest])
    return [ensemble, *map(of_other_level, levels)]


def _agreement(problem: Problem, first: Fit | None, second: Fit | None) -> float:
    """Compare the layers' labels, where nodes have edges, and the consensus. The lower counts.

    In time the consensus is only a summary, and arbitrary for a node that moves halfway.
    """
    if first is None or second is None:
        return float(first is second)
    active = problem.active
    counts = problem.cells.row_sums(active)
    in_layers = pooled_ami(first.labels[active], second.labels[active], counts)
    if problem.topology.is_chain or np.ptp(first.consensus) == np.ptp(second.consensus) == 0:
        return in_layers
    return min(in_layers, adjusted_mi(first.consensus, second.consensus))
