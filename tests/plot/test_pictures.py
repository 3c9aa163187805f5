import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import nx_multilayer as nxm
from planted import planted, symmetric


def points(ax):
    """Return the scatter of the nodes that stay, and of those that switch."""
    return [artist for artist in ax.collections if isinstance(artist, PathCollection)]


def test_one_layout_one_colour_and_marked_switchers():
    layers = planted(drift=0.1)[0]
    result = nxm.detect_communities(layers, 3)
    panels = nxm.plot.layers(layers, result, axes=Figure().subplots(1, 3))
    places = [{tuple(xy) for p in points(ax) for xy in p.get_offsets()} for ax in panels]
    assert places[0] == places[1] == places[2]
    assert len(places[0]) == 120
    stay, switch = points(panels[1])
    switched = result.labels[1] != result.consensus
    assert len(switch.get_offsets()) == switched.sum() > 0

    bars = nxm.plot.alluvial(result, ax=Figure().subplots()).patches
    assert [bar.get_height() for bar in bars[3:6]] == np.bincount(result.labels[1]).tolist()
    palette = np.array([bar.get_facecolor() for bar in bars[:3]])
    assert np.allclose(stay.get_facecolors(), palette[result.labels[1, ~switched]])
    top_row = nxm.plot.membership(result, ax=Figure().subplots()).images[0].get_array()[0]
    is_full = np.isclose(top_row, palette[np.sort(result.consensus), :3], atol=0.1).all(axis=1)
    assert is_full.mean() > 0.8  # a few are in doubt, and paler


def test_doubtful_labels_are_paler():
    layers = planted(n=300, inside=0.12, drift=0.1)[0]
    layers[2, 10:] = layers[2, :, 10:] = 0
    ax = nxm.plot.membership(nxm.detect_communities(layers, 3), ax=Figure().subplots())
    brightness = ax.images[0].get_array().mean(axis=(1, 2))
    assert max(brightness[:3]) < brightness[3]


def test_a_doubtful_switch_is_marked_more_faintly():
    layers = planted(n=600, layers=3, inside=0.035, between=0.005, drift=0.15)[0]
    result = nxm.detect_communities(layers, 3)
    marks = points(nxm.plot.layers(layers, result, axes=Figure().subplots(1, 3))[1])[1]
    table = result.switches(1).set_index("node").probability
    nodes = np.flatnonzero(result.labels[1] != result.consensus)
    sure = table.reindex(nodes).to_numpy()
    sizes = marks.get_sizes()
    assert sizes[np.nanargmin(sure)] < 0.9 * sizes[np.nanargmax(sure)]


def test_the_alluvial_plot_is_pale_where_nodes_have_no_edges():
    layers = planted(n=300)[0]
    layers[1, 12:] = layers[1, :, 12:] = 0
    result = nxm.detect_communities(layers, 3)
    ax = nxm.plot.alluvial(result, ax=Figure().subplots())
    solid = [bar for bar in ax.patches if bar.get_alpha() is None and 0.5 < bar.get_x() < 1.5]
    assert sum(bar.get_height() for bar in solid) == result.active[1].sum() <= 12
    widths = [
        np.ptp(x.vertices[x.vertices[:, 0] == x.vertices[0, 0], 1])
        for x in ax.collections[0].get_paths()
    ]
    assert sum(widths) == pytest.approx(result.active[1].sum())


def test_large_networks_are_sampled_and_say_so():
    network = nxm.generators.multi_dcsbm(3000, [np.eye(2) / 200] * 14).network
    result = nxm.mars_cd(network, 2)
    note = nxm.plot.layers(network, result, axes=Figure().subplots(1, 2))[0].get_xlabel()
    assert "1,000 of 3,000 nodes" in note
    assert "2 most informative of 14 layers" in note
    assert "500 evenly spaced" in nxm.plot.membership(result, ax=Figure().subplots()).get_xlabel()


@pytest.mark.parametrize("k", [1, 15])
def test_names_stay_text(graphs, tmp_path, k):
    graphs = {f"$\\{name}^$": graph for name, graph in graphs.items()}
    result = nxm.mars_cd(graphs, k)
    figure = Figure()
    axes = figure.subplots(4)
    nxm.plot.layers(graphs, result, axes=axes[:1])
    for draw, ax in zip(
        (nxm.plot.alluvial, nxm.plot.nmi, nxm.plot.membership), axes[1:], strict=True
    ):
        assert draw(result, ax=ax) is ax
    figure.savefig(tmp_path / "out.svg")
    assert "$\\work^$" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def texts(ticks):
    return [tick.get_text() for tick in ticks]


