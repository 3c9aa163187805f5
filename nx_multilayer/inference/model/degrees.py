"""The degree term: what a node's number of edges in a layer says about its community there.

It is essential where a community has few edges in some layers. Elsewhere it would sort
nodes by popularity, or gather the nodes that a layer lacks. So the expected degree grows with the
node's activity in the other layers, and a layer uses the term only once communities that were
found without it differ clearly in degree.

A degree d is negative binomial, with mean μ = ``level[community] * exposure[node]`` and shape r:

    P(d) = Γ(d + r) / (Γ(r) d!) · μ^d r^r / (μ + r)^(d + r)

Generating the degrees, rather than only correcting for them, follows Zhu, Yan and Moore (2014).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from ...runtime.cells import Cells
from ...runtime.compiled import kernel, step
from ...runtime.simd import LANES, exp, gather, largest, load, log, maximum, splat, store, total
from .shortlists import Shortlists

ABSENT = np.float32(-1)  # the degree of a node that the term leaves out
_MIN_VARIANCE = 0.02  # of the communities' levels, relative to their mean
_MAX_SHAPE = 50  # close to Poisson
_SHAPE_PRIOR = 10  # nodes' worth of pull towards the layer's shape
_LEVEL, _SHAPE, _SIZE, _CONSTANT = range(4)  # the rows of one node's parameters


class DegreeModel(NamedTuple):
    degrees: np.ndarray  # (n,)
    exposures: np.ndarray  # (n,)
    levels: np.ndarray  # (k + 1,) the last for a shortlist's remainder
    sizes: np.ndarray  # (k + 1,) likewise, with the mean size last
    shapes: np.ndarray  # (k + 1,) likewise; the variance is mean + mean² / shape

    def differs_by_community(self) -> bool:
        """Test the variance of the levels against that of chance, by four standard errors."""
        sizes = self.sizes[:-1]
        mean = self.levels[-1]
        if not sizes.any():
            return False
        variance = (self.levels[:-1] / mean - 1) ** 2 @ sizes / sizes.sum()
        freedom = np.count_nonzero(sizes) - 1
        unit = (1 / mean + 1 / self.shapes[-1]) / sizes.sum()
        return bool(variance - unit * (freedom + 4 * np.sqrt(2 * freedom)) > _MIN_VARIANCE)


def degree_terms(models: Sequence[DegreeModel], shortlists: Shortlists) -> np.ndarray:
    """Return log P(degrees | community) / P(degrees) in each node's columns.

    There is a model for each direction of the edges. P(degrees) is the fitted mixture itself.
    Against any simpler law, communities would earn evidence merely by shaping the distribution.
    """
    terms = np.zeros(shortlists.labels.shape, np.float32)
    row = np.empty((4, shortlists.counts.size), np.float32)
    for model in models:
        constants = model.shapes * np.log(model.shapes) - gammaln(model.shapes)
        table = np.array([model.levels, model.shapes, model.sizes, constants], np.float32)
        _weigh(model, shortlists, no_terms(shortlists), table, terms, row)
    return terms


def no_terms(shortlists: Shortlists) -> np.ndarray:
    """Return one row for all nodes, which only rules out the padding columns."""
    return np.where(shortlists.counts > 0, np.float32(0), np.float32(-1e30))


def capped(degrees: np.ndarray) -> np.ndarray:
    """Cap a layer's top percent of degrees: one hub would set its community's mean and spread."""
    cap = np.searchsorted(np.cumsum(np.bincount(degrees)), 0.99 * len(degrees)) + 2
    return np.minimum(degrees, cap).astype(np.float32)


def activities(cells: Cells, degrees: np.ndarray) -> np.ndarray:
    """Return the activity of each cell's node outside its layer, with a mean of 1 in each."""
    rows = map(capped, cells.split(degrees))
    relative = np.concatenate([row / (row.mean() + 1) for row in rows])
    everywhere = cells.node_sums(relative).astype(np.float32)
    elsewhere = (everywhere.take(cells.nodes) - relative).clip(0) + np.float32(1e-6)
    means = cells.row_sums(elsewhere) / cells.sizes
    return elsewhere / means.astype(np.float32).repeat(cells.sizes)


