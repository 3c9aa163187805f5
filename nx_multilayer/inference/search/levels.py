"""Choosing the level at which to describe a network, and measuring how well it replicates.

The spectrum of the summed layers tells two kinds of network apart. Where few eigenvalues stand out,
the block model holds well enough for its evidence to choose k, in `race`. Where many do, there are
many communities, or clumps within clumps that the evidence would follow without end. There the
level is chosen by cross-validation, in `resolutions`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.consensus import most_frequent
from ..model.fit import Fit, fit
from ..model.problem import Problem
from ..model.repeats import Repeats
from . import resolutions
from .race import Candidate, Race
from .samples import draw_samples, similarity, thin_layer
from .starts import MANY, MAX_SPECTRAL_K

_REFIT_PASSES = 16  # about what a fit from scratch costs, in passes over the network


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit | None  # None is one community
    stability: float
    score: float
    rivals: dict[int, float]  # the scores of other numbers of communities
    limited: bool = False  # whether k might have been larger, but for its limit


class Search:
    """Finds the best level of a network, and if ``wanted`` is above 1, others beside it."""

    def __init__(self, problem: Problem, wanted: int, rng: np.random.Generator) -> None:
        self._problem, self._wanted, self._rng = problem, wanted, rng
        self._seed, self._race = int(rng.integers(2**63)), Race(problem, rng)
        if problem.layers > 1 and self._has_copies():
            problem.leave_out_copies()

    def with_k(self, k: int) -> Choice:
        return self._choice(self._race.fit_given(k))

    def levels(self, max_k: int | None) -> Iterator[Choice]:
        """Yield the best level, and then the others, the most worthwhile first."""
        yield (best := self._best(max_k))
        if best.fit is None:
            return
        if best.fit.is_modular and not self._problem.model.blocks:
            for level in self._scan.levels:
                if level.score != best.score and 1 < level.k <= (max_k or level.k):
                    yield self._refine(level)
        else:  # the Louvain method is blind to such structure, so only coarser levels are offered
            counts = np.unique(np.geomspace(2, best.fit.k, self._wanted).round().astype(int))
            yield from map(self.with_k, counts[:-1].tolist())

    def _best(self, max_k: int | None) -> Choice:
        problem = self._problem
        if max_k == 1 or problem.n < 4:
            methods = []
        elif problem.model.blocks:
            methods = [self._by_evidence]
        elif self._race.starts.module_count == MANY:
            methods = [self._by_validation, self._by_evidence]
        else:  # a small network may lack the edges to pay the evidence's charge
            methods = [self._by_evidence] + [self._by_validation] * (not problem.is_large)
        for method in methods:
            if choice := method(max_k):
                return choice
        return Choice(None, 1.0, 0.0, self._scores())

    def _by_evidence(self, max_k: int | None) -> Choice | None:
        problem, limit = self._problem, max_k or MAX_SPECTRAL_K
        guess = self._race.starts.module_count
        if guess == MANY and not problem.model.blocks:
            guess = 2  # cross-validation has found none of those modules
        best = self._race.fit_chosen(guess, min(limit, problem.n // 2))
        if best.score <= 0:
            return None
        choice = replace(self._choice(best), limited=best.fit.k == limit)
        return (
            choice
            if best.fit.evidence * choice.stability**2 > problem.penalty(best.fit.k)
            else None
        )

    def _by_validation(self, max_k: int | None) -> Choice | None:
        if not self._scan.levels or (level := self._scan.levels[0]).k == 1:
            return None
        if max_k is None or level.k <= max_k:
            return self._refine(level)
        return replace(self.with_k(max_k), limited=True)

    @cached_property
    def _scan(self) -> resolutions.Scan:
        self._problem.pool.announce("comparing resolutions")
        options = {"seed": self._seed, "wanted": self._wanted}
        return self._problem.pool.combine(resolutions.term, resolutions.scan, **options)

    def _refine(self, level: resolutions.Level) -> Choice:
        self._problem.pool.announce(f"k={level.k}")
        result = fit(self._problem, level.labels, level.k)
        return Choice(result, level.stability, level.score, self._scan.scores)

    def _choice(self, found: Candidate) -> Choice:
        return Choice(found.fit, self._stability(found), found.score, self._scores())

    def _scores(self) -> dict[int, float]:
        return {k: found.score for k, found in self._race.best.items()}

    def _stability(self, found: Candidate) -> float:
        """Repeat a fit from scratch on samples of the linked pairs, and compare the consensus."""
        problem, k, alike = self._problem, found.fit.k, []
        problem.pool.announce("replicating")
        for salt, fold in draw_samples(_REFIT_PASSES * problem.work, 1, 4, self._rng):
            sample = Problem(problem.pool.sample(thin_layer, salt=salt, fold=fold), problem.model)
            race = Race(sample, self._rng)
            if problem.is_large:  # refining would double the time; without, the figure errs low
                again = most_frequent(np.atleast_2d(found.method(race.starts, k)))
            else:
                if problem.has_copies:
                    sample.leave_out_copies()
                again = race.fit_given(k, [found.method]).fit.consensus
            seen = sample.degrees.any(axis=0)
            alike.append(similarity(found.fit.consensus[seen], again[seen]))
        return float(np.mean(alike))

    def _has_copies(self) -> bool:
        """Judge the ties that repeat against chance: without communities, and then with them."""
        repeats = Repeats(self._problem.pool, self._problem.degrees)
        if not repeats.are_copies(np.zeros(self._problem.n, np.int32)):
            return False
        return not self._scan.levels or repeats.are_copies(self._scan.levels[0].labels)
