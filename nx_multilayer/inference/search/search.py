"""The search for communities, in three steps.

1. Cross-validation chooses a level: a partition of the state nodes, most often that of their sum.
2. The block model is fitted anchored to that level, and tested once, on the layers' short cycles.
3. Where the model holds, free fits from the level and other starts compete by their evidence.

Most real networks fail the test, and end at step 2, as the evidence would reward every clump of
triangles. The fit then only says how each layer departs from the level.

To count as structure, a finding must pass three tests: a free fit `Fit.is_significant`, its score
is above 0, and after the replicates `Finding.has_structure`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..effort import spectrum_is_cheaper
from ..levels.loosening import Loosening
from ..levels.scan import AS_GOOD, Bounds, Level, Scan, scan_resolutions
from ..levels.update import carried, is_as_good
from ..model.fit import Fit, fit_anchored, fit_free
from ..model.problem import Problem
from ..modularity.samples import draw_folds
from ..modularity.summed import summand_of
from .anchoring import fit_level
from .contest import run_contest
from .cycles import model_holds
from .hubs import are_hubs_and_leaves
from .known import aligned_to_known, named_level, prefers_names
from .question import Question
from .starts import Starts


class Finding(NamedTuple):
    fit: Fit
    level: Level  # that the search began from
    by_evidence: bool  # whether the evidence chose the fit, which may then be far from the level
    score: float  # the net evidence, or else the level's score; above 0 if there is structure
    rivals: dict[int, float]  # the scores of other numbers of communities
    limited: bool = False  # whether k might have been larger, but for its limit
    is_void: bool = False  # whether it is no structure, and only kept to be offered as a level

    def has_structure(self, replicability: float) -> bool:
        """Tell whether there is structure, given how well the fit replicates.

        Where the level predicts nothing, the model went untested, and noise that is rich in
        triangles has some evidence. So that is discounted as a level's likelihood is.
        """
        if self.level.source == "spectrum" or self.level.score > 0:
            return True
        return self.fit.evidence * replicability**2 > self.fit.penalty


def search(problem: Problem, question: Question, rng: np.random.Generator) -> list[Finding]:
    """Return the best finding, if any, and the other levels wanted, the most worthwhile first."""
    run = _Search(problem, question, rng)
    best = run.best()
    if best.score <= 0 and not question.is_prescribed:
        return [best._replace(is_void=True)] if question.wanted > 1 else []
    return [best, *run.others(best)] if question.wanted > 1 else [best]


class _Search:
    def __init__(self, problem: Problem, question: Question, rng: np.random.Generator) -> None:
        self._problem = problem
        self._question = question
        self._rng = rng
        self._bounds = Bounds.of(question.k, question.max_k, len(problem.cells))
        self._starts = Starts(problem, rng)
        self._scan = scan = self._scan_resolutions()
        _downweight_repeats_if_common(problem, scan)
        self._tight = self._spectral_level() if scan is None else scan.bounded
        best = self._tight if scan is None else scan.best
        self._loosening = Loosening(
            problem,
            best._replace(samples={}) if question.max_size else best,  # which keeps it tight
            fixes_resolution=question.resolution is not None,
            omegas=question.omegas,
            rng=rng,
        )

    def best(self) -> Finding:
        problem = self._problem
        level = self._loosened()
        earlier = None
        if (previous := self._question.previous) is not None and not self._question.max_size:
            earlier = carried(problem, level, previous, self._bounds.most)
            found_at = self._question.resolution or previous.resolution
            if earlier is not None and is_as_good(problem, earlier, found_at):
                level = earlier
        found = self._fit(level, earlier)
        if problem.known_count and (found.score > 0 or self._question.is_prescribed):
            named = self._fit_as(found, named_level(self._starts, level, found.fit, self._bounds))
            found = named if prefers_names(named.fit, found.fit) else found
        limit = self._bounds.most if self._has_modules(found) else self._bounds.most_blocks
        return found._replace(limited=found.fit.used == limit and self._question.k is None)

    def others(self, best: Finding) -> Iterator[Finding]:
        scan = self._scan
        if scan is not None:
            for tight in [scan.bounded, *scan.others]:
                is_new = tight is not scan.bounded or best.by_evidence
                if is_new and self._bounds.admit(tight.k) and tight.k != best.fit.used:
                    other = self._anchored(self._loosening.of(tight, self._bounds))
                    # A finer level has to explain more, or it only cuts real groups at random.
                    explains_more = other.fit.net_evidence > best.fit.net_evidence
                    if (
                        other.fit.used < best.fit.used
                        or explains_more
                        or not self._has_modules(best)
                    ):
                        yield other
        if scan is None or not self._has_modules(best):  # the scan is blind to such structure
            ks = np.geomspace(2, best.fit.used, self._question.wanted).round().astype(int)
            for k in np.unique(ks)[:-1].tolist():
                given = self._question._replace(k=k, wanted=1)
                yield _Search(self._problem, given, self._rng).best()

    def _loosened(self) -> Level:
        problem = self._problem
        if problem.topology.temporal and self._scan and self._tight.k < self._scan.best.k:
            # Blocs may change while the finer communities that they are made of do not.
            coarse = Loosening(problem, self._tight, True, self._question.omegas, self._rng)
            if (level := coarse.of(self._tight, self._bounds)).loose.size:
                return level
        return self._loosening.of(self._tight, self._bounds)

    def _scan_resolutions(self) -> Scan | None:
        """Compare resolutions, unless that is of no use, or far slower than the spectrum."""
        problem = self._problem
        question = self._question
        if not problem.has_positive_edges or (problem.blocks and question.k is None):
            return None
        may_skip = spectrum_is_cheaper(problem.edge_ends, problem.n) and not question.fixes_level
        if may_skip and self._starts.has_few_groups:
            return None
        problem.pool.announce("comparing resolutions")
        return problem.pool.combine(
            summand_of(problem),
            scan_resolutions,
            seed=int(self._rng.integers(2**63)),
            bounds=self._bounds,
            wanted=question.wanted,
            resolution=question.resolution,
            max_size=question.max_size,
        )

    def _spectral_level(self) -> Level:
        """Stand in for the scan. Modules that the spectrum shows are the same in any sample."""
        starts = self._starts
        labels = starts.spectral(self._bounds.clip(starts.group_count, self._problem.n))
        folds = draw_folds(2, self._rng.spawn(1)[0]) if starts.suit_louvain else []
        return Level(labels, 1.0, 0.0, dict.fromkeys(folds, labels), source="spectrum")

    def _fit(self, level: Level, earlier: Level | None) -> Finding:
        problem = self._problem
        anchored = cache(partial(self._anchored, level))  # at most once, and only if it is needed
        if self._question.fixes_level:
            return anchored()
        if self._scan is None or problem.blocks:
            return self._by_evidence(level, earlier)

        # The test, which most real networks fail. A level that predicts nothing is not tested.
        if level.score > 0:
            # It needs the best labels at hand, whatever k was asked for. Poor ones would fail it.
            unbounded = Bounds.of(None, None, len(problem.cells))
            is_best = self._tight is self._scan.best
            best = level if is_best else self._loosening.of(self._scan.best, unbounded)
            if problem.is_large:  # a fit takes long, and may turn out not to be needed
                labels = best.labels
            else:
                labels = (anchored() if is_best else self._anchored(best, unbounded)).fit.labels
            is_labelled = _labelled_layers(problem, best, self._scan.best)
            if not model_holds(problem, labels, is_labelled, self._rng):
                return anchored()

        # A level may predict edges, and yet have too few of them to pay for a model.
        found = self._by_evidence(level, earlier)
        is_better = found.score > 0 and _keeps_own(problem, found)
        if is_better and self._question.k and not found.fit.is_modular:
            # Hubs and leaves are two kinds of node, and no answer to a question for more groups.
            is_better = found.fit.used == self._bounds.least or not are_hubs_and_leaves(
                problem, found.fit
            )
        return found if is_better else anchored()

    def _anchored(self, level: Level, bounds: Bounds | None = None) -> Finding:
        self._problem.pool.announce(f"k={level.k}")
        fit = fit_level(self._problem, level, bounds or self._bounds)
        return Finding(fit, level, False, level.score, self._scan.scores if self._scan else {})

    def _by_evidence(self, level: Level, earlier: Level | None) -> Finding:
        """Return the best free fit or, if none is significant, its start with a score of 0."""
        contest = run_contest(self._starts, level, earlier, self._bounds)
        if earlier is not None and contest.head_start and level.source != "spectrum":
            level = earlier
        best = contest.leader
        if best.is_significant:
            return Finding(best, level, True, best.net_evidence, contest.scores)
        # The messages have dissolved the start, and left labels that are only rounding error.
        return Finding(fit_anchored(self._problem, contest.start, best.k), level, False, 0.0, {})

    def _fit_as(self, found: Finding, level: Level) -> Finding:
        """Fit a level in the way that the test of the model has decided on."""
        if not found.by_evidence:
            return self._anchored(level)
        bounds = self._bounds
        start, k = aligned_to_known(level.labels, self._problem, bounds.least, bounds.most)
        fit = fit_free(self._problem, start, k)
        return Finding(fit, level, True, found.score, found.rivals)

    def _has_modules(self, found: Finding) -> bool:
        return not found.by_evidence or (found.fit.is_modular and not self._problem.blocks)


def _labelled_layers(problem: Problem, level: Level, of_sum: Level) -> np.ndarray:
    """Tell for each layer whether its labels predict edges, given that the level does.

    Assortative and disassortative layers cancel in their sum, whose labels are then only noise.
    """
    if of_sum.score > 0 or not len(level.loose):
        return np.ones(problem.layer_count, bool)
    return np.isin(np.arange(problem.layer_count), level.loose)


def _keeps_own(problem: Problem, found: Finding) -> bool:
    """Tell whether a free fit does justice to a level in which layers were let go.

    Its messages dissolve faint communities, and such a layer would then be given the consensus. And
    it offers each layer the labels of all, with which noise may cut up those that have fewer.
    """
    level = found.level
    if not len(level.let_go):
        return True
    topology = problem.topology
    explained = topology.by_slice(found.fit.information)[topology.slice_of]
    before, after = (
        np.count_nonzero(problem.cells.label_counts(x, x.max() + 1, problem.active), axis=1)
        for x in (level.labels, found.fit.labels)
    )
    # Of the very same labels the two are estimates, and either may come out a little higher.
    explains_as_much = (explained >= AS_GOOD * level.own_scores).all()
    return bool(explains_as_much and (after <= before).all())


def _downweight_repeats_if_common(problem: Problem, scan: Scan | None) -> None:
    has_level = scan is not None and scan.best.score > 0
    labels = scan.best.labels if scan and has_level else np.zeros(problem.n, np.int32)
    problem.count_copies_once_if_common(labels)
