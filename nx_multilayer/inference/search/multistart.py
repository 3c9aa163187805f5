"""The best fit for a number of communities: several starts, ranked by their evidence."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.fit import Fit, fit
from ..model.problem import Problem
from .moves import halve, match_layers, merge_down, overlap
from .starts import MANY, Method, Starts

_PATIENCE = 10  # a fit that is behind may still gain this many times its last two sweeps' gain
_SAME = 0.97  # overlap at which two labellings would lead to the same fit
_CONFIRMED = 0.8  # overlap of a start with its own fit that shows it was right all along


@dataclass(frozen=True, eq=False)
class Candidate:
    fit: Fit
    method: Method  # the start that it came from
    # Modules, where there are any, come before hubs and leaves or the two sides of a network.
    preferred: bool

    def beats(self, other: Candidate) -> bool:
        if self.fit.k == other.fit.k:
            return (self.preferred, self._tempered()) > (other.preferred, other._tempered())
        return (self.preferred, self.fit.score) > (other.preferred, other.fit.score)

    def _tempered(self) -> float:
        """Count a layer's information only logarithmically beyond twice what labels its nodes.

        Otherwise one layer of large cliques would outvote the rest.
        """
        enough = 2 * self.fit.consensus.size * np.log(self.fit.k)
        surplus = (self.fit.information / enough).clip(1)
        return self.fit.score - enough * (surplus - 1 - np.log(surplus)).sum()


class Multistart:
    """Keeps the best fit so far for each k."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.starts, self._rng = problem, Starts(problem, rng), rng
        self.best: dict[int, Candidate] = {}
        self._tried: dict[int, list[np.ndarray]] = {}

    def fit_given(self, k: int, methods: list[Method] | None = None) -> Candidate:
        """Try the starts, and then try to reach k by splitting fewer or merging more."""
        if self.run(k, methods):
            return self.best[k]
        if 2 < k <= MANY:
            self.run(fewer := min(max(self.starts.module_count, 2), k - 1), methods)
            for finer in range(fewer + 1, k + 1):
                self.step(self.best[finer - 1], finer)
        if k < self.problem.n:
            self.step(self.step(self.best[k], k + 1), k)
        return self.best[k]

    def fit_chosen(self, guess: int, limit: int) -> Candidate:
        """Begin at a guess for k, and split or merge while the score rises."""
        k = min(max(guess, 2), limit)
        settled, best = self.run(k), self.best[k]
        while (k := best.fit.k + 1) <= limit:
            if not self.step(best, k, best).beats(best) and not self.problem.is_large:
                self.run(k)  # the embeddings that a split goes by may be blind to a community
            finer = self.best[k]
            # The evidence means nothing while the messages swing, as between the parts of a clique.
            swings = best.fit.converged and not finer.fit.converged
            if not finer.beats(best) or swings or _has_strays(finer.fit):
                break
            best = self.best[k]
        while not settled and (k := best.fit.k - 1) > 1 and self.step(best, k, best).beats(best):
            best = self.best[k]
        return best

    def run(self, k: int, methods: list[Method] | None = None) -> bool:
        """Fit the starts in turn. Returns whether there is no use in looking further."""
        self.problem.pool.announce(f"k={k}")
        suitable = self.starts.methods(k)
        for method in methods or suitable:
            start = method(self.starts, k)
            found = self._try(start, k, method)
            if len(suitable) == 1 or (found is self.best[k] and self._is_settled_by(found, start)):
                return True
        # Where layers drift far, their communities may be right and yet bear the wrong names.
        self._try(match_layers(self.problem, self.best[k].fit.labels, k), k, self.best[k].method)
        return False

    def step(self, origin: Candidate, k: int, rival: Candidate | None = None) -> Candidate:
        """Split or merge a fit's communities to k. Returns the best fit that k then has."""
        self.problem.pool.announce(f"k={k}")
        labels = origin.fit.labels
        if k > origin.fit.k:  # halve every community, and then undo the weaker splits
            labels = halve(labels, origin.fit.consensus, self.starts.positions(k), self._rng)
        self._try(merge_down(self.problem, labels, k), k, origin.method, rival)
        return self.best[k]

    def _try(
        self, start: np.ndarray, k: int, method: Method, rival: Candidate | None = None
    ) -> Candidate | None:
        """Fit from a start and keep the result if it is the best; None if it was tried before."""
        problem, tried, holder = self.problem, self._tried.setdefault(k, []), self.best.get(k)
        if any(overlap(start, earlier, k) > _SAME for earlier in tried):
            return None
        result = fit(problem, start, k, self._early_stop(rival or holder, k))
        modules = problem.model.blocks or result.is_modular
        found = Candidate(result, method, preferred=result.score > 0 and modules)
        tried += [start, result.labels]
        # If all starts dissolve, the first is the best bet.
        if holder is None or (not result.dissolved and found.beats(holder)):
            self.best[k] = found
        return found

    def _early_stop(self, rival: Candidate | None, k: int) -> Callable[[list[float]], bool] | None:
        """Return the test of a fit's evidence, sweep by sweep, that it will not catch up."""
        if rival is None or not rival.preferred:
            return None
        target = rival.fit.score + self.problem.penalty(k)

        def test(evidence: list[float]) -> bool:
            out_of_time = self.problem.is_large and len(evidence) >= rival.fit.sweeps
            return evidence[-1] + (0 if out_of_time else _PATIENCE * np.ptp(evidence[-3:])) < target

        return test

    def _is_settled_by(self, found: Candidate, start: np.ndarray) -> bool:
        """A fit that stays close to its start needs no rivals; on a small network, very close."""
        result = found.fit
        if not found.preferred:
            return False
        agreement = (result.labels == result.consensus).mean(axis=1).min()
        enough = _CONFIRMED if self.problem.is_large else _SAME
        return min(agreement, overlap(start, result.consensus, result.k)) > enough


def _has_strays(result: Fit) -> bool:
    """Tell whether a community only collects outliers, which dense layers reward.

    It is nowhere larger than the log n of a clique that chance makes.
    """
    largest = np.max([np.bincount(row, minlength=result.k) for row in result.labels], axis=0)
    return bool(largest.min() < np.log(len(result.consensus)))
