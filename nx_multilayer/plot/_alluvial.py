"""Alluvial diagrams: from layer to layer, and from level to level."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ..adapters.foreign import as_result
from ..communities import Communities
from ._palette import Palette
from ._style import add_note, chosen_layers, name_ticks, new_axes

_MAX_LAYERS = 30  # unless they are snapshots, of which none is left out
_BAR_WIDTH = 0.14
_GAP = 0.025  # between two communities, as a share of the nodes
_ALL_GAPS = 0.25  # at most


def alluvial(
    result: Communities,
    *,
    layers: Sequence[Hashable] | None = None,
    communities: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the flow of nodes between the communities of neighbouring layers.

    A ribbon has the colour of the community that it leaves. If its nodes switch it is darker, the
    more so the surer that is. A bar holds the nodes that have edges in the layer, and a ribbon
    only those that have edges at both its ends.

    Parameters
    ----------
    result : Communities
    layers : list of layer names, optional
        In the order to draw them. By default all snapshots of a temporal result; of other layers,
        up to the 30 with the largest ``layer_weights``.
    communities : list of int, optional
        Up to 20 labels. Only the nodes that belong to one of them in some layer are drawn. By
        default all, or the 20 largest.
    ax : matplotlib.axes.Axes, optional
        A new figure is made by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import nx_multilayer as nxm
    >>> result = nxm.detect_communities(nxm.datasets.office())
    >>> [tick.get_text() for tick in nxm.plot.alluvial(result).get_xticklabels()]
    ['work', 'lunch', 'sport']
    """
    result = as_result(result)
    palette = Palette(result, communities)
    most = len(result.layers) if result._temporal else _MAX_LAYERS
    rows, names, note = chosen_layers(result, layers, most)
    nodes = palette.nodes(result.labels[rows])
    slots = palette.slots(result.labels[rows][:, nodes])
    active = result.active[rows][:, nodes]
    k = slots.max() + 1
    n = slots.shape[1]
    sizes = np.array([np.bincount(x[y], minlength=k) for x, y in zip(slots, active, strict=True)])
    tops = np.array([_tops(row) for row in sizes])

    ax = new_axes(ax, (float(np.clip(3 + 0.7 * len(rows), 7, 16)), 4.5 if k <= 12 else 6.5))
    for x, (left, right) in enumerate(pairwise(slots)):
        both = active[x] & active[x + 1]
        if both.any():
            left = left[both]
            right = right[both]
            sure = np.zeros(both.sum())
            sure[left != right] = result._switching_between(
                nodes[both][left != right], *rows[x : x + 2]
            )
            a, b, ribbons = _ribbons(x, left, right, tops[x], tops[x + 1])
            flows = np.unique(left.astype(np.int64) * k + right, return_inverse=True)[1]
            darkness = np.bincount(flows, sure) / np.bincount(flows)
            _fill(ax, ribbons, palette.table[np.where(a < len(palette.shown), a, b)], darkness)
    for x, starts in enumerate(tops):
        ax.bar(np.full(k, x), sizes[x], _BAR_WIDTH, starts, color=palette.table[:k], zorder=3)

    absent = "" if active.all() else "a bar has the nodes with edges in the layer"
    slanted = {"rotation": 30, "ha": "right"} if len("".join(names)) > 50 else {}
    name_ticks(ax.xaxis, names, _MAX_LAYERS, **slanted)
    _finish(ax, n, max((tops + sizes).max(), 1), [note, absent, palette.note()])
    palette.add_legend(ax)
    return ax


