"""Heatmaps of how alike the layers are."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from scipy.cluster.hierarchy import leaves_list, linkage

from ..adapters.foreign import as_result
from ..communities import Communities
from ..edges.times import layer_texts
from ..metrics import nmi_matrix
from ..multiplex import layer_positions
from ._style import add_note, name_ticks, new_axes, short

_MAX_NAMED = 60  # layers
_MAX_NUMBERED = 10


def similarity(
    table: pd.DataFrame,
    groups: Sequence[Sequence[Hashable]] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw `layer_similarity` as a heatmap, with layers that are alike next to each other.

    A cell is blank where the layers are too small to tell.

    Parameters
    ----------
    table : DataFrame
        From `layer_similarity`.
    groups : list of list, optional
        From `group_layers`. Each group is kept together, and framed.
    ax : matplotlib.axes.Axes, optional
        A new figure is made by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> graphs = nxm.datasets.office()
    >>> ax = nxm.plot.similarity(nxm.layer_similarity(graphs), nxm.group_layers(graphs))
    >>> ax.images[0].get_array().shape
    (3, 3)
    """
    if not isinstance(table, pd.DataFrame) or not table.index.equals(table.columns):
        raise TypeError("table must be the square DataFrame that layer_similarity returns")
    matrix = table.to_numpy(float)
    layers = tuple(table.index)
    frames = [rows for group in groups or () if len(rows := layer_positions(layers, group)) > 1]
    home = np.full(len(layers), len(frames))
    for number, rows in enumerate(frames):
        home[rows] = number
    order = _clustered(matrix)
    order = order[np.argsort(home[order], kind="stable")]
    ax = _heatmap(ax, matrix, layers, order, "similarity of the layers' own communities")
    sizes = np.bincount(home)[: len(frames)]
    for corner, size in zip(np.cumsum(sizes) - sizes - 0.5, sizes, strict=True):
        frame = Rectangle((corner, corner), size, size, fill=False, ec="#D55E00", lw=1.5, zorder=3)
        ax.add_patch(frame).set_clip_on(False)
    return ax


def nmi(result: Communities, *, ax: Axes | None = None) -> Axes:
    """Draw how alike each two layers' labels are, by `metrics.nmi_matrix`.

    Only the nodes with an edge in both layers are compared, and a cell is blank if they are too
    few. Beyond ten layers, those that are alike stand together, but time keeps its order.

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
    >>> result = nxm.detect_communities(nxm.datasets.office())
    >>> nxm.plot.nmi(result).images[0].get_array().shape
    (3, 3)
    """
    result = as_result(result)
    matrix = nmi_matrix(result, active_only=True)
    few = len(matrix) <= _MAX_NUMBERED
    order = np.arange(len(matrix)) if result._temporal or few else _clustered(matrix)
    return _heatmap(ax, matrix, result.layers, order, "NMI of the nodes active in both")


def _clustered(matrix: np.ndarray) -> np.ndarray:
    """Return the order of average linkage, with the layers that have no values last."""
    if len(matrix) < 3:
        return np.arange(len(matrix))
    distances = 1 - np.nan_to_num(matrix[np.triu_indices(len(matrix), 1)]).clip(0, 1)
    order = leaves_list(linkage(distances, "average", optimal_ordering=len(matrix) <= 500))
    return order[np.argsort(np.isnan(matrix.diagonal()[order]), kind="stable")]


def _heatmap(
    ax: Axes | None, matrix: np.ndarray, layers: Sequence[Hashable], order: np.ndarray, title: str
) -> Axes:
    texts = layer_texts(layers)
    count = len(matrix)
    matrix = matrix[np.ix_(order, order)]
    names = [short(texts[i]) for i in order]
    side = float(np.clip(2.5 + 0.15 * count, 4, 9)) + 0.05 * max(map(len, names))
    ax = new_axes(ax, (side + 1.2, side))
    # The colours span the values that occur, or a narrow range would look all alike.
    pairs = matrix[np.triu_indices(count, 1)]
    pairs = pairs[~np.isnan(pairs)]
    low, high = np.quantile(pairs, [0.01, 0.99]) if count > _MAX_NUMBERED and len(pairs) else (0, 1)
    low = min(low, high - 0.05, *pairs[pairs < 0] if count <= _MAX_NUMBERED else ())
    style = {"cmap": "cividis", "interpolation": "nearest"}
    image = ax.imshow(matrix, vmin=low, vmax=high, aspect="auto", **style)  # type: ignore[arg-type]
    ax.figure.colorbar(image, ax=ax, label=title, fraction=0.05, pad=0.02)
    name_ticks(ax.xaxis, names, _MAX_NAMED, rotation=90)
    name_ticks(ax.yaxis, names, _MAX_NAMED)
    for (row, column), value in np.ndenumerate(matrix) if count <= _MAX_NUMBERED else ():
        if not np.isnan(value):
            colour = "white" if value < low + 0.55 * (high - low) else "black"
            ax.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size=8)
    if count > _MAX_NAMED:
        add_note(ax, [f"all {count} layers are drawn, and some are named"])
    return ax
