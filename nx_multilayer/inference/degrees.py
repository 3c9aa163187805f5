"""The degree term: what a node's number of edges in a layer says about its community there.

It is essential where a community is starved of edges in some layers. Elsewhere it would sort
nodes by popularity, or gather the nodes that a layer lacks. So the expected degree grows with the
node's activity in the other layers, and a layer uses the term only once communities that were
found without it differ clearly in degree.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln

from ..runtime.lanes import pad

_MIN_CONTRAST = 1.4  # of the highest community's level to the lowest, beyond two standard errors
_MIN_NODES = 15  # a smaller community's level is no evidence
_MAX_SHAPE = 50  # close to Poisson
_STEPS = 3  # activity is rounded to this many steps per factor of e


class DegreeModel:
    """Negative binomial degrees, of mean ``level[layer, community] * activity ** power[layer]``.

    Nodes of a layer with the same degree and activity share a *profile*, so that fitting costs
    nothing per node. The profiles of all layers are stacked in one table, and an *occupancy* is
    the expected number of nodes for each profile and community.
    """

    def __init__(self, degrees: np.ndarray, blocks: bool) -> None:
        self._blocks = blocks
        # One hub would otherwise set its whole community's mean and spread.
        caps = [
            np.searchsorted(np.cumsum(np.bincount(row)), 0.99 * len(row)) + 2 for row in degrees
        ]
        degrees = np.minimum(degrees, np.array(caps, dtype=degrees.dtype)[:, None])
        scales = 1 / (degrees.mean(axis=1) + 1)
        overall = scales @ degrees
        self.profiles, tables = [], []
        for own, scale in zip(degrees, scales, strict=True):
            steps = np.rint(_STEPS * np.log1p(2 * (overall - scale * own))).astype(np.int64)
            span = own.max() + 1
            count = np.bincount(keys := steps * span + own)
            self.profiles.append((np.cumsum(count > 0, dtype=np.int32) - 1)[keys])
            step, degree = np.divmod(np.flatnonzero(count), span)
            tables.append([degree, (step - steps.mean()) / _STEPS, np.diff(step, prepend=-1) > 0])
        degree, log_activity, opens_group = np.hstack(tables)
        self._degree = degree[:, None]
        self._sizes = [len(table[0]) for table in tables]
        self._starts = np.cumsum([0, *self._sizes[:-1]])
        self._layer = np.repeat(np.arange(len(tables)), self._sizes)

        # The profiles of one layer and activity form a group, and the fit needs only its moments.
        self._group = np.cumsum(opens_group, dtype=int) - 1
        firsts = np.flatnonzero(opens_group)
        members = np.arange(len(degree)), np.append(firsts, len(degree))
        self._moments = sp.vstack([sp.csr_array((degree**p, *members)) for p in range(3)], "csr")
        self._log_activity, self._group_layer = log_activity[firsts, None], self._layer[firsts]
        self._layer_groups = self._group[self._starts]

    def occupancy(self, labels: np.ndarray, k: int) -> np.ndarray:
        """Return the occupancy of labels of shape (L, n)."""
        counts = [
            np.bincount(profiles * k + row, minlength=size * k)
            for profiles, row, size in zip(self.profiles, labels, self._sizes, strict=True)
        ]
        return np.concatenate(counts).reshape(-1, k).astype(float)

    def telling_layers(self, occupancy: np.ndarray) -> np.ndarray:
        """Return the layers whose communities differ clearly in degree."""
        levels, _, shapes, group_sizes = self._fit(occupancy)
        sizes = np.add.reduceat(group_sizes, self._layer_groups)
        error = np.sqrt((1 / levels + 1 / shapes) / np.maximum(sizes, 1))
        margin = np.where(sizes < _MIN_NODES, np.inf, 1 + 2 * error)
        return (levels / margin).max(axis=1) > _MIN_CONTRAST * (levels * margin).min(axis=1)

    def terms(self, occupancy: np.ndarray, layers: np.ndarray) -> np.ndarray:
        """Return log P(degree | community) / P(degree) for the chosen layers, and 0 elsewhere.

        P(degree) is the fitted mixture itself. Against any simpler law, communities would earn
        evidence merely by shaping the degree distribution.
        """
        terms = np.zeros_like(occupancy)
        if not layers.any():
            return terms
        rows = layers[self._layer]
        _, means, shapes, group_sizes = self._fit(occupancy)
        if self._blocks:  # here being active in all layers, as a core is, counts as structure
            group_sizes = np.add.reduceat(group_sizes, self._layer_groups)[self._group_layer]
        degree, group = self._degree[rows], self._group[rows]
        mean, shape, sizes = means[group], shapes[self._layer[rows]], group_sizes[group] + 1e-3
        logs = gammaln(degree + shape) - gammaln(shape) + shape * np.log(shape)
        logs += degree * np.log(mean) - (degree + shape) * np.log(shape + mean)
        logs -= logs.max(axis=1, keepdims=True)
        mixture = (sizes * np.exp(logs)).sum(axis=1) / sizes.sum(axis=1)
        terms[rows] = logs - np.log(mixture)[:, None]
        return terms

    def split(self, terms: np.ndarray) -> list[np.ndarray]:
        """Return each layer's terms for the kernel, with the padding lanes ruled out."""
        table = pad(terms)
        table[:, terms.shape[1] :] = -1e30
        return [table[i : i + size] for i, size in zip(self._starts, self._sizes, strict=True)]

    def per_layer(self, values: np.ndarray) -> np.ndarray:
        """Sum over the profiles of each layer."""
        return np.add.reduceat(values, self._starts)

    def _fit(self, occupancy: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the levels per layer, the means per group, the shapes and the groups' sizes."""

        def total(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values, self._layer_groups)

        sizes, ends, squares = (self._moments @ occupancy).reshape(3, -1, occupancy.shape[1])
        x, layer = self._log_activity, self._group_layer
        all_ends, ends_x = total(ends), total(ends * x)
        power = np.full((len(all_ends), 1), 0.5)
        for _ in range(3):  # Newton's method for a Poisson regression within the communities
            weight = sizes * np.exp(power[layer] * x) + 1e-9
            exposure = total(weight)
            mean_x, mean_xx = total(weight * x) / exposure, total(weight * x * x) / exposure
            slope = (ends_x - all_ends * mean_x).sum(axis=1, keepdims=True)
            curvature = (all_ends * (mean_xx - mean_x**2)).sum(axis=1, keepdims=True)
            power = (power + slope / (curvature + 1)).clip(0, 2)
        activity = np.exp(power[layer] * x)
        exposure = total(sizes * activity)
        typical = (all_ends.sum(axis=1, keepdims=True) + 1e-3) / exposure.sum(axis=1, keepdims=True)
        levels = (all_ends + typical) / (exposure + 1)
        means = levels[layer] * activity

        # The variance is mean + mean² / shape. A small community borrows its layer's shape.
        square = total(sizes * means**2)
        excess = total(squares - (2 * ends + sizes) * means) + square
        pooled = excess.sum(axis=1, keepdims=True) / square.sum(axis=1, keepdims=True)
        pull = 10 * (1 + levels) ** 2
        shapes = 1 / ((excess + pull * pooled) / (square + pull)).clip(1 / _MAX_SHAPE)
        return levels, means, shapes, sizes
