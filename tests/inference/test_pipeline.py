"""detect_communities against planted labels."""

import datetime
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.linalg import block_diag
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
from nx_multilayer.inference import effort
from nx_multilayer.inference.model import fit
from planted import block_graph, error, many_groups, one_graph, planted, symmetric


def test_sparse_layers_are_pooled_and_calibrated():
    layers, truth, _ = planted(0, 900, 10, inside=0.005, between=0.0005, drift=0.1)
    result = nxm.detect_communities(layers, 3)
    wrong = error(result.labels, truth)
    assert wrong < 0.11
    assert 1 - result.to_pandas().confidence.mean() == pytest.approx(wrong, abs=0.02)
    assert np.allclose(result.probabilities.sum(axis=2), 1, atol=1e-5)
    assert np.array_equal(result.probabilities.argmax(axis=2), result.labels)
    assert result.model.agreement.mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("k", [2, 5, 11])
def test_chooses_k(k):
    result = nxm.detect_communities(planted(k, 330, k=k, inside=0.3, between=0.01, drift=0.05)[0])
    scores = result.model.k_scores
    assert result.k == k == max(scores, key=scores.get)
    assert scores[1] == 0 <= scores[k - 1] < scores[k]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("layers", "density"), [(1, 0.02), (3, 0.1), (12, 0.004)])
@pytest.mark.filterwarnings("ignore:no communities were found")
def test_noise_has_one_community(seed, layers, density):
    result = nxm.detect_communities(planted(seed, 250, layers, 1, density)[0])
    assert result.k == 1
    assert set(result.consensus) <= {0, -1}


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
def test_popularity_and_absence_are_not_communities():
    rng = np.random.default_rng(0)
    layers, truth, _ = planted(0, 600, 4, inside=0.2, between=0.02)
    present = (rng.random((4, 600)) < 0.7) * np.minimum(0.2 + rng.pareto(2, 600) / 3, 1)
    kept = rng.random(layers.shape) < present[:, :, None] * present[:, None]
    result = nxm.detect_communities(layers * symmetric(kept))
    assert result.k == 3
    assert error(result.labels, truth) < 0.1


def test_the_search_has_a_limit():
    with pytest.warns(UserWarning, match="raise max_k"):
        assert nxm.detect_communities(planted(n=200, k=6)[0], max_k=3).k == 3


@pytest.mark.parametrize("seed", range(3))
def test_layers_that_cancel_in_their_sum(seed):
    layers, truth, _ = planted(seed, 200, 2, 2, inside=[0.2, 0.02], between=[0.02, 0.3])
    assert error(nxm.detect_communities(layers, runs=3).labels, truth) < 0.02


def test_assortative_disassortative_and_noise_layers_mix():
    inside = [0.12, 0.01, 0.05]
    between = [0.01, 0.08, 0.05]
    layers, truth, _ = planted(0, 300, inside=inside, between=between, drift=0.05)
    result = nxm.detect_communities(layers)
    assert error(result.labels[:2], truth[:2]) < 0.02
    assert result.layer_weights[2] < 0.01
    ratios = result.model.affinities[:, 0, 0] / result.model.affinities[:, 0, 1]
    assert ratios == pytest.approx(np.divide(inside, between), rel=0.25)


@pytest.mark.parametrize("k", [2, 3])
def test_all_layers_disassortative(k):
    layers, truth, _ = planted(0, 300, k=k, inside=0, between=0.05, drift=0.05)
    assert error(nxm.detect_communities(layers).labels, truth) < 0.02


def test_heavy_drift():
    layers, truth, _ = planted(0, 300, 4, inside=0.2, drift=0.45)
    assert error(nxm.detect_communities(layers, 3).labels, truth) < 0.02


def test_a_community_may_be_empty_in_a_layer():
    rng = np.random.default_rng(0)
    truth = np.tile(np.arange(240) % 3, (4, 1))
    truth[3, truth[3] == 2] = np.arange(80) % 2
    layers = symmetric(
        rng.random((4, 240, 240)) < 0.01 + 0.25 * (truth[..., None] == truth[:, None])
    )
    result = nxm.detect_communities(layers, 3)
    assert error(result.labels, truth) == 0
    assert sorted(map(len, result.communities(3))) == [0, 120, 120]


def test_single_layer():
    layers, truth, _ = planted(layers=1)
    assert error(nxm.detect_communities(layers).labels, truth) == 0


