"""What a study needs beside the detection: other partitions, sizes, null models and habits."""

import random

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
from nx_multilayer.cli import main
from planted import error, planted, symmetric

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")
TEAMS = nx.relabel_nodes(nx.ring_of_cliques(3, 6), "p{}".format)
SETS = [{f"p{i}" for i in range(first, first + 6)} for first in (0, 6, 12)]
MOVED = {"work": SETS, "lunch": [SETS[2], SETS[0] - {"p0"}, SETS[1] | {"p0"}]}


@pytest.fixture
def layers():
    return {"work": TEAMS.copy(), "lunch": TEAMS.copy()}


@pytest.mark.parametrize("make", [nxm.as_communities, lambda _, labels: nxm.align_labels(labels)])
def test_other_partitions_serve_everywhere(layers, tmp_path, make):
    result = make(layers, MOVED)
    nxm.set_community_attributes(layers, result)
    assert layers["lunch"].nodes["p0"]["community"] == layers["work"].nodes["p6"]["community"]
    nxm.write_graphml(layers, result, tmp_path / "n.graphml")
    nxm.write_report(layers, result, tmp_path / "n.html")
    assert "another method" in (tmp_path / "n.html").read_text(encoding="utf-8")
    expected = [nx.community.modularity(TEAMS, sets) for sets in MOVED.values()]
    assert nxm.metrics.modularity(layers, result) == pytest.approx(expected)
    assert np.count_nonzero(nxm.metrics.flexibility(result, ordered=False)) == 1
    assert np.count_nonzero(nxm.metrics.promiscuity(result) > 0.5) == 1
    assert sorted(map(len, nxm.as_partition(TEAMS, result, "lunch"))) == [5, 6, 7]
    assert len(nxm.metrics.roles(layers, result)) == 36
    assert nxm.detect_communities(layers, previous=result).k == 3
    nxm.plot.layers(layers, result)
    for plot in nxm.plot.alluvial, nxm.plot.membership, nxm.plot.nmi:
        assert plot(result).has_data()


def test_they_get_no_probabilities(layers):
    result = nxm.as_communities(layers, MOVED)
    assert result.confidence is result.probabilities is result.stability is None
    assert result.switches().node.tolist() == ["p0"]
    assert result.switches().probability.isna().all()
    with pytest.raises(ValueError, match="probabilities"):
        nxm.set_community_attributes(layers, result, confidence=True)


def test_a_surveys_answers_keep_their_meaning(layers):
    answers = {"lunch": {"p0": "red", "p1": "red", "p2": None}, "work": {"p0": "blue", "p2": "red"}}
    with pytest.warns(UserWarning, match="edges but no label"):
        result = nxm.as_communities(layers, pd.DataFrame(answers), align=False)
    table = result.to_pandas().query("active").set_index(["layer", "node"]).name
    assert table.to_dict() == {
        (layer, node): x for layer, own in answers.items() for node, x in own.items() if x
    }
    assert result.switches("work", "lunch").node.tolist() == ["p0"]


def test_labels_of_signed_matrices(tmp_path):
    matrices = 2.0 * planted(0, 30, 2, inside=0.9)[0] - 1
    result = nxm.as_communities(matrices, [np.arange(30) % 3] * 2)
    nxm.write_report(matrices, result, tmp_path / "n.html")
    assert result.k == 3


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({"work": SETS, "lunch": [*SETS, {"q1"}]}, "layer 'lunch': the node 'q1'"),
        ({"work": SETS, "gym": SETS}, "the layer 'gym'"),
        ([pd.Series([0, 1], ["p0", "p0"])] * 2, "listed twice"),
        (SETS, "3 partitions for 2 layers"),
        ([[0, 1], [0, 1]], "2 labels for 18 nodes"),
    ],
)
def test_labels_of_something_else(layers, labels, message):
    with pytest.raises(ValueError, match=message):
        nxm.as_communities(layers, labels)


@pytest.mark.parametrize("orders", [["abc", "cba"], [[2, 0, 1], [2, 0, 1]]])
@pytest.mark.parametrize("form", [list, nxm.align_labels])
def test_a_list_of_labels_needs_one_order_of_nodes(orders, form):
    with pytest.raises(ValueError, match="pass a dict"):
        nxm.as_communities(list(map(nx.path_graph, orders)), form([[0, 0, 1]] * 2))


