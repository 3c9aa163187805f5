"""Networks whose answer anyone can see: every node with an edge must get its clique's label."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from planted import error, partition_graph


def cliques(rng):
    """Return copies of one chain of cliques, or of near cliques, and each node's clique."""
    sizes = rng.integers(7, 18, rng.integers(2, 6))
    truth = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    kept = rng.random((len(truth),) * 2) < rng.choice([1, 0.9])
    graph = nx.from_numpy_array(np.triu(kept & (truth[:, None] == truth), 1), edge_attr=None)
    for a in range(1, len(sizes)):
        graph.add_edge(np.flatnonzero(truth == a - 1)[0], np.flatnonzero(truth == a)[1])
    return [graph.copy() for _ in range(rng.integers(2, 8))], truth


def repeated(graphs, truth, rng):
    pass


def absent(graphs, truth, rng):
    for node in rng.permutation(len(truth))[: rng.integers(1, 5)]:
        graphs[rng.integers(len(graphs))].remove_node(node)


def late_comers(graphs, truth, rng):
    for node in rng.permutation(len(truth))[: len(truth) // 5]:
        for graph in graphs[: rng.integers(1, len(graphs))]:
            graph.remove_node(node)


def vanishing_group(graphs, truth, rng):
    gone = np.flatnonzero(truth == rng.choice(truth))[rng.integers(2, 4) :]
    for graph in graphs[rng.integers(1, len(graphs)) :]:
        graph.remove_nodes_from(gone)
        graph.remove_nodes_from(  # a lone bridge would speak for the other clique
            [i for i in graph if all(truth[j] != truth[i] for j in graph[i])]
        )


def partial_layer(graphs, truth, rng):
    group = [(u, v) for u, v in graphs[0].edges if truth[u] == truth[v] == 0]
    star = [edge for edge in group if group[0][0] in edge]
    edges = [group, star, group[:1], []][rng.integers(4)]
    graphs.insert(rng.integers(len(graphs) + 1), nx.Graph(edges))


def random_weights(graphs, truth, rng):
    absent(graphs, truth, rng)
    for graph in graphs:
        nx.set_edge_attributes(graph, {e: int(rng.integers(1, 6)) for e in graph.edges}, "weight")


def one_heavy_node(graphs, truth, rng):
    node = rng.integers(len(truth))
    for graph in graphs:
        weights = {edge: 5 if node in edge else 1 for edge in graph.edges}
        nx.set_edge_attributes(graph, weights, "weight")


UNWEIGHTED = [repeated, absent, late_comers, vanishing_group, partial_layer]
WEIGHTED = [random_weights, one_heavy_node]


def wrong_calls(change, seed):
    rng = np.random.default_rng(seed)
    graphs, truth = cliques(rng)
    change(graphs, truth, rng)
    for k in None, int(truth.max()) + 1:
        for coupling in "shared", "temporal":
            result = nxm.detect_communities(graphs, k, coupling=coupling, weight=change in WEIGHTED)
            expected = np.broadcast_to(truth[list(result.nodes)], result.labels.shape)
            if error(result.labels[result.active], expected[result.active]) > 0:
                yield k, coupling


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize(("seed", "change"), list(enumerate(UNWEIGHTED + WEIGHTED)))
def test_no_label_is_wrong(change, seed):
    assert list(wrong_calls(change, seed)) == []


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_one_node_moves_and_all_else_repeats(seed, given, coupling):
    rng = np.random.default_rng(seed)
    graphs, truth = cliques(rng)
    node = np.flatnonzero(truth == 0)[-1]
    since = rng.integers(1, len(graphs))
    truth = np.tile(truth, (len(graphs), 1))
    for graph, labels in zip(graphs[since:], truth[since:], strict=True):
        graph.remove_edges_from(list(graph.edges(node)))
        graph.add_edges_from((node, i) for i in np.flatnonzero(labels == 1))
        labels[node] = 1
    result = nxm.detect_communities(graphs, truth.max() + 1 if given else None, coupling=coupling)
    assert error(result.labels, truth[:, list(result.nodes)]) == 0


@pytest.mark.parametrize("k", [None, 5])
@pytest.mark.parametrize("seed", range(2))
def test_a_new_group_does_not_take_the_label_of_a_vanished_one(seed, k):
    pairs = [partition_graph([20, 20], 0.6, 0.02, seed=4 * seed + t) for t in range(4)]
    snapshots = [nx.convert_node_labels_to_integers(x, 20 * t) for t, x in enumerate(pairs)]
    result = nxm.detect_communities(snapshots, k, coupling="temporal")
    assert error(result.labels, np.tile(np.array(result.nodes) // 20, (4, 1))) == 0
