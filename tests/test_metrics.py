import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control, fisher_exact
from sklearn.metrics import normalized_mutual_info_score

import nx_multilayer as nxm
from planted import planted


@pytest.mark.parametrize("seed", range(5))
def test_misclustering_rate_is_the_least_over_permutations(seed):
    found, truth = np.random.default_rng(seed).integers(4, size=(2, 3, 30))
    least = [
        min(np.mean(np.array(p)[ours] != true) for p in itertools.permutations(range(4)))
        for ours, true in zip(found, truth, strict=True)
    ]
    assert nxm.metrics.misclustering_rate(found, truth) == pytest.approx(np.mean(least))


def test_unlabelled_is_wrong_and_unknown_is_left_out():
    assert nxm.metrics.misclustering_rate([0, 0, -1, -1, 0], [0, 0, 1, 1, -1]) == 0.5
    with pytest.raises(ValueError, match="shape"):
        nxm.metrics.misclustering_rate([0, 1], [0, 1, 1])


def test_nmi_agrees_with_scikit_learn():
    labels = np.random.default_rng(0).integers(-1, 4, size=(4, 80))
    labels[3] = 2
    matrix = nxm.metrics.nmi_matrix(labels)
    for a, b in itertools.product(range(4), repeat=2):
        both = (labels[[a, b]] >= 0).all(axis=0)
        expected = normalized_mutual_info_score(labels[a, both], labels[b, both])
        assert matrix[a, b] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("weight", [None, "w"])
def test_modularity_agrees_with_networkx(graphs, weight):
    for graph in graphs.values():
        nx.set_edge_attributes(graph, {edge: i % 5 + 1 for i, edge in enumerate(graph.edges)}, "w")
    result = nxm.mars_cd(graphs, 4)
    expected = [
        nx.community.modularity(graph, result.communities(name), weight=weight)
        for name, graph in graphs.items()
    ]
    reordered = dict(reversed(graphs.items()))
    assert nxm.metrics.modularity(reordered, result, weight=weight) == pytest.approx(expected)


def test_truth_by_node_is_matched_by_node(graphs):
    truth = {f"n{i}": "xyz"[i % 3] for i in [*range(1, 60), 0]}
    result = nxm.mars_cd(graphs, 3)
    assert nxm.metrics.misclustering_rate(result, truth) == 0
    assert nxm.metrics.misclustering_rate(result, pd.Series(truth)) == 0


def test_nmi_of_active_nodes_ignores_borrowed_labels():
    layers = planted(layers=4, drift=0.1)[0]
    layers[2][60:] = layers[2][:, 60:] = layers[3] = 0
    layers[3, 0, 3] = layers[3, 3, 0] = 1
    result = nxm.detect_communities(layers, 3)
    assert nxm.metrics.nmi_matrix(result)[0, 3] > 0.4
    matrix = nxm.metrics.nmi_matrix(result, active_only=True)
    assert np.isnan(matrix[3]).all()
    assert matrix[0, 2] == pytest.approx(normalized_mutual_info_score(*result.labels[[0, 2], :60]))
    with pytest.raises(TypeError, match="needs a Communities"):
        nxm.metrics.nmi_matrix(result.labels, active_only=True)


def test_allegiance_equals_a_direct_count():
    layers = np.pad(planted(drift=0.2)[0], [(0, 0), (0, 1), (0, 1)])  # the last node has no edge
    result = nxm.detect_communities(layers, 3)
    for chosen in None, [0, 2]:
        rows = result.labels[chosen or slice(None)]
        counted = [[np.mean(rows[:, i] == rows[:, j]) for j in range(120)] for i in range(120)]
        found = nxm.metrics.allegiance(result, chosen)
        assert np.allclose(found.iloc[:120, :120], counted)
        assert found[120].isna().all()
    with pytest.raises(ValueError, match="over the limit of 10,000"):
        nxm.metrics.allegiance(nxm.detect_communities([nx.path_graph(10_001)], 1))


@pytest.mark.parametrize("seed", range(3))
def test_enrichment_equals_fishers_test(seed):
    rng = np.random.default_rng(seed)
    result = nxm.mars_cd(planted()[0], 3)
    values = np.where(rng.random(120) < 0.6, result.consensus, rng.integers(-1, 9, 120))
    table = nxm.metrics.enrichment(result, {i: f"v{x}" for i, x in enumerate(values) if x >= 0})
    labels = result.consensus[values >= 0]
    values = values[values >= 0]
    pairs = [(a, b) for a in range(3) for b in np.unique(values)]
    p_values = [
        fisher_exact(pd.crosstab(labels != a, values != b), alternative="greater").pvalue
        for a, b in pairs
    ]
    expected = dict(
        zip(pairs, zip(p_values, false_discovery_control(p_values), strict=True), strict=True)
    )
    assert len(table) == len(set(zip(labels, values, strict=True))) < len(pairs)
    for row in table.itertuples():
        assert (row.p_value, row.q_value) == pytest.approx(
            expected[row.community, int(row.value[1:])]
        )
    with pytest.raises(TypeError, match="get_node_attributes"):
        nxm.metrics.enrichment(result, "club")