@pytest.mark.parametrize(
    ("sizes", "rates"),
    [
        ([50, 200], [[0.5, 0.1], [0.1, 0.01]]),
        ([80, 80, 80], [[0.02, 0.2, 0.02], [0.2, 0.02, 0.02], [0.02, 0.02, 0.2]]),
    ],
)
def test_blocks(sizes, rates):
    layers = [block_graph(sizes, rates, seed=seed) for seed in range(3)]
    result = nxm.detect_communities(layers, structure="blocks")
    assert error(result.consensus, np.repeat(range(len(sizes)), sizes)) == 0
    assert result.stability > 0.9


def test_weights_alone_can_show_the_communities():
    truth = np.arange(90) % 3
    weights = np.random.default_rng(0).lognormal(0.7 * (truth[:, None] == truth), 1, (2, 90, 90))
    with pytest.warns(UserWarning, match="pass weight="):
        assert nxm.detect_communities(symmetric(weights)).k == 1
    assert error(nxm.detect_communities(symmetric(weights), weight=True).consensus, truth) < 0.1


def test_a_few_heavy_edges_do_not_decide():
    layers, truth, _ = planted(n=200, inside=0.15)
    layers[:, [0, 3, 6], [1, 4, 7]] = 1e12
    assert error(nxm.detect_communities(symmetric(layers), weight=True).labels, truth) < 0.01


@pytest.mark.filterwarnings("ignore:the layers tell different stories")
def test_temporal_follows_the_drift():
    layers, truth, _ = planted(0, 240, 12, inside=0.05, between=0.005, drift=0.1, chain=True)
    result = nxm.detect_communities(layers, coupling="temporal")
    assert error(result.labels, truth) < 0.6 * error(
        nxm.detect_communities(layers, 3).labels, truth
    )
    counts = (np.eye(3)[result.labels] * result.active[..., None]).sum(axis=0)
    assert np.array_equal(counts[np.arange(240), result.consensus], counts.max(axis=1))


def snapshots(names):
    rows = [(u, v, name) for name in names for u, v in nx.barbell_graph(4, 0).edges]
    return pd.DataFrame(rows, columns=["source", "target", "layer"])


@pytest.mark.parametrize(
    "names",
    [
        (-1, 2.5, 10),
        ("-1", "9", "10"),
        ("wave 2", "wave 9", "wave 10"),
        ("2019-Q4", "2020-Q1", "2020-Q2"),
        ("2019-12-31", "2020-01-01T08:00", "2020-02-01"),
        tuple(datetime.date(2020, month, 1) for month in (1, 2, 11)),
    ],
)
def test_snapshots_are_ordered_by_value(names):
    table = snapshots([names[2], names[0], names[1]])
    assert nxm.detect_communities(table, 2, coupling="temporal").layers == names


@pytest.mark.parametrize(
    "names",
    [("Jan", "Feb"), (1, "2"), ("1", "01"), ("01/02/2020", "02/01/2020"), ("2020.9", "2020.10")],
)
def test_an_ambiguous_order_is_an_error(names):
    with pytest.raises(ValueError, match="ambiguous"):
        nxm.detect_communities(snapshots(names), 2, coupling="temporal")
    in_order = dict.fromkeys(names, nx.barbell_graph(4, 0))
    assert nxm.detect_communities(in_order, 2, coupling="temporal").layers == names


@pytest.mark.parametrize("options", [{}, {"coupling": "temporal", "structure": "blocks"}])
def test_a_hub_of_degree_10000(monkeypatch, options):
    monkeypatch.setattr(effort, "LARGE", 100_000)  # for fewer replicates and rivals
    rng = np.random.default_rng(0)
    n = 10_002
    layers = []
    for _ in range(2):
        source = np.r_[np.arange(n).repeat(3), np.zeros(n, int)]
        target = np.r_[(source[: 3 * n] + 2 * rng.integers(n, size=3 * n)) % n, np.arange(n)]
        layers.append(sp.coo_array((np.ones(4 * n), (source, target))))
    result = nxm.detect_communities(layers, 2, **options)
    assert np.isfinite(result.probabilities).all()
    assert error(result.consensus, np.arange(n) % 2) < 0.01


def test_fifty_communities():
    layers, truth, _ = planted(n=1000, k=50, inside=0.5, between=0.002)
    result = nxm.detect_communities(layers, 50)
    assert np.isfinite(result.probabilities).all()
    assert error(result.labels, truth) < 0.01


@pytest.mark.parametrize("k", [4, 20])
def test_halved_messages_give_the_same_labels(monkeypatch, k):
    layers = many_groups(0, 400, k)[0]
    exact = nxm.detect_communities(layers, k)
    monkeypatch.setattr("nx_multilayer.inference.model.tasks._HALVED", 0)
    halved = nxm.detect_communities(layers, k)
    assert error(halved.labels, exact.labels) < 0.003
    assert halved.confidence.mean() == pytest.approx(exact.confidence.mean(), abs=0.003)


