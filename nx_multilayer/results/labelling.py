"""What a result stores. `Communities` documents the fields, and adds the tables made of them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ..multiplex import layer_position
from ..runtime.frozen import ReadOnlyArrays, built_on_use, frozen
from .block_model import BlockModel
from .provenance import Provenance

if TYPE_CHECKING:  # they would load numba
    from ..inference.course import Course
    from ..inference.posterior import JointLabels


class Grouping(NamedTuple):
    """The layers that a result's groups are made of."""

    layers: tuple[Hashable, ...]
    numbers: np.ndarray  # (L,) of each one's group
    degrees: np.ndarray  # (L, n)


@built_on_use("probabilities")
@dataclass(frozen=True, eq=False, repr=False)
class Labelling(ReadOnlyArrays):
    nodes: tuple[Hashable, ...]
    layers: tuple[Hashable, ...]
    k: int
    labels: np.ndarray
    consensus: np.ndarray | None
    layer_weights: np.ndarray
    _degrees: np.ndarray  # (L, n); lets an export notice that it was handed other graphs
    probabilities: np.ndarray | None = None
    model: BlockModel | None = None
    stability: float | None = None
    _joint: JointLabels | None = None
    # The options that exports, metrics and pictures follow:
    _temporal: bool = False
    _signed: bool = False
    _directed: bool = False
    _weight: Hashable = None
    _names: tuple[Hashable, ...] = ()
    _consensus_confidence: np.ndarray | None = None  # if the model has a variable for the consensus
    _small: tuple[int, ...] = ()  # the communities that are small components
    _course: Course | None = None
    _provenance: Provenance | None = None
    _is_default: bool = True  # among the levels of one call
    _by_group: Self | None = None
    _grouping: Grouping | None = None  # of a result whose layers are groups
    resolution: float | None = None
    omega: float | tuple[float, ...] | None = None
    _apart: tuple[int, ...] = ()  # the layers that have communities of their own

    @property
    def confidence(self) -> np.ndarray | None:
        """The probability of each label, of shape (L, n); None if the method gives none."""
        stored = vars(self)["probabilities"]
        if stored is None:
            return None
        return frozen(stored.max(axis=2) if isinstance(stored, np.ndarray) else stored.largest)

    @property
    def consensus_confidence(self) -> np.ndarray | None:
        """The probability of each node's consensus, of shape (n,); None if the method gives none.

        With temporal coupling, it is the mean of that label's probability in the snapshots where
        the node has edges. So it is low for a node that surely moves.
        """
        stored = vars(self)["probabilities"]
        if stored is None or self._consensus_confidence is not None:
            return self._consensus_confidence
        if self._by_group is not None:
            return self._by_group.consensus_confidence
        consensus = self._labels_of(None)
        if isinstance(stored, np.ndarray):
            rows = stored[:, np.arange(len(consensus)), consensus]
        else:
            rows = stored.of(consensus)
        counted = self.active | ~self.active.any(axis=0)
        return frozen(rows.mean(axis=0, where=counted))

    @property
    def names(self) -> tuple[Hashable, ...]:
        """Each community's name from ``known``, or None."""
        return self._names or (None,) * self.k

    @property
    def active(self) -> np.ndarray:
        """Whether each node has an edge in each layer, as a bool array of shape (L, n)."""
        return frozen(self._degrees > 0)

    @property
    def _compared(self) -> np.ndarray:
        """Where a label may be a switch. In a layer with communities of its own, all would be."""
        compared = self._degrees > 0
        compared[list(self._apart)] = False
        return compared

    @property
    def _is_named(self) -> bool:
        return any(name is not None for name in self._names)

    @property
    def _group_numbers(self) -> np.ndarray:
        assert self._by_group is not None
        assert self._by_group._grouping is not None
        return self._by_group._grouping.numbers

    def _switching_between(
        self, nodes: np.ndarray, first: int | np.ndarray, second: int
    ) -> np.ndarray:
        if self._joint is None:
            return np.ones(len(nodes))
        rows = (np.full(len(nodes), row) for row in (first, second))
        return self._joint.switching(
            nodes, *rows, *(self.labels[row, nodes] for row in (first, second))
        )

    def _labels_of(self, layer: Hashable) -> np.ndarray:
        if layer is not None:
            return self.labels[layer_position(self.layers, layer)]
        if self.consensus is None:
            raise ValueError("this result has no consensus (align=False): name a layer")
        return self.consensus

    def _switching(self) -> np.ndarray:
        compared = self._compared
        highest = self.labels.max(axis=0, where=compared, initial=-1)
        return np.flatnonzero((compared & (self.labels != highest)).any(axis=0))

    def _check_aligned(self, subject: str) -> None:
        if self.consensus is None:
            raise ValueError(f"{subject}: the labels must be aligned across layers, by align=True")
