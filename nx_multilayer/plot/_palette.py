"""Which communities a picture shows, and in which colours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from ..communities import Communities
from ..drawing.colours import COLOURS, GREY, colours_of, largest_communities
from ..results.display import counted
from ._style import short


class Palette:
    """The chosen communities, or else the largest but for small components. The rest are grey."""

    def __init__(self, result: Communities, chosen: Sequence[int] | None) -> None:
        if result.consensus is None:
            raise ValueError("colours need labels that are aligned across layers: use align=True")
        self.consensus = result.consensus
        self._k = result.k
        most = len(COLOURS)
        if chosen is None:
            self.shown = largest_communities(result)
        else:
            self.shown = np.unique(np.asarray(chosen))
            known = self.shown.dtype.kind in "iu" and np.isin(self.shown, range(result.k)).all()
            if not known or not 0 < len(self.shown) <= most:
                raise ValueError(
                    f"communities must list up to {most} labels from 0 to {result.k - 1}, "
                    f"not {chosen!r}"
                )
        self._names = result.names
        self._counted = counted(result)
        self._which = "largest " * (chosen is None)
        by_slot = [*colours_of(self.shown), GREY, "white"]
        self.table = np.array([to_rgb(colour) for colour in by_slot])
        self._slots = np.append(np.full(result.k, len(self.shown)), -1)
        self._slots[self.shown] = np.arange(len(self.shown))

    def slots(self, labels: np.ndarray) -> np.ndarray:
        """Number the communities that are shown from 0, and give all others the next number."""
        return self._slots[labels]

    def colours(self, labels: np.ndarray) -> np.ndarray:
        return self.table[self._slots[labels]]

    def nodes(self, labels: np.ndarray) -> np.ndarray:
        """Return the nodes that are in a shown community, in the consensus or in some row."""
        nodes = np.flatnonzero(np.isin(np.vstack([labels, self.consensus]), self.shown).any(axis=0))
        if not len(nodes):
            raise ValueError(f"the communities {self.shown.tolist()} are empty: choose others")
        return nodes

    def note(self) -> str:
        if len(self.shown) == self._k:
            return ""
        return f"the nodes of {len(self.shown)} {self._which}of {self._counted}"

    def add_legend(self, ax: Axes, extras: Sequence[Artist] = ()) -> None:
        """List the communities to the right of the axes."""
        given = [self._names[label] for label in self.shown]
        names = [
            str(a) if x is None else f"{a} {short(x)}"
            for a, x in zip(self.shown, given, strict=True)
        ]
        names += ["other"] * (len(self.shown) < self._k)
        swatches = [Patch(color=tuple(c), label=x) for c, x in zip(self.table, names, strict=False)]
        legend = ax.legend(
            handles=[*swatches, *extras],
            title="community",
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            ncols=1 + (len(names) > 12),
            columnspacing=0.8,
            handlelength=1.2,
            alignment="left",
            fontsize=8,
            title_fontsize=8,
            frameon=False,
        )
        for text in legend.get_texts():
            text.set(parse_math=False, usetex=False)