def test_says_when_it_has_not_converged(monkeypatch):
    layers = planted(drift=0.03)[0]
    assert nxm.detect_communities(layers, 3).model.converged
    monkeypatch.setattr(fit, "_MAX_SWEEPS", 1)
    assert not nxm.detect_communities(layers, 3).model.converged


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(24))
def test_any_small_network_gives_a_valid_result(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 5), *[rng.integers(2, 25)] * 2
    layers = symmetric(
        (rng.random(shape) < rng.random((shape[0], 1, 1)) ** 3) * rng.pareto(1, shape)
    )
    layers[0, 0, 1] = layers[0, 1, 0] = 1
    connected = layers.any(axis=(0, 1))
    result = nxm.detect_communities(
        layers,
        int(rng.integers(1, connected.sum() + 1)) if seed % 2 else None,
        coupling=str(rng.choice(["shared", "temporal"])),
        structure=str(rng.choice(["communities", "blocks"])),
        weight=rng.random() < 0.5,
    )
    assert np.allclose(result.probabilities.sum(axis=2), connected, atol=1e-4)
    assert np.array_equal(result.consensus >= 0, connected)
    assert np.array_equal(result.probabilities.max(axis=2), result.confidence)
    assert np.array_equal(
        result.probabilities.argmax(axis=2)[:, connected], result.labels[:, connected]
    )
    assert seed % 2 or set(result.labels.flat) >= set(range(result.k))
    assert 0 <= result.stability <= 1
    assert result.layer_weights.sum() == pytest.approx(1)
    assert np.isfinite([*result.model.affinities.flat, *result.model.k_scores.values()]).all()


def test_confidence_reaches_attributes_and_graphml(graphs, tmp_path):
    graph = one_graph(graphs)
    result = nxm.detect_communities(graph, 3)
    nxm.write_graphml(graph, result, tmp_path / "out.graphml", confidence=True)
    nxm.set_community_attributes(graph, result, confidence=True)
    for copy in graph, nx.read_graphml(tmp_path / "out.graphml"):
        assert copy.nodes["n0"]["community_confidence_work"] == result.probabilities[0, 0].max()


@pytest.mark.parametrize("option", ["coupling", "structure"])
def test_unknown_choice(graphs, option):
    with pytest.raises(ValueError, match=f"{option} must be '"):
        nxm.detect_communities(graphs, **{option: "other"})


@pytest.fixture
def dusty():
    """Three communities of 40, and 40 separate cliques of 5."""
    return [block_diag(layer, *[np.ones((5, 5))] * 40) for layer in planted(inside=0.3)[0]]


@pytest.mark.parametrize("options", [{"k": 3}, {"max_k": 30}])
@pytest.mark.filterwarnings("ignore:k reached the limit")
def test_fragments_do_not_use_up_the_communities(dusty, options):
    result = nxm.detect_communities(dusty, **options)
    assert error(result.consensus[:120], np.arange(120) % 3) == 0
    assert (result.labels[:, 120:] == result.consensus[120::5].repeat(5)).all()
    assert np.allclose(result.probabilities[:, 120:], 1 / 3)


def test_with_k_chosen_each_fragment_is_a_community(dusty):
    result = nxm.detect_communities(dusty)
    assert error(result.consensus, np.r_[np.arange(120) % 3, np.arange(3, 43).repeat(5)]) == 0
    assert (result.confidence[:, 120:] == 1).all()
    assert not result.probabilities[:, :120, 3:].any()
    assert result.model.affinities[0, 42, 42] > 20 > 1 > result.model.affinities[0, 42, 0]
    assert max(result.model.k_scores, key=result.model.k_scores.get) == result.k == 43


@pytest.mark.filterwarnings("ignore:no communities were found")
def test_components_without_structure_are_the_communities():
    graph = nx.disjoint_union_all(map(nx.complete_graph, [3, 3, 2]))
    assert nxm.detect_communities([graph]).communities() == [{0, 1, 2}, {3, 4, 5}, {6, 7}]


def test_a_few_small_components_are_communities():
    layer = block_diag(planted(n=200, k=1)[0][0], np.ones((9, 9)), np.ones((8, 8)))
    assert np.bincount(nxm.detect_communities([layer], 3).consensus).tolist() == [200, 9, 8]


