"""The membership map and the NMI heatmap."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..communities import Communities
from ..metrics import nmi_matrix
from ._style import add_legend, add_note, aligned_consensus, colours, name_ticks, new_axes

_MAX_COLUMNS = 500  # so that each is wider than a pixel
_MAX_NAMED_NODES = 110
_MAX_NAMED_LAYERS = 40
_MAX_NUMBERED_LAYERS = 10


def membership(result: Communities, *, ax: Axes | None = None) -> Axes:
    """Draw every node's community in every layer; the paler a cell, the less sure its label.

    Nodes are sorted by consensus, which is the top row. Beyond 500 nodes, evenly spaced ones are
    shown.

    Parameters
    ----------
    result : Communities
    ax : matplotlib.axes.Axes, optional
        A new figure is made by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> result = nxm.detect_communities(nxm.generators.experiment_2(n=400).network, 4)
    >>> nxm.plot.membership(result).images[0].get_array().shape
    (5, 400, 3)
    """
    consensus = aligned_consensus(result)
    confidence = np.ones(result.labels.shape) if result.confidence is None else result.confidence
    switches = (result.labels != consensus).sum(axis=0)
    order = np.lexsort((-confidence.mean(axis=0), *result.labels[:12][::-1], switches, consensus))
    order = order[consensus[order] >= 0]
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _MAX_COLUMNS)).round().astype(int)]

    # A guess among k labels is nearly white.
    certainty = (confidence[:, shown] - 1 / result.k) / (1 - 1 / result.k) if result.k > 1 else 1
    ink = np.atleast_3d(0.15 + 0.85 * np.clip(certainty, 0, 1))
    cells = np.vstack(
        [[colours(consensus[shown])], 1 - ink * (1 - colours(result.labels[:, shown]))]
    )

    ax = new_axes(ax, (11, min(2.5 + 0.2 * len(cells), 9)))
    ax.imshow(cells, aspect="auto", interpolation="nearest")
    ax.axhline(0.5, color="white", linewidth=2)
    name_ticks(ax.yaxis, ["consensus", *result.layers], _MAX_NAMED_LAYERS)
    ax.set_xticks([])
    if len(shown) <= _MAX_NAMED_NODES:
        name_ticks(ax.xaxis, [result.nodes[i] for i in shown], _MAX_NAMED_NODES, rotation=90)
    ax.tick_params(length=0)
    sample = f"{len(shown)} evenly spaced of " if len(shown) < len(order) else ""
    pale = "; paler is less certain" if result.confidence is not None else ""
    add_note(ax, [f"{sample}{len(order):,} nodes, sorted by consensus{pale}"])
    add_legend(ax, result.k)
    return ax


def nmi(result: Communities, *, ax: Axes | None = None) -> Axes:
    """Draw how alike each two layers' partitions are, by `metrics.nmi_matrix`.

    Only the nodes with an edge in both layers are compared, and a cell is blank if they are too
    few.

    Parameters
    ----------
    result : Communities
    ax : matplotlib.axes.Axes, optional
        A new figure is made by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> result = nxm.mars_cd(nxm.generators.experiment_2(n=400).network, 4)
    >>> nxm.plot.nmi(result).images[0].get_array().shape
    (4, 4)
    """
    matrix = nmi_matrix(result, active_only=True)
    ax = new_axes(ax, (6, 5) if len(matrix) <= 15 else (8.5, 7.5))
    image = ax.imshow(matrix, vmin=0, vmax=1, cmap="cividis", interpolation="nearest")
    ax.figure.colorbar(
        image, cax=ax.inset_axes((1.03, 0, 0.04, 1)), label="NMI of the nodes active in both"
    )
    slanted = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    name_ticks(ax.xaxis, result.layers, _MAX_NAMED_LAYERS, **slanted)
    name_ticks(ax.yaxis, result.layers, _MAX_NAMED_LAYERS)
    if len(matrix) <= _MAX_NUMBERED_LAYERS:
        for (row, column), value in np.ndenumerate(matrix):
            if np.isnan(value):
                continue
            colour = "white" if value < 0.55 else "black"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size=8)
    if len(matrix) > _MAX_NAMED_LAYERS:
        add_note(ax, [f"all {len(matrix)} layers are drawn, and some are named"])
    return ax
