"""The kernels against exact enumeration. On a tree, belief propagation is exact."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.stats import nbinom

from nx_multilayer.inference.model import free_blocks, planted_partition
from nx_multilayer.inference.model.coupling import (
    Buffers,
    Forest,
    Prior,
    couple,
    initial_tree,
    refit,
)
from nx_multilayer.inference.model.degrees import degree_terms, fit_degrees, no_terms
from nx_multilayer.inference.model.edge_classes import Kinds, classify
from nx_multilayer.inference.model.layer_model import Nodes
from nx_multilayer.inference.model.shortlists import NAMED, blank_shortlists
from nx_multilayer.inference.posterior import JointLabels, Labels, Probabilities
from nx_multilayer.inference.topology import topology_of
from nx_multilayer.inference.trees import Trees, depths_of
from nx_multilayer.pools.layer import Layer
from nx_multilayer.runtime.simd import pad


def enumerate_model(unary, couplings):
    """Return log Z and the marginals of Π unary[i, z_i] · Π table[z_i, z_j]."""
    n, k = unary.shape
    states = np.array(list(itertools.product(range(k), repeat=n)))
    weights = unary[np.arange(n), states].prod(axis=1)
    for i, j, table in couplings:
        weights *= table[states[:, i], states[:, j]]
    marginals = np.array([np.bincount(column, weights, k) for column in states.T])
    return np.log(weights.sum()), marginals / weights.sum()


def in_lanes(values, lists, pool):
    """Put rows of k values in each node's columns; ``pool`` is np.sum or np.mean."""
    if not lists.truncated:
        return pad(values)
    rows = [
        [*row[labels[:NAMED]], pool(np.delete(row, labels[:NAMED]))]
        for row, labels in zip(values, lists.labels, strict=True)
    ]
    return np.array(rows, np.float32)


def log_priors(values, lists):
    return np.log(in_lanes(values, lists, np.mean) + np.float32(1e-30))


def log_normaliser(priors, log_likelihoods):
    return np.log((priors * np.exp(log_likelihoods)).sum(axis=1)).sum()


class Tree:
    """One layer with fixed parameters. It has no field, which is not exact on any graph."""

    def __init__(self, graph, lists, blocks, rng):
        n = len(graph)
        k = lists.k
        self.ratio = rng.choice([0.2, 6])
        matrix = nx.to_scipy_sparse_array(graph, nodelist=range(n))
        self.edges = classify(matrix, None, Kinds())._replace(totals=np.array([1e30]))
        free = rng.uniform(0.1, 3, (k, k))
        self.table = free + free.T if blocks else 1 + (self.ratio - 1) * np.eye(k)
        self.lists = lists
        self.blocks = blocks
        self.unary = np.ones((n, k))
        if not lists.truncated:
            self.unary = rng.uniform(0.2, 1, (n, k))
        self.terms = in_lanes(np.log(self.unary), lists, np.mean) + no_terms(lists)
        self.beliefs = in_lanes(np.full((n, k), 1 / k), lists, np.sum)
        self.messages = np.zeros((matrix.nnz, self.beliefs.shape[1]), np.float32)
        self.within = np.zeros(1)
        self.pairs = np.zeros((1, k, k))

    def sweep(self, priors):
        k = self.lists.k
        nodes = Nodes(self.beliefs, self.messages, self.terms, priors)
        if self.blocks:
            tables = np.array([[self.table]] * 2)
            return free_blocks.propagate(self.edges, tables, nodes, np.ones((1, k)), self.pairs)
        fixed = np.full((2, 1), self.ratio, np.float32), np.zeros((1, k + 1), np.float32)
        counts = np.ones((1, k)), self.within
        parameters = planted_partition.Parameters(fixed[0][0], *fixed)
        return planted_partition.propagate(self.edges, self.lists, parameters, nodes, *counts)


def check_tree(graph, tree, priors):
    lists = tree.lists
    for _ in range(40):
        likelihoods = log_priors(priors, lists)
        evidence, change = tree.sweep(likelihoods)
    unary = priors * tree.unary
    couplings = [(*e, tree.table) for e in graph.edges]
    log_z, marginals = enumerate_model(unary, couplings)
    assert np.allclose(tree.beliefs, in_lanes(marginals, lists, np.sum), atol=1e-5)
    evidence += log_normaliser(in_lanes(priors, lists, np.sum), likelihoods)
    assert evidence == pytest.approx(log_z, abs=1e-4)
    assert change < 1e-5

    same = np.eye(lists.k)
    inside = sum(np.exp(enumerate_model(unary, [*couplings, (*e, same)])[0]) for e in graph.edges)
    assert tree.within + np.trace(tree.pairs[0]) == pytest.approx(2 * inside / np.exp(log_z), 1e-4)


