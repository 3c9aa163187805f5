"""The tree that a node's labels form, and where the layers and their groups lie in it.

A *slice*, as in a multislice network, is what has one partition to compare with the others: a group
of layers or, without groups, a single layer. Each *vertex* of the tree holds one label of the node.

    default            temporal                groups                 groups, temporal

    consensus          slice ─ slice ─ slice   consensus              slice ─ slice
    ├ slice                                    ├ slice ─ its layers     │       │
    └ slice                                    └ slice ─ its layers   layers  layers

A layer without edges has no vertex of its own, so that it changes nothing.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..runtime.cells import Members


@dataclass(frozen=True, eq=False)
class Topology:
    """A parent comes before its children, and the layers with edges are the last vertices."""

    parents: np.ndarray  # (V,) with -1 for the root
    slices: np.ndarray  # their vertices
    slice_of: np.ndarray  # each layer's place among the slices
    temporal: bool
    # The vertex that stands for each of the user's layers and groups, with edges or without:
    layer_vertices: np.ndarray
    group_vertices: np.ndarray | None

    @property
    def hidden(self) -> int:
        """The number of vertices that are no layers."""
        return len(self.parents) - len(self.slice_of)

    @property
    def is_chain(self) -> bool:
        """Whether the root is itself a slice."""
        return bool(self.slices[0] == 0)

    @property
    def chain(self) -> int:
        """The number of first vertices that are each the parent of the next."""
        return len(self.slices) if self.is_chain else 1

    @property
    def is_grouped(self) -> bool:
        return self.group_vertices is not None

    @cached_property
    def members(self) -> list[np.ndarray]:
        """The layers of each slice."""
        starts, layers = Members.of(self.slice_of, len(self.slices))
        return np.split(layers, starts[1:-1])

    def by_slice(self, values: np.ndarray) -> np.ndarray:
        """Add up the layers' values within each slice."""
        return np.bincount(self.slice_of, values)


def topology_of(
    has_edges: np.ndarray, temporal: bool, groups: np.ndarray | None = None
) -> Topology:
    """Lay out the user's layers, given the number of each one's group, if they have any."""
    owners = np.arange(len(has_edges)) if groups is None else groups
    in_use = np.bincount(owners, has_edges) > 0
    count = int(in_use.sum())
    latest = (np.cumsum(in_use) - 1).clip(0)
    if temporal or count == 1:
        parents = np.arange(count) - 1
        slices = np.arange(count)
        vertices = latest
    else:
        parents = np.append(-1, np.zeros(count, int))
        slices = np.arange(count) + 1
        vertices = np.where(in_use, latest + 1, 0)
    slice_of = latest[owners[has_edges]]
    if groups is None:
        return Topology(parents.astype(np.int64), slices, slice_of, temporal, vertices, None)
    layers = np.where(has_edges, len(parents) + np.cumsum(has_edges) - 1, vertices[groups])
    parents = np.append(parents, slices[slice_of]).astype(np.int64)
    return Topology(parents, slices, slice_of, temporal, layers, vertices)
