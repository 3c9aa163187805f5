"""Switches, events and flexibility, against planted changes."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import nx_multilayer as nxm
from nx_multilayer.inference import effort
from nx_multilayer.inference.changes import events
from nx_multilayer.inference.outcome.doubt import doubt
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
    assert result.switchers() == {}
    assert result.switches().empty
    assert result.switches(0, 3).empty
    assert not nxm.metrics.flexibility(result, ordered=True).any()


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
def test_planted_events_are_found_at_their_snapshots(k):
    truth = np.tile(np.arange(40 * k) // 40, (12, 1))
    truth[:3, 160:200] = -1
    truth[5:, 25:40] = k
    truth[7:, 80:120] = 1
    truth[10:, 120:160] = -1
    table = nxm.detect_communities(draw(truth, 0), coupling="temporal").events()
    assert list(zip(table.layer, table.event, strict=True)) == [
        (3, "birth"),
        (5, "split"),
        (7, "merge"),
        (10, "death"),
    ]
    assert table["size"].tolist() in ([40, 15, 40, 40], [40, 25, 40, 40])
    assert table.other_size.fillna(0).tolist() == [0, 40, 80, 0]


@pytest.mark.parametrize("k", [3, 12])
def test_a_steady_network_has_no_events(k):
    layers = planted(0, 40 * k, 6, k, 0.25, 0.005, drift=0.05, chain=True)[0]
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
    found = events(labels, sp.csr_array(labels + 1), 4, lambda nodes, *_: np.ones(len(nodes)))
    assert [(x.event, x.community, x.other) for x in found] == expected


def test_flexibility():
    layers, truth, _ = planted(0, 120, 8, inside=0.6, drift=0.2, chain=True)
    found = nxm.metrics.flexibility(nxm.detect_communities(layers, 3, coupling="temporal"))
    assert np.allclose(found, (truth[1:] != truth[:-1]).mean(axis=0))
    assert np.isnan(nxm.metrics.flexibility([[0, 1], [-1, 0]])).tolist() == [True, False]


@pytest.mark.parametrize("k", [4, 12])
@pytest.mark.parametrize(("event", "direction"), [("merge", 1), ("split", -1)])
def test_an_even_merge_or_split_halfway_is_sure(k, event, direction):
    truth = np.tile(np.arange(40 * k) // 40, (6, 1))
    truth[3:, :40] = 1
    result = nxm.detect_communities(draw(truth[::direction], 0), coupling="temporal", seed=0)
    assert result.events()[["layer", "event", "size"]].values.tolist() == [[3, event, 40]]
    assert (result.switches().probability > 0.9).sum() == 40


def test_an_empty_snapshot_is_no_event():
    layers = planted(layers=6)[0]
    layers[[0, 3, 5]] = 0
    assert nxm.detect_communities(layers, coupling="temporal").events().empty


def windows(seed, moved, n=150, k=5, count=8, length=50):
    """Correlations of smooth series under a common signal, in disjoint windows."""
    rng = np.random.default_rng(seed)
    labels = [np.arange(n) % k]
    matrices = []

    def series(rows):
        noise = rng.normal(size=(rows, length + 1))
        return (noise[:, 1:] + noise[:, :-1]) / 2**0.5

    for _ in range(count):
        labels.append((labels[-1] + (rng.random(n) < moved)) % k)
        matrices.append(np.corrcoef(0.8 * series(k)[labels[-1]] + 0.5 * series(1) + series(n)))
    return matrices, np.array(labels[1:])


def test_correlations_switch_only_where_the_series_do():
    options = {"coupling": "temporal", "weight": True, "signed": True}
    steady = nxm.detect_communities(windows(0, 0)[0], **options)
    assert (steady.k, len(steady.switches()), len(steady.events())) == (5, 0, 0)
    matrices, truth = windows(0, 0.03)
    moving = nxm.detect_communities(matrices, **options)
    found, moved = (np.diff(x, axis=0) != 0 for x in (moving.labels, truth))
    assert moving.k == 5
    assert 2 * (found & moved).sum() / (found.sum() + moved.sum()) > 0.85


def test_a_departure_from_the_consensus_is_likelier_than_not():
    layers, _, consensus = planted(0, 600, 5, 4, 0.03, 0.004, drift=0.1)
    result = nxm.detect_communities(layers, 4)
    assert len(table := result.switches()) > 30
    assert table.probability.min() > 0.5
    labelled = result.consensus >= 0
    assert np.array_equal(
        result.probabilities.argmax(axis=2)[:, labelled], result.labels[:, labelled]
    )
    wrong = nxm.metrics.misclustering_rate(result.consensus[labelled], consensus[labelled])
    assert 1 - result.consensus_confidence[labelled].mean() == pytest.approx(wrong, abs=0.025)


def test_a_move_keeps_its_date_where_the_samples_doubt_that_snapshot(monkeypatch):
    def doubting(problem, ensemble, replicates):
        doubts = doubt(problem, ensemble, replicates)
        doubts.support[ensemble.found.fit.switchers.trees.vertices == 3] = 0.3
        return doubts

    monkeypatch.setattr("nx_multilayer.inference.pipeline.doubt", doubting)
    snapshots = [nx.barbell_graph(8, 0) for _ in range(6)]
    for time, graph in enumerate(snapshots):
        graph.add_edges_from(("mover", i + 8 * (time >= 3)) for i in range(8))
    switches = nxm.detect_communities(snapshots, coupling="temporal").switches()
    assert switches[["node", "layer"]].to_numpy().tolist() == [["mover", 3]]


def test_consensus_confidence_in_time_is_low_for_a_mover():
    truth = np.tile(np.arange(120) // 40, (6, 1))
    truth[4:, 0] = 1
    result = nxm.detect_communities(draw(truth, 0), coupling="temporal")
    assert result.consensus_confidence[0] == pytest.approx(4 / 6, abs=0.05)
    assert result.consensus_confidence[1:].min() > 0.9
    assert nxm.mars_cd(draw(truth, 0), 3).consensus_confidence is None


def test_a_node_between_two_communities_seldom_switches_in_time():
    """Twenty nodes have half their ties in each of two groups, all the time."""
    members = np.eye(4)[np.arange(200) % 4]
    members[:20] = (members[:20] + np.roll(members[:20], 1, axis=1)) / 2
    rates = 0.01 + 0.15 * members @ members.T
    layers = symmetric(np.random.default_rng(0).random((12, 200, 200)) < rates)
    table = nxm.detect_communities(layers, 4, coupling="temporal").switches()
    assert (table.probability > 0.9).sum() <= 4


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("change", ["merge", "split"])
def test_a_move_with_the_community_is_set_apart(coupling, change):
    truth = np.tile(np.arange(200) // 50, (5, 1))
    truth[4, :50] = 1 if change == "merge" else np.where(np.arange(50) < 20, 4, 0)
    truth[4, 199] = 2
    result = nxm.detect_communities(draw(truth, 0), 4 + (change == "split"), coupling=coupling)
    assert len(result.switches()) >= 18
    assert result.switches(collective=False).node.tolist() == [199]


def test_events_have_a_probability_on_request():
    truth = np.tile(np.arange(120) // 40, (6, 1))
    truth[3:, :40] = 1
    table = nxm.detect_communities(draw(truth, 0), coupling="temporal").events(probability=True)
    assert table.event.tolist() == ["merge"]
    assert table.probability[0] > 0.95
    assert nxm.mars_cd(draw(truth, 0), 3).events(probability=True).probability.isna().all()


def test_an_event_that_is_not_likely_is_not_listed():
    labels = np.array([[0] * 8, [0] * 4 + [1] * 4])
    degrees = sp.csr_array(labels + 1)
    for probability, count in (0.4, 0), (0.6, 1):
        found = events(labels, degrees, 2, lambda nodes, *_, p=probability: np.full(len(nodes), p))
        assert [x.probability for x in found] == pytest.approx([probability] * count)


def test_a_community_splits_only_from_one_that_held_its_members():
    labels = np.array([[0, 0, 0, 0, 0, 1, 2], [0, 0, 0, 0, 1, 1, 2], [0, 0, 0, 0, 1, 1, 1]])
    found = list(events(labels, sp.csr_array(labels + 1), 3, lambda nodes, *_: np.ones(len(nodes))))
    assert [(x.event, x.other) for x in found] == [("birth", None)]


@pytest.mark.parametrize("snapshot", [0, -1])
def test_a_first_or_last_snapshot_with_few_edges_is_no_event(snapshot):
    layers = draw(np.tile(np.arange(200) // 40, (6, 1)), 0)
    kept = np.random.default_rng(0).random((200, 200)) < 0.01
    layers[snapshot] *= symmetric(kept[None])[0]
    assert nxm.detect_communities(layers, coupling="temporal").events().empty


@pytest.mark.parametrize(("coupling", "places"), [("shared", [2]), ("temporal", [0, 2, 4])])
def test_empty_layers_change_nothing(coupling, places):
    layers = planted(0, 200, 4, inside=0.1, drift=0.1)[0]
    before, after = (
        nxm.detect_communities(x, coupling=coupling)
        for x in (layers, np.insert(layers, places, 0, 0))
    )
    empty = np.add(places, range(len(places)))
    assert np.array_equal(np.delete(after.probabilities, empty, 0), before.probabilities)
    assert np.array_equal(after.consensus_confidence, before.consensus_confidence)
    assert after.switches().probability.tolist() == before.switches().probability.tolist()
    assert not after.layer_weights[empty].any()
    neighbours = np.where(empty > 0, empty - 1, 1)
    source = after.labels[neighbours] if coupling == "temporal" else after.consensus
    assert (after.labels[empty] == source).all()


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_probabilities_stay_finite_with_hundreds_of_layers(monkeypatch, coupling):
    monkeypatch.setattr(effort, "LARGE", 1000)  # or each layer would be tried alone
    layers = planted(0, 40, 300, 2, 0.7, 0.02, drift=0.1)[0]
    result = nxm.detect_communities(layers, 2, coupling=coupling)
    assert len(table := result.switches()) > 500
    assert table.probability.between(0, 1).all()
    assert result.switches(0, 299).probability.between(0, 1).all()


def test_flexibility_over_all_pairs_of_layers():
    labels = np.random.default_rng(0).integers(-1, 3, (6, 50))
    pairs = [
        np.where((a >= 0) & (b >= 0), a != b, np.nan) for a, b in itertools.combinations(labels, 2)
    ]
    expected = np.nanmean(pairs, axis=0)
    assert nxm.metrics.flexibility(labels, ordered=False) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="ordered=False"):
        nxm.metrics.flexibility(nxm.mars_cd(planted()[0], 3))


@pytest.mark.parametrize(("event", "direction"), [("merge", 1), ("split", -1)])
def test_an_event_is_found_across_a_snapshot_with_one_edge(event, direction):
    truth = np.tile(np.arange(120) // 40, (7, 1))
    truth[3:, :40] = 1
    layers = draw(truth, 0)
    layers[3] = 0
    layers[3, 118, 119] = layers[3, 119, 118] = 1
    table = nxm.detect_communities(layers[::direction], coupling="temporal").events()
    assert table.event.tolist() == [event]
