"""Where the model holds: fits from several starts, among which the evidence decides.

They see what the level cannot: layers that differ, edges that run between the groups, and structure
so faint that only the model finds it.
"""

from __future__ import annotations

import numpy as np

from ..effort import MAX_SPECTRAL_K
from ..levels.scan import AS_GOOD, Bounds, Level
from ..model.fit import Fit, fit_free
from ..model.problem import Problem
from ..numbering import compact
from .known import aligned_to_known
from .moves import halve, merge_down, part_generations
from .starts import Starts

_MOSTLY = 0.9  # of the labels of a start
_DECISIVE = np.log(100)  # a lead in evidence (Jeffreys, 1961)


class Contest:
    """The best fit so far, its start, and the net evidence for each k that was tried.

    The fit from the first start leads until another has more evidence by its ``head_start``.
    """

    def __init__(
        self, problem: Problem, bounds: Bounds, start: np.ndarray, head_start: float
    ) -> None:
        self._problem = problem
        self._bounds = bounds
        self.scores: dict[int, float] = {}
        self.head_start = head_start
        self.start, self.leader = self._fit(start, bounds.least)

    def enter(self, start: np.ndarray, k: int) -> None:
        """Fit a start, with room for at least k communities."""
        start, challenger = self._fit(start, k)
        if self._is_beaten_by(challenger):
            self.head_start = 0.0
            self.start = start
            self.leader = challenger

    def overrule(self, start: np.ndarray) -> None:
        """Make the fit from a start the leader, whatever its evidence."""
        self.start, self.leader = self._fit(start, self._bounds.least)

    def is_over(self) -> bool:
        """Tell whether the leader kept so much of its start that others are not worth their time.

        The larger the network, the less that takes. On a small one they are always tried.
        """
        return self.kept() ** 2 > self._problem.passes

    def kept(self) -> float:
        """Return the share of its start's labels that the leader kept, if it found modules."""
        if not (self.leader.is_significant and self.leader.is_modular):
            return 0.0
        same = (self.leader.labels == self.start) & self._problem.active
        return np.count_nonzero(same) / self._problem.active_count

    def _fit(self, start: np.ndarray, k: int) -> tuple[np.ndarray, Fit]:
        start, k = aligned_to_known(start, self._problem, k, self._bounds.most)
        self._problem.pool.announce(f"k={k}")
        result = fit_free(self._problem, start, k)
        self.scores[k] = max(result.net_evidence, self.scores.get(k, -np.inf))
        return start, result

    def _is_beaten_by(self, challenger: Fit) -> bool:
        """Hubs and leaves, or a layer's two sides, are communities only if it has no others."""
        leader = self.leader
        if challenger.is_significant != leader.is_significant:
            return challenger.is_significant
        if leader.is_significant and not self._problem.blocks:
            leader_lacks = _lacks_modules(leader, of=challenger)
            if leader_lacks != _lacks_modules(challenger, of=leader):
                return leader_lacks
        return challenger.net_evidence > leader.net_evidence + self.head_start


def _lacks_modules(fit: Fit, of: Fit) -> bool:
    """Tell whether a fit has no modules in the layers that hold a clear part of another's.

    Labels that are free of the other layers find modules in any noise. So a layer counts only as
    far as it follows them.
    """
    persistence = of.tree.persistence[-len(of.information) :]
    beyond_chance = (persistence - 1 / of.k).clip(0) / (1 - 1 / of.k)
    explained = of.information * beyond_chance * (of.modularity > 0)
    lost = explained[fit.modularity <= 0].sum()
    return bool(lost > max(of.penalty, (1 - AS_GOOD) * explained.sum()))


def run_contest(starts: Starts, level: Level, earlier: Level | None, bounds: Bounds) -> Contest:
    """Try an earlier result, the level, the spectral starts, and then repairs."""
    problem = starts.problem
    has_slices = len(problem.topology.slices) > 1
    # A fit joins small communities more readily than it parts them, so the finest goes first.
    finest = next(iter(level.samples.values()), level.labels)
    is_finer = _count_groups(problem, finest) > _count_groups(problem, level.labels)
    is_finer = is_finer and finest.max() < bounds.most
    first = finest if is_finer else level.labels
    if earlier is None:
        contest = Contest(problem, bounds, first, head_start=0.0)
    else:
        contest = Contest(problem, bounds, earlier.labels, head_start=_DECISIVE)
        contest.enter(first, bounds.least)
    if is_finer and not contest.is_over():
        contest.enter(level.labels, bounds.least)
    if len(level.let_go) and not contest.is_over():
        contest.enter(_with_shared_names(starts, level.labels), bounds.least)

    def wants_more() -> bool:
        """However well the sum of snapshots does, it hides the groups that last only a while."""
        return has_slices and (problem.topology.temporal or not contest.is_over())

    if not contest.is_over():
        _try_each_k(contest, starts, bounds)
    if wants_more():
        _rename_layers(contest, starts)
    if problem.topology.temporal:
        _part_generations(contest, problem, bounds)
    if not bounds.is_given and not problem.blocks:
        _merge_strays(contest, problem)
    return contest


