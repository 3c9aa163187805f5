"""A permutation test of whether groups of layers differ in their nodes' communities.

A node's statistic is the variance of its community, as a categorical variable, that lies between
the groups (Light and Margolin, 1971). The overall statistic is their sum. Whole layers are permuted
anew, so the test is exact however much the nodes depend on each other.

With covariates, the residuals are permuted, and a statistic is the share of their variance that the
groups explain beyond the covariates (Freedman and Lane, 1983). That test is approximate.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln

_CELLS = 4_000_000  # numbers that one batch of permutations holds
_TIED = 1e-5  # statistics that differ by less than this share differ only by rounding


class Outcome(NamedTuple):
    p: float
    node_p: np.ndarray  # (n,) 1 for a node that has the same community throughout
    varies: np.ndarray  # (n,) whether it has not
    serial_z: float  # how much more alike a group's neighbouring layers are, in standard errors


class Design(NamedTuple):
    groups: np.ndarray  # (L,) numbered from 0
    strata: np.ndarray  # (L,) likewise; a pair is one
    covariates: np.ndarray | None = None  # (L, columns)

    @property
    def least_p(self) -> float:
        """The share of all assignments that only rename the groups, below which no p can be."""
        counts = sp.coo_array((np.ones(len(self.groups)), (self.groups, self.strata))).toarray()
        assignments = gammaln(counts.sum(axis=0) + 1).sum() - gammaln(counts + 1).sum()
        renamings = gammaln(np.unique(counts, axis=0, return_counts=True)[1] + 1).sum()
        return float(np.exp(renamings - assignments))

    def bases(self) -> tuple[np.ndarray, np.ndarray]:
        """Return orthonormal columns for the mean and covariates, and for what the groups add."""
        assert self.covariates is not None
        centred = self.covariates - self.covariates.mean(axis=0)
        ranges = np.ptp(self.covariates, axis=0)
        scaled = centred / np.where(ranges > 0, ranges, np.inf)
        nuisance = _basis(np.column_stack([np.ones(len(scaled)), scaled]))
        indicators = np.eye(self.groups.max() + 1)[self.groups]
        return nuisance, _basis(indicators - nuisance @ (nuisance.T @ indicators))

    def shuffles(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return rows that give each layer the place of another in its stratum."""
        shuffled = np.argsort(self.strata + rng.random((count, len(self.strata))), axis=1)
        return shuffled[:, np.argsort(np.argsort(self.strata, kind="stable"))]


def permutation_test(
    labels: np.ndarray, design: Design, permutations: int, rng: np.random.Generator
) -> Outcome:
    """Test labels of shape (L, n), with -1 for an absent node."""
    varies = ((labels >= 0) & (labels != labels.max(axis=0))).any(axis=0)
    node_p = np.ones(len(varies))
    if not varies.any():
        return Outcome(1.0, node_p, varies, 0.0)
    table = _Indicators(labels[:, varies])
    if design.covariates is None:
        statistics = partial(table.between, design.groups)
    else:
        statistics = partial(table.explained, *design.bases())
    [seen] = statistics(np.arange(len(labels))[None]) * (1 - _TIED) - _TIED

    reached = np.ones(len(seen))  # the grouping as it is counts too, so that p is never 0
    batch = max(_CELLS // table.centred.shape[1], 1)
    for done in range(0, permutations, batch):
        shuffles = design.shuffles(min(batch, permutations - done), rng)
        reached += (statistics(shuffles) >= seen).sum(axis=0)
    *by_node, overall = (reached / (permutations + 1)).tolist()
    node_p[varies] = by_node
    # Layers of a like age or site often stand together and are alike for that reason.
    is_adjusted = design.covariates is not None
    return Outcome(overall, node_p, varies, 0.0 if is_adjusted else table.serial_z(design))


def _basis(columns: np.ndarray) -> np.ndarray:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > 1e-8]


def _with_sums(rows: np.ndarray) -> np.ndarray:
    return np.column_stack([rows, rows.sum(axis=1)])


class _Indicators:
    """A column for each node and each community that it has in some layer."""

    def __init__(self, labels: np.ndarray) -> None:
        layers, nodes = np.nonzero(labels >= 0)
        k = int(labels.max()) + 1
        pairs, columns = np.unique(nodes * k + labels[layers, nodes], return_inverse=True)
        owners = pairs // k
        self._present = (labels >= 0).astype(float)
        self._by_node = sp.csr_array((np.ones(len(pairs)), (np.arange(len(pairs)), owners)))
        ones = np.zeros((len(labels), len(pairs)))
        ones[layers, columns] = 1
        present = self._present[:, owners]
        self.centred = ones - present * (ones.sum(axis=0) / present.sum(axis=0))

    def between(self, groups: np.ndarray, shuffles: np.ndarray) -> np.ndarray:
        """Return for each shuffle each node's sum of squares between the groups, and their sum."""
        total = np.zeros((len(shuffles), self._present.shape[1]))
        for group in range(groups.max() + 1):
            chosen = (groups[shuffles] == group).astype(float)
            squares = np.square(chosen @ self.centred) @ self._by_node
            total += squares / (chosen @ self._present).clip(1)
        return _with_sums(total)

    def explained(
        self, nuisance: np.ndarray, tested: np.ndarray, shuffles: np.ndarray
    ) -> np.ndarray:
        """Likewise, the share that ``tested`` explains of what ``nuisance`` leaves."""
        residuals = self.centred - nuisance @ (nuisance.T @ self.centred)

        def along(basis: np.ndarray) -> np.ndarray:
            squares = sum(np.square(column[shuffles] @ residuals) for column in basis.T)
            return _with_sums(squares @ self._by_node)

        total = _with_sums(np.square(residuals).sum(axis=0, keepdims=True) @ self._by_node)
        return along(tested) / (total - along(nuisance)).clip(1e-9)

    def serial_z(self, design: Design) -> float:
        """Compare the distances of neighbours within a group with those of its other pairs."""
        is_paired = np.bincount(design.strata).max() <= design.groups.max() + 1
        groups = design.groups * len(design.groups) + design.strata * (not is_paired)
        order = np.argsort(groups, kind="stable")
        groups = groups[order]
        products = self.centred[order] @ self.centred[order].T
        lengths = np.diag(products)
        first, second = np.nonzero(np.triu(groups[:, None] == groups, 1))
        distances = lengths[first] + lengths[second] - 2 * products[first, second]
        means = np.bincount(groups[first], distances) / np.bincount(groups[first]).clip(1)
        residuals = distances - means[groups[first]]
        neighbours = residuals[second == first + 1]
        if not residuals.any():
            return 0.0
        return float(-neighbours.sum() / (residuals.std() * np.sqrt(len(neighbours)) + 1e-9))
