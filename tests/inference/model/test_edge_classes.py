"""Signs, weights and directions as evidence, against planted labels."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from planted import error, planted, symmetric

pytestmark = pytest.mark.filterwarnings("error::own_warnings.OwnWarning")


def random_edges(n=450, degree=10, k=3):
    """Return edges that say nothing, the labels, and each pair's difference in label."""
    layers, truth, _ = planted(n=n, k=k, inside=degree / n, between=degree / n, drift=0.05)
    return layers, truth, truth[:, None, :] - truth[:, :, None]


def draws(layers):
    return symmetric(np.random.default_rng(1).random(layers.shape))


def oriented(layers, forward):
    ahead = np.triu(draws(layers) < forward, 1)
    return layers * (ahead + np.triu(~ahead, 1).swapaxes(1, 2))


@pytest.mark.parametrize("weight", [None, True])
def test_only_the_signs_carry_the_structure(weight):
    layers, truth, apart = random_edges()
    signed = layers * np.where((apart == 0) ^ (draws(layers) < 0.05), 1, -1)
    result = nxm.detect_communities(signed, weight=weight, signed=True)
    assert result.k == 3
    assert error(result.labels, truth) < 0.02
    assert (nxm.metrics.modularity(signed, result) > 0.3).all()


def test_only_the_weights_carry_the_structure():
    layers, truth, apart = random_edges()
    result = nxm.detect_communities(layers * ((apart == 0) + draws(layers)), weight=True)
    assert error(result.labels, truth) < 0.02


def test_negative_edges_alone_part_factions_and_never_unite_them():
    hostile, truth, _ = planted(inside=0.01, between=0.3)
    assert error(nxm.detect_communities(-hostile, signed=True).labels, truth) == 0
    cliquish, truth, _ = planted(inside=0.5, between=0.01)
    with pytest.warns(UserWarning, match="no communities|do not replicate"):
        assert error(nxm.detect_communities(-cliquish, signed=True).labels, truth) > 0.5


def test_a_hostile_pair_apart_from_the_rest_is_no_community():
    graph = nx.barbell_graph(15, 0)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.add_weighted_edges_from([("a", "b", -1), ("c", "d", 1)])
    labels = nxm.detect_communities([graph], signed=True).membership()
    assert (labels["a"] == labels["b"], labels["c"] == labels["d"]) == (False, True)


@pytest.mark.parametrize(("n", "k", "common"), [(90, 3, 0), (120, 4, 1.5), (240, 12, 1)])
def test_correlations(n, k, common):
    rng = np.random.default_rng(0)
    truth = planted(n=n, k=k, layers=4, drift=0.1)[1]
    signals = (rng.normal(size=(k, 300))[z] + common * rng.normal(size=300) for z in truth)
    stack = np.array([np.corrcoef(x + 2 * rng.normal(size=(n, 300))) for x in signals])
    result = nxm.detect_communities(stack, weight=True, signed=True)
    assert result.k == k
    assert error(result.labels, truth) < 0.01


def test_unused_signs_are_named():
    layers, _, apart = random_edges()
    graphs = [nx.from_numpy_array(matrix) for matrix in layers * np.where(apart, -1, 1)]
    with pytest.warns(UserWarning, match="weight=True and signed=True"):
        nxm.detect_communities(graphs)
    with pytest.raises(ValueError, match="signed=True"):
        nxm.detect_communities(graphs, weight=True)


def test_a_cycle_of_flows():
    layers, truth, apart = random_edges()
    arcs = oriented(layers, np.array([0.5, 0.97, 0.03])[apart % 3])
    result = nxm.detect_communities(arcs, structure="blocks", directed=True)
    assert error(result.labels, truth) < 0.02
    a, b = (np.bincount(result.labels[truth == group]).argmax() for group in (0, 1))
    assert result.model.affinities[0, a, b] > 1.5 > 0.3 > result.model.affinities[0, b, a]
    with pytest.warns(UserWarning, match="no communities"):
        nxm.detect_communities(arcs, structure="blocks")


@pytest.mark.parametrize("directed", [False, True])
def test_the_same_pairs_measured_again_and_again(directed):
    """Each layer alone says too little, so the copies of a tie have to be merged, not dropped."""
    (ties, *_), (truth, *_), _ = planted(n=300, inside=0.05, between=0.05)
    layers = np.array([ties] * 8)
    apart = truth - truth[:, None]
    if directed:
        layers = oriented(layers, np.array([0.5, 0.75, 0.25])[apart % 3])
    else:
        layers = layers * (draws(layers) + 0.2 * (apart == 0))
    options = {"directed": True, "structure": "blocks"} if directed else {"weight": True}
    assert error(nxm.detect_communities(layers, 3, **options).consensus, truth) < 0.05


def test_a_hierarchy():
    layers, truth, apart = random_edges(degree=14)
    arcs = oriented(layers, 0.5 + 0.48 * np.sign(apart))
    assert (
        error(nxm.detect_communities(arcs, 3, structure="blocks", directed=True).labels, truth)
        < 0.05
    )


def test_senders_and_receivers_share_their_communities():
    layers, truth, _ = planted(n=300, inside=0.15, between=0.01)
    talkative = np.random.default_rng(0).random(300)
    arcs = oriented(layers, 0.5 + (talkative[:, None] - talkative) / 2)
    assert error(nxm.detect_communities(arcs, directed=True).labels, truth) == 0


def test_direction_that_was_folded_away_is_noticed():
    with pytest.warns(UserWarning, match="every edge runs both ways"):
        nxm.detect_communities(planted()[0], 3, directed=True)