def fit_degrees(
    degrees: np.ndarray, activity: np.ndarray, labels: np.ndarray, k: int
) -> DegreeModel:
    """Fit the model to hard labels, by moments."""
    sums = np.zeros((6, k + 1))
    _add_moments(degrees, activity, labels, sums)
    sums[:, k] = sums.sum(axis=1)
    sizes, ends, activities, ends_squared, products, activities_squared = sums

    # How far the degree follows the activity: a regression within the communities.
    scales = sizes / np.maximum(activities, 1e-30)  # which give each community a mean activity of 1
    covariances = scales * products - ends
    variances = ends / np.maximum(sizes, 1) * (scales**2 * activities_squared - sizes)
    slope = min(max((covariances[:k].sum() + 1e-9) / (variances[:k].sum() + 1e-9), 0.0), 0.9)
    base = 1 - slope
    exposures = np.float32(slope) * activity + np.float32(base)
    exposed = base * sizes + slope * activities
    typical = (ends[k] + 1e-3) / max(sizes[k], 1)
    levels = (ends + typical) / (exposed + 1)

    # Over each community's nodes, with their means μ: Σ μ², and Σ (d - μ)² - μ.
    squares = levels**2 * (
        base * exposed + slope * (base * activities + slope * activities_squared)
    )
    excess = ends_squared - levels * (2 * (base * ends + slope * products) + exposed) + squares
    squares[k] = squares[:k].sum()
    excess[k] = excess[:k].sum()
    pull = _SHAPE_PRIOR * (1 + levels) ** 2
    dispersions = (excess + pull * excess[k] / (squares[k] + 1e-9)) / (squares + pull)
    shapes = 1 / np.maximum(dispersions, 1 / _MAX_SHAPE)
    sizes[k] /= k
    return DegreeModel(
        degrees, exposures, levels.astype(np.float32), sizes, shapes.astype(np.float32)
    )


@kernel
def _add_moments(
    degrees: np.ndarray, activity: np.ndarray, labels: np.ndarray, sums: np.ndarray
) -> None:
    for i in range(len(labels)):
        if degrees[i] != ABSENT:
            sums[0, labels[i]] += 1
            sums[1, labels[i]] += degrees[i]
            sums[2, labels[i]] += activity[i]
            sums[3, labels[i]] += degrees[i] * degrees[i]
            sums[4, labels[i]] += degrees[i] * activity[i]
            sums[5, labels[i]] += activity[i] * activity[i]


@kernel
def _weigh(
    model: DegreeModel,
    shortlists: Shortlists,
    padding: np.ndarray,
    table: np.ndarray,
    terms: np.ndarray,
    row: np.ndarray,
) -> None:
    """Add one model's log-likelihoods to the terms, and divide by their mixture."""
    n, width = terms.shape
    for i in range(n):
        if i == 0 or shortlists.truncated:
            _look_up(table, shortlists, i, padding, row)
        degree = model.degrees[i]
        peak = splat(-np.inf)
        if degree == ABSENT:
            for a in range(0, width, LANES):
                store(terms, (i, a), load(padding, (0, a)))
            continue
        for a in range(0, width, LANES):
            mean = load(row, (_LEVEL, a)) * model.exposures[i]
            shape = load(row, (_SHAPE, a))
            logarithm = _log_gamma(shape + degree) + load(row, (_CONSTANT, a))
            logarithm = logarithm + log(mean) * degree - log(mean + shape) * (shape + degree)
            store(terms, (i, a), load(terms, (i, a)) + logarithm)
            peak = maximum(peak, load(terms, (i, a)))
        offset = largest(peak)
        mixture = splat(0)
        weights = splat(0)
        for a in range(0, width, LANES):
            mixture += exp(load(terms, (i, a)) - offset) * load(row, (_SIZE, a))
            weights += load(row, (_SIZE, a))
        offset += np.log(total(mixture) / total(weights))
        for a in range(0, width, LANES):
            store(terms, (i, a), load(terms, (i, a)) - offset)


@step
def _look_up(
    table: np.ndarray, shortlists: Shortlists, i: int, padding: np.ndarray, row: np.ndarray
) -> None:
    """Put the parameters of a node's labels in its columns."""
    if shortlists.truncated:  # as below, but for every node, so by whole vectors
        for parameter in range(4):
            store(row, (parameter, 0), gather(table, parameter, shortlists.labels, i))
        store(row, (_SIZE, 0), load(row, (_SIZE, 0)) * load(shortlists.counts, (0, 0)) + 1e-3)
        return
    for column in range(row.shape[1]):
        label = shortlists.labels[i, column]
        row[_LEVEL, column] = table[_LEVEL, label]
        row[_SHAPE, column] = table[_SHAPE, label]
        row[_SIZE, column] = shortlists.counts[0, column] * table[_SIZE, label] + 1e-3
        row[_CONSTANT, column] = table[_CONSTANT, label] + padding[0, column]


@step
def _log_gamma(x: Any) -> Any:
    """Return log Γ(x), less a constant, by Stirling's series for x + 1."""
    return (x + 0.5) * log(x + 1) - x + 1 / (12 * (x + 1)) - log(x)
