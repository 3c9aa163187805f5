import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp

import nx_multilayer as nxm
from planted import arc_set, edge_set, planted, to_igraph


def pairs(graphs):
    return {(name, frozenset(edge)): 1 for name, g in graphs.items() for edge in g.edges()}


def test_every_form_gives_the_same_edges(graphs, in_form):
    network = nxm.as_multiplex(in_form(graphs))
    assert edge_set(network) == pairs(graphs)
    assert set(network.layers) == set(graphs)


@pytest.mark.parametrize(
    "kind", [np.array, sp.csr_matrix, sp.coo_array, sp.lil_array, sp.dok_array]
)
@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32])
def test_matrices(kind, dtype):
    dense = planted(n=20)[0]
    for given in dense, [kind(matrix.astype(dtype)) for matrix in dense]:
        assert np.array_equal([m.toarray() for m in nxm.as_multiplex(given).adjacency], dense)


@pytest.mark.parametrize("convert", [lambda g: g, to_igraph, ig.Graph.from_networkx])
def test_nodes_match_by_identity_not_position(convert):
    graphs = {"x": nx.Graph(["ab", "bc"]), "y": nx.Graph(["dc", "ca"])}
    network = nxm.as_multiplex({name: convert(g) for name, g in graphs.items()})
    assert network.nodes == tuple("abcd")
    assert edge_set(network) == pairs(graphs)


def test_igraph_falls_back_on_id_then_index():
    assert nxm.as_multiplex([ig.Graph([(0, 1)], vertex_attrs={"id": [7, 5]})]).nodes == (7, 5)
    assert nxm.as_multiplex([ig.Graph([(0, 1)])]).nodes == (0, 1)


@pytest.mark.filterwarnings("ignore:.*look alike")
def test_any_hashable_is_a_node(in_form):
    graphs = {"x": nx.path_graph([(0, 1), "1", 1, 2**63 + 1, 2**63 + 2, frozenset("a"), 2.5])}
    assert edge_set(nxm.as_multiplex(in_form(graphs))) == pairs(graphs)


def test_table_keeps_large_ids_of_unlike_columns_apart():
    source = np.array([2**63 + 1], np.uint64)
    target = np.array([2**62 + 1], np.int64)
    table = pd.DataFrame({"source": source, "target": target, "layer": "x"})
    assert nxm.as_multiplex(table).nodes == (2**63 + 1, 2**62 + 1)


def test_list_layers_take_distinct_graph_names_only():
    def layers(*names):
        return nxm.as_multiplex([nx.Graph(["ab"], name=name) for name in names]).layers

    assert (layers("x", "y"), layers("x", "x"), layers("x", "")) == (("x", "y"), (0, 1), (0, 1))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("convert", [lambda g: g, to_igraph])
def test_direction_loops_and_repeats_fold(kind, convert):
    graph = kind()
    edges = [("a", "b", 1), ("b", "a", 2.5), ("a", "b", 1), ("a", "a", 9), ("b", "c", 0)]
    graph.add_weighted_edges_from(edges, weight="w")
    assert edge_set(nxm.as_multiplex([convert(graph)], weight="w")) == {(0, frozenset("ab")): 4.5}
    assert set(edge_set(nxm.as_multiplex([convert(graph)])).values()) == {1}


@pytest.mark.parametrize("attribute", [True, False])
def test_multigraph_keys_name_layers(attribute):
    graph = nx.MultiGraph()
    for u, v, key in [("a", "b", "x"), ("a", "b", "y"), ("c", "a", "y")]:
        graph.add_edge(u, v, key, **({"layer": key} if attribute else {}))
    expected = pairs({"x": nx.Graph(["ab"]), "y": nx.Graph(["ab", "ac"])})
    assert edge_set(nxm.as_multiplex(graph)) == expected


def test_unsorted_and_duplicate_entries_are_folded_in_a_copy():
    matrix = sp.csr_array(([100, 100, 100, 0, 5], [2, 1, 2, 0, 2], [0, 3, 4, 5]), dtype=np.int8)
    folded = nxm.as_multiplex([matrix], weight=True).adjacency[0]
    assert folded.toarray().tolist() == [[0, 100, 200], [100, 0, 0], [200, 0, 0]]
    assert matrix.indices.tolist() == [2, 1, 2, 0, 2]
    assert matrix.data.flags.writeable


