import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

import nx_multilayer as nxm
from planted import planted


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
    assert np.allclose(top_row, palette[np.sort(result.consensus), :3])


def test_doubtful_labels_are_paler():
    layers = planted(n=300, inside=0.06, drift=0.1)[0]
    layers[2] = 0
    ax = nxm.plot.membership(nxm.detect_communities(layers, 3), ax=Figure().subplots())
    brightness = ax.images[0].get_array().mean(axis=(1, 2))
    assert brightness[0] < brightness[1] < brightness[3]


def test_large_networks_are_sampled_and_say_so():
    network = nxm.generators.multi_dcsbm(3000, [np.eye(2) / 200] * 14).network
    result = nxm.mars_cd(network, 2)
    note = nxm.plot.layers(network, result, axes=Figure().subplots(1, 2))[0].get_xlabel()
    assert "1,000 of 3,000 nodes" in note
    assert "2 heaviest of 14 layers" in note
    assert "500 evenly spaced" in nxm.plot.membership(result, ax=Figure().subplots()).get_xlabel()


@pytest.mark.parametrize("k", [1, 15])
def test_names_stay_text(graphs, tmp_path, k):
    graphs = {f"$\\{name}^$": graph for name, graph in graphs.items()}
    result, figure = nxm.mars_cd(graphs, k), Figure()
    axes = figure.subplots(4)
    nxm.plot.layers(graphs, result, axes=axes[:1])
    for draw, ax in zip(
        (nxm.plot.alluvial, nxm.plot.nmi, nxm.plot.membership), axes[1:], strict=True
    ):
        assert draw(result, ax=ax) is ax
    figure.savefig(tmp_path / "out.svg")
    assert "$\\work^$" in (tmp_path / "out.svg").read_text(encoding="utf-8")