@pytest.mark.parametrize(
    ("n", "k", "blocks"),
    [(8, 2, False), (7, 3, False), (5, 8, False), (8, 2, True), (7, 3, True), (5, 10, True)],
)
@pytest.mark.parametrize("seed", range(3))
def test_one_layer(n, k, blocks, seed):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(n, seed=seed)
    tree = Tree(graph, blank_shortlists(n, k, blocks), blocks, rng)
    check_tree(graph, tree, rng.dirichlet(np.ones(k), n))


@pytest.mark.parametrize("blocks", [False, True])
@pytest.mark.parametrize(("signed", "directed"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("seed", range(3))
def test_signed_and_directed_trees(blocks, signed, directed, seed):
    """Each kind of tie has a table of its own, from its source's label to its target's."""
    rng = np.random.default_rng(seed)
    n = 8
    k = 3
    kinds = list(itertools.product([1, -1][: 1 + signed], [0, 1][: 1 + directed]))
    ratios = {(sign, way): rng.uniform(2, 6) ** sign for sign, way in kinds}
    scales = {kind: rng.uniform(0.5, 2, (2, k))[[0, kind[1]]] for kind in kinds}
    tables = {x: np.outer(*scales[x]) * (1 + (ratios[x] - 1) * np.eye(k)) for x in kinds}
    if blocks:
        free = {kind: rng.uniform(0.1, 3, (k, k)) for kind in kinds}
        tables = {kind: table if kind[1] else table + table.T for kind, table in free.items()}
    arcs = np.zeros((n, n))
    couplings = []
    for number, edge in enumerate(nx.random_labeled_tree(n, seed=seed).edges):
        sign, one_way = kinds[number % len(kinds)]
        i, j = rng.permutation(edge)
        arcs[i, j] = sign
        arcs[j, i] = 0 if one_way else sign
        couplings.append((i, j, tables[sign, one_way]))

    layer = Layer(sp.csr_array(arcs), directed)
    edges = classify(layer.adjacency, layer.directions, Kinds(signed, False, directed))
    edges = edges._replace(totals=np.full_like(edges.totals, 1e30))
    classes = list(itertools.product([1, -1][: 1 + signed], [0, 1, -1][: 1 + 2 * directed]))
    lists = blank_shortlists(n, k, blocks)
    priors = rng.dirichlet(np.ones(k), n)
    beliefs = pad(np.full((n, k), 1 / k))
    messages = pad(np.zeros((2 * (n - 1), k)))
    mass = np.ones((len(classes), k))
    pairs = np.zeros((len(classes), k, k))
    for _ in range(30):
        nodes = Nodes(beliefs, messages, no_terms(lists), log_priors(priors, lists))
        if blocks:
            by_class = [tables[s, abs(w)].T if w < 0 else tables[s, w] for s, w in classes]
            evidence, _ = free_blocks.propagate(edges, np.array([by_class] * 2), nodes, mass, pairs)
        else:
            by_class = np.array([[ratios[s, abs(w)] for s, w in classes]] * 2, np.float32)
            parameters = planted_partition.Parameters(
                by_class[0],
                by_class,
                np.log([[*scales[s, abs(w)][int(w < 0)], 1] for s, w in classes], dtype=np.float32),
            )
            counts = mass, np.zeros(len(classes))
            evidence, _ = planted_partition.propagate(edges, lists, parameters, nodes, *counts)
    log_z, marginals = enumerate_model(priors, couplings)
    assert np.allclose(beliefs[:, :k], marginals, atol=1e-5)
    evidence += log_normaliser(pad(priors), nodes.exchange)
    assert evidence == pytest.approx(log_z, abs=1e-4)


@pytest.mark.parametrize("model", [planted_partition.PlantedPartition, free_blocks.FreeBlocks])
def test_directed_counts_keep_out_and_in_degrees(model):
    rng = np.random.default_rng(0)
    labels = np.arange(900, dtype=np.int32) % 3
    rates = np.array([[0.05, 0.03, 0.02], [0.002, 0.02, 0.01], [0.001, 0.002, 0.1]])
    arcs = (rng.random((900, 900)) < rates[labels][:, labels]) * (1 - np.eye(900))
    layer = Layer(sp.csr_array(arcs), directed=True)
    members = np.eye(3)[labels]
    edges = classify(layer.adjacency, layer.directions, Kinds(directed=True))
    left, right, diagonal = model(edges, labels, 3).expected_counts(edges, 1.0 * edges.outgoing())
    expected = left.T @ right + np.diag(diagonal)
    observed = members.T @ arcs @ members
    for axis in 0, 1:
        assert np.allclose(expected.sum(axis), observed.sum(axis), rtol=2e-3)
    assert np.trace(expected) == pytest.approx(np.trace(observed), rel=2e-3)


def shuffled_shortlists(n, k, rng):
    """All nodes list labels 0 to 3, in any columns, and three of the others."""
    lists = blank_shortlists(n, k, False)
    for row in lists.labels:
        row[:NAMED] = rng.permutation([0, 1, 2, 3, *rng.choice(range(4, k), 3, replace=False)])
    return lists


def told_apart_up_to_label_3(n, k, rng):
    values = rng.uniform(0.2, 5, (n, k))
    values[:, 4:] = 1
    return values / values.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(4))
def test_pooling_labels_that_are_alike_loses_nothing(seed):
    rng = np.random.default_rng(seed)
    graph = nx.random_labeled_tree(4, seed=seed)
    k = 12
    tree = Tree(graph, shuffled_shortlists(4, k, rng), False, rng)
    check_tree(graph, tree, told_apart_up_to_label_3(4, k, rng))


def plain_tree(persistence, temporal):
    parents = topology_of(np.ones(len(persistence), bool), temporal).parents
    return initial_tree(parents, len(persistence), np.append([0.8] * (not temporal), persistence))


def free(shares, n):
    return Prior(shares, np.full(n, -1, np.int32))


def couple_complete(tree, lists, prior, rows, write_priors):
    """Couple trees without gaps, given buffers of shape (vertices, n, width)."""
    n = len(prior.known)
    trees = Trees.complete(tree.parents, n)
    forest = Forest.of(trees, trees.vertices * n + trees.owners)
    flat = Buffers(*(x.reshape(-1, x.shape[2]) for x in rows))
    return couple(tree, forest, lists, prior, flat, write_priors, range(n))


def settled_layers(graphs, k, persistence, temporal, rng):
    """Pass messages within and between layers of fixed parameters, until they settle."""
    n = len(graphs[0])
    lists = shuffled_shortlists(n, k, rng) if k > 8 else blank_shortlists(n, k, False)
    trees = [Tree(graph, lists, False, rng) for graph in graphs]
    shares = told_apart_up_to_label_3(1, k, rng)
    exchange = np.zeros((len(trees), *lists.labels.shape), np.float32)
    rows = Buffers(exchange, exchange[:1].copy())
    coupling = plain_tree(persistence, temporal)
    for _ in range(8):
        evidence = sum(t.sweep(row)[0] for t, row in zip(trees, exchange, strict=True))
        evidence += couple_complete(coupling, lists, free(shares[0], n), rows, True)[0]
    return lists, trees, shares, rows, evidence


def noisy_readings(rng, persistence, overstated, temporal, n=6000, k=3):
    """Return log-likelihoods of drifting labels, each layer's too sure by its own factor."""
    origin = rng.integers(k, size=n)
    readings = []
    for factor in overstated:
        labels = np.where(rng.random(n) < persistence, origin, (origin + rng.integers(1, k, n)) % k)
        origin = labels if temporal else origin
        clarity = rng.uniform(0.5, 4, (n, 1))
        logs = clarity * (clarity * np.eye(k)[labels] + rng.normal(size=(n, k))) * factor
        readings.append(pad(logs - logs.max(axis=1, keepdims=True)))
    return np.array(readings) - np.float32(4000) * (np.arange(8) >= k)


@pytest.mark.parametrize("temporal", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_the_powers_undo_what_the_layers_overstate(temporal, seed):
    overstated = np.array([1, 2, 5, 1.5])
    lists = blank_shortlists(6000, 3, False)
    logs = noisy_readings(np.random.default_rng(seed), 0.9, overstated, temporal)
    rows = Buffers(logs, logs[:1].copy())
    tree = plain_tree(np.full(4, 0.8), temporal)
    for _ in range(30):
        sums = couple_complete(tree, lists, free(np.full(3, 1 / 3), 6000), rows, False)[1]
        tree = refit(tree, sums, 3, 6000, with_powers=True)
    assert tree.powers == pytest.approx(1 / overstated, rel=0.2)
    assert tree.persistence[1:] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("temporal", [False, True])
@pytest.mark.parametrize(("n", "k"), [(3, 3), (2, 9)])
@pytest.mark.parametrize("seed", range(2))
def test_coupled_layers(temporal, n, k, seed):
    rng = np.random.default_rng(seed)
    persistence = np.array([0.9, 0.6], np.float32)
    graphs = [nx.empty_graph(n), nx.empty_graph(n)]
    graphs[0].add_edge(0, 1)
    graphs[1].add_edges_from([(1, 2)] * (n > 2))
    lists, trees, shares, rows, evidence = settled_layers(graphs, k, persistence, temporal, rng)

    # The variables are the labels in layer 0, in layer 1 and, if shared, in the consensus.
    follow = [np.where(np.eye(k), s, (1 - s) / (k - 1)) for s in persistence]
    couplings = [(x * n + u, x * n + v, trees[x].table) for x in (0, 1) for u, v in graphs[x].edges]
    if temporal:
        unary = np.vstack([trees[0].unary * shares, trees[1].unary])
        couplings += [(i, n + i, follow[1]) for i in range(n)]
    else:
        unary = np.vstack([trees[0].unary, trees[1].unary, np.tile(shares, (n, 1))])
        couplings += [(2 * n + i, x * n + i, follow[x]) for i in range(n) for x in range(2)]
    log_z, marginals = enumerate_model(unary, couplings)
    expected = [in_lanes(rows, lists, np.sum) for rows in marginals.reshape(-1, n, k)]
    assert np.allclose([tree.beliefs for tree in trees], expected[:2], atol=1e-5)
    assert np.allclose(rows.posteriors[0], expected[0 if temporal else 2], atol=1e-5)
    assert evidence == pytest.approx(log_z, abs=1e-4)


@pytest.mark.parametrize(("vertices", "k"), [(7, 2), (6, 3), (4, 9), (4, 12)])
@pytest.mark.parametrize("seed", range(3))
def test_marginals_and_switch_probabilities_on_random_trees(vertices, k, seed):
    """The second of the two nodes is a known member."""
    rng = np.random.default_rng(seed)
    n = 2
    parents = np.array([-1, *(rng.integers(v) for v in range(1, vertices))])
    layers = rng.integers(1, vertices + 1)
    persistence = rng.uniform(0.55, 0.95, vertices)
    tree = initial_tree(parents, layers, persistence)
    lists = shuffled_shortlists(n, k, rng) if k > 8 else blank_shortlists(n, k, False)
    unary = np.ones((vertices, n, k))
    unary[-layers:] = told_apart_up_to_label_3(layers * n, k, rng).reshape(-1, n, k) ** 3
    shares = told_apart_up_to_label_3(1, k, rng)[0]
    known = np.array([-1, 1], np.int32)
    exchange = np.array([log_priors(rows, lists) for rows in unary[-layers:]])
    rows = Buffers(exchange, np.zeros((vertices, *exchange.shape[1:]), np.float32))
    couple_complete(tree, lists, Prior(shares, known), rows, False)

    unary[0] *= [shares, np.eye(k)[1]]
    columns = lists.counts[0] > 0
    persistence = tree.persistence.astype(float)
    by_node = np.stack([log_priors(x, lists)[:, columns] for x in unary], axis=1)
    logarithms = by_node.reshape(n * vertices, -1)
    counts = lists.counts[0, columns].astype(float)
    trees = Trees.complete(parents, n)
    support = np.ones(n * vertices)
    joint = JointLabels.of(np.arange(n), trees, persistence, counts, logarithms, support)
    follow = [np.where(np.eye(k), s, (1 - s) / (k - 1)) for s in persistence]
    couplings = [(parents[v], v, follow[v]) for v in range(1, vertices)]
    exact = [enumerate_model(unary[:, i], couplings) for i in range(n)]
    for v in range(vertices):
        marginals = np.array([table[v] for _, table in exact])
        assert np.allclose(rows.posteriors[v], in_lanes(marginals, lists, np.sum), atol=1e-5)
    for i, (u, v) in itertools.product(range(n), itertools.permutations(range(vertices), 2)):
        log_apart = enumerate_model(unary[:, i], [*couplings, (u, v, 1 - np.eye(k))])[0]
        found = joint.switching(*np.array([[i], [u], [v]]))
        assert found == pytest.approx(np.exp(log_apart - exact[i][0]), abs=1e-5)


def chain_with_gaps(rng, count, k):
    """One node, with readings at some snapshots. Returns its tree, and the model without gaps."""
    vertices = np.append(0, np.sort(rng.choice(np.arange(1, count), 2, replace=False)))
    parents = np.arange(count) - 1
    tree = initial_tree(parents, count, rng.uniform(0.6, 0.95, count))
    trees = Trees(parents, count, np.array([0, 3]), vertices.astype(np.int32))
    unary = np.ones((count, k))
    unary[vertices] = rng.dirichlet(np.ones(k), 3)
    follow = [np.where(np.eye(k), s, (1 - s) / (k - 1)) for s in tree.persistence.astype(float)]
    return tree, trees, unary, [(v - 1, v, follow[v]) for v in range(1, count)]


@pytest.mark.parametrize("seed", range(6))
def test_a_chain_crosses_a_gap_as_if_it_took_every_step(seed):
    k = 3
    tree, trees, unary, couplings = chain_with_gaps(np.random.default_rng(seed), 8, k)
    lists = blank_shortlists(1, k, False)
    logarithms = log_priors(unary[trees.vertices], lists)
    rows = Buffers(logarithms.copy(), np.zeros_like(logarithms))
    forest = Forest.of(trees, np.arange(3, dtype=np.int32))
    evidence = couple(tree, forest, lists, free(np.full(k, 1 / k), 1), rows, False, range(1))[0]
    log_z, marginals = enumerate_model(unary, couplings)
    assert np.allclose(rows.posteriors[:, :k], marginals[trees.vertices], atol=1e-5)
    assert evidence == pytest.approx(log_z - np.log(k), abs=1e-4)

    persistence = tree.persistence.astype(float)
    ones = np.ones(3)
    joint = JointLabels.of(np.arange(1), trees, persistence, ones, logarithms[:, :k], ones)
    for u, v in itertools.permutations(trees.vertices, 2):
        log_apart = enumerate_model(unary, [*couplings, (u, v, 1 - np.eye(k))])[0]
        found = joint.switching(*np.array([[0], [u], [v]]))
        assert found == pytest.approx(np.exp(log_apart - log_z), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_probabilities_in_a_gap_between_sure_labels_are_exact(seed):
    k = 3
    rng = np.random.default_rng(seed)
    tree, trees, unary, couplings = chain_with_gaps(rng, 8, k)
    values = rng.integers(2, size=3)
    unary[trees.vertices] = np.eye(k)[values]
    depths = depths_of(trees.parents, tree.persistence, k)
    labels = Labels(trees, values, depths, np.arange(8))
    listed = np.arange(k)[None]
    is_fixed = np.zeros(1, bool)
    filled = Probabilities(labels, listed, np.eye(k)[values], np.zeros(3), listed[0] >= 0, is_fixed)
    marginals = enumerate_model(unary, couplings)[1]
    assert np.allclose(filled.build()[:, 0], marginals, atol=1e-4)
    assert np.array_equal(labels.build()[:, 0], marginals.argmax(axis=1))
    assert np.allclose(filled.confidence[:, 0], marginals.max(axis=1), atol=1e-4)


@pytest.mark.parametrize("k", [2, 5, 40])
def test_the_scales_reproduce_the_edge_counts(k):
    rng = np.random.default_rng(k)
    labels = rng.choice(k, 2000, p=rng.dirichlet(np.full(k, 3))).astype(np.int32)
    upper = np.triu(rng.random((2000, 2000)) < 0.01 + 0.2 * (labels[:, None] == labels), 1)
    matrix = (upper | upper.T).astype(float)
    members = np.eye(k)[labels]
    edges = classify(sp.csr_array(matrix), None, Kinds())
    left, right, diagonal = planted_partition.PlantedPartition(edges, labels, k).expected_counts(
        edges, np.ones(1)
    )
    expected = left.T @ right + np.diag(diagonal)
    observed = members.T @ matrix @ members
    assert np.allclose(expected.sum(axis=1), observed.sum(axis=1), rtol=1e-3)
    assert np.trace(expected) == pytest.approx(np.trace(observed), rel=1e-3)


def test_the_degree_term_is_negative_binomial():
    rng = np.random.default_rng(0)
    labels = np.arange(30_000, dtype=np.int32) % 3
    means = np.array([1, 6, 20])
    shapes = np.array([2, 10, 4])
    degrees = rng.negative_binomial(shapes[labels], (shapes / (shapes + means))[labels])
    model = fit_degrees(degrees.astype(np.float32), np.ones(30_000, np.float32), labels, 3)
    assert model.levels[:3] == pytest.approx(means, rel=0.03)
    assert model.shapes[:3] == pytest.approx(shapes, rel=0.15)
    assert model.differs_by_community()
    mean = model.levels[:3]
    shape = model.shapes[:3]
    likelihoods = nbinom.pmf(degrees[:, None], shape, shape / (shape + mean))
    expected = np.log(likelihoods / likelihoods.mean(axis=1, keepdims=True))
    assert np.allclose(
        degree_terms([model], blank_shortlists(30_000, 3, False))[:, :3], expected, atol=2e-3
    )
    assert not fit_degrees(
        model.degrees, model.exposures, rng.permutation(labels), 3
    ).differs_by_community()
