"""The membership map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..adapters.foreign import as_result
from ..communities import Communities
from ..edges.times import layer_texts
from ._palette import Palette
from ._style import add_note, name_ticks, new_axes

_MAX_COLUMNS = 500  # so that each is wider than a pixel
_MAX_NAMED_NODES = 110
_MAX_NAMED_LAYERS = 40


def membership(
    result: Communities, *, communities: Sequence[int] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw every node's community in every layer; the paler a cell, the less sure its label.

    Nodes are sorted by consensus, which is the top row. Beyond 500 nodes, evenly spaced ones are
    shown.

    Parameters
    ----------
    result : Communities
    communities : list of int, optional
        As in `alluvial`.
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
    result = as_result(result)
    palette = Palette(result, communities)
    consensus = palette.consensus
    colours = palette.colours
    confidence = np.ones((len(result.layers) + 1, len(consensus)))
    if result.confidence is not None and result.consensus_confidence is not None:
        confidence = np.vstack([result.consensus_confidence, result.confidence])
    switches = (result.labels != consensus).sum(axis=0)
    order = np.lexsort(
        (-confidence.mean(axis=0), *result.labels[:12][::-1], switches, palette.slots(consensus))
    )
    order = order[np.isin(order, palette.nodes(result.labels))]
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _MAX_COLUMNS)).round().astype(int)]

    # A guess among k labels is nearly white.
    certainty = (confidence[:, shown] - 1 / result.k) / (1 - 1 / result.k) if result.k > 1 else 1
    ink = np.atleast_3d(0.15 + 0.85 * np.clip(certainty, 0, 1))
    cells = 1 - ink * (1 - colours(np.vstack([consensus, result.labels])[:, shown]))

    ax = new_axes(ax, (11, min(3 + 0.2 * len(cells), 9)))
    ax.imshow(cells, aspect="auto", interpolation="nearest")
    ax.axhline(0.5, color="white", linewidth=2)
    name_ticks(ax.yaxis, ["consensus", *layer_texts(result.layers)], _MAX_NAMED_LAYERS)
    ax.set_xticks([])
    if len(shown) <= _MAX_NAMED_NODES:
        name_ticks(ax.xaxis, [result.nodes[i] for i in shown], _MAX_NAMED_NODES, rotation=90)
    ax.tick_params(length=0)
    sample = f"{len(shown)} evenly spaced of " if len(shown) < len(order) else ""
    pale = "; paler is less certain" if result.confidence is not None else ""
    add_note(ax, [f"{sample}{len(order):,} nodes, sorted by consensus{pale}", palette.note()])
    palette.add_legend(ax)
    return ax
