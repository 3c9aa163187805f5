"""Block affinities W, fitted to the expected edge counts of each layer and weight class."""

from __future__ import annotations

import numpy as np

from ..runtime.compiled import kernel
from ..runtime.lanes import pad
from .messages import MAX_RATIO, Factors

_MIN_RATIO = 0.02  # lower says little more, and makes the scales swing from sweep to sweep
_PRIOR_ENDS = 2.0  # one edge that falls by chance, so that no affinity is 0 or infinite


class Affinities:
    """W[l, c, a, b]: the edges between a and b, over what their degrees alone predict.

    It is kept as ``scales[a] * scales[b] * (ratios if a == b else 1)`` for communities, and as a
    free table for blocks.

    Parameters
    ----------
    mass : ndarray of shape (L, C, k)
        The edge ends in each community.
    pairs : ndarray of shape (L, C, k, k) for blocks, or (L, C, 2, k)
        The edge ends between each two communities, or only those that reach each community from
        within and from outside.
    """

    def __init__(self, mass: np.ndarray, pairs: np.ndarray, blocks: bool) -> None:
        *shape, k = mass.shape
        if blocks:
            self._ratios, self._scales = np.ones(shape), np.ones_like(mass)
            self.matrix = self._table = relative_to_chance(pairs).clip(1 / MAX_RATIO, MAX_RATIO)
        else:
            # Beliefs move during a sweep. Only both ends' margins together fit the count within.
            self._ratios, self._scales = _one_ratio(
                (mass + pairs.sum(axis=2)) / 2, pairs[:, :, 0].sum(axis=2)
            )
            same = 1 + (self._ratios[..., None, None] - 1) * np.eye(k)
            self.matrix = self._scales[..., :, None] * self._scales[..., None, :] * same
            self._table = np.ones((*shape, 0, k))

    def factors(self, last: Affinities | None, degree_terms: list[np.ndarray]) -> list[Factors]:
        """Return each layer's parameters for the kernel, given those of the last sweep."""
        rescale = self._scales / (last._scales if last else 1)
        last = last or self
        columns = (
            np.hstack([self._ratios, last._ratios], dtype=np.float32),
            pad(np.hstack([self._table, last._table])),
            pad(np.hstack([np.ones_like(rescale), rescale])),
            pad(np.log(self._scales)),
            pad(self.matrix - 1),
            degree_terms,
        )
        return [Factors(*row) for row in zip(*columns, strict=True)]

    def information(self, mass: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """Return the sum of log W over the edges of each layer and class."""
        if self._table.size:
            return (pairs * np.log(self.matrix)).sum(axis=(2, 3)) / 2
        within = pairs[:, :, 0].sum(axis=2) * np.log(self._ratios) / 2
        return within + (mass * np.log(self._scales)).sum(axis=2)

    def excess_edges(self, mass: np.ndarray) -> float:
        """Return how many more edges the model expects in all than there are."""
        expected = np.einsum("lca,lcab,lcb->lc", mass, self.matrix - 1, mass)
        return (expected / np.maximum(mass.sum(axis=2), 1)).sum() / 2


def relative_to_chance(pairs: np.ndarray) -> np.ndarray:
    """Return e_ab Σe / (e_a e_b) for counts e of shape (..., k, k), drawn a little towards 1."""
    pairs = (pairs + pairs.swapaxes(-1, -2)) / 2
    mass = pairs.sum(axis=-1)
    chance = mass[..., :, None] * mass[..., None, :] / (mass.sum(axis=-1)[..., None, None] + 1e-9)
    return (pairs + 0.5) / (chance + 0.5)


def _one_ratio(mass: np.ndarray, within: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ratios and scales that reproduce ``mass`` and the ends that stay ``within``."""
    shares = (mass + 0.5) / (mass + 0.5).sum(axis=2, keepdims=True)
    inside = (within + _PRIOR_ENDS * (shares**2).sum(axis=2)) / (mass.sum(axis=2) + _PRIOR_ENDS)
    ratios, x = np.ones(inside.size), shares.reshape(inside.size, -1).copy()
    _match_margins(shares.reshape(x.shape), inside.ravel(), ratios, x)
    return ratios.reshape(inside.shape), x.reshape(shares.shape) / shares


@kernel
def _match_margins(
    shares: np.ndarray, inside: np.ndarray, ratios: np.ndarray, x: np.ndarray
) -> None:
    """Iterative proportional fitting of the table x_a x_b (r if a = b, else 1), for each row."""
    rows, k = shares.shape
    for row in range(rows):
        for _ in range(200):
            linear = square = 0.0
            for a in range(k):
                linear += x[row, a]
                square += x[row, a] * x[row, a]
            odds = inside[row] / max(1 - inside[row], 1e-12)
            ratio = min(max(odds * (linear * linear - square) / square, _MIN_RATIO), MAX_RATIO)
            ratios[row], worst = ratio, 0.0
            for a in range(k):
                # Solve x (others + r x) = share for this community, the others held still.
                others = linear - x[row, a]
                root = np.sqrt(others * others + 4 * ratio * shares[row, a])
                solved = 2 * shares[row, a] / (others + root)
                worst = max(worst, abs(solved / x[row, a] - 1))
                x[row, a], linear = solved, others + solved
            if worst < 1e-7:
                break
