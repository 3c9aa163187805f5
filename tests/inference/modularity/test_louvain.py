"""The Louvain method and the comparison of samples, against NetworkX and scikit-learn."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score

from nx_multilayer.inference.agreement import adjusted_mi
from nx_multilayer.inference.modularity.graph import aggregate, as_graph, side_by_side
from nx_multilayer.inference.modularity.louvain import (
    _move_nodes,
    improve,
    leiden,
    louvain,
    modularity,
)
from nx_multilayer.inference.modularity.samples import HeldOut, effective_edges, without
from nx_multilayer.runtime.pair_hash import FOLDS, Fold
from planted import noise_graph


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
    assert modularity(ours(graph), labels, resolution) == pytest.approx(scores[0], abs=1e-5)


def test_a_part_that_joined_in_error_can_leave():
    """No single node of the misplaced clique gains by moving."""
    graph = nx.ring_of_cliques(2, 20)
    graph.add_edges_from(nx.complete_graph(range(40, 45)).edges)
    graph.add_edges_from((40 + i, 25 + i) for i in range(5))
    start = np.repeat([0, 1, 0], [20, 20, 5]).astype(np.int32)
    labels = improve(ours(graph), start, 0.2, np.random.default_rng(0))
    assert labels.tolist() == [0] * 20 + [1] * 25


def test_graphs_side_by_side_keep_their_own_modularity():
    graphs = [ours(noise_graph(50, density, seed=0)) for density in (0.08, 0.32)]
    labels = np.arange(50, dtype=np.int32) % 4
    together = modularity(side_by_side(graphs), np.append(labels, labels + 4), 2 * 1.5)
    assert together == pytest.approx(
        np.mean([modularity(x, labels, 1.5) for x in graphs]), abs=1e-5
    )


def test_an_aggregate_adds_up_the_edges():
    graph = ours(nx.les_miserables_graph())
    labels = np.arange(77, dtype=np.int32) % 9
    expected = np.eye(9)[labels].T @ dense(graph) @ np.eye(9)[labels]
    groups = aggregate(graph, labels)
    assert np.array_equal(dense(groups), expected * (1 - np.eye(9)))
    assert np.array_equal(groups.strengths, expected.sum(axis=1))


def test_the_folds_part_the_pairs():
    graph = ours(noise_graph(200, 0.3, seed=0))
    samples = [dense(without(graph, Fold(7, fold))) for fold in range(FOLDS)]
    assert np.array_equal(sum(samples), (FOLDS - 1) * dense(graph))
    for sample in samples:
        assert np.array_equal(sample, sample.T)
        assert sample.sum() == pytest.approx(0.8 * dense(graph).sum(), rel=0.03)


def test_chance_is_reckoned_on_the_held_out_pairs():
    rng = np.random.default_rng(0)
    weights = np.triu(rng.integers(1, 9, (40, 40)), 1)
    graph = as_graph(sp.csr_array(weights + weights.T))
    labels = rng.integers(3, size=40, dtype=np.int32)
    held_out = np.triu(dense(graph) - dense(without(graph, Fold(1, 2))))
    products = np.outer(graph.strengths, graph.strengths) * (held_out > 0)
    same = labels[:, None] == labels
    expected = held_out.sum() * products[same].sum() / products.sum()
    counts = HeldOut(graph, Fold(1, 2), np.ones(40, bool)).counts(labels)
    assert counts == pytest.approx([held_out[same].sum(), expected, held_out.sum()])


@pytest.mark.parametrize("density", [0.02, 0.5, 1])
def test_effective_edges_are_those_of_the_dense_formula(density):
    rng = np.random.default_rng(0)
    weights = np.triu(rng.integers(1, 9, (150, 150)) * (rng.random((150, 150)) < density), 1)
    strengths = (weights + weights.T).sum(axis=1)
    products = np.triu(np.outer(strengths, strengths), 1)
    residuals = weights - products * weights.sum() / products.sum()
    found = effective_edges(as_graph(sp.csr_array(weights + weights.T)))
    assert found == pytest.approx(weights.sum() ** 2 / (residuals**2).sum(), rel=1e-3)


@pytest.mark.parametrize("k", [2, 30, 500])
@pytest.mark.parametrize("noise", [0, 0.3, 1])
def test_similarity_is_adjusted_mutual_information(k, noise):
    rng = np.random.default_rng(k)
    first, other = rng.integers(k, size=(2, 3000))
    second = np.where(rng.random(3000) < noise, other, first)
    expected = adjusted_mutual_info_score(first, second)
    assert adjusted_mi(first, second) == pytest.approx(expected, abs=0.01)


def test_labels_of_another_type_need_no_compiling():
    graph = ours(nx.ring_of_cliques(4, 5))
    labels = np.arange(20, dtype=np.int32) // 10
    expected = leiden(graph, labels, 1, np.random.default_rng(0))
    compiled = len(_move_nodes.signatures)
    found = leiden(graph, labels.astype(np.int16), 1, np.random.default_rng(0))
    assert np.array_equal(found, expected)
    assert len(_move_nodes.signatures) == compiled
