"""From a level of the summed layers to one of the state nodes.

The sum's labels are the tight end of multislice modularity, and those of each slice alone are the
loose end. Cross-validation says where between them each slice belongs.
"""

from __future__ import annotations

from functools import partial, reduce

import numpy as np

from ...pools.threads import Threads
from .. import effort
from ..model.problem import Problem
from ..modularity.louvain import intersection, merge_cheapest
from ..modularity.multislice import Settings, maximise, restarted
from ..modularity.states import StateGraph
from ..numbering import compact
from .in_time import settings_in_time
from .letting_go import let_go, with_leads_only, with_own_omegas, with_own_resolutions
from .scan import Bounds, Level
from .slice_validation import Rows, SliceSamples
from .slices import modularities, on_states, partitions_alone

_LITTLE = 0.2


class Loosening:
    """The settings that suit a network's ``best`` level, for that and for its other levels.

    The user may have fixed the level's resolution, and the ``omegas`` of the slices.
    """

    def __init__(
        self,
        problem: Problem,
        best: Level,
        fixes_resolution: bool,
        omegas: np.ndarray | None,
        rng: np.random.Generator,
    ) -> None:
        self._problem = problem
        self._best = best
        self._fixes_omegas = omegas is not None
        # A stream of its own, so that a level that stays tight leaves no trace in the fits.
        self._seed = int(rng.spawn(1)[0].integers(2**63))
        self._settings = settings = _tight_settings(problem, best.resolution, omegas)
        candidates = _candidates(problem, best, omegas, settings.is_rough)
        is_chain = problem.topology.temporal and len(candidates) > 1 and bool(best.samples)
        if not (candidates.any() or is_chain):
            self._alone = np.zeros((len(best.samples), 0), np.int32)
            return
        problem.pool.announce("comparing couplings")
        rng = np.random.default_rng(self._seed)
        looks = _looks(best.resolution, fixes_resolution, settings.is_rough)
        slices = np.flatnonzero(candidates)
        self._alone = partitions_alone(problem, slices, looks[0], list(best.samples), rng)
        self._settings = on_states(
            problem,
            settings.parents,
            _choose,
            settings=settings,
            level=best,
            alone=self._alone,
            looks=looks,
            candidates=candidates,
            fixes_resolution=fixes_resolution,
            fixes_omegas=omegas is not None,
            shares_noise=problem.thinned,
            seed=self._seed,
        )

    def of(self, level: Level, bounds: Bounds) -> Level:
        """Give the cells labels from a level of the sum."""
        loosened = None if self._settings.keeps_the_sum else self._loosened(level, bounds)
        return self._tight(level) if loosened is None else loosened

    def _loosened(self, level: Level, bounds: Bounds) -> Level | None:
        """Return the level at the chosen settings, or None if the sum's labels are to stand."""
        topology = self._problem.topology
        settings = self._settings
        factor = level.resolution / self._best.resolution
        if bounds.is_given:  # merges reach k, and a lower resolution could pass it
            factor = max(factor, 1)
        settings = settings._replace(resolution=settings.resolution * factor)
        found = on_states(
            self._problem,
            settings.parents,
            _partition,
            settings=settings,
            level=level,
            alone=self._alone,
            bounds=bounds,
            may_tie=not self._fixes_omegas or settings.is_tight,
            seed=self._seed,
        )
        if found is None:
            return None
        settings, (whole, *samples) = found
        cells = self._problem.layout.in_slice
        has_left = settings.let_go | (settings.omegas[: len(topology.slices)] == 0)
        is_deserted = has_left.all() and level.score > 0 and not topology.temporal
        return Level(
            labels=whole[cells],
            resolution=float(settings.resolution),
            score=max(level.score, settings.score, settings.own_scores.sum()),
            samples={fold: x[cells] for fold, x in zip(level.samples, samples, strict=True)},
            source="states",
            omegas=settings.omegas[topology.slice_of],
            own_scores=settings.own_scores[topology.slice_of],
            consensus=level.labels if is_deserted else None,
        )

    def _tight(self, level: Level) -> Level:
        per_cell = self._problem.layout.per_cell
        samples = {fold: per_cell(labels) for fold, labels in level.samples.items()}
        return level._replace(labels=per_cell(level.labels), samples=samples)


def _tight_settings(problem: Problem, resolution: float, omegas: np.ndarray | None) -> Settings:
    """Return a chain, or a star around one hub, whose couplings are infinite unless given."""
    count = len(problem.topology.slices)
    parents = np.arange(count) - 1
    if not problem.topology.temporal:
        parents = np.append(np.full(count, count), -1)
    couplings = np.full(len(parents), np.inf)
    if omegas is not None and count > 1:
        couplings[:count] = omegas
    states = int(problem.layout.any_in_slice(problem.active).sum())
    # Edges beyond the budget are sampled, and then say too little about single state nodes.
    is_sampled = problem.edge_ends > effort.edge_budget(problem.n) * problem.n
    is_rough = is_sampled or effort.is_large(problem.edge_ends, states)
    return Settings(parents, couplings, resolution, np.ones(count), np.zeros(count), is_rough)


