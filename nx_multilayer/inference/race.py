"""Racing starts against each other, for one number of communities at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.lanes import LANES, padded
from .fit import Fit
from .moves import halve, match_layers, merge_down, overlap
from .problem import Problem
from .scores import beats, merit, score, sure_evidence
from .starts import Starts

_RACE_SWEEPS = 25
_MAX_SWEEPS = 100
_MOVE_ROUNDS = 3
_COSTLY = 500_000  # work per sweep, in edge ends, beyond which a convincing fit ends the race
_NODE_COST = 5  # edge ends
_SAME = 0.97  # overlap at which two labellings would lead to the same fit
_CONFIRMED = 0.8  # overlap of a start with its own fit that shows it was right all along


@dataclass(frozen=True, eq=False)
class Candidate:
    """What remains of a fit once another has replaced its messages."""

    k: int
    labels: np.ndarray
    consensus: np.ndarray
    telling: np.ndarray
    merit: float
    score: float


class Race:
    """Keeps the best fit so far for each k."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.starts, self._rng = problem, Starts(problem, rng), rng
        self.best: dict[int, Candidate] = {}
        self._tried: dict[int, list[np.ndarray]] = {}
        self._raced: set[int] = set()
        self._live: tuple[Fit, Candidate] | None = None

    def is_costly(self, k: int) -> bool:
        work = self.problem.edge_ends.sum() + _NODE_COST * self.problem.degrees.size
        return bool(work * padded(k) / LANES > _COSTLY)

    def explore(self, k: int) -> None:
        """Race the starts, then try to improve on the winner by splitting and merging."""
        if self.run_starts(k):
            return
        for _ in range(1 if self.is_costly(k) else _MOVE_ROUNDS):
            holder = self.best[k]
            self.enter(match_layers(self.problem, holder.labels, k), k)
            if k < self.problem.n:
                finer = self._refine(self.split(holder, k + 1), k + 1)
                self.enter(merge_down(self.problem, finer.labels, k), k)
            if overlap(self.best[k].labels, holder.labels, k) > _SAME:
                return

    def run_starts(self, k: int) -> bool:
        """Enter the starts in turn. Returns True if one was so clearly right as to end the race."""
        if k in self._raced:
            return False
        self._raced.add(k)
        self.problem.pool.announce(f"k={k}, starting")
        for start in self.starts.all(k):
            rival = self.best.get(k)
            found = self.enter(start, k)
            if found is None or not self.is_costly(k):
                continue
            agreement = (found.labels == found.consensus).mean(axis=1).min()
            confirmed = min(agreement, overlap(start, found.consensus, k)) > _CONFIRMED
            if confirmed and found is self.best[k] and found.score > 0:
                return True
            if rival is not None and overlap(found.labels, rival.labels, k) > _SAME:
                break
        return False

    def enter(self, start: np.ndarray, k: int) -> Candidate | None:
        """Fit from a start and keep the result if it is the best; None if it was tried before."""
        tried = self._tried.setdefault(k, [])
        if any(overlap(start, earlier, k) > _SAME for earlier in tried):
            return None
        found = self._refine(start, k)
        tried += [_small(start, k), found.labels]
        if k not in self.best or beats(self.problem, found.merit, self.best[k].merit):
            self.best[k] = found
        return found

    def split(self, coarse: Candidate, k: int) -> np.ndarray:
        """Return labels with up to k communities: halve every one, then undo the weakest splits."""
        halves = halve(coarse.labels, coarse.consensus, self.starts.directions(k), self._rng)
        return merge_down(self.problem, halves, k)

    def finish(self, k: int) -> Fit:
        """Run the best fit for k until it settles."""
        self.problem.pool.announce(f"k={k}, settling")
        if self._live is not None and self._live[1] is self.best[k]:
            fit = self._live[0]
        else:
            self._live = None
            fit = Fit(self.problem, self.best[k].labels, k, self.best[k].telling)
        while not fit.converged and fit.sweeps < _MAX_SWEEPS:
            fit.sweep()
        return fit

    def _refine(self, start: np.ndarray, k: int) -> Candidate:
        self.problem.pool.announce(f"k={k}, refining")
        self._live = None  # frees its arrays before the next fit allocates its own
        fit = Fit(self.problem, start, k)
        for _ in range(_RACE_SWEEPS):
            before = fit.evidence
            fit.sweep()
            # To be ranked, a fit needs a steady evidence rather than steady beliefs.
            steady = 0.05 + (2e-3 if fit.converged else 3e-4) * abs(fit.evidence)
            if abs(fit.evidence - before) < steady and (fit.converged or fit.sweeps > 4):
                break
        labels = _small(fit.labels(), k)
        consensus = fit.consensus(labels)
        sizes = np.array([np.bincount(row, minlength=k) for row in labels])
        ranks = merit(fit, sizes), score(self.problem, sure_evidence(fit), sizes)
        self._live = fit, Candidate(k, labels, consensus, fit.telling, *ranks)
        return self._live[1]


def _small(labels: np.ndarray, k: int) -> np.ndarray:
    """Store labels compactly, with room to double them."""
    return labels.astype(np.int16 if k < 2**14 else np.int32)
