"""Kinds of network on which a search is easily misled, against planted labels."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import normalized_mutual_info_score
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
from nx_multilayer.inference.effort import edge_budget
from nx_multilayer.inference.model.strongest import keep_strongest
from nx_multilayer.inference.search.search import search
from nx_multilayer.pools.layer import Layer
from nx_multilayer.pools.pool import ThreadPool
from own_warnings import own_warnings
from planted import error, many_groups, partition_graph, planted, symmetric


def draw(truth, inside, between, seed):
    """Return layers with the given labels; -1 has no edges."""
    rates = np.where(truth[..., None] == truth[:, None], inside, between)
    rates *= (truth >= 0)[..., None] & (truth >= 0)[:, None]
    return symmetric(np.random.default_rng(seed).random(rates.shape) < rates)


@pytest.mark.parametrize("directed", [False, True])
def test_the_strongest_ties_are_those_of_a_dense_sort(directed):
    weights = symmetric(np.random.default_rng(0).normal(size=(144, 144)))
    expected = np.zeros(weights.shape, bool)
    for sizes in weights, -weights:
        chosen = sizes >= np.sort(sizes)[:, [-12]]
        expected |= chosen | chosen.T
    layer = Layer(sp.csr_array(np.triu(weights) if directed else weights), directed)
    keep_strongest(layer)
    assert np.array_equal(np.sign(layer.adjacency.toarray()), np.sign(weights) * expected)


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("k", [None, 6])
def test_correlations_under_a_strong_common_signal(k):
    rng = np.random.default_rng(0)
    truth = np.arange(180) % 6
    own = rng.uniform(0.5, 1, (180, 1))
    common = rng.uniform(0.5, 1.3, (180, 1))
    series = (
        own * rng.normal(size=(6, 250))[truth]
        + common * rng.normal(size=250)
        + rng.normal(size=(180, 250))
        for _ in range(8)
    )
    result = nxm.detect_communities(list(map(np.corrcoef, series)), k, weight=True, signed=True)
    assert error(result.labels, np.tile(truth, (8, 1))) < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_of_two_layers_that_disagree_the_consensus_follows_the_clearer(seed):
    rng = np.random.default_rng(seed)
    truth = np.arange(600) % 6
    nearest = kneighbors_graph(5 * np.eye(6)[truth] + rng.normal(size=(600, 6)), 10)
    clear = nearest.maximum(nearest.T)
    vague = partition_graph([200] * 3, 0.04, 0.004, seed=seed)
    with pytest.warns(UserWarning, match="share no structure|communities of their own"):
        result = nxm.detect_communities([nx.to_scipy_sparse_array(vague), clear], 6)
    assert error(result.consensus, truth) < 0.03


def test_families_of_layers_are_fitted_and_the_user_is_told():
    truth = np.random.default_rng(0).integers(5, size=(3, 300)).repeat(3, axis=0)
    with pytest.warns(UserWarning, match="communities of their own"):
        result = nxm.detect_communities(draw(truth, 0.2, 0.01, 0))
    assert max(map(error, result.labels, truth)) < 0.02
    assert result.stability > 0.9


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
def test_snapshots_whose_sum_is_noise():
    layers, truth, _ = planted(0, 120, 24, 4, 0.35, 0.03, drift=0.45, chain=True)
    result = nxm.detect_communities(layers, coupling="temporal")
    assert np.mean(list(map(normalized_mutual_info_score, result.labels, truth))) > 0.93
    assert result.stability > 0.8


@pytest.mark.parametrize("k", [None, 2])
def test_parties_keep_their_labels_and_their_absent_members(k):
    """Each member serves for five of twenty terms, and one party is the larger."""
    party = (np.arange(240) % 3 == 0).astype(int)
    since = np.arange(240) // 10 - 4
    term = np.arange(20)[:, None] - since
    layers = draw(np.where((term >= 0) & (term < 5), party, -1), 0.5, 0.03, 0)
    result = nxm.detect_communities(layers, k, coupling="temporal")
    assert error(result.labels, np.tile(party, (20, 1))) == 0


@pytest.mark.parametrize("seed", range(2))
def test_tiers_keep_their_labels_through_promotions(seed):
    rng = np.random.default_rng(seed)
    tiers = [np.arange(64) // 16]
    for _ in range(19):
        tier = tiers[-1].copy()
        for a in range(3):
            down, up = (rng.choice(np.flatnonzero(tier == b), 3, False) for b in (a, a + 1))
            tier[down] = a + 1
            tier[up] = a
        tiers.append(tier)
    result = nxm.detect_communities(draw(np.array(tiers), 1.0, 0, seed), coupling="temporal")
    assert error(result.labels, tiers) == 0


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("k", [None, 7])
def test_the_order_of_the_nodes_changes_nothing(coupling, k):
    """Points without groups, where any cut is as good as another."""
    rng = np.random.default_rng(0)
    points = rng.random((250, 2))
    order = rng.permutation(250)
    layers = [kneighbors_graph(points + 0.03 * rng.normal(size=(250, 2)), 8) for _ in range(3)]
    first, second = (
        nxm.detect_communities(x, k, coupling=coupling)
        for x in (layers, [layer[order][:, order] for layer in layers])
    )
    assert error(first.labels[:, order], second.labels) == 0
    assert np.array_equal(first.confidence[:, order], second.confidence)


@pytest.mark.parametrize(("ks", "named"), [([3] * 5, False), ([12, 3, 3, 12, 3], True)])
def test_a_level_that_only_some_runs_choose_is_named(monkeypatch, ks, named):
    """Three departments have four teams each, and each run is made to take one of the two."""
    rates = 0.003 + np.kron(np.eye(3), np.full((4, 4), 0.05)) + 0.29 * np.eye(12)
    rates = rates.repeat(25, axis=0).repeat(25, axis=1)
    layers = symmetric(np.random.default_rng(0).random((3, 300, 300)) < rates)
    choices = iter(ks)

    def choose(problem, question, rng):
        return search(problem, question._replace(k=next(choices)), rng)

    monkeypatch.setattr("nx_multilayer.inference.pipeline.search", choose)
    with own_warnings() as caught:
        assert nxm.detect_communities(layers, runs=5).k == 3
    assert any("some runs chose a level of 12" in str(x.message) for x in caught) == named


@pytest.mark.parametrize("repeated", [False, True])
def test_what_is_gathered_in_one_place_does_not_grow_with_the_layers(monkeypatch, repeated):
    gathered = []
    combine = ThreadPool.combine

    def counting(pool, part, task, **shared):
        parts = pool.map(part)
        gathered.append(sum(x.matrix.nnz if len(x) == 2 else len(x.neighbours) for x in parts))
        return combine(pool, part, task, **shared)

    monkeypatch.setattr(ThreadPool, "combine", counting)
    layers, truth = many_groups(0, 8000, 100, layers=2 if repeated else 24, drift=0)
    layers = layers * 12 if repeated else layers
    result = nxm.detect_communities(layers)
    assert error(result.consensus, truth[0]) < 0.02
    assert sum(2 * layer.nnz for layer in layers) > 2 * 8000 * edge_budget(8000)
    assert len(gathered) > 2 * repeated
    assert max(gathered) < 1.2 * 8000 * edge_budget(8000)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(2))
def test_a_layer_of_look_alikes_does_not_take_the_consensus(seed):
    """Its small cliques say much about each node, but friendships hold most of the edges."""
    truth = np.arange(360) % 4
    friends = draw(truth[None], 0.3, 0.03, seed)[0]
    alike = draw(np.random.default_rng(seed).permutation(360)[None] // 6, 1.0, 0.002, seed)[0]
    assert error(nxm.detect_communities([alike, friends]).consensus, truth) < 0.02
