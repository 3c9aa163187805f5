"""Choosing the level at which to describe a network, and measuring how well it replicates.

The spectrum of the summed layers tells two kinds of network apart. Where few eigenvalues stand out,
the block model holds well enough for its evidence to choose k, in `multistart`. Where many do,
there are many communities, or clumps within clumps that the evidence would follow without end.
There the level is chosen by cross-validation, in `resolutions`.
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
from ..numbering import compact
from .multistart import Candidate, Multistart
from .replication import MOST_REFITS, Replication, compare, count_refits, sampled_problems
from .resolutions import Level, Scan, scan
from .samples import adjusted_mi, draw_folds
from .starts import MANY, MAX_SPECTRAL_K
from .windows import by_window, count_windows

_SURE = 0.9  # a large network whose very starts replicate so well is spared the refits


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit | None  # None is one community
    score: float
    rivals: dict[int, float]  # the scores of other numbers of communities
    replication: Replication
    limited: bool = False  # whether k might have been larger, but for its limit


class Search:
    """Finds the best level of a network, and if ``wanted`` is above 1, others beside it."""

    def __init__(self, problem: Problem, wanted: int, rng: np.random.Generator) -> None:
        self._problem, self._wanted, self._rng = problem, wanted, rng
        self._seed, self._multistart = int(rng.integers(2**63)), Multistart(problem, rng)
        if problem.layers > 1 and self._has_copies():
            problem.count_copies_once()

    def with_k(self, k: int) -> Choice:
        return self._choice(self._multistart.fit_given(k))

    def levels(self, max_k: int | None) -> Iterator[Choice]:
        """Yield the best level, and then the others, the most worthwhile first."""
        yield (best := self._best(max_k))
        if best.fit is None:
            return
        if best.fit.is_modular and not self._problem.model.blocks:
            for level in self._scan.levels:
                result = self._refine(level, max_k) if level.score != best.score else None
                # A finer level has to explain more, or it only cuts real groups at random.
                if result and (result.k < best.fit.k or result.score > best.fit.score):
                    # Refitting samples would double the time. The stability is a cautious stand-in.
                    yield self._validated(level, result, np.full(result.k, level.stability))
        else:  # the Louvain method is blind to such structure, so only coarser levels are offered
            counts = np.unique(np.geomspace(2, best.fit.k, self._wanted).round().astype(int))
            yield from map(self.with_k, counts[:-1].tolist())

    def _best(self, max_k: int | None) -> Choice:
        problem = self._problem
        if max_k == 1 or problem.n < 4:
            methods = []
        elif problem.model.blocks:
            methods = [self._by_evidence]
        elif self._multistart.starts.module_count == MANY:
            methods = [self._by_validation, self._by_evidence]
        else:  # a small network may lack the edges to pay the evidence's charge
            methods = [self._by_evidence] + [self._by_validation] * (not problem.is_large)
        for method in methods:
            if choice := method(max_k):
                return choice
        return Choice(None, 0.0, self._scores(), Replication(1.0))

    def _by_evidence(self, max_k: int | None) -> Choice | None:
        problem, limit = self._problem, max_k or MAX_SPECTRAL_K
        guess = self._multistart.starts.module_count
        if guess == MANY and not problem.model.blocks:
            guess = 2  # cross-validation has found none of those modules
        best = self._multistart.fit_chosen(guess, min(limit, problem.n // 2))
        if best.fit.score <= 0:
            return None
        choice = replace(self._choice(best), limited=compact(best.fit.labels)[1] == limit)
        replicated = best.fit.evidence * choice.replication.stability**2
        return choice if replicated > best.fit.penalty else None

    def _by_validation(self, max_k: int | None) -> Choice | None:
        if not self._scan.levels or (level := self._scan.levels[0]).k == 1:
            return None
        problem, result = self._problem, self._refine(level, max_k)
        if result is None:
            assert max_k is not None
            return replace(self.with_k(max_k), limited=True)
        if problem.is_large and level.stability > _SURE:
            return self._validated(level, result, None)
        folds = list(level.samples)[: count_refits(problem)]
        refits = (
            (sample, self._follow(sample, level.samples[fold]))
            for fold, sample in zip(folds, sampled_problems(problem, folds), strict=True)
        )
        return self._validated(level, result, compare(result, refits).reliability)

    @cached_property
    def _scan(self) -> Scan:
        if not self._problem.has_positive_edges:
            return Scan([], {})
        self._problem.pool.announce("comparing resolutions")
        options = {"seed": self._seed, "wanted": self._wanted, "kept": MOST_REFITS}
        return self._problem.pool.combine(self._multistart.starts.summand, scan, **options)

    def _validated(self, level: Level, result: Fit, reliability: np.ndarray | None) -> Choice:
        replication = Replication(level.stability, reliability)
        return Choice(result, level.score, self._scan.scores, replication)

    def _refine(self, level: Level, max_k: int | None) -> Fit | None:
        """Fit a level, unless it has only one community or too many."""
        if not 1 < level.k <= (max_k or np.inf):
            return None
        self._problem.pool.announce(f"k={level.k}")
        result = self._follow(self._problem, level.labels)
        return result if result.k <= (max_k or np.inf) else None  # windows may have added to k

    def _follow(self, problem: Problem, start: np.ndarray) -> Fit:
        """Refine a partition of the summed layers and, in time, also some that change."""
        seen = problem.degrees.any(axis=0)  # in a sample, a node that lost its edges stands alone
        starts = [compact(np.where(seen, start, start[seen.argmax()]))[0]]
        if problem.model.temporal and (count := count_windows(problem.degrees)) > 1:
            options = {"labels": starts[0], "count": count, "seed": self._seed}
            starts += problem.pool.combine(self._multistart.starts.summand, by_window, **options)
        fits = (fit(problem, labels, max(int(labels.max()) + 1, 2)) for labels in starts)
        return max(fits, key=lambda result: result.score)

    def _choice(self, found: Candidate) -> Choice:
        return Choice(found.fit, found.fit.score, self._scores(), self._replicate(found))

    def _scores(self) -> dict[int, float]:
        return {k: found.fit.score for k, found in self._multistart.best.items()}

    def _replicate(self, found: Candidate) -> Replication:
        """Search samples from scratch; on a large network one, and from the winning start only."""
        problem, k = self._problem, found.fit.k
        drawn = sampled_problems(problem, draw_folds(count_refits(problem), self._rng))
        searches = (Multistart(sample, self._rng) for sample in drawn if sample.degrees.any())
        if not problem.is_large:
            return compare(
                found.fit, ((search.problem, search.fit_given(k).fit) for search in searches)
            )
        search = next(searches)
        start, seen = found.method(search.starts, k), search.problem.degrees.any(axis=0)
        start = most_frequent(np.atleast_2d(start), search.problem.degrees > 0)
        alike = adjusted_mi(found.fit.consensus[seen], start[seen])
        if alike > _SURE:
            return Replication(alike)
        return compare(found.fit, [(search.problem, search.fit_given(k, [found.method]).fit)])

    def _has_copies(self) -> bool:
        """Judge the ties that repeat against chance: without communities, and then with them."""
        if self._problem.degrees.mean() > self._problem.n / 2:  # so dense that ties must repeat
            return False
        repeats = Repeats(self._problem.pool, self._problem.degrees)
        if not repeats.are_copies(np.zeros(self._problem.n, np.int32)):
            return False
        return not self._scan.levels or repeats.are_copies(self._scan.levels[0].labels)