def levels(
    results: Sequence[Communities],
    *,
    communities: Sequence[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw how the consensus of each level divides into that of the next.

    Each community has the colour of the coarsest one that it comes from. A ribbon is darker if its
    nodes come from another community than most of those that they join: there the levels do not
    nest.

    Parameters
    ----------
    results : tuple of Communities
        From coarse to fine, as `detect_levels` returns them.
    communities : list of int, optional
        Up to 20 labels of the coarsest level, whose nodes to draw. By default all, or the 20
        largest.
    ax : matplotlib.axes.Axes, optional
        A new figure is made by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, numpy as np, nx_multilayer as nxm
    >>> rates = 0.002 + np.kron(np.eye(3), np.full((4, 4), 0.06)) + 0.5 * np.eye(12)
    >>> layers = [nx.stochastic_block_model([20] * 12, rates, seed=s) for s in range(3)]
    >>> ax = nxm.plot.levels(nxm.detect_levels(layers, max_levels=2))
    >>> [tick.get_text().splitlines()[0] for tick in ax.get_xticklabels()]
    ['k = 3', 'k = 12']
    """
    if isinstance(results, Communities) or not (results := list(map(as_result, results))):
        raise TypeError("results must be a list of levels, as detect_levels returns it")
    for result in results:
        if result.nodes != results[0].nodes or result.consensus is None:
            raise ValueError("the levels must each have a consensus, of the same nodes")
    palette = Palette(results[0], communities)
    nodes = palette.nodes(palette.consensus)
    left = palette.slots(palette.consensus[nodes])
    colours = palette.table[: left.max() + 1]

    ax = new_axes(ax, (4 + 1.3 * len(results), 6.5))
    _stack(ax, 0, np.bincount(left), colours)
    for x, result in enumerate(results[1:]):
        right, parents = _under_parents(left, result._labels_of(None)[nodes])
        a, b, ribbons = _ribbons(x, left, right, *(_tops(np.bincount(z), 1) for z in (left, right)))
        _fill(ax, ribbons, colours[a], darkness=1.0 * (a != parents[b]))
        left = right
        colours = colours[parents]
        _stack(ax, x + 1, np.bincount(left), colours)

    texts = [
        f"k = {x.k - len(x._small):,}"
        + ("" if x.stability is None else f"\nstability {x.stability:.2f}")
        for x in results
    ]
    small = max(len(x._small) for x in results)
    apart = f"k leaves out {small:,} small components" * bool(small)
    ax.set_xticks(range(len(results)), texts, fontsize=9)
    ax.set_xlim(-0.3, len(results) - 0.7)
    _finish(ax, len(nodes), len(nodes) * (1 + _ALL_GAPS), [apart, palette.note()])
    palette.add_legend(ax)
    return ax


def _tops(sizes: np.ndarray, gap: float = _GAP) -> np.ndarray:
    """Return where each community's bar begins."""
    gap = min(gap, _ALL_GAPS / max(len(sizes) - 1, 1))
    return np.cumsum(sizes) - sizes + gap * sizes.sum() * np.arange(len(sizes))


def _under_parents(parents: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Renumber labels in the order of their parents, where most of their nodes are; return both."""
    labels = np.unique(labels, return_inverse=True)[1]
    (child, parent), counts = np.unique([labels, parents], axis=1, return_counts=True)
    by_size = np.lexsort((-counts, child))
    main = parent[by_size][np.unique(child[by_size], return_index=True)[1]]
    order = np.lexsort((np.bincount(labels, parents) / np.bincount(labels), main))
    return np.argsort(order)[labels], main[order]


def _ribbons(
    x: int, left: np.ndarray, right: np.ndarray, left_tops: np.ndarray, right_tops: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the two communities of each flow from x to x + 1, and its outline."""
    (a, b), counts = np.unique([left, right], axis=1, return_counts=True)

    def starts(own: np.ndarray, other: np.ndarray, tops: np.ndarray) -> np.ndarray:
        order = np.lexsort((other, own))
        sizes = np.bincount(own, counts)
        before = (np.cumsum(counts[order]) - counts[order])[np.argsort(order)]
        return (tops[own] + before - (np.cumsum(sizes) - sizes)[own])[:, None]

    along = np.linspace(0, 1, 24)
    leaving = starts(a, b, left_tops)
    arriving = starts(b, a, right_tops)
    upper = leaving + along**2 * (3 - 2 * along) * (arriving - leaving)
    xs = x + _BAR_WIDTH / 2 + np.append(along, along[::-1]) * (1 - _BAR_WIDTH)
    ys = np.hstack([upper, upper[:, ::-1] + counts[:, None]])
    return a, b, np.stack(np.broadcast_arrays(xs, ys), axis=2)


def _fill(ax: Axes, ribbons: np.ndarray, colours: np.ndarray, darkness: np.ndarray) -> None:
    order = np.argsort(darkness, kind="stable")  # the darkest lie on top
    inks = np.column_stack([colours, 0.25 + 0.6 * darkness**2])[order]
    ax.add_collection(PolyCollection(list(ribbons[order]), facecolors=inks, linewidths=0))


def _stack(ax: Axes, x: int, sizes: np.ndarray, colours: np.ndarray) -> None:
    tops = _tops(sizes, 1)[:, None] + sizes[:, None] * np.array([0, 0, 1, 1])
    xs = x + _BAR_WIDTH / 2 * np.array([-1, 1, 1, -1])
    boxes = list(np.stack(np.broadcast_arrays(xs, tops), axis=2))
    if len(sizes) > 100:  # the gaps are too thin to see, so neighbours differ in shade
        colours = colours * np.resize([1, 0.6], len(sizes))[:, None]
    ax.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, zorder=3))


def _finish(ax: Axes, n: int, height: float, notes: list[str]) -> None:
    ax.set(yticks=[], ylim=(height, 0), frame_on=False)
    ax.set_ylabel(f"{n:,} nodes", fontsize=9)
    ax.tick_params(length=0)
    add_note(ax, notes)
