"""The search: candidates challenge the best so far, the likeliest first, until one is confirmed.

The first is mostly a level of the summed layers, chosen by cross-validation in `resolutions`. The
others see what that cannot: layers that differ, edges that run between the groups, and structure so
faint that only the model finds it. Splits and merges of the winner come last.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.fit import Fit
from ..model.problem import Problem
from ..model.repeats import Repeats
from ..numbering import Previous, compact
from .candidates import MOSTLY, Candidate, Record, Versions
from .known import spread_names
from .moves import halve, merge_down, part_generations
from .reliability import Reliability
from .resolutions import DIFFERENT, TIED, Level, scan
from .samples import adjusted_mi
from .starts import MAX_SPECTRAL_K, Method, Starts
from .update import carried
from .verdict import beats


@dataclass(frozen=True, eq=False)
class Choice:
    fit: Fit | None  # None is one community
    score: float
    rivals: dict[int, float]  # the scores of other numbers of communities
    stability: float = 1.0
    reliability: Reliability | None = None
    limited: bool = False  # whether k might have been larger, but for its limit
    tied_with: int | None = None  # the k of a quite different level that scores nearly as well


class Search:
    """Finds the best level of a network, and if ``wanted`` is above 1, others beside it."""

    def __init__(
        self, problem: Problem, wanted: int, rng: np.random.Generator, previous: Previous | None
    ) -> None:
        self._problem, self._wanted, self._rng = problem, wanted, rng
        self._previous = (
            previous if previous and np.ptp(previous.labels[previous.labels >= 0]) else None
        )
        self._least_k = max(problem.names, 2)
        self._seed, self._versions = int(rng.integers(2**63)), Versions(problem, rng)
        self._starts = self._versions[0]
        self._best: Candidate | None = None
        self._validated: Candidate | None = None  # the best level of the summed layers
        self._beaten: list[Record] = []
        if problem.layers > 1 and self._has_copies():
            problem.count_copies_once()

    def with_k(self, k: int) -> Choice:
        self._best, self._versions.most_k = None, k
        return self._choice(self._update(k, k) or self._fit_given(k))

    def levels(self, max_k: int | None) -> Iterator[Choice]:
        """Yield the best level, and then the others, the most worthwhile first."""
        limit, most_k = min(max_k or MAX_SPECTRAL_K, self._problem.n // 2), max_k or self._problem.n
        self._versions.most_k = most_k
        best = None if limit < 2 else self._update(2, most_k) or self._fit_chosen(limit, most_k)
        if best is None and self._problem.names > 1:
            yield self.with_k(self._problem.names)
            return
        if best is None:
            yield Choice(None, 0.0, self._rivals(1.0))
            return
        has_modules = best.fit.is_modular and not self._problem.model.blocks
        yield self._choice(best, best.k == (max_k or (None if has_modules else MAX_SPECTRAL_K)))
        if has_modules:
            for level in self._levels[best is self._validated :]:
                if 1 < level.k <= (max_k or level.k):
                    other = self._from_level(level)
                    # A finer level has to explain more, or it only cuts real groups at random.
                    if other.k < best.k or other.fit.net_evidence > best.fit.net_evidence:
                        yield self._choice(other)
        else:  # the Louvain method is blind to such structure, so only coarser levels are offered
            counts = np.unique(np.geomspace(2, best.k, self._wanted).round().astype(int))
            yield from map(self.with_k, counts[:-1].tolist())

    def _fit_given(self, k: int) -> Candidate:
        first, *others = self._starts.methods(k)
        self._challenge(self._from(first, k))
        self._try(others, k)
        if self._least_k < k <= MAX_SPECTRAL_K and not self._is_settled:
            # This frees a label that is ill spent.
            self._challenge(self._moved(self._moved(self._leader, k - 1), k))
        return self._guided(self._parted(self._renamed(), k, k), keep_k=True)

    def _fit_chosen(self, limit: int, max_k: int) -> Candidate | None:
        """Splits and spectral starts go up to the ``limit``, and all else up to ``max_k``."""
        problem, starts = self._problem, self._starts
        if starts.spectrum_is_cheaper and starts.has_few_groups and starts.group_count > 1:
            self._try([Starts.spectral], min(starts.group_count, limit))
        if starts.suit_louvain and not self._is_settled and self._levels:
            self._try_level(self._levels[0], max_k)
        if starts.suit_louvain and len(problem.layout.units) > 1:
            self._try_modules(max_k)
        if not self._is_settled:
            self._try_each_k(limit)
        best, level = self._renamed(), self._validated
        if best is not level and not best.exceeds(0):
            if level is None:
                return None
            # The level predicts edges, so there are groups, even if too few edges to pay for them.
            best = max(level, best, key=lambda x: x.fit.evidence * x.stability**2)
        return self._guided(self._parted(best, 2, max_k), keep_k=False)

    def _try_each_k(self, limit: int) -> None:
        """Try the other starts at a guess for k, and at each k that splits or merges lead to."""
        k, tried = self._starts.group_count, set()
        if not self._starts.has_few_groups and not self._problem.model.blocks:
            k = self._best.k if self._best and self._best.fit.net_evidence > 0 else 2
        while k <= MAX_SPECTRAL_K and (k := max(min(k, limit), self._least_k)) not in tried:
            self._try([x for x in self._starts.methods(k) if x is not Starts.louvain], k)
            tried.add(k)
            self._climb(limit)
            k = self._leader.k

    def _update(self, least_k: int, most_k: int) -> Candidate | None:
        """Carry a previous result on. Returns None unless it still describes the network."""
        if (previous := self._previous) is None:
            return None
        for with_news in False, True:

            def start(version: int, with_news: bool = with_news) -> np.ndarray:
                return carried(self._versions[version], previous, with_news)

            candidate = Candidate(self._versions, start, least_k, previous.stability)
            if candidate.start.max() < most_k:
                self._challenge(candidate)
            if not (self._problem.active & ~previous.seen).any():
                break
        best = self._best
        if best and best.kept > MOSTLY and best.fit.net_evidence > 0 and least_k <= best.k:
            return self._guided(self._parted(best, least_k, most_k), keep_k=least_k == most_k)
        self._best = None
        return None

    def _guided(self, leader: Candidate, keep_k: bool) -> Candidate:
        """Spread the known labels. The fit that better predicts them from the edges is taken.

        The evidence favours the strongest groups, whatever their names. So it only breaks a tie
        against the spread labels if they explain under half as much.
        """
        if not self._problem.names:
            return leader

        def start(version: int) -> np.ndarray:
            return spread_names(self._versions[version], leader.fit_on(version), keep_k)

        guided = Candidate(self._versions, start, leader.fit.k if keep_k else 2)
        misses, to_beat = (np.count_nonzero(x.fit.opinions.leads) for x in (guided, leader))
        is_sound = 2 * guided.fit.evidence > leader.fit.evidence
        return guided if misses < to_beat + is_sound else leader

    def _renamed(self) -> Candidate:
        """Where layers drift, their communities may be right and yet bear the wrong names."""
        best, layout = self._leader, self._problem.layout

        def start(version: int) -> np.ndarray:
            result, starts = best.fit_on(version), self._versions[version]
            active = layout.by_unit(starts.problem.active)
            return starts.aligned(np.where(active, result.tree_labels[layout.units], -1), result.k)

        if len(layout.units) > 1 and (layout.temporal or not self._is_settled):
            renamed = Candidate(self._versions, start, best.fit.k)
            before = best.fit.tree_labels[layout.units[layout.unit_of]]
            if (renamed.start != before)[self._problem.active].any():
                self._challenge(renamed)
        return self._leader

    def _parted(self, best: Candidate, least_k: int, most_k: int) -> Candidate:
        """In time, let no group take the label of a vanished one, if there are labels enough."""
        layout = self._problem.layout
        if not layout.temporal:
            return best
        there = layout.present(self._problem.active)

        def start(version: int) -> np.ndarray:
            labels = best.fit_on(version).tree_labels[layout.units]
            return part_generations(labels, there)[layout.unit_of]

        parted = Candidate(self._versions, start, least_k)
        return parted if best.k < compact(parted.start)[1] <= most_k else best

    def _climb(self, limit: int) -> None:
        """Split communities while that wins, or else merge them."""
        origin = self._leader.k
        for step in 1, -1:
            while not self._is_settled and self._least_k <= (k := self._leader.k + step) <= limit:
                self._challenge(self._moved(self._leader, k))
                if self._leader.k != k:
                    break
            if self._leader.k != origin:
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
        guide = self._best if self._problem.layout.temporal else None
        if self._is_settled and not guide:
            return
        for finer in (False, True) if guide else (False,):
            if (candidate := self._from_modules(guide, finer)).start.max() < max_k:
                self._challenge(candidate)

    def _challenge(self, candidate: Candidate) -> None:
        self._problem.pool.announce(f"k={candidate.fit.k}")
        loser: Candidate | None = candidate
        if self._best is None or beats(candidate, self._best, self._starts):
            loser, self._best = self._best, candidate
        if loser is not None:
            self._beaten.append(loser.record())

    @property
    def _leader(self) -> Candidate:
        assert self._best is not None
        return self._best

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
        return self._problem.pool.combine(
            self._starts.summand,
            scan,
            seed=self._seed,
            wanted=self._wanted,
            folds=self._versions.folds,
        )

    def _choice(self, found: Candidate, limited: bool = False) -> Choice:
        stability = found.stability
        return Choice(
            fit=found.fit,
            score=found.score,
            rivals=self._rivals(stability),
            stability=stability,
            reliability=found.reliability(self._previous),
            limited=limited,
            tied_with=self._tied_with(found),
        )

    def _tied_with(self, found: Candidate) -> int | None:
        """Return the k of a much coarser or finer level that scores nearly as well."""
        if found is self._validated and self._levels[0].tied_with:
            return self._levels[0].tied_with
        ours, score = found.fit.consensus, found.score
        for record in self._beaten:
            is_close = abs(record.score(found.stability) - score) < TIED * score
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
        if self._previous is not None:
            return repeats.are_copies(compact(self._previous.labels.max(axis=0) + 1)[0])
        return not self._levels or repeats.are_copies(self._levels[0].labels)
