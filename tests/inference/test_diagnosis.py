"""A doubtful result gets one warning with a remedy, and a good one gets none."""

import networkx as nx
import numpy as np
import pytest
from sklearn.neighbors import kneighbors_graph

import nx_multilayer as nxm
from own_warnings import own_warnings
from planted import error, many_groups, partition_graph, planted, symmetric


def told(layers, *arguments, **options):
    with own_warnings() as caught:
        nxm.detect_communities(layers, *arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


def neighbour_graphs(seed, signal, count=2):
    rng = np.random.default_rng(seed)
    centres = signal * np.eye(3, 5)[np.arange(300) % 3]
    return [kneighbors_graph(centres + rng.normal(size=(300, 5)), 10) for _ in range(count)]


def correlations(seed):
    """Clipped at 0. All series share a strong signal, so only the weights tell the groups."""
    rng = np.random.default_rng(seed)
    groups = rng.normal(size=(2, 3, 200))[:, np.arange(90) % 3]
    series = groups + rng.normal(size=(2, 1, 200)) + 2.2 * rng.normal(size=(2, 90, 200))
    stack = np.array([np.corrcoef(x) for x in series]).clip(0)
    return stack * symmetric(rng.random(stack.shape) < 0.7)


@pytest.mark.parametrize("count", [2, 4])
@pytest.mark.parametrize("k", [None, 3])
def test_layers_that_share_nothing(count, k):
    [message] = told(neighbour_graphs(0, 0, count), k)
    assert any(x in message for x in ("share no structure", "no communities", "not replicate"))


def test_layers_with_clear_but_unrelated_communities():
    layers = planted(n=300, inside=0.3)[0]
    rng = np.random.default_rng(0)
    shuffled = [layer[order][:, order] for layer in layers for order in [rng.permutation(300)]]
    [message] = told(shuffled)
    assert "share no structure" in message


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize(("coupling", "drift"), [("shared", 0.3), ("temporal", 0.15)])
def test_sparse_layers_that_drift_are_not_called_unrelated(coupling, drift):
    options = {"inside": 0.02, "between": 0.0024, "drift": drift, "chain": coupling == "temporal"}
    layers, truth, _ = planted(0, n=500, layers=10, k=4, **options)
    assert error(nxm.detect_communities(layers, 4, coupling=coupling).labels, truth) < 0.25


@pytest.mark.parametrize("k", [2, 4, 20])
def test_communities_that_do_not_replicate(k):
    [message] = told(planted(n=400, layers=1, k=1, inside=0.03)[0], k)
    assert "do not replicate" in message
    assert "leave out k" in message


def test_nothing_there():
    [message] = told(planted(n=400, k=1, inside=0.03)[0])
    assert message.startswith("no communities were found:")


@pytest.mark.parametrize("k", [None, 3])
def test_unused_weights(k):
    [message] = told(correlations(0), k)
    assert "pass weight=True" in message
    assert told(correlations(0), k, weight=True) == []


def test_a_single_zero_does_not_silence_the_warning():
    layers = planted()[0] + 0.01
    layers[:, 0, 1] = layers[:, 1, 0] = 0
    [message] = told(layers)
    assert "pass weight=True" in message


def test_weights_that_say_nothing_are_not_blamed():
    layers = planted(n=300, k=1, inside=0.05)[0]
    [message] = told(symmetric(layers * np.random.default_rng(0).lognormal(size=layers.shape)))
    assert "weight" not in message


@pytest.mark.parametrize(
    "layers",
    [
        neighbour_graphs(0, 4),
        planted(0, 300, 6, 4, inside=0.2, drift=0.35)[0],
        planted(0, 900, 10, inside=0.005, between=0.0005, drift=0.1)[0],
        planted(0, 300, inside=0, between=0.05)[0],
        many_groups(0, 1200, 30)[0],
    ],
    ids=["neighbours", "heavy drift", "sparse", "disassortative", "many"],
)
def test_good_results_are_silent(layers):
    assert told(layers) == []


@pytest.mark.parametrize("k", [3, 4, 5])
def test_the_limit_is_named_only_if_it_binds(k):
    layers = [partition_graph([30] * k, 0.4, 0.02, seed=s) for s in range(3)]
    assert told(layers, max_k=k + 1) == []
    for graphs in layers, [nx.caveman_graph(100, 2)]:
        [message] = told(graphs, max_k=k - 1)
        assert "raise max_k" in message
