"""The one-page picture that ``--plot`` draws."""

from __future__ import annotations

from pathlib import Path

from .. import plot
from ..communities import Communities
from ..io.writers.atomic import atomic_write
from ..multiplex import Multiplex

_MAX_PANELS = 5


def draw(network: Multiplex, result: Communities, path: Path) -> None:
    from matplotlib.figure import Figure  # needs no screen, unlike pyplot's figures

    count = len(result.layers)
    heights = 4, 4.5 if count <= 15 else 6.5, min(2.5 + 0.1 * count, 5.5)
    figure = Figure(figsize=(16, sum(heights)), layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1, squeeze=False, height_ratios=heights).flat
    plot.layers(network, result, axes=top.subplots(1, min(count, _MAX_PANELS), squeeze=False))
    left, right = middle.subplots(1, 2, width_ratios=(3, 2))
    plot.alluvial(result, ax=left)
    plot.nmi(result, ax=right)
    plot.membership(result, ax=bottom.subplots())
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
