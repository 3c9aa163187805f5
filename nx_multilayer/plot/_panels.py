"""The layers side by side."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..adapters.foreign import as_result
from ..adapters.layered import layered
from ..communities import Communities
from ..drawing.edges import attraction, fitted_layers
from ..drawing.layout import lay_out
from ..edges.roles import LayerChoice
from ._palette import Palette
from ._style import add_note, chosen_layers, short

_MAX_LAYERS = 6
_MAX_NODES = 1000
_MAX_EDGES = 1500  # per layer
_MAX_NAMED = 8  # switchers per layer
_MAX_NAMED_NETWORK = 300  # nodes
_NEGATIVE = "#C1272D"


def layers(
    graphs: Any,
    result: Communities,
    *,
    layers: Sequence[Hashable] | None = None,
    communities: Sequence[int] | None = None,
    layer: LayerChoice = "layer",
    axes: Sequence[Axes] | np.ndarray | None = None,
) -> np.ndarray:
    """Draw the layers side by side, with each node in the same place in all of them.

    Nodes sit with their consensus community and have their colour in that layer. One that has left
    it is a diamond, the larger and darker the surer that is. A node without an edge in the
    layer is a hollow circle, whatever its label. After ``signed=True``, negative edges are red and
    dashed. Beyond 1,000 nodes or 1,500 edges a random sample is drawn, and the picture says so.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities
    layers : list of layer names, optional
        By default as many as there are axes, or 6: evenly spaced snapshots of a temporal result,
        or else the layers with the largest ``layer_weights``.
    communities : list of int, optional
        As in `alluvial`.
    layer : hashable, default "layer"
        As in `as_multiplex`.
    axes : list of matplotlib.axes.Axes, optional
        One for each layer drawn. A new figure is made by default.

    Returns
    -------
    ndarray of matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> network = nxm.generators.experiment_2(n=400).network
    >>> [ax.get_title() for ax in nxm.plot.layers(network, nxm.mars_cd(network, 4), layers=[0, 3])]
    ['0', '3']
    """
    result = as_result(result, graphs, layer)
    palette = Palette(result, communities)
    matrices, _ = fitted_layers(layered(graphs, layer), result)
    given = None if axes is None else np.array(axes, dtype=object).ravel()
    rows, names, note = chosen_layers(result, layers, _MAX_LAYERS if given is None else len(given))
    panels = _new_panels(len(rows)) if given is None else given
    if len(panels) != len(rows):
        raise ValueError(f"there are {len(panels)} axes for {len(rows)} layers: pass one for each")

    # Edges of unsampled nodes are drawn too: among the sample alone, a sparse layer has none.
    nodes = palette.nodes(result.labels[rows])
    ties = attraction(matrices)[nodes][:, nodes]
    points = lay_out(ties, palette.slots(palette.consensus[nodes])).points
    places = np.column_stack([points.real, -points.imag])  # small discs go to the bottom
    rng = np.random.default_rng(0)
    shown = _sample(len(nodes), _MAX_NODES, rng)
    for ax, row, name in zip(panels, rows, names, strict=True):
        edge_note = _draw_edges(ax, matrices[row][nodes][:, nodes], places, rng)
        _draw_nodes(ax, result, palette, row, nodes[shown], places[shown])
        ax.set_title(short(name), fontsize=11, parse_math=False, usetex=False)
        ax.set(xticks=[], yticks=[], aspect="equal", frame_on=False)
        node_note = f"{len(shown):,} of {len(nodes):,} nodes" if len(shown) < len(nodes) else ""
        sample = ", ".join(filter(None, [node_note, edge_note]))
        add_note(
            ax, [f"sample: {sample}" if sample else "", *[note, palette.note()] * (row == rows[0])]
        )

    marks = [("D", "black", 7, "left its consensus, surely"), ("D", "0.7", 4, "left it, perhaps")]
    if result._probabilities is None:
        marks = [("D", "black", 7, "left its consensus")]
    marks.append(("o", "0.5", 6, "no edge in the layer"))
    extras = [
        Line2D([], [], ls="", marker=m, mfc="white", mec=c, ms=s, label=x) for m, c, s, x in marks
    ]
    if any((matrices[row].data < 0).any() for row in rows):
        extras.append(Line2D([], [], color=_NEGATIVE, ls="--", lw=1, label="negative edge"))
    palette.add_legend(max(panels, key=lambda ax: ax.get_position().max.round(1).tolist()), extras)
    return panels


def _new_panels(count: int) -> np.ndarray:
    import matplotlib.pyplot as plt

    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    side = 5.5 if count <= 2 else 4
    figure = plt.figure(figsize=(side * columns + 2.2, side * rows + 0.3), layout="constrained")
    return np.array([figure.add_subplot(rows, columns, i + 1) for i in range(count)], dtype=object)


def _sample(count: int, most: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.choice(count, min(count, most), replace=False))


def _draw_edges(
    ax: Axes, matrix: sp.csr_array, places: np.ndarray, rng: np.random.Generator
) -> str:
    positive, negative = (
        np.column_stack(sp.triu(x + x.T).coords) for x in (matrix > 0, matrix < 0)
    )
    edges = np.vstack([positive, negative])
    drawn = _sample(len(edges), _MAX_EDGES, rng)
    is_negative = drawn >= len(positive)
    alpha = min(0.6, 5 / np.sqrt(len(drawn) + 1))
    for chosen, colour, dashes in (~is_negative, "0.4", "-"), (is_negative, _NEGATIVE, "--"):
        if chosen.any():
            lines = list(places[edges[drawn[chosen]]])
            ax.add_collection(LineCollection(lines, colors=colour, ls=dashes, lw=0.5, alpha=alpha))
    return f"{len(drawn):,} of {len(edges):,} edges" if len(drawn) < len(edges) else ""


def _departures(result: Communities, row: int) -> np.ndarray:
    """Return how surely each node's label in a layer is not the one that it mostly has."""
    holds = result.labels == result.consensus
    nodes = np.flatnonzero(~holds[row] & holds.any(axis=0))
    sure = 1.0 * ~holds[row]
    if (confidence := result.confidence) is not None:
        surest = (confidence[:, nodes] * holds[:, nodes]).argmax(axis=0)
        sure[nodes] = result._switching_between(nodes, surest, row)
    return sure


