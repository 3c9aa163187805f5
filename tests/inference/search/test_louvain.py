"""The Louvain method and the comparison of samples, against NetworkX and scikit-learn."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score

from nx_multilayer.inference.search.louvain import aggregate, louvain
from nx_multilayer.inference.search.samples import FOLDS, adjusted_mi, as_graph, split_pairs


def ours(graph):
    return as_graph(nx.to_scipy_sparse_array(graph, dtype=np.float32))


def dense(graph):
    return sp.csr_array((graph.weights, graph.neighbours, graph.starts), (graph.n,) * 2).toarray()


@pytest.mark.parametrize("resolution", [0.5, 1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_modularity_is_as_high_as_networkx_gets(resolution, seed):
    graph = nx.powerlaw_cluster_graph(400, 3, 0.7, seed=seed)
    labels = louvain(ours(graph), resolution, np.random.default_rng(seed))
    found = [set(np.flatnonzero(labels == a)) for a in range(labels.max() + 1)]
    theirs = nx.community.louvain_communities(graph, resolution=resolution, seed=seed)
    scores = [nx.community.modularity(graph, x, resolution=resolution) for x in (found, theirs)]
    assert scores[0] > scores[1] - 0.01


def test_an_aggregate_adds_up_the_edges():
    graph, labels = ours(nx.les_miserables_graph()), np.arange(77, dtype=np.int32) % 9
    expected = np.eye(9)[labels].T @ dense(graph) @ np.eye(9)[labels]
    groups = aggregate(graph, labels)
    assert np.array_equal(dense(groups), expected * (1 - np.eye(9)))
    assert np.array_equal(groups.strengths, expected.sum(axis=1))


def test_the_folds_part_the_pairs():
    graph = ours(nx.gnp_random_graph(200, 0.3, seed=0))
    splits = [list(map(dense, split_pairs(graph, 7, fold))) for fold in range(FOLDS)]
    assert np.array_equal(sum(held_out for _, held_out in splits), dense(graph))
    for kept, held_out in splits:
        assert np.array_equal(kept + held_out.T, dense(graph))
        assert held_out.sum() == pytest.approx(kept.sum() / 4, rel=0.1)


@pytest.mark.parametrize("k", [2, 30, 500])
@pytest.mark.parametrize("noise", [0, 0.3, 1])
def test_similarity_is_adjusted_mutual_information(k, noise):
    rng = np.random.default_rng(k)
    first, other = rng.integers(k, size=(2, 3000))
    second = np.where(rng.random(3000) < noise, other, first)
    expected = adjusted_mutual_info_score(first, second)
    assert adjusted_mi(first, second) == pytest.approx(expected, abs=0.01)