def test_time_stays_whole_and_in_order():
    days = pd.date_range("2024-01-01", periods=32)
    layers = dict(zip(days, planted(n=30, layers=32, inside=0.6)[0], strict=True))
    result = nxm.detect_communities(layers, 3, coupling="temporal")
    ax = nxm.plot.alluvial(result, ax=Figure().subplots())
    assert {round(bar.get_center()[0]) for bar in ax.patches} == set(range(32))
    assert texts(ax.get_xticklabels())[:2] == ["2024-01-01", "2024-01-03"]
    panels = nxm.plot.layers(layers, result, axes=Figure().subplots(1, 3))
    assert [ax.get_title() for ax in panels] == ["2024-01-01", "2024-01-17", "2024-02-01"]


def test_of_many_communities_the_largest_or_the_chosen_are_drawn():
    layers = [nx.ring_of_cliques(100, 6)]
    result = nxm.detect_communities(layers)
    ax = nxm.plot.alluvial(result, ax=Figure().subplots())
    assert "20 largest of 100" in ax.get_xlabel()
    assert len({bar.get_facecolor() for bar in ax.patches}) == 20
    [ax] = nxm.plot.layers(layers, result, communities=[70, 99], axes=[Figure().subplots()])
    assert len(points(ax)[0].get_offsets()) == 12
    with pytest.raises(ValueError, match="from 0 to 99"):
        nxm.plot.membership(result, communities=[100])


def test_levels_keep_their_parents_colour():
    rates = 0.002 + np.kron(np.eye(3), np.full((4, 4), 0.06)) + 0.5 * np.eye(12)
    draws = np.random.default_rng(0).random((3, 240, 240))
    layers = symmetric(draws < np.kron(rates, np.ones((20, 20))))
    ax = nxm.plot.levels(nxm.detect_levels(layers, max_levels=2), ax=Figure().subplots())
    coarse, ribbons, fine = ax.collections
    assert ribbons.get_facecolors()[:, 3].tolist() == [0.25] * 12  # none crosses
    assert np.array_equal(fine.get_facecolors(), coarse.get_facecolors().repeat(4, axis=0))


def test_the_heatmap_puts_like_layers_together():
    kinds = np.arange(12) % 3
    names = [f"{'abc'[i % 3]}{i}" for i in range(12)]
    table = pd.DataFrame(np.where(kinds[:, None] == kinds, 0.95, 0.9), names, names)
    ax = nxm.plot.similarity(table, [names[1::3]], ax=Figure().subplots())
    order = "".join(name[0] for name in texts(ax.get_yticklabels()))
    assert order in ("bbbbaaaacccc", "bbbbccccaaaa")
    assert ax.images[0].get_clim() == pytest.approx((0.9, 0.95))
    assert ax.patches[0].get_width() == 4


def test_negative_edges_are_dashed():
    graph = nx.disjoint_union_all([nx.complete_graph(6)] * 2)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_edges_from([(0, 6), (1, 7)], weight=-1)
    result = nxm.detect_communities([graph], 2, signed=True)
    [ax] = nxm.plot.layers([graph], result, axes=[Figure().subplots()])
    solid, dashed = ax.collections[:2]
    assert [len(lines.get_segments()) for lines in (solid, dashed)] == [30, 2]
    assert [lines.get_linestyle()[0][1] is None for lines in (solid, dashed)] == [True, False]
    assert "negative edge" in texts(ax.get_legend().get_texts())


def test_a_node_without_edges_is_not_named_as_a_switcher():
    graphs = [nx.barbell_graph(8, 0) for _ in range(7)]
    for number in 0, 2, 3, 4, 5, 6:
        graphs[number].add_edges_from(("Ada", i + 8 * (number > 2)) for i in range(8))
    result = nxm.detect_communities(graphs, coupling="temporal")
    assert result.membership(1)["Ada"] != result.membership()["Ada"]
    there, away = nxm.plot.layers(graphs, result, layers=[0, 1], axes=Figure().subplots(1, 2))
    assert texts(there.texts) == ["Ada"]
    assert texts(away.texts) == []
    assert len(points(away)[1].get_offsets()) == 0
