"""The one-page pictures that ``--plot`` draws."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure  # needs no screen, unlike pyplot's figures

from .. import plot
from ..communities import Communities
from ..io.writers.atomic import atomic_write
from ..multiplex import Multiplex

_MAX_PANELS = 5


def draw_result(
    network: Multiplex, result: Communities, levels: Sequence[Communities], path: Path
) -> None:
    count = len(result.layers)
    heights = [4, 4.5 if count <= 15 else 6.5, min(3 + 0.1 * count, 5.5)] + [6] * bool(levels)
    figure = Figure(figsize=(16, sum(heights)), layout="constrained")
    top, middle, bottom, *last = figure.subfigures(
        len(heights), squeeze=False, height_ratios=heights
    ).flat
    plot.layers(network, result, axes=top.subplots(1, min(count, _MAX_PANELS), squeeze=False))
    left, right = middle.subplots(1, 2, width_ratios=(3, 2))
    plot.alluvial(result, ax=left)
    plot.nmi(result, ax=right)
    plot.membership(result, ax=bottom.subplots())
    if levels:
        plot.levels(levels, ax=last[0].subplots())
    _save(figure, path)


def draw_similarity(similarity: pd.DataFrame, groups: list[list[Hashable]], path: Path) -> None:
    side = min(5 + 0.15 * len(similarity), 12)
    figure = Figure(figsize=(side + 1.2, side), layout="constrained")
    plot.similarity(similarity, groups, ax=figure.subplots())
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)
