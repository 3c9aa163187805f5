"""The measures of single nodes, against their papers' formulas on dense matrices."""

import networkx as nx
import numpy as np
import pytest

import nx_multilayer as nxm
from nx_multilayer.metrics import dynamics
from planted import planted, symmetric


@pytest.fixture(scope="module", params=[False, True], ids=["plain", "weighted"])
def study(request):
    """Some nodes are absent from each layer, two never meet, and the last has no edge at all."""
    rng = np.random.default_rng(0)
    layers = planted(0, 60, 5, inside=0.5, between=0.06, drift=0.15)[0]
    there = rng.random((5, 60)) < 0.85
    there[:2, 0] = there[2:, 1] = there[:, -1] = False
    layers *= there[:, None] & there[..., None]
    if request.param:
        layers = symmetric(layers * rng.lognormal(size=layers.shape))
    return layers, nxm.detect_communities(layers, 3, weight=request.param)


def dense_allegiance(result):
    both = result.active[:, None] & result.active[..., None]
    same = result.labels[:, None] == result.labels[..., None]
    return (both & same).sum(axis=0) / np.where(both.any(axis=0), both.sum(axis=0), np.nan)


def test_roles(study):
    layers, result = study
    table = nxm.metrics.roles(layers, result)
    assert len(table) == result.active.sum()
    for number, rows in table.groupby("layer"):
        nodes = np.flatnonzero(result.active[number])
        labels = result.labels[number, nodes]
        ties = layers[number][np.ix_(nodes, nodes)] @ np.eye(3)[labels]
        shares = ties / ties.sum(axis=1, keepdims=True)
        within = ties[np.arange(len(nodes)), labels]
        z = [
            (x - within[labels == a].mean()) / within[labels == a].std()
            for x, a in zip(within, labels, strict=True)
        ]
        others = shares * (1 - np.eye(3)[labels])
        assert rows.node.tolist() == nodes.tolist()
        assert rows.community.tolist() == labels.tolist()
        assert np.allclose(rows.participation, 1 - (shares**2).sum(axis=1))
        assert np.allclose(rows.within_degree, z)
        assert np.allclose(rows.other_share, others.max(axis=1))
        expected = np.where(others.any(axis=1), others.argmax(axis=1), -1)
        assert rows.other_community.fillna(-1).tolist() == expected.tolist()


def test_roles_are_those_of_bctpy(study):
    bct = pytest.importorskip("bct")
    layers, result = study
    nodes = np.flatnonzero(result.active[0])
    arguments = layers[0][np.ix_(nodes, nodes)], result.labels[0, nodes] + 1
    rows = nxm.metrics.roles(layers, result).query("layer == 0")
    assert np.allclose(rows.participation, bct.participation_coef(*arguments))
    assert np.allclose(rows.within_degree, bct.module_degree_zscore(*arguments))


def test_roles_follow_the_names_and_can_ignore_the_weights():
    graph = nx.barbell_graph(4, 0)
    nx.set_edge_attributes(graph, {edge: 1 + (edge == (3, 4)) for edge in graph.edges}, "calls")
    result = nxm.detect_communities({"phone": graph}, 2, weight="calls")
    reordered = {"phone": nx.Graph(list(graph.edges(data=True))[::-1])}
    for weight, share in (None, 2 / 5), (False, 1 / 4):
        table = nxm.metrics.roles(reordered, result, weight=weight).set_index("node")
        assert table.other_share.to_dict() == dict.fromkeys(graph, 0) | {3: share, 4: share}
        assert (table.within_degree == 0).all()
    with pytest.raises(ValueError, match="other graphs"):
        nxm.metrics.roles({"phone": nx.path_graph(8)}, result)


def test_allegiance_counts_only_the_layers_that_have_both(study):
    found = nxm.metrics.allegiance(study[1]).to_numpy()
    assert np.allclose(found, dense_allegiance(study[1]), equal_nan=True)
    assert np.isnan(found[0, 1])


@pytest.mark.parametrize("named", [False, True])
def test_recruitment_and_integration(study, named, monkeypatch):
    monkeypatch.setattr(dynamics, "_PAIRS", 500)
    result = study[1]
    numbers = np.arange(60) % 5 - 1 if named else result.consensus
    systems = {i: f"system {a}" for i, a in enumerate(numbers) if a >= 0} if named else None
    pairs = np.ma.masked_invalid(dense_allegiance(result))
    pairs[np.eye(60, dtype=bool) | (numbers < 0) | (numbers < 0)[:, None]] = np.ma.masked
    same = numbers[:, None] == numbers
    for measure, left_out in (nxm.metrics.recruitment, ~same), (nxm.metrics.integration, same):
        expected = np.ma.masked_where(left_out, pairs).mean(axis=1).filled(np.nan)
        assert np.allclose(measure(result, systems), expected, equal_nan=True)


def test_systems_that_name_no_node(study):
    with pytest.raises(ValueError, match="no name for any node"):
        nxm.metrics.recruitment(study[1], {"stranger": "a"})


def test_promiscuity(study):
    result = study[1]
    counts = [
        len(set(z[x])) or np.nan for z, x in zip(result.labels.T, result.active.T, strict=True)
    ]
    assert np.allclose(nxm.metrics.promiscuity(result), np.divide(counts, 3), equal_nan=True)


def test_the_summary_leaves_out_the_confidence_of_absent_nodes(study):
    result = study[1]
    by_node = result.to_pandas().query("active").groupby("node")[["consensus", "confidence"]].mean()
    assert np.allclose(result.summary().confidence, by_node.groupby("consensus").confidence.mean())