def test_multiplex_is_immutable_and_round_trips(graphs):
    network = pickle.loads(pickle.dumps(nxm.as_multiplex(graphs)))
    for copy in network, network.to_networkx(), network.to_igraph():
        assert edge_set(nxm.as_multiplex(copy, weight=True)) == pairs(graphs)
    with pytest.raises(AttributeError):
        network.nodes = ()
    with pytest.raises(ValueError, match="read-only"):
        network.adjacency[0].data[0] = 2


@pytest.mark.parametrize(
    ("given", "kind", "message"),
    [
        ([nx.path_graph(3), 7], TypeError, "layer 1: expected .* not int"),
        ("edges.csv", TypeError, "read_multiplex"),
        (7, TypeError, "not int"),
        ([], ValueError, "no layers"),
        (
            nx.MultiGraph([("a", "b", {"kind": "x"}), ("a", "b", {"kind": "y"})]),
            ValueError,
            r"edge \('a', 'b'\): there is no 'layer'",
        ),
        (
            nx.Graph([(0, 1, {"layer": "x"}), (1, 2)]),
            ValueError,
            r"edge \(1, 2\): the layer is missing",
        ),
        (ig.Graph([(0, 1)], edge_attrs={"layer": [np.nan]}), ValueError, "there is no 'layer'"),
        (nx.Graph([(0, 1, {"layer": ["x"]})]), TypeError, "one layer name"),
        ([ig.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]})], ValueError, "duplicate name 'a'"),
        ([np.ones((2, 3))], ValueError, "layer 0: .* square"),
        ([np.ones((2, 2)), np.ones((3, 3))], ValueError, "layer 1 has 3 rows"),
        ([-np.ones((2, 2))], ValueError, "signed=True"),
        ([np.full((2, 2), np.nan)], ValueError, "is nan"),
        (np.ones((2, 2)), ValueError, r"\[matrix\]"),
        ([nx.empty_graph(3), nx.Graph([(0, 0)])], ValueError, "no edges"),
        (nx.MultiGraph(), ValueError, "no edges"),
        (pd.DataFrame({"who": [1], "target": [2]}), ValueError, "no 'source' column"),
        (
            pd.DataFrame({"u": [None], "v": [1], "layer": 0}),
            ValueError,
            "row 0: the source is miss",
        ),
    ],
)
def test_bad_input(given, kind, message):
    with pytest.raises(kind, match=message):
        nxm.as_multiplex(given)


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, None, "heavy", [1]])
def test_bad_weight_names_its_edge(weight, in_form):
    graph = nx.Graph([("a", "b", {"w": 1}), ("b", "c", {"w": weight})])
    with pytest.raises(ValueError, match=r"edge \('b', 'c'\).*: the weight"):
        nxm.as_multiplex(in_form({"x": graph}), weight="w")


def test_timestamps_as_layers_are_refused():
    graph = nx.Graph((i, i + 1, {"layer": i / 7}) for i in range(5000))
    with pytest.raises(ValueError, match=r"5,000 layers .* timestamp"):
        nxm.as_multiplex(graph)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph, nx.MultiDiGraph])
def test_filtered_views(kind):
    graph = kind(nx.karate_club_graph())
    view = graph.edge_subgraph(list(graph.edges)[::2])
    found, expected = (nxm.as_multiplex([g], weight="weight") for g in (view, view.copy()))
    assert edge_set(found) == edge_set(expected)


def test_masked_entries_are_not_edges():
    assert (
        nxm.as_multiplex([np.ma.masked_equal([[0, 1, 9], [1, 0, 9], [9, 9, 0]], 9)])
        .adjacency[0]
        .nnz
        == 2
    )


@pytest.mark.parametrize("weight", [True, None])
def test_every_form_keeps_signs_and_directions(in_form, weight):
    arcs = {("x", "a", "b"): 2, ("x", "b", "a"): -3, ("x", "c", "a"): -1, ("y", "b", "c"): 4}
    graphs = {name: nx.DiGraph() for name in "xy"}
    for (name, u, v), value in arcs.items():
        graphs[name].add_edge(u, v, weight=value)
    given = in_form(graphs)
    scale = (lambda x: x) if weight else np.sign
    network = nxm.as_multiplex(given, weight=weight, signed=True, directed=True)
    assert arc_set(network) == {key: scale(value) for key, value in arcs.items()}
    folded = nxm.as_multiplex(given, weight=weight, signed=True)
    assert edge_set(folded)["x", frozenset("ab")] == -1
    with pytest.raises(ValueError, match="signed=True"):
        nxm.as_multiplex(network)


