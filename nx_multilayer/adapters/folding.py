"""What is kept of the edges, and the checks of their weights and of the number of layers."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arguments import check_flag
from .view import Column

# Every node gets a label in every layer, so memory grows with layers × nodes. Layers that come
# from an edge attribute may take this many cells, or this many for each edge if that is more.
MAX_CELLS = 2_000_000
MAX_CELLS_PER_EDGE = 50
MAX_THIN_LAYERS = 2000  # of a mean degree below 1; more are taken for timestamps

NEEDS_SIGNED = (
    "weights must be finite and not negative, unless you pass signed=True, "
    "which mars_cd and the baselines do not take"
)


class Folding(NamedTuple):
    """What is kept of the edges, beside their presence."""

    weight: Hashable = None  # the attribute that holds the weights
    signed: bool = False
    directed: bool = False

    @classmethod
    def of(cls, weight: Any, signed: Any = False, directed: Any = False) -> Folding:
        """Check a public call's arguments."""
        if isinstance(weight, bool | np.bool_):
            weight = "weight" if weight else None
        if not isinstance(weight, Hashable):
            raise TypeError(f"weight must name an edge attribute, not be a {type(weight).__name__}")
        return cls(weight, check_flag("signed", signed), check_flag("directed", directed))

    @property
    def weighted(self) -> bool:
        return self.weight is not None

    @property
    def attribute(self) -> Hashable:
        """Where the weights are read, or without them the signs."""
        return self.weight if self.weighted else "weight"

    def for_matrices(self) -> Folding:
        """Return the same choices for edges that are folded already, whatever held the weights."""
        return self._replace(weight="weight" if self.weighted else None)


def checked_weights(values: Column, folding: Folding, describe: Callable[[int], str]) -> np.ndarray:
    """Return edge weights as floats; ``describe(i)`` names edge i in an error."""
    kinds = set() if isinstance(values, np.ndarray) else set(map(type, values))
    if odd := {kind for kind in kinds if not issubclass(kind, Real | Decimal | np.bool_)}:
        edge, value = next((i, v) for i, v in enumerate(values) if type(v) in odd)
        if value is None:
            other = (
                "name the one with the signs by weight=" if folding.signed else "pass weight=None"
            )
            raise ValueError(
                f"{describe(edge)} is missing the weight attribute {folding.attribute!r}: "
                f"give every edge one, or {other}"
            )
        raise ValueError(f"{describe(edge)} has the weight {value!r}, which is not a number")
    weights = np.asarray(values, dtype=float)
    if (bad := np.flatnonzero((weights < 0) & (not folding.signed) | ~np.isfinite(weights))).size:
        rule = NEEDS_SIGNED if np.isfinite(weights[bad[0]]) else "weights must be finite"
        raise ValueError(f"{describe(bad[0])} has the weight {weights[bad[0]]}: {rule}")
    return weights


def with_signs(weights: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Apply a column of signs. A weight that is negative already stays so."""
    return np.where(weights < 0, weights, weights * signs)


def size_limit(edges: int) -> int:
    """Return to how many cells, such as layers times nodes, so many edges may expand."""
    return max(MAX_CELLS, MAX_CELLS_PER_EDGE * edges)


def check_layer_count(layers: int, nodes: int, edges: int, binned: bool) -> None:
    """Refuse a layer attribute that has far too many values, before it exhausts time or memory."""
    limit = size_limit(edges)
    if layers * nodes > limit:
        cause = f"{layers:,} layers × {nodes:,} nodes is over the limit of {limit:,}"
    elif layers > MAX_THIN_LAYERS and 2 * edges < layers * nodes and not binned:
        cause = f"{layers:,} layers of {nodes:,} nodes are too many"
    else:
        return
    remedy = "choose a longer window" if binned else "if they are timestamps, bin them with window="
    raise ValueError(f"{cause} for {edges:,} edges: {remedy}")
