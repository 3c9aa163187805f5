"""Switches, events and flexibility, against planted changes."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from nx_multilayer.inference.changes import events
from planted import planted, symmetric


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_switches_are_ranked_and_calibrated(coupling):
    temporal = coupling == "temporal"
    layers, truth, consensus = planted(0, 1500, 6, 3, 0.012, 0.001, drift=0.1, chain=temporal)
    result = nxm.detect_communities(layers, 3, coupling=coupling)
    origins = np.vstack([truth[:1], truth[:-1]]) if temporal else consensus
    for table, moved in (
        (result.switches(), truth != origins),
        (result.switches(4, 1), np.tile(truth[4] != truth[1], (6, 1))),
    ):
        real = moved[table.layer, table.node]
        assert table.probability.is_monotonic_decreasing
        assert len(table) > 150
        assert real.mean() == pytest.approx(table.probability.mean(), abs=0.05)
        assert real[table.probability > 0.9].mean() > 0.93
        assert np.array_equal(table.to_community, result.labels[table.layer, table.node])
        assert (table.from_community != table.to_community).all()
    everywhere = result.switches()
    assert result.switches(2).equals(everywhere[everywhere.layer == 2].reset_index(drop=True))


def test_a_node_without_an_edge_does_not_switch():
    layers, _, consensus = planted(0, 300, 4, inside=0.2)
    absent = (consensus == 0) | (np.arange(300) == 1)  # node 1 will borrow the label of the absent
    layers[3][absent] = layers[3][:, absent] = 0
    result = nxm.detect_communities(layers, 3)
    assert result.labels[3, 1] != result.consensus[1]
    assert result.switchers() == {}
    assert result.switches().empty
    assert result.switches(0, 3).empty
    assert not nxm.metrics.flexibility(result).any()


def test_a_switch_in_time_reaches_back_over_a_gap():
    snapshots = [nx.barbell_graph(10, 0) for _ in range(5)]
    for time, side in (0, 0), (1, 0), (3, 10), (4, 10):
        snapshots[time].add_edges_from(("Ada", side + i) for i in range(10))
    table = nxm.detect_communities(snapshots, coupling="temporal").switches()
    assert table[["node", "layer"]].values.tolist() == [["Ada", 3]]
    assert table.probability[0] > 0.9


def test_results_without_probabilities(graphs):
    layers = planted(drift=0.1)[0]
    table = nxm.mars_cd(layers, 3).switches()
    assert len(table) > 20
    assert table.probability.isna().all()
    unaligned = nxm.mars_cd(layers, 3, align=False)
    for call in unaligned.switches, unaligned.events, lambda: nxm.metrics.flexibility(unaligned):
        with pytest.raises(ValueError, match="align=True"):
            call()
    with pytest.raises(ValueError, match="no layer 'gym'"):
        nxm.mars_cd(graphs, 3).switches("work", "gym")


def draw(truth, seed):
    """Snapshots of groups; label -1 has no edges."""
    rates = np.where(truth[..., None] == truth[:, None], 0.3, 0.005)
    rates *= (truth >= 0)[..., None] & (truth >= 0)[:, None]
    return symmetric(np.random.default_rng(seed).random(rates.shape) < rates)


@pytest.mark.parametrize("k", [5, 12])
@pytest.mark.parametrize("seed", range(3))
def test_planted_events_are_found_at_their_snapshots(k, seed):
    truth = np.tile(np.arange(40 * k) // 40, (12, 1))
    truth[:3, 160:200] = -1
    truth[5:, 25:40] = k
    truth[7:, 80:120] = 1
    truth[10:, 120:160] = -1
    table = nxm.detect_communities(draw(truth, seed), coupling="temporal").events()
    assert list(zip(table.layer, table.event, strict=True)) == [
        (3, "birth"),
        (5, "split"),
        (7, "merge"),
        (10, "death"),
    ]
    assert table["size"].tolist() in ([40, 15, 40, 40], [40, 25, 40, 40])
    assert table.other_size.fillna(0).tolist() == [0, 40, 80, 0]


@pytest.mark.parametrize("k", [3, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_steady_network_has_no_events(k, seed):
    layers = planted(seed, 40 * k, 10, k, 0.25, 0.005, drift=0.05, chain=True)[0]
    table = nxm.detect_communities(layers, coupling="temporal").events()
    assert table.empty
    assert list(table) == ["layer", "event", "community", "size", "other", "other_size"]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("000000", "111111", []),
        ("000000", "111222", [("split", 1, 0), ("split", 2, 0)]),
        ("000111", "222222", [("merge", 0, 2), ("merge", 1, 2)]),
        ("000111222", "300311322", [("birth", 3, None)]),
        ("300311322", "000111222", [("death", 3, None)]),
    ],
)
def test_events_do_not_depend_on_which_label_lives_on(before, after, expected):
    labels = np.array([list(before), list(after)], int)
    assert [(x.event, x.community, x.other) for x in events(labels, labels >= 0, 4)] == expected


def test_flexibility():
    layers, truth, _ = planted(0, 120, 8, inside=0.6, drift=0.2, chain=True)
    found = nxm.metrics.flexibility(nxm.detect_communities(layers, 3, coupling="temporal"))
    assert np.allclose(found, (truth[1:] != truth[:-1]).mean(axis=0))
    assert np.isnan(nxm.metrics.flexibility([[0, 1], [-1, 0]])).tolist() == [True, False]


@pytest.mark.parametrize("k", [4, 12, 20])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("event", "direction"), [("merge", 1), ("split", -1)])
def test_an_even_merge_or_split_halfway_is_sure(k, seed, event, direction):
    truth = np.tile(np.arange(40 * k) // 40, (8, 1))
    truth[4:, :40] = 1
    result = nxm.detect_communities(draw(truth[::direction], seed), coupling="temporal", seed=seed)
    assert result.events()[["layer", "event", "size"]].values.tolist() == [[4, event, 40]]
    assert (result.switches().probability > 0.9).sum() == 40


def test_an_empty_snapshot_is_no_event():
    layers = planted(layers=6)[0]
    layers[[0, 3, 5]] = 0
    assert nxm.detect_communities(layers, coupling="temporal").events().empty
