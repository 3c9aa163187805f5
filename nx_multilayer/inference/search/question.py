"""What the user asks of a search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numbering import Previous


class Question(NamedTuple):
    """The options of `detect_communities`, checked, and with names turned into numbers."""

    k: int | None
    max_k: int | None
    max_size: int | None
    wanted: int  # levels
    runs: int | None
    resolution: float | None
    omegas: np.ndarray | None  # of the layers, and in a search of the slices
    temporal: bool
    blocks: bool
    groups: np.ndarray | None  # (L,) the number of each layer's group
    known: np.ndarray  # (n,) the number of each node's name, or -1
    previous: Previous | None

    @property
    def fixes_level(self) -> bool:
        """Whether the level's settings are the user's, so that no other start may replace it."""
        return self.resolution is not None or self.omegas is not None or self.max_size is not None

    @property
    def is_prescribed(self) -> bool:
        """Whether the user wants a partition even if the network has no structure."""
        return self.k is not None or self.resolution is not None or self.max_size is not None