def _draw_nodes(
    ax: Axes, result: Communities, palette: Palette, row: int, nodes: np.ndarray, places: np.ndarray
) -> None:
    labels = result.labels[row, nodes]
    active = result.active[row, nodes]
    switched = active & (labels != palette.consensus[nodes])
    colour = palette.colours(labels)
    fill = np.where(active[:, None], colour, 1)
    sure = _departures(result, row)[nodes] * switched
    outline = np.where(active[:, None], 1 - sure[:, None] ** 2, colour)
    size = float(np.clip(4000 / len(nodes), 9, 60))
    sizes = size * np.where(switched, 0.3 + 1.1 * sure**2, 1)
    for group, marker in (~switched, "o"), (switched, "D"):
        style = {"facecolors": fill[group], "edgecolors": outline[group], "lw": size**0.5 / 8}
        ax.scatter(*places[group].T, s=sizes[group], marker=marker, zorder=2, **style)  # type: ignore[misc]

    if len(nodes) > _MAX_NAMED_NETWORK:
        return
    named: list[np.ndarray] = []
    reach = np.ptp(places, axis=0).max() * np.array([0.22, 0.035])  # roughly one name's extent
    ranked = np.lexsort((-result._degrees[[row]].toarray()[0, nodes], -sure.round(1)))
    for i in ranked[sure[ranked] > 0.5]:
        if len(named) < _MAX_NAMED and not any((abs(places[i] - x) < reach).all() for x in named):
            named.append(places[i])
            ax.annotate(
                short(result.nodes[nodes[i]]),
                tuple(places[i]),
                xytext=(0, 5),
                textcoords="offset points",
                ha="center",
                fontsize=7,
                parse_math=False,
                usetex=False,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