@pytest.mark.parametrize(
    ("k", "coupling", "kept"),
    [(1, "shared", 0.4), (1, "temporal", 1), (2, "shared", 1), (2, "temporal", 0.4)],
)
@pytest.mark.filterwarnings("ignore:no communities were found")
def test_edges_that_persist_count_once(k, coupling, kept):
    base = planted(0, 200, 1, k, inside=0.05 * k, between=0.008)[0]
    snapshots = base * symmetric(np.random.default_rng(1).random((6, 200, 200)) < kept)
    assert nxm.detect_communities(snapshots, coupling=coupling).k == k


# The level of 4 is modularity's optimum.
@pytest.mark.filterwarnings("error::own_warnings.OwnWarning", "ignore:a level of about 4")
@pytest.mark.parametrize("seed", range(3))
def test_karate_club_splits_into_its_factions(seed):
    graph = nx.karate_club_graph()
    factions = [club == "Officer" for _, club in graph.nodes(data="club")]
    assert error(nxm.detect_communities([graph], seed=seed).consensus, np.int_(factions)) < 0.07


@pytest.mark.parametrize(("k", "given"), [(20, False), (20, True), (300, False)])
def test_many_communities_are_found_and_calibrated(k, given):
    layers, truth = many_groups(k, 40 * k, k)
    result = nxm.detect_communities(layers, k if given else None)
    wrong = error(result.labels, truth)
    assert wrong < 0.04
    assert 1 - result.confidence.mean() == pytest.approx(wrong, abs=0.015)
    assert result.k == pytest.approx(k, rel=0.01)
    assert np.allclose(result.probabilities.sum(axis=2), 1, atol=1e-4)
    assert np.array_equal(result.probabilities.argmax(axis=2), result.labels)


def test_a_result_does_not_grow_with_k(monkeypatch):
    few, many = (nxm.detect_communities(many_groups(0, 1200, k)[0], k) for k in (10, 60))
    assert len(pickle.dumps(many)) < 1.1 * len(pickle.dumps(few))
    copy = pickle.loads(pickle.dumps(many))
    assert np.array_equal(copy.probabilities, many.probabilities)
    assert len(pickle.dumps(many)) < 1.1 * len(pickle.dumps(few))

    monkeypatch.setattr("nx_multilayer.runtime.frozen.MAX_ENTRIES", 10_000)
    with pytest.raises(ValueError, match=r"4 × 1,200 × 60 numbers.*result\.confidence"):
        _ = copy.probabilities
    with pytest.raises(ValueError, match="affinities would hold"):
        _ = copy.model.affinities
    assert len(copy.to_pandas().confidence) == 4800


@pytest.mark.parametrize("seed", range(3))
def test_modules_win_over_the_sides_of_a_bipartite_network(seed):
    layers, truth, _ = planted(seed, 120, 2, inside=0.45, between=0.04)
    side = np.arange(120) < 45
    assert error(nxm.detect_communities(layers * (side[:, None] != side)).labels, truth) < 0.03


def test_modules_win_over_hubs_and_leaves():
    rng = np.random.default_rng(0)
    n = 3000
    k = 12
    truth = np.arange(n) % k
    layers = []
    for _ in range(3):  # the first five nodes of each community are its hubs
        source = np.arange(5 * k, n).repeat(2)
        home = np.where(
            rng.random(len(source)) < 0.9, truth[source], rng.integers(k, size=len(source))
        )
        hubs = home + k * rng.integers(5, size=len(source))
        layers.append(sp.coo_array((np.ones(len(source)), (source, hubs)), (n, n)))
    result = nxm.detect_communities(layers)
    assert result.model.converged
    assert error(result.consensus, truth) < 0.02


def test_a_group_that_appears_late():
    truth = np.tile(np.arange(160) % 4, (20, 1))
    truth[14:, ::8] = 4
    rates = np.where(truth[..., None] == truth[:, None], 0.2, 0.01)
    layers = symmetric(np.random.default_rng(0).random(rates.shape) < rates)
    result = nxm.detect_communities(layers, coupling="temporal")
    assert result.k == 5
    assert max(map(error, result.labels, truth)) < 0.03


def test_small_communities_beside_a_large_one():
    sizes = [360, 150, 60, 30]
    rates = 0.004 + 0.036 * np.eye(4)
    layers = [block_graph(sizes, rates, seed=i) for i in range(6)]
    assert error(nxm.detect_communities(layers, 4).consensus, np.repeat(range(4), sizes)) < 0.01


