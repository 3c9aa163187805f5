"""The search: candidates challenge the best so far, the likeliest first, until one is confirmed.

The first is mostly a level of the summed layers, chosen by cross-validation in `resolutions`. The
others see what that cannot: layers that differ, edges that run between the groups, and structure so
faint that only the model finds it. Splits and merges of the winner come last.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..changes import present
from ..model.fit import Fit
from ..model.problem import Problem
from ..model.repeats import Repeats
from ..numbering import compact
from .candidates import Candidate, Record, Versions
from .moves import halve, match_layers, merge_down, mutual_matches, part_generations
from .resolutions import DIFFERENT, TIED, Level, scan
from .samples import adjusted_mi
from .starts import MAX_SPECTRAL_K, Method, Starts

_HOLDS = 0.9  # the least power of a model that holds


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit | None  # None is one community
    score: float
    rivals: dict[int, float]  # the scores of other numbers of communities
    stability: float = 1.0
    reliability: np.ndarray = field(default_factory=lambda: np.ones(1))
    limited: bool = False  # whether k might have been larger, but for its limit
    tied_with: int | None = None  # the k of a quite different level that scores nearly as well


class Search:
    """Finds the best level of a network, and if ``wanted`` is above 1, others beside it."""

    def __init__(self, problem: Problem, wanted: int, rng: np.random.Generator) -> None:
        self._problem, self._wanted, self._rng = problem, wanted, rng
        self._seed, self._versions = int(rng.integers(2**63)), Versions(problem, rng)
        self._starts = self._versions[0]
        self._best: Candidate | None = None
        self._validated: Candidate | None = None  # the best level of the summed layers
        self._beaten: list[Record] = []
        if problem.layers > 1 and self._has_copies():
            problem.count_copies_once()

    def with_k(self, k: int) -> Choice:
        return self._choice(self._fit_given(k))

    def levels(self, max_k: int | None) -> Iterator[Choice]:
        """Yield the best level, and then the others, the most worthwhile first."""
        limit = min(max_k or MAX_SPECTRAL_K, self._problem.n // 2)
        if limit < 2 or (best := self._fit_chosen(limit, max_k or self._problem.n)) is None:
            yield Choice(None, 0.0, self._rivals(1.0))
            return
        has_modules = best.fit.is_modular and not self._problem.model.blocks
        yield self._choice(best, best.k == (max_k or (None if has_modules else MAX_SPECTRAL_K)))
        if has_modules:
            for level in self._levels[best is self._validated :]:
                if 1 < level.k <= (max_k or level.k):
                    other = self._from_level(level)
                    # A finer level has to explain more, or it only cuts real groups at random.
                    if other.k < best.k or other.fit.score > best.fit.score:
                        yield self._choice(other)
        else:  # the Louvain method is blind to such structure, so only coarser levels are offered
            counts = np.unique(np.geomspace(2, best.k, self._wanted).round().astype(int))
            yield from map(self.with_k, counts[:-1].tolist())

    def _fit_given(self, k: int) -> Candidate:
        first, *others = self._starts.methods(k)
        self._best = self._from(first, k)
        self._try(others, k)
        if 2 < k <= MAX_SPECTRAL_K and not self._is_settled:  # frees a label that is ill spent
            self._challenge(self._moved(self._moved(self._best, k - 1), k))
        return self._parted(self._renamed(), k, k)

    def _fit_chosen(self, limit: int, max_k: int) -> Candidate | None:
        """Splits and spectral starts go up to the ``limit``, and all else up to ``max_k``."""
        problem, starts = self._problem, self._starts
        if starts.spectrum_is_cheaper and starts.has_few_groups and starts.group_count > 1:
            self._try([Starts.spectral], min(starts.group_count, limit))
        if starts.suit_louvain and not self._is_settled and self._levels:
            self._try_level(self._levels[0], max_k)
        if starts.suit_louvain and problem.layers > 1:
            self._try_modules(max_k)
        if not self._is_settled:
            self._try_each_k(limit)
        best, level = self._renamed(), self._validated
        if best is not level and not best.exceeds(0):
            if level is None:
                return None
            # The level predicts edges, so there are groups, even if too few edges to pay for them.
            best = max(level, best, key=lambda x: x.fit.evidence * x.stability**2)
        return self._parted(best, 2, max_k)

    def _try_each_k(self, limit: int) -> None:
        """Try the other starts at a guess for k, and at each k that splits or merges lead to."""
        k, tried = self._starts.group_count, set()
        if not self._starts.has_few_groups and not self._problem.model.blocks:
            k = self._best.k if self._best and self._best.fit.score > 0 else 2
        while k <= MAX_SPECTRAL_K and (k := min(max(k, 2), limit)) not in tried:
            self._try([x for x in self._starts.methods(k) if x is not Starts.louvain], k)
            tried.add(k)
            self._climb(limit)
            k = self._best.k if self._best else k

    def _renamed(self) -> Candidate:
        """Where layers drift, their communities may be right and yet bear the wrong names."""
        best, temporal = self._best, self._problem.model.temporal
        assert best is not None

        def start(version: int) -> np.ndarray:
            result, active = best.fit_on(version), self._versions[version].problem.degrees > 0
            return match_layers(np.where(active, result.labels, -1), result.k, temporal)

        if temporal or not self._is_settled:
            renamed = Candidate(self._versions, start, best.fit.k)
            if (renamed.start != best.fit.labels)[self._problem.degrees > 0].any():
                self._challenge(renamed)
        return self._best or best

    def _parted(self, best: Candidate, least_k: int, most_k: int) -> Candidate:
        """In time, let no group take the label of a vanished one, if there are labels enough."""
        if not self._problem.model.temporal:
            return best
        there = present(self._problem.degrees > 0)

        def start(version: int) -> np.ndarray:
            return part_generations(best.fit_on(version).labels, there)

        parted = Candidate(self._versions, start, least_k)
        return parted if best.k < compact(parted.start)[1] <= most_k else best

    def _climb(self, limit: int) -> None:
        """Split communities while that wins, or else merge them."""
        assert self._best is not None
        origin = self._best.k
        for step in 1, -1:
            while not self._is_settled and 1 < (k := self._best.k + step) <= limit:
                self._challenge(self._moved(self._best, k))
                if self._best.k != k:
                    break
            if self._best.k != origin:
                break

    def _try(self, methods: list[Method], k: int) -> None:
        for method in methods:
            if not self._is_settled:
                self._challenge(self._from(method, k))

    def _try_level(self, level: Level, max_k: int) -> None:
        if level.k > max_k:
            self._fit_given(max_k)
        elif level.k > 1:
            self._validated = self._from_level(level)
            self._challenge(self._validated)

    def _try_modules(self, max_k: int) -> None:
        """In time, however well the sum does, it hides the groups that last only a while."""
        guide = self._best if self._problem.model.temporal else None
        if self._is_settled and not guide:
            return
        for finer in (False, True) if guide else (False,):
            if (candidate := self._from_modules(guide, finer)).start.max() < max_k:
                self._challenge(candidate)

    def _challenge(self, candidate: Candidate) -> None:
        self._problem.pool.announce(f"k={candidate.fit.k}")
        loser: Candidate | None = candidate
        if self._beats(candidate, self._best):
            loser, self._best = self._best, candidate
        if loser is not None:
            self._beaten.append(loser.record())

    def _beats(self, challenger: Candidate, holder: Candidate | None) -> bool:
        if holder is None:
            return True
        new, old, blocks = challenger.fit, holder.fit, self._problem.model.blocks
        if new.is_modular != old.is_modular and min(new.score, old.score) > 0 and not blocks:
            # Modules, where there are any, come before hubs and leaves or a network's two sides.
            return new.is_modular and challenger.exceeds(0)
        if old.score <= 0:
            return new.score > old.score
        if challenger.k >= holder.k and _differ_by_outliers(new, old, self._problem.degrees > 0):
            return False
        if self._starts.has_few_groups or blocks:
            return new.score > old.score
        bar = holder.score
        power = min(old.power, new.power) if challenger.k > holder.k else old.power
        if power < _HOLDS or self._problem.has_copies:
            # Some clump then always scores a little better. Only a clear gain is worth having.
            bar = min(2 * bar, old.score)
        return challenger.exceeds(max(bar, 0))

    @property
    def _is_settled(self) -> bool:
        return self._best is not None and self._best.is_confirmed

    def _from(self, method: Method, k: int) -> Candidate:
        return Candidate(self._versions, lambda version: method(self._versions[version], k), k)

    def _from_level(self, level: Level) -> Candidate:
        starts = [level.labels, *level.samples]
        return Candidate(self._versions, starts.__getitem__, start_stability=level.stability)

    def _from_modules(self, guide: Candidate | None, finer: bool) -> Candidate:
        def start(version: int) -> np.ndarray:
            labels = guide.fit_on(version).consensus if guide else None
            return self._versions[version].modules(labels, finer)

        return Candidate(self._versions, start)

    def _moved(self, origin: Candidate, k: int) -> Candidate:
        def start(version: int) -> np.ndarray:
            starts, before = self._versions[version], origin.fit_on(version)
            labels = before.labels
            if k > origin.k:  # halve every community, and then undo the weaker splits
                labels = halve(labels, before.consensus, starts.positions(k), self._rng)
            return merge_down(starts.problem, labels, k)

        return Candidate(self._versions, start, k)

    @cached_property
    def _levels(self) -> list[Level]:
        if not self._problem.has_positive_edges:
            return []
        self._problem.pool.announce("comparing resolutions")
        options = {"seed": self._seed, "wanted": self._wanted, "folds": self._versions.folds}
        return self._problem.pool.combine(self._starts.summand, scan, **options)

    def _choice(self, found: Candidate, limited: bool = False) -> Choice:
        stability = found.stability
        return Choice(
            fit=found.fit,
            score=found.score,
            rivals=self._rivals(stability),
            stability=stability,
            reliability=found.reliability(),
            limited=limited,
            tied_with=self._tied_with(found),
        )

    def _tied_with(self, found: Candidate) -> int | None:
        """Return the k of a much coarser or finer level that scores nearly as well."""
        if found is self._validated and self._levels[0].tied_with:
            return self._levels[0].tied_with
        ours = found.fit.consensus
        for record in self._beaten:
            is_close = abs(record.score(found.stability) - found.score) < TIED * found.score
            is_far = not found.k / 2 < record.k < 2 * found.k
            if is_close and is_far and adjusted_mi(record.consensus, ours) < DIFFERENT:
                return record.k
        return None

    def _rivals(self, stability: float) -> dict[int, float]:
        """A fit that lost before it was replicated is taken to be as stable as the winner."""
        scores = sorted((record.score(stability), record.k) for record in self._beaten)
        return {k: score for score, k in scores}

    def _has_copies(self) -> bool:
        """Judge the ties that repeat against chance: without communities, and then with them."""
        if self._problem.degrees.mean() > self._problem.n / 2:  # so dense that ties must repeat
            return False
        repeats = Repeats(self._problem.pool, self._problem.degrees)
        if not repeats.are_copies(np.zeros(self._problem.n, np.int32)):
            return False
        return not self._levels or repeats.are_copies(self._levels[0].labels)


def _differ_by_outliers(first: Fit, second: Fit, active: np.ndarray) -> bool:
    """Tell whether two fits differ, in every layer, by less than the log n of a chance clique.

    The model gains a little by setting apart the centre of a star, or a node with light ties.
    """
    names = mutual_matches(first.labels[active], second.labels[active], first.k)
    differences = ((names[first.labels] != second.labels) & active).sum(axis=1)
    return bool(differences.max() < np.log(active.shape[1]))