def _with_shared_names(starts: Starts, labels: np.ndarray) -> np.ndarray:
    """Use no more names than any slice needs. The model pays for each in all layers."""
    layout = starts.problem.layout
    own = layout.per_slice(labels)
    for row in layout.slices.split(own):
        in_group = np.bincount(row)[row] > 2
        row[in_group] = compact(row[in_group])[0]
        row[~in_group] = -1
    return compact(starts.aligned(own, max(int(own.max()) + 1, 1)))[0]


def _try_each_k(contest: Contest, starts: Starts, bounds: Bounds) -> None:
    """Try the spectral starts at a guess for k, and at each k that the leader comes to have."""
    k = starts.group_count
    if not starts.has_few_groups and not starts.problem.blocks:
        k = _typical_k(contest.leader, starts.problem) if contest.leader.is_significant else 2
    tried = set()
    while k <= MAX_SPECTRAL_K and (k := bounds.clip(k, starts.problem.n)) not in tried:
        tried.add(k)
        # A level that both the fit and the spectrum bear out is what these would find too.
        is_borne_out = contest.kept() > _MOSTLY and contest.leader.used == starts.group_count
        for method in [] if is_borne_out and starts.suit_louvain else starts.methods(k):
            if not contest.is_over():
                contest.enter(starts.by(method, k), k)
        if bounds.clip(contest.leader.used, starts.problem.n) in tried:
            _split_or_merge(contest, starts, bounds)
        k = contest.leader.used


def _count_groups(problem: Problem, labels: np.ndarray) -> int:
    """Count the communities that are more than a pair, in any layer."""
    sizes = problem.cells.label_counts(labels, int(labels.max()) + 1)
    return int(np.count_nonzero(sizes.max(axis=0) > 2))


def _typical_k(result: Fit, problem: Problem) -> int:
    """Count the communities in a typical layer. All layers together may use many more names."""
    sizes = problem.cells.label_counts(result.labels, result.k, problem.active)
    return int(np.median(np.count_nonzero(sizes > np.log(problem.n), axis=1)))


def _split_or_merge(contest: Contest, starts: Starts, bounds: Bounds) -> None:
    """Split communities while that wins, or else merge them. With k given, do one of each."""
    problem = starts.problem

    def moved(origin: Fit, k: int) -> np.ndarray:
        labels = origin.labels
        if k > origin.used:  # halve every community, and then undo the weaker splits
            labels = halve(problem.cells, labels, origin.consensus, starts.positions(k))
        return merge_down(problem, labels, k)

    if bounds.is_given:
        k = bounds.most
        if max(problem.known_count, 2) < k <= MAX_SPECTRAL_K and not contest.is_over():
            merged = fit_free(
                problem, *aligned_to_known(moved(contest.leader, k - 1), problem, k - 1, k - 1)
            )
            contest.enter(moved(merged, k), k)  # this frees a label that is ill spent
        return
    origin = contest.leader.used
    for step in 1, -1:
        k = contest.leader.used + step
        while k == bounds.clip(k, problem.n) and not contest.is_over():
            contest.enter(moved(contest.leader, k), k)
            if contest.leader.used != k:
                break
            k += step
        if contest.leader.used != origin:
            return


def _rename_layers(contest: Contest, starts: Starts) -> None:
    """Where layers drift, their communities may be right and yet bear the wrong names."""
    problem = starts.problem
    leader = contest.leader
    layout = problem.layout
    labels = leader.tree_labels[layout.of_slices]
    start = starts.aligned(np.where(layout.any_in_slice(problem.active), labels, -1), leader.k)
    if (start != labels[layout.in_slice])[problem.active].any():
        contest.enter(start, leader.k)


def _part_generations(contest: Contest, problem: Problem, bounds: Bounds) -> None:
    """Let no group take the label of a vanished one, if there are labels enough."""
    layout = problem.layout
    labels = contest.leader.tree_labels[layout.of_slices]
    present = layout.any_in_slice(layout.is_present)
    start = part_generations(layout.slices, labels, present)[layout.in_slice]
    if contest.leader.used < compact(start)[1] <= bounds.most:
        contest.overrule(start)


def _merge_strays(contest: Contest, problem: Problem) -> None:
    """The model gains a little by setting apart a node whose ties in a layer fit no community."""
    leader = contest.leader
    groups = _count_groups(problem, leader.labels)
    if leader.is_modular and 1 < groups < leader.used <= MAX_SPECTRAL_K:
        contest.overrule(merge_down(problem, leader.labels, groups))
