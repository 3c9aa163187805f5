"""Cross-validation of labels for the state nodes, slice by slice.

It follows `validation`, but chance is each slice's own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import rel_entr

from ...pools.pool import spawn
from ...pools.threads import Threads
from ...runtime.pair_hash import FOLDS, Fold
from ..agreement import adjusted_mi_by_row, sums_by_label
from ..modularity.cross_modularity import SIGNIFICANT
from ..modularity.multislice import Settings, maximise
from ..modularity.states import EdgeList, StateGraph

Rows = Sequence[np.ndarray]  # labels for each sample


class SliceSamples:
    """A `StateGraph` without each of some folds of its pairs, and the labels at both ends of ω.

    What judges labels returns a value for each slice.
    """

    def __init__(
        self,
        states: StateGraph,
        threads: Threads,
        tight: dict[Fold, np.ndarray],
        alone: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self.states = states
        self.tight = tight  # (n,) each
        self.alone = alone  # (samples, the slices' cells)
        self._threads = threads
        self._rng = rng
        self.graphs, edges = zip(*map(states.split, tight), strict=True)
        self._held_out = [_HeldOut(states, lacking) for lacking in edges]
        self._size = 2 * FOLDS * len(edges[0].weights)
        # The log-likelihood that a sum of the samples' held-out pairs hardly reaches by chance.
        self.least_lead = SIGNIFICANT**2 / 2 * FOLDS / len(tight)
        self._seen = np.flatnonzero(self.graphs[0].is_linked & self.graphs[1].is_linked)

    def with_parents(self, parents: np.ndarray) -> SliceSamples:
        states = self.states.with_parents(parents)
        return SliceSamples(states, self._threads, self.tight, self.alone, self._rng)

    def set_tight(self, labels: Rows) -> None:
        self.tight = dict(zip(self.tight, labels, strict=True))

    def map(self, task: Callable[..., np.ndarray], *each: Iterable[Any]) -> Rows:
        """Return ``task(a sample's items of each, a generator)`` for each sample."""
        rngs = spawn(self._rng, len(self.graphs))
        return list(self._threads.map(task, *each, rngs, size=self._size))

    def at(self, settings: Settings) -> Rows:
        """Return the labels of the samples' state nodes."""
        return self.map(partial(maximise, settings), self.graphs, self.tight.values(), self.alone)

    def likelihoods(self, labels: Rows) -> np.ndarray:
        """Return the log-likelihood of all pairs over that of chance, from those held out."""
        return FOLDS * np.mean(list(map(_HeldOut.gains, self._held_out, labels)), axis=0)

    def tight_likelihoods(self) -> np.ndarray:
        return self.likelihoods([labels[self.states.nodes] for labels in self.tight.values()])

    def stabilities(self, labels: Rows) -> np.ndarray:
        """Return the adjusted mutual information between two samples."""
        states = self.states
        first, second = (row[self._seen] for row in labels[:2])
        return adjusted_mi_by_row(states.slices[self._seen], first, second, states.slice_count)

    def coverages(self, labels: Rows) -> np.ndarray:
        """Return the share of the nodes that are not alone in their community."""
        slices = self.states.slices[self._seen]
        owners, sizes = sums_by_label(slices, labels[0][self._seen])
        count = self.states.slice_count
        return np.bincount(owners, sizes * (sizes > 1), count) / np.bincount(
            owners, sizes, count
        ).clip(1)

    def entropies(self, labels: Rows) -> np.ndarray:
        """Return the entropy of a node's label."""
        slices = self.states.slices[self._seen]
        owners, sizes = sums_by_label(slices, labels[0][self._seen])
        shares = sizes / np.bincount(slices)[owners]
        return np.bincount(owners, -shares * np.log(shares), self.states.slice_count)


class _HeldOut:
    def __init__(self, states: StateGraph, edges: EdgeList) -> None:
        self._edges = edges
        self._count = count = states.slice_count
        self._slices = states.slices[edges.sources]
        self._totals = np.bincount(self._slices, edges.weights, count).clip(1e-30)
        squares = np.bincount(self._slices, np.square(edges.weights), count).clip(1e-30)
        self._effective = self._totals**2 / squares  # edges; a few heavy ones say little
        ends = np.append(edges.sources, edges.targets)
        strengths = np.bincount(ends, np.tile(edges.weights, 2))
        self._ends = np.flatnonzero(strengths)
        self._strengths = strengths[self._ends]
        self._end_slices = states.slices[self._ends]
        self._loops = np.bincount(self._end_slices, self._strengths**2, count)

    def gains(self, labels: np.ndarray) -> np.ndarray:
        """Return the log-likelihood of the edges falling within or between, over that of chance."""
        sources, targets, weights = self._edges
        is_within = labels[sources] == labels[targets]
        within = np.bincount(self._slices, weights * is_within, self._count)
        observed = (within / self._totals).clip(0, 1)
        owners, volumes = sums_by_label(self._end_slices, labels[self._ends], self._strengths)
        pairs = np.bincount(owners, volumes**2, self._count) - self._loops
        chance = (pairs / (4 * self._totals**2 - self._loops).clip(1e-30)).clip(1e-9, 1 - 1e-9)
        gains = rel_entr(observed, chance) + rel_entr(1 - observed, 1 - chance)
        return np.where(observed > chance, self._effective * gains, 0)