def test_layers_that_each_confuse_some_communities_do_not_outvote_the_rest():
    rng = np.random.default_rng(0)
    truth = np.arange(480) % 30
    views = (rng.normal(size=(30, 3))[truth] + 0.25 * rng.normal(size=(480, 3)) for _ in range(3))
    layers = [kneighbors_graph(view, 10) for view in views]
    assert error(nxm.detect_communities(layers, 30).consensus, truth) < 0.03


@pytest.mark.filterwarnings("ignore:the communities do not replicate")
def test_stability_tells_structure_from_noise():
    stabilities = [
        nxm.detect_communities(planted(0, 600, inside=inside, between=0.01)[0], 3).stability
        for inside in (0.01, 0.025, 0.08)
    ]
    assert stabilities[0] < 0.3 < stabilities[1] < 0.9 < stabilities[2]


@pytest.mark.parametrize("kept", [0.3, 0.9])
def test_repeated_ties_are_calibrated(kept):
    [ties], [truth], _ = planted(0, 1000, 1, inside=0.01425, between=0.0018)
    layers = ties * symmetric(np.random.default_rng(1).random((8, 1000, 1000)) < kept)
    result, once = (nxm.detect_communities(x, 3) for x in (layers, [layers.any(axis=0)]))
    known = result.consensus >= 0
    wrong = error(result.consensus[known], truth[known])
    assert wrong < error(once.consensus[known], truth[known]) + 0.015
    assert 1 - result.confidence[:, known].mean() == pytest.approx(wrong, abs=0.025)


def test_how_often_a_tie_repeats_still_counts():
    truth = np.arange(400) % 2
    ties = planted(0, 400, 1, 1, inside=0.03)[0]
    rates = np.where(truth[:, None] == truth, 0.9, 0.2)
    layers = ties * symmetric(np.random.default_rng(1).random((8, 400, 400)) < rates)
    assert error(nxm.detect_communities(layers, 2).consensus, truth) < 0.01


@pytest.mark.filterwarnings("ignore:the communities do not replicate")
@pytest.mark.parametrize("seed", range(2))
def test_triangles_do_not_make_it_sure_of_arbitrary_cuts(seed):
    """Points on a ring can be cut into five arcs anywhere."""
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    near = np.abs(np.exp(1j * angles)[:, None] - np.exp(1j * angles)) < 0.3
    layers = symmetric(near * (np.random.default_rng(seed).random((3, 300, 300)) < 0.4))
    assert nxm.detect_communities(layers, 5).confidence.mean() < 0.93


@pytest.mark.parametrize("k", [None, 2])
@pytest.mark.parametrize("layers", [1, 3])
def test_the_smallest_clear_case(layers, k):
    result = nxm.detect_communities([nx.barbell_graph(4, 0)] * layers, k)
    assert result.communities() == [{0, 1, 2, 3}, {4, 5, 6, 7}]


def test_a_fragment_within_the_fit_is_not_sure_of_a_larger_community():
    dusty = [block_diag(layer, *[np.ones((2, 2))] * 2) for layer in planted()[0]]
    result = nxm.detect_communities(dusty, 3)
    assert np.allclose(result.confidence[:, 120:], 1 / 3, atol=1e-5)
    assert result.confidence[:, :120].min() > 0.95


def test_the_consensus_in_time_ignores_the_snapshots_after_a_node_left():
    snapshots = [nx.barbell_graph(10, 0) for _ in range(10)]
    for time, side in enumerate([0, 0, 0, 0, 10]):
        snapshots[time].add_edges_from(("Ada", side + i) for i in range(10))
    consensus = nxm.detect_communities(snapshots, coupling="temporal").membership()
    assert consensus["Ada"] == consensus[0]


def test_a_start_that_dissolves_does_not_end_the_search_of_a_large_network():
    rng = np.random.default_rng(0)
    truth = np.arange(15_000) % 3
    ends = rng.integers(15_000, size=(3, 2, 200_000))
    layers = [sp.coo_array((truth[i] != truth[j], (i, j)), (15_000,) * 2) for i, j in ends]
    assert error(nxm.detect_communities(layers, 3).consensus, truth) < 0.01


@pytest.mark.parametrize("seed", range(2))
def test_small_communities_that_the_spectrum_misses_are_found(seed):
    blocks = [np.where(np.eye(4), 8, 1) * 0.0025] * 4
    theta = np.random.default_rng(seed).uniform(0.5, 1.5, (4, 1000))
    network, truth, _ = nxm.generators.multi_dcsbm(
        1000, blocks, theta=theta, shares=[12, 5, 2, 1], seed=seed
    )
    assert error(nxm.detect_communities(network).labels, truth) < 0.07
