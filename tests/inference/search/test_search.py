"""The test of the model, and the kinds of network on which the level has to stand."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
from nx_multilayer.inference.model.problem import Problem
from nx_multilayer.inference.search.cycles import model_holds
from nx_multilayer.inference.search.hubs import are_hubs_and_leaves
from nx_multilayer.inference.topology import topology_of
from nx_multilayer.pools.pool import ThreadPool
from planted import error, planted, symmetric


def plain_problem(pool):
    nodes = np.arange(len(pool.connected))
    topology = topology_of(pool.has_edges, temporal=False)
    return Problem(pool, topology, nodes, False, np.full_like(nodes, -1), False)


def holds(layers, labels):
    pool = ThreadPool(list(map(sp.csr_array, layers)), 1, False)
    problem = plain_problem(pool)
    cells = np.broadcast_to(labels, layers.shape[:2]).ravel().astype(np.int32)
    return model_holds(problem, cells, np.ones(problem.layer_count, bool), np.random.default_rng(0))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("inside", [0.02, 0.1, 0.35])
@pytest.mark.parametrize("kind", ["plain", "hubs", "bipartite"])
def test_block_models_pass(kind, inside, seed):
    rng = np.random.default_rng(seed)
    layers, truth, _ = planted(seed, 300, inside=inside, between=inside / 8, drift=0.1)
    side = rng.random(300) < 0.3
    popular = np.minimum(0.3 + rng.pareto(2, 300) / 2, 1)
    kept = {"plain": 1, "hubs": np.outer(popular, popular), "bipartite": side[:, None] != side}
    assert holds(symmetric(layers * (rng.random(layers.shape) < kept[kind])), truth)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["triangles", "squares", "repeats"])
def test_each_kind_of_short_cycle_fails(kind, seed):
    rng = np.random.default_rng(seed)
    places = rng.random(300)
    rates = 0.5 * (np.abs(places[:, None] - places) < 0.04)
    if kind == "squares":
        rates *= np.add.outer(np.arange(300), np.arange(300)) % 2
    if kind == "repeats":
        rates = 0.02 + 0.3 * (rng.random((300, 300)) < 0.02)
    layers = symmetric(rng.random((4 if kind == "repeats" else 1, 300, 300)) < rates)
    assert not holds(layers, (3 * places).astype(int))


def test_communities_that_are_starved_in_some_layers_stay_apart():
    """In each layer, two of the four have a tenth of the degree."""
    rng = np.random.default_rng(0)
    truth = np.arange(1000) % 4
    activity = np.array([rng.permutation([0.1, 0.1, 1, 1])[truth] for _ in range(6)])
    rates = activity[:, None] * activity[..., None] * np.where(truth[:, None] == truth, 0.06, 0.008)
    result = nxm.detect_communities(symmetric(rng.random(rates.shape) < rates))
    assert result.k == 4
    assert error(result.consensus, truth) < 0.05


@pytest.mark.parametrize("grouped", [False, True])
def test_a_node_that_fits_nowhere_in_one_layer_is_no_community(grouped):
    rng = np.random.default_rng(0)
    truth = np.arange(60) // 20
    series = rng.normal(size=(24, 3, 100))[:, truth] + 2 * rng.normal(size=(24, 60, 100))
    groups = [range(12), range(12, 24)] if grouped else None
    layers = list(map(np.corrcoef, series))
    assert nxm.detect_communities(layers, groups=groups, weight=True, signed=True).k == 3


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("layers", [1, 3])
@pytest.mark.parametrize(("sizes", "inside"), [([15, 5], 1), ([100, 20], 0.5), ([300, 40], 0.2)])
def test_a_community_with_most_of_the_edges_stays_whole(sizes, inside, layers):
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1], sizes)
    rates = np.where(truth[:, None] == truth, inside, 0.005)
    result = nxm.detect_communities(symmetric(rng.random((layers, *rates.shape)) < rates))
    assert error(result.consensus, truth) == 0


@pytest.mark.parametrize("seed", range(2))
def test_correlations_of_noise_have_no_communities(seed):
    layers = list(map(np.corrcoef, np.random.default_rng(seed).normal(size=(6, 60, 100))))
    with pytest.warns(UserWarning, match="no communities"):
        assert nxm.detect_communities(layers, weight=True, signed=True).k == 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("n", "k", "inside", "between"),
    [(150, 3, [0.3, 0], [0.02, 0.3]), (400, 2, [0.03, 0.005], [0.008, 0.03])],
    ids=["dense", "faint"],
)
def test_a_disassortative_layer_is_not_cut_into_modules_of_noise(seed, n, k, inside, between):
    layers, truth, _ = planted(seed, n, 2, k, inside, between)
    assert error(nxm.detect_communities(layers, k).labels, truth) < 0.05


@pytest.mark.parametrize("seed", range(4))
def test_communities_are_not_cut_into_the_sides_of_one_bipartite_layer(seed):
    [links], [pathways], _ = planted(seed, 80, 1, 2, inside=0.3)
    is_metabolite = np.arange(80) // 40
    layers = [links * (is_metabolite[:, None] + is_metabolite == count) for count in range(3)]
    assert error(nxm.detect_communities(layers).consensus, pathways) < 0.05


def votes(liking):
    """Each year, each of 42 juries gives points to the ten others that it likes most."""
    return ((liking - 99 * np.eye(42)).argsort().argsort() - 31).clip(0)


@pytest.mark.parametrize("seed", range(2))
def test_a_small_dense_network_of_many_layers(seed):
    rng = np.random.default_rng(seed)
    blocs = np.arange(42) % 3
    quality = rng.normal(size=(20, 1, 42))
    liking = quality + rng.normal(size=(20, 42, 42)) + 0.7 * (blocs[:, None] == blocs)
    result = nxm.detect_communities(votes(liking), weight=True)
    assert result.k == 3
    assert error(result.consensus, blocs) < 0.1


def test_dense_noise_is_one_community():
    liking = np.random.default_rng(0).normal(size=(20, 42, 42))
    with pytest.warns(UserWarning, match="no communities"):
        assert nxm.detect_communities(votes(liking), weight=True).k == 1


def test_hubs_and_leaves_come_with_a_warning():
    with pytest.warns(UserWarning, match="hubs and leaves"):
        nxm.detect_communities([nx.complete_bipartite_graph(5, 40)])


@pytest.mark.parametrize("k", [None, 8])
@pytest.mark.parametrize("seed", range(2))
def test_direction_does_not_sort_the_nodes_by_rank(seed, k):
    """Modules import those below them, mostly within their package and near them."""
    rng = np.random.default_rng(seed)
    truth = np.arange(400) % 8
    place, rank = rng.random((2, 400))
    rates = np.where(truth[:, None] == truth, 0.15 + 0.6 * (abs(place[:, None] - place) < 0.1), 0)
    rates = (rates + 0.15 * (rank < 0.05) + 0.002) * (rank[:, None] > rank)
    layers = rng.random((3, 400, 400)) < rates * 0.6
    assert error(nxm.detect_communities(layers, k, directed=True).consensus, truth) < 0.05


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("seed", range(2))
def test_communities_span_the_kinds_of_node(seed):
    """Each of 600 papers has three of 240 authors, two of 16 keywords and six of 160 terms."""
    rng = np.random.default_rng(seed)
    truth = np.arange(1016) % 4
    layers = []
    for first, size, count in (600, 240, 3), (840, 16, 2), (856, 160, 6):
        papers = np.arange(600).repeat(count)
        topics = np.where(rng.random(len(papers)) < 0.75, papers, rng.integers(4, size=len(papers)))
        others = first + 4 * rng.integers(size // 4, size=len(papers)) + topics % 4
        layers.append(sp.coo_array((np.ones(len(papers)), (papers, others)), (1016, 1016)))
    result = nxm.detect_communities(layers)
    assert result.k == 4
    assert error(result.consensus, truth) < 0.03
    assert (result.switches().probability > 0.9).sum() <= 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_more_names_than_the_best_level_has_communities():
    layers, truth, _ = planted(0, 400, k=2, inside=0.1, drift=0)
    known = {node: (truth[0, node], node) for node in range(40)}
    result = nxm.detect_communities(layers, 40, known=known)
    assert [result.names[label] for label in result.consensus[:40]] == list(known.values())


def test_a_small_network_has_a_positive_score():
    result = nxm.detect_communities([nx.ring_of_cliques(3, 5)] * 4, coupling="temporal")
    assert result.model.k_scores[result.k] == max(result.model.k_scores.values()) > 0


def test_an_update_leaves_a_level_that_the_new_snapshots_refute():
    truth = np.tile(np.arange(160) // 40, (12, 1))
    truth[2:] //= 2
    rng = np.random.default_rng(0)
    rates = np.where(truth[..., None] == truth[:, None], 0.7, 0.01)
    layers = symmetric(rng.random(rates.shape) < rates)
    result = None
    for end in (2, 4, 8, 12):
        result = nxm.detect_communities(layers[:end], coupling="temporal", previous=result)
        assert error(result.labels[-1], truth[end - 1]) == 0
    assert error(result.consensus, truth[-1]) == 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_sure_switches_come_again_where_the_cuts_are_arbitrary():
    """Points fill a square evenly, and in each layer a fifth of them are somewhere else."""
    rng = np.random.default_rng(0)
    is_moved = rng.random((4, 400, 1)) < 0.2
    points = np.where(is_moved, rng.random((4, 400, 2)), rng.random((400, 2)))
    layers = [kneighbors_graph(x, 10) for x in points]
    first, second = (nxm.detect_communities(layers, runs=5, seed=x).switches() for x in range(2))
    sure = first.query("probability > 0.9")
    again = sure.merge(second, on=["node", "layer"])
    assert len(sure) > 10
    assert len(again) > 0.9 * len(sure)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("gap", [0, 2, 5])
def test_the_stability_is_about_the_agreement_of_another_run(gap):
    rng = np.random.default_rng(0)
    points = gap * np.eye(10)[np.arange(400) % 4] + rng.normal(size=(400, 10))
    first, second = (
        nxm.detect_communities([kneighbors_graph(points[:size], 10)], seed=size)
        for size in (400, 398)
    )
    agreement = adjusted_mutual_info_score(first.consensus[:398], second.consensus)
    assert agreement - 0.3 < first.stability < agreement + 0.15


@pytest.mark.parametrize(("between", "expected"), [(0.3, True), (0.02, False)])
def test_hubs_are_told_by_the_consensus_whatever_free_labels_gain(between, expected):
    is_hub = np.arange(120) < 30
    rates = np.where(is_hub[:, None] == is_hub, np.where(is_hub, 0.8, 0.08), between)
    layers = symmetric(np.random.default_rng(0).random((3, 120, 120)) < rates)
    pool = ThreadPool(list(map(sp.csr_array, layers)), 1, False)
    problem = plain_problem(pool)
    labels = is_hub.astype(np.int32)
    fit = SimpleNamespace(labels=np.tile(labels, 3), consensus=labels, is_modular=True)
    assert are_hubs_and_leaves(problem, fit) == expected