def test_negative_weights_stay_negative():
    graph = nx.Graph([(0, 1, {"weight": 1}), (2, 3, {"weight": 1}), (1, 2, {"weight": -1})])
    result = nxm.as_communities([graph], [{0: 0, 1: 0, 2: 1, 3: 1}])
    assert nxm.metrics.modularity([graph], result) == pytest.approx([0.5])


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
def test_max_size_cuts_at_the_weak_places(coupling):
    teams = np.arange(240) // 20
    rates = 0.002 + 0.3 * (teams[:, None] // 4 == teams // 4) + 0.25 * (teams[:, None] == teams)
    layers = symmetric(np.random.default_rng(0).random((3, 240, 240)) < rates)
    result = nxm.detect_communities(layers, max_size=30, coupling=coupling)
    assert error(result.consensus, teams) < 0.05


@pytest.mark.parametrize("coupling", ["shared", "temporal"])
@pytest.mark.parametrize(
    "graph",
    [
        nx.complete_graph(30),
        nx.star_graph(40),
        nx.path_graph(50),
        nx.disjoint_union(nx.ring_of_cliques(20, 8), nx.complete_graph(12)),
        nx.barbell_graph(20, 0),
    ],
)
def test_max_size_holds_where_there_is_no_weak_place(graph, coupling):
    result = nxm.detect_communities([graph] * 2, max_size=9, coupling=coupling, runs=2)
    sizes = np.bincount(result.consensus)
    assert sizes.max() <= 9
    assert sizes.mean() > 3


@pytest.mark.parametrize("seed", range(6))
def test_a_single_layer_keeps_to_max_size_too(seed):
    result = nxm.detect_communities(planted(seed, 36, 1, inside=0.7)[0], max_size=4)
    assert np.array_equal(result.labels[0], result.consensus)


@pytest.mark.parametrize("rival", [{"k": 2}, {"max_k": 2}, {"known": {"p0": 1}}, {"omega": 1}])
def test_what_max_size_does_not_go_with(layers, rival):
    with pytest.raises(ValueError, match=f"max_size.* {next(iter(rival))}"):
        nxm.detect_communities(layers, max_size=5, **rival)


def test_windows_have_the_correlations_of_their_rows():
    series = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 4)), columns=list("abcd"))
    series.loc[:19, "d"] = 0.1
    network = nxm.generators.sliding_windows(series, 20, step=15)
    assert (network.nodes, network.layers) == (tuple("abcd"), (0, 15, 30))
    for start, matrix in zip(network.layers, network.adjacency, strict=True):
        expected = series[start : start + 20].corr().fillna(0) * (1 - np.eye(4))
        assert np.allclose(matrix.toarray(), expected)
    with pytest.raises(ValueError, match="longer than the series"):
        nxm.generators.sliding_windows(series, 51)
    with pytest.raises(ValueError, match="missing values"):
        nxm.generators.sliding_windows(np.ma.masked_equal(series.to_numpy(), 0.1), 20)


@pytest.mark.parametrize("times", [64, 65])
def test_a_surrogate_keeps_spectra_and_correlations_but_no_change(times):
    series = np.random.default_rng(0).normal(size=(times, 3))
    series[:, 1] = series[:, 0] * np.where(np.arange(times) < 32, 1, -1)
    other = nxm.generators.surrogate(series, seed=1)
    assert np.allclose(np.cov(other.T), np.cov(series.T))
    assert np.allclose(*(np.abs(np.fft.rfft(x, axis=0)) for x in (other, series)))
    assert abs(np.corrcoef(other[:32].T)[0, 1]) < 0.7


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_rewiring_keeps_degrees_and_weights(kind):
    graph = kind((u, v, {"weight": i - 20.5}) for i, (u, v) in enumerate(TEAMS.edges))
    given = nxm.as_multiplex([graph], weight=True, signed=True, directed=graph.is_directed())
    state = random.getstate()
    first, again, other = (nxm.generators.rewired([graph], seed=x).adjacency[0] for x in (1, 1, 2))
    assert random.getstate() == state
    assert (first != again).nnz == 0 < (first != other).nnz
    assert sorted(first.data) == sorted(given.adjacency[0].data)
    for axis in 0, 1:
        assert np.array_equal(*((x != 0).sum(axis) for x in (first, given.adjacency[0])))
    assert first.multiply(given.adjacency[0]).nnz < 0.6 * first.nnz


def test_enrichment_in_one_layer(layers):
    result = nxm.as_communities(layers, {"work": SETS, "lunch": [SETS[0] | SETS[1], SETS[2]]})
    floors = {node: node in SETS[2] for node in TEAMS}
    assert nxm.metrics.enrichment(result, floors, "lunch")["size"].tolist() in ([12, 6], [6, 12])
    with pytest.warns(UserWarning, match="a number of its own"):
        nxm.metrics.enrichment(result, np.linspace(0, 1, 18))


@pytest.mark.parametrize("library", [nx.Graph, ig.Graph.from_networkx])
def test_a_plain_graph_is_one_layer(library):
    graph = library(TEAMS)
    result = nxm.detect_communities(graph)
    assert sorted(map(sorted, result.communities())) == sorted(map(sorted, SETS))
    nxm.set_community_attributes(graph, result)
    assert "community" in (graph.nodes["p0"] if library is nx.Graph else graph.vs.attributes())


@pytest.mark.parametrize("kind", [np.random.RandomState, random.Random])
def test_networkxs_seeds(kind):
    first, again, other = (
        nxm.generators.experiment_2(n=50, seed=kind(x)).labels for x in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_absent_nodes_can_be_left_out(layers):
    layers["sport"] = TEAMS.subgraph(SETS[0] | SETS[1])
    result = nxm.detect_communities(layers)
    assert set(result.membership("sport", active=True)) == set(layers["sport"])
    assert sorted(map(len, result.communities("sport", active=True))) == [0, 6, 6]
    assert sum(bar.get_height() for bar in nxm.plot.alluvial(result).patches) == 18 + 18 + 12


def test_the_commands_flags(tmp_path, capsys):
    np.save(tmp_path / "n.npy", planted(0, 30, 8, inside=0.9)[0])
    layers = nxm.read_multiplex(tmp_path / "n.npy").layers
    columns = {"groups": "aabbaabb", "strata": "xxxxyyyy", "covariates": "31415926"}
    arguments = []
    for name, values in columns.items():
        pd.DataFrame({"layer": layers, name: list(values)}).to_csv(tmp_path / name, index=False)
        arguments += [f"--{name}", str(tmp_path / name)]
    main(["compare", str(tmp_path / "n.npy"), *arguments])
    assert "none can be below 0.056" in capsys.readouterr().err
    main(["detect", str(tmp_path / "n.npy"), "--max-size", "5", "-o", str(tmp_path / "o.csv")])
    assert pd.read_csv(tmp_path / "o.csv").groupby("consensus").node.nunique().max() <= 5
