"""Fits from different starts, and the one score by which they are compared.

    score = evidence · stability² - penalty

The evidence alone favours every clump of triangles. But a clump is cut differently in each sample
of the edges, and a real group is not (Ben-Hur, Elisseeff and Guyon, 2002). The *stability* is how
alike the labels in each layer are to those that the same start leads to on samples.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.fit import Fit, fit
from ..model.problem import LARGE, Problem
from ..numbering import Previous, compact
from .known import with_names
from .reliability import Reliability, reliability
from .samples import adjusted_mi, count_samples, draw_folds, mean_adjusted_mi, thin_layer
from .starts import Starts

_MOST_SAMPLES = 4
_FIT_PASSES = 16  # about what a fit from scratch costs, in passes over the network
MOSTLY = 0.8  # a fit that keeps this share of its start's labels replicates as the start does


class Record(NamedTuple):
    """What is kept of a candidate, whose fits are large."""

    k: int
    consensus: np.ndarray
    evidence: float
    penalty: float
    stability: float | None  # None if no sample was fitted

    def score(self, assumed: float = 1.0) -> float:
        stability = assumed if self.stability is None else self.stability
        return float(max(self.evidence, 0) * stability**2 - self.penalty)


class Versions:
    """The starts for the whole network, as version 0, and for samples of its linked pairs."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.folds = draw_folds(count_samples(_FIT_PASSES * problem.work, 1, _MOST_SAMPLES), rng)
        self.most_k = problem.n  # of any fit
        self.samples = range(1, len(self.folds) + 1)
        self._whole, self._rng, self._made = problem, rng, {0: Starts(problem, rng)}

    def __getitem__(self, version: int) -> Starts:
        if version not in self._made:
            whole, (salt, fold) = self._whole, self.folds[version - 1]
            sample = Problem(whole.pool.sample(thin_layer, salt=salt, fold=fold), whole.model)
            if whole.has_copies:
                sample.count_copies_once()
            self._made[version] = Starts(sample, self._rng)
        return self._made[version]


class Candidate:
    """A way to start, and its fit on each version of the network. Each is made when first needed.

    ``start`` gives a version's labels, of shape (n,) or (L, n). There is room for at least ``k``.
    A start that was cross-validated comes with its ``start_stability``.
    """

    def __init__(
        self,
        versions: Versions,
        start: Callable[[int], np.ndarray],
        k: int = 2,
        start_stability: float | None = None,
    ) -> None:
        self._versions, self._problem, self._least_k = versions, versions[0].problem, k
        self._unnamed_start, self._start_stability = start, start_stability
        self._fits: dict[int, Fit] = {}
        self._stabilities: list[float] = []

    @cached_property
    def start(self) -> np.ndarray:
        return self._start_on(0)

    @property
    def fit(self) -> Fit:
        return self.fit_on(0)

    @cached_property
    def k(self) -> int:
        """The number of communities that are in use."""
        return compact(self.fit.labels)[1]

    @property
    def is_confirmed(self) -> bool:
        """Whether the fit kept so much of its start that other starts are not worth their time.

        The larger the network, the less that takes. On a small one they are always tried.
        """
        is_found = self.fit.net_evidence > 0 or self._start_stability is not None
        return is_found and self.fit.is_modular and self.kept**2 > LARGE / self._problem.work

    @property
    def stability(self) -> float:
        while len(self._stabilities) < len(self._versions.samples):
            self._replicate()
        return float(np.mean(self._stabilities))

    @property
    def score(self) -> float:
        return self.record()._replace(stability=self.stability).score()

    def record(self) -> Record:
        """Return what the samples that were fitted so far say."""
        stability = float(np.mean(self._stabilities)) if self._stabilities else None
        result = self.fit
        return Record(result.k, result.consensus, result.evidence, result.penalty, stability)

    def exceeds(self, bar: float) -> bool:
        """Tell whether the score stays above a bar as the samples come in."""
        while self.record().score() > bar:
            if len(self._stabilities) == len(self._versions.samples):
                return True
            self._replicate()
        return False

    def reliability(self, previous: Previous | None) -> Reliability:
        samples = [(self._versions[x].problem, fit) for x, fit in self._fits.items() if x > 0]
        return reliability(self._problem, self.fit, samples, previous)

    def fit_on(self, version: int) -> Fit:
        if version not in self._fits:
            start = self._start_on(version) if version else self.start
            self._fits[version] = self._refine(version, start)
        return self._fits[version]

    @cached_property
    def kept(self) -> float:
        """The share of the start's labels that the fit keeps."""
        same = (self.fit.labels == self.start) & self._problem.active
        return int(np.count_nonzero(same)) / self._problem.active_count

    def _start_on(self, version: int) -> np.ndarray:
        start = self._unnamed_start(version)
        return with_names(start, self._problem, self._room(start), self._versions.most_k)

    def _room(self, start: np.ndarray) -> int:
        return max(self._least_k, self._problem.names, int(start.max()) + 1)

    def _refine(self, version: int, start: np.ndarray) -> Fit:
        problem = self._versions[version].problem
        result = fit(problem, start, self._room(start))
        if version > 0 and self.fit.net_evidence > 0 and self._versions[0].has_few_groups:
            # This start may fail on a sample where another would not. A search that the evidence
            # guides would then have found the better fit.
            warm = fit(problem, self.fit.labels, self.fit.k)
            return warm if warm.net_evidence > max(result.net_evidence, 0) else result
        return result

    def _replicate(self) -> None:
        version = len(self._stabilities) + 1
        self._problem.pool.announce("replicating")
        is_replicable = self.start.ndim == 1 or self._start_stability is not None
        if not (self.is_confirmed and self.kept > MOSTLY and is_replicable):
            active = self._versions[version].problem.active
            alike = mean_adjusted_mi(self.fit.labels, self.fit_on(version).labels, active)
        elif self._start_stability is None:
            seen = self._versions[version].problem.degrees.any(axis=0)
            alike = adjusted_mi(self.fit.consensus[seen], self._start_on(version)[seen])
        else:
            alike = self._start_stability
        self._stabilities.append(alike)
