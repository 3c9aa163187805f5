"""The kernels against exact enumeration. On a tree, belief propagation is exact."""

import itertools

import networkx as nx
import numpy as np
import pytest

from nx_multilayer.inference.coupling import couple_shared, couple_temporal
from nx_multilayer.inference.messages import Edges, Factors, sweep
from nx_multilayer.runtime.compiled import read_only
from nx_multilayer.runtime.lanes import pad


def enumerate_model(unary, couplings):
    """Return log Z and the marginals of Π unary[i, z_i] · Π table[z_i, z_j]."""
    n, k = unary.shape
    states = np.array(list(itertools.product(range(k), repeat=n)))
    weights = unary[np.arange(n), states].prod(axis=1)
    for i, j, table in couplings:
        weights *= table[states[:, i], states[:, j]]
    marginals = np.array([np.bincount(column, weights, k) for column in states.T])
    return np.log(weights.sum()), marginals / weights.sum()


class Tree:
    """One layer with fixed parameters. It has no field, which is not exact on any graph."""

    def __init__(self, graph, k, blocks, rng):
        n, ratio = len(graph), rng.choice([0.2, 6])
        matrix = nx.to_scipy_sparse_array(graph, nodelist=range(n))
        free = rng.uniform(0.1, 3, (k, k))
        self.table = free + free.T if blocks else 1 + (ratio - 1) * np.eye(k)
        self.unary = rng.uniform(0.2, 1, (n, k))
        terms = pad(np.log(self.unary))
        terms[:, k:] = -1e30
        self.edges = Edges(
            matrix.indptr.astype(np.int64),
            read_only(matrix.indices.astype(np.int32)),
            np.array([float(matrix.nnz)]),
            read_only(np.arange(n, dtype=np.int32)),
        )
        self.factors = Factors(
            ratios=np.full(2, ratio, np.float32),
            pairs=pad(np.array([self.table] * 2)[:, : k if blocks else 0]),
            rescale=pad(np.ones((2, k))),
            edge_terms=pad(np.zeros((1, k))),
            rates=pad(np.zeros((1, k, k))),
            degree_terms=terms,
        )
        self.beliefs = pad(np.full((n, k), 1 / k))
        self.messages = pad(np.zeros((matrix.nnz, k)))

    def sweep(self, priors):
        mass = np.ones((1, len(self.table)))
        return sweep(self.edges, self.factors, self.beliefs, self.messages, priors, mass)


@pytest.mark.parametrize(("n", "k"), [(8, 2), (7, 3), (5, 10)])
@pytest.mark.parametrize("blocks", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_one_layer(n, k, blocks, seed):
    rng, graph = np.random.default_rng(seed), nx.random_labeled_tree(n, seed=seed)
    tree, priors = Tree(graph, k, blocks, rng), rng.dirichlet(np.ones(k), n)
    for _ in range(40):
        likelihoods = pad(priors)
        _, evidence, change = tree.sweep(likelihoods)
    log_z, marginals = enumerate_model(priors * tree.unary, [(*e, tree.table) for e in graph.edges])
    assert np.allclose(tree.beliefs[:, :k], marginals, atol=1e-5)
    evidence += np.log((priors * likelihoods[:, :k]).sum(axis=1)).sum()
    assert evidence == pytest.approx(log_z, abs=1e-4)
    assert change < 1e-5


@pytest.mark.parametrize("temporal", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_coupled_layers(temporal, seed):
    rng, n, k, stay = np.random.default_rng(seed), 3, 3, np.array([0.9, 0.6], np.float32)
    graphs = [nx.empty_graph(n), nx.empty_graph(n)]
    graphs[0].add_edge(0, 1)
    graphs[1].add_edge(1, 2)
    trees, shares = [Tree(graph, k, False, rng) for graph in graphs], rng.dirichlet(np.ones(k))
    exchange, root = pad(np.full((2, n, k), 1 / k)), pad(np.zeros((n, k)))
    couple = couple_temporal if temporal else couple_shared
    for _ in range(8):
        evidence = sum(tree.sweep(row)[1] for tree, row in zip(trees, exchange, strict=True))
        fixed = pad(np.array([np.ones(k), shares]))
        evidence += couple(exchange, k, fixed, stay, root, np.zeros((2, 2)))

    # The variables are the labels in layer 0, in layer 1 and, if shared, in the consensus.
    follow = [np.where(np.eye(k), s, (1 - s) / (k - 1)) for s in stay]
    couplings = [(0, 1, trees[0].table), (n + 1, n + 2, trees[1].table)]
    if temporal:
        unary = np.vstack([trees[0].unary * shares, trees[1].unary])
        couplings += [(i, n + i, follow[1]) for i in range(n)]
    else:
        unary = np.vstack([trees[0].unary, trees[1].unary, np.tile(shares, (n, 1))])
        couplings += [(2 * n + i, x * n + i, follow[x]) for i in range(n) for x in range(2)]
    log_z, marginals = enumerate_model(unary, couplings)
    assert np.allclose(np.vstack([t.beliefs[:, :k] for t in trees]), marginals[: 2 * n], atol=1e-5)
    assert np.allclose(root[:, :k], marginals[:n] if temporal else marginals[2 * n :], atol=1e-5)
    assert evidence == pytest.approx(log_z, abs=1e-4)
