"""What a result stores. `Communities` documents the fields, and adds the tables made of them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from ..multiplex import layer_position
from ..runtime.cells import Cells
from ..runtime.frozen import ReadOnlyArrays, Uncached, built_on_use, frozen
from .block_model import BlockModel
from .provenance import Provenance

if TYPE_CHECKING:  # they would load numba
    from ..inference.course import Course
    from ..inference.posterior import JointLabels, Probabilities


class Grouping(NamedTuple):
    """The layers that a result's groups are made of."""

    layers: tuple[Hashable, ...]
    numbers: np.ndarray  # (L,) of each one's group
    degrees: sp.csr_array  # (L, n)


@built_on_use("labels")
@built_on_use("probabilities")
@dataclass(frozen=True, eq=False, repr=False)
class Labelling(Uncached, ReadOnlyArrays):
    nodes: tuple[Hashable, ...]
    layers: tuple[Hashable, ...]
    k: int
    labels: np.ndarray
    consensus: np.ndarray | None
    layer_weights: np.ndarray
    _degrees: sp.csr_array  # (L, n); lets an export notice that it was handed other graphs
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
    runs: int | None = None

    def __post_init__(self) -> None:
        """Take plain arrays too, as `dataclasses.replace` passes them."""
        stored = vars(self)
        stored["_degrees"] = sp.csr_array(self._degrees)
        if isinstance(stored["probabilities"], np.ndarray):
            from .migrations import of_dense

            stored["probabilities"] = of_dense(stored["probabilities"])
        super().__post_init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        from .migrations import migrated

        super().__setstate__(migrated(state))

    @property
    def confidence(self) -> np.ndarray | None:
        """The probability of each label, of shape (L, n); None if the method gives none."""
        return None if self._probabilities is None else frozen(self._probabilities.confidence)

    @property
    def consensus_confidence(self) -> np.ndarray | None:
        """The probability of each node's consensus, of shape (n,); None if the method gives none.

        With temporal coupling, it is the mean of that label's probability in the snapshots where
        the node has edges. So it is low for a node that surely moves.
        """
        stored = self._probabilities
        if stored is None or self._consensus_confidence is not None:
            return self._consensus_confidence
        if self._by_group is not None:
            return self._by_group.consensus_confidence
        consensus = self._labels_of(None)
        linked = self._linked
        beliefs, _ = stored.at(linked.rows, linked.nodes)
        columns = (stored.listed == consensus[:, None]).argmax(axis=1)
        sums = linked.node_sums(beliefs[np.arange(len(linked)), columns[linked.nodes]])
        counts = np.bincount(linked.nodes, minlength=linked.n)
        # A node without edges has a label only if it is a known member.
        means = np.where(counts > 0, sums / counts.clip(1), consensus >= 0)
        return frozen(means.astype(beliefs.dtype))

    @property
    def names(self) -> tuple[Hashable, ...]:
        """Each community's name from ``known``, or None."""
        return self._names or (None,) * self.k

    @cached_property
    def active(self) -> np.ndarray:
        """Whether each node has an edge in each layer, as a bool array of shape (L, n)."""
        return frozen(self._degrees.astype(bool).toarray())

    @property
    def _labels(self) -> Any:
        """The labels as they are stored. They are indexed by a row, or by rows and nodes."""
        return vars(self)["labels"]

    @property
    def _probabilities(self) -> Probabilities | None:
        return vars(self)["probabilities"]

    @cached_property
    def _linked(self) -> Cells:
        """The cells that have edges."""
        return Cells.of_matrix(self._degrees)

    @cached_property
    def _linked_labels(self) -> np.ndarray:
        return self._labels[self._linked.rows, self._linked.nodes]

    def _compared(self) -> tuple[Cells, np.ndarray]:
        """Return the cells that may be switches, and their labels.

        In a layer with communities of its own, all would be.
        """
        if not self._apart:
            return self._linked, self._linked_labels
        is_compared = ~np.isin(self._linked.rows, self._apart)
        return self._linked.where(is_compared), self._linked_labels[is_compared]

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
        return self._joint.switching(nodes, *rows)

    def _labels_of(self, layer: Hashable) -> np.ndarray:
        if layer is not None:
            return self._labels[layer_position(self.layers, layer)]
        if self.consensus is None:
            raise ValueError("this result has no consensus (align=False): name a layer")
        return self.consensus

    def _active_in(self, layer: Hashable) -> np.ndarray:
        """Tell which nodes have edges in a layer or, for None, in any."""
        cells = self._linked
        span = slice(None) if layer is None else cells.span(layer_position(self.layers, layer))
        return np.bincount(cells.nodes[span], minlength=cells.n) > 0

    def _switching(self) -> np.ndarray:
        cells, labels = self._compared()
        latest = np.zeros(cells.n, labels.dtype)
        latest[cells.nodes] = labels
        return np.flatnonzero(np.bincount(cells.nodes[labels != latest[cells.nodes]]))

    def _check_aligned(self, subject: str) -> None:
        if self.consensus is None:
            raise ValueError(f"{subject}: the labels must be aligned across layers, by align=True")