def test_a_layer_without_signs_is_positive(in_form):
    graphs = {"likes": nx.path_graph("ab"), "hates": nx.Graph([("b", "c", {"weight": -2})])}
    assert list(edge_set(nxm.as_multiplex(in_form(graphs), signed=True)).values()) == [1, -1]
    with pytest.raises(ValueError, match="needs weights or signs"):
        nxm.as_multiplex(in_form({"likes": graphs["likes"]}), signed=True)


def test_rounding_is_no_direction_but_a_tiny_edge_is():
    values = np.corrcoef(np.random.default_rng(0).normal(size=(50, 30)), dtype=np.float32)
    assert nxm.as_multiplex([values], weight=True, signed=True).adjacency[0][0, 1] == values[0, 1]
    tiny = np.array([[0, 1, 1e-20], [1, 0, 1], [0, 1, 0]])
    assert nxm.as_multiplex([tiny], weight=True).adjacency[0][2, 0] == 1e-20


def test_a_directed_multiplex_folds_as_its_graphs_do():
    graphs = [nx.DiGraph([(0, 1, {"weight": 1}), (1, 0, {"weight": 1})])]
    network = nxm.as_multiplex(graphs, weight=True, directed=True)
    for given in network, graphs:
        assert edge_set(nxm.as_multiplex(given, weight=True)) == {(0, frozenset([0, 1])): 1}


def test_table_columns_are_found_as_in_files():
    rows = {"Source": ["a", "b"], "To": ["b", "c"], "Type": ["Directed", "Undirected"]}
    table = pd.DataFrame(rows | {"Relation": "x", "Weight": [2, 3]})
    expected = {("x", "a", "b"): 2, ("x", "b", "c"): 3, ("x", "c", "b"): 3}
    for given in table, pl.DataFrame(table.to_dict("list")), pl.LazyFrame(table.to_dict("list")):
        assert arc_set(nxm.as_multiplex(given, weight=True, directed=True)) == expected
    table = table.assign(layer_from=["p", "q"], layer_to=["p", "q"])
    assert nxm.as_multiplex(table).layers == ("p", "q")
    assert nxm.as_multiplex(table.assign(layer_to="p")).layers == ("p", "p-q")


def test_a_column_for_each_layer():
    table = pd.DataFrame(
        {"gene1": list("ab"), "gene2": list("bc"), "p": [0.5, 0], "q": [np.nan, 2]}
    )
    for given in table, nx.from_pandas_edgelist(table, "gene1", "gene2", ["p", "q"]):
        network = nxm.as_multiplex(given, layer=["q", "p"], weight=True)
        assert network.layers == ("q", "p")
        assert edge_set(network) == {("p", frozenset("ab")): 0.5, ("q", frozenset("bc")): 2}


def test_ids_that_a_tool_made_up(tmp_path):
    paths = [str(tmp_path / f"{i}.gml") for i in range(2)]
    for order, path in zip(("abc", "cab"), paths, strict=True):
        nx.write_gml(nx.path_graph(order), path)
    network = nxm.as_multiplex([ig.Graph.Read_GML(path) for path in paths])
    assert edge_set(network) == pairs(dict(enumerate(map(nx.path_graph, ("abc", "cab")))))
    with pytest.warns(UserWarning, match="label 'c' is node 2 in one layer and 0 in another"):
        nxm.as_multiplex([nx.read_gml(path, label="id") for path in paths])


def test_a_call_leaves_the_users_matrix_theirs():
    matrix = sp.csr_array(nx.to_numpy_array(nx.barbell_graph(5, 0)))
    before = matrix.toarray()
    network = nxm.as_multiplex([matrix])
    nxm.detect_communities([matrix], 2)
    assert np.array_equal(matrix.toarray(), before)
    for array in matrix.data, matrix.indices, matrix.indptr:
        array[:] = 0
    assert np.array_equal(network.adjacency[0].toarray(), before)