def _candidates(
    problem: Problem, level: Level, omegas: np.ndarray | None, is_rough: bool
) -> np.ndarray:
    """Tell which slices to partition alone. That takes as long as the rest of a large search.

    There, an unordered slice is tried only if the level gives it little of the highest modularity:
    of 1 or, where the spectrum has found few groups, of the highest of any slice.
    """
    count = len(problem.topology.slices)
    if count == 1 or not level.samples:
        return np.zeros(count, bool)
    if omegas is not None:
        return np.isfinite(omegas)
    if problem.topology.temporal or not is_rough:
        return np.ones(count, bool)
    found = modularities(problem, problem.layout.per_cell(level.labels), 1)
    highest = found.max() if level.source == "spectrum" else 1
    return found < _LITTLE * highest


def _looks(resolution: float, is_fixed: bool, is_rough: bool) -> list[float]:
    """Return the falling resolutions at which slices are tried alone, down to about 1.

    Below that, a slice whose communities are partly sparse would leave, to merge those away.
    """
    if is_fixed:
        return [resolution]
    top = max(resolution, 1)
    if is_rough:
        return [top]
    return (top / 2 ** np.arange(-1, np.log2(top) + 1 / 2)).tolist()


def _choose(
    states: StateGraph,
    threads: Threads,
    settings: Settings,
    level: Level,
    alone: np.ndarray,
    looks: list[float],
    candidates: np.ndarray,
    fixes_resolution: bool,
    fixes_omegas: bool,
    shares_noise: bool,
    seed: int,
) -> Settings:
    samples = SliceSamples(states, threads, level.samples, alone, np.random.default_rng(seed))
    if states.is_chain:
        settings = settings_in_time(samples, settings, fixes_resolution, fixes_omegas, shares_noise)
    if fixes_omegas:  # the sum may show nothing, and each slice too little to be let go
        by_chance = samples.least_lead + states.slice_count
        predicted = samples.likelihoods(samples.at(settings)).sum()
        settings = settings._replace(score=predicted - by_chance)
    if states.is_chain and fixes_omegas:
        candidates = settings.omegas < settings.omegas.max()
    settings = let_go(samples, settings, level.labels, candidates, looks, shares_noise)
    if not settings.let_go.any():
        return settings
    samples = samples.with_parents(settings.parents)
    if not fixes_omegas:
        settings = with_own_omegas(samples, settings)
    return settings if fixes_resolution else with_own_resolutions(samples, settings, looks[0])


def _partition(
    states: StateGraph,
    threads: Threads,
    settings: Settings,
    level: Level,
    alone: np.ndarray,
    bounds: Bounds,
    may_tie: bool,
    seed: int,
) -> tuple[Settings, list[np.ndarray]] | None:
    """Return the settings, and the slices' labels in the whole and then in each sample.

    In the whole, the state nodes that all samples put together begin as one. Return None if the
    sum's labels predict as well within the ``bounds``, or if too few communities are found.
    """
    most = bounds.most
    rng = np.random.default_rng(seed)
    samples = SliceSamples(states, threads, level.samples, alone, rng)

    def partition_samples() -> Rows:
        task = partial(_partition_sample, settings, most)
        return samples.map(task, samples.graphs, level.samples.values(), alone)

    found = partition_samples()
    # The settings were chosen for another k, and may have lost their lead in the merges.
    is_in_doubt = may_tie and found[0].max() + 1 == most
    if is_in_doubt and states.is_chain:  # snapshots were loosened together, and are tied together
        if samples.likelihoods(found).sum() < samples.tight_likelihoods().sum():
            return None
    elif is_in_doubt:  # other slices were let go one by one
        settings = with_leads_only(samples, settings, found)
        if settings.keeps_the_sum:
            return None
        samples = samples.with_parents(settings.parents)
        states = samples.states
        found = partition_samples()
    together = states.per_cell(reduce(intersection, found))
    whole = _partition_sample(settings, most, states, level.labels, together, rng)
    if whole.max() + 1 < bounds.least:
        return None
    return settings, [compact(states.per_cell(labels))[0] for labels in (whole, *found)]


def _partition_sample(
    settings: Settings,
    most: int,
    states: StateGraph,
    tight: np.ndarray,
    alone: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    if settings.restarts:
        tight = restarted(states, tight, settings.resolution, rng)
    labels = maximise(settings, states, tight, alone, rng)
    labels = compact(labels)[0] if settings.is_tight else states.aligned(labels)
    return merge_cheapest(states.graph(settings.resolutions, settings.omegas), labels, 1, most)
