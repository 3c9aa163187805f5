"""Graphs keep their nodes, layers and values through NetworkX, igraph and our own files."""

import itertools
import json

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
from own_warnings import own_warnings

pytestmark = pytest.mark.filterwarnings("ignore::own_warnings.OwnWarning")

READERS = {
    "networkx": lambda path: nx.read_graphml(path, force_multigraph=True),
    "igraph": lambda path: ig.Graph.Read_GraphML(str(path)),
    "igraph from networkx": lambda path: ig.Graph.from_networkx(READERS["networkx"](path)),
    "ours": lambda path: nxm.read_multiplex(path).to_networkx(),
}
TEAMS = nx.relabel_nodes(nx.ring_of_cliques(2, 6), "p{}".format)


def random_graphs(seed):
    """Three groups. One layer has no weights, and attributes and layers lack some nodes."""
    rng = np.random.default_rng(seed)
    graphs = {}
    for layer in [[2019, 2020, 2021], ["work", "lunch", "sport"]][seed % 2]:
        graph = nx.Graph()
        present = [i for i in range(36) if rng.random() < 0.9]
        for i, j in itertools.combinations(rng.permutation(present).tolist(), 2):
            if rng.random() < (0.9 if i % 3 == j % 3 else 0.02):
                weight = {"weight": float(rng.integers(1, 9)) / 2} if graphs else {}
                graph.add_edge(f"p{i}", f"p{j}", **weight)
        for node, data in graph.nodes(data=True):
            i = int(node[1:])
            data["floor"] = ["north", "south", np.nan][i % 3]
            data["age"] = [20 + i, np.nan][i % 2]
            data |= {"name": f"Person {i // 2}"} if i < 6 else {}
        graphs[layer] = graph
    return graphs


def ties(graphs):
    network = nxm.as_multiplex(graphs, weight=True)
    return {
        (str(layer), network.nodes[i], network.nodes[j]): weight
        for layer, matrix in zip(network.layers, network.adjacency, strict=True)
        for (i, j), weight in matrix.todok().items()
    }


def partitions(result):
    return {
        (str(layer), frozenset(members))
        for layer in result.layers
        for members in result.communities(layer)
    }


@pytest.mark.parametrize(("seed", "loop"), list(enumerate(itertools.permutations(READERS, 2))))
def test_every_loop_gives_the_same_network(tmp_path, seed, loop):
    graphs = random_graphs(seed)
    expected = ties(graphs)
    first = result = nxm.detect_communities(graphs, 3, weight=True)
    for step, reader in enumerate([*loop, "networkx"]):
        nxm.set_community_attributes(graphs, result, confidence=step == 0)
        path = tmp_path / f"{step}.graphml"
        nxm.write_graphml(graphs, result, path, weight=True)
        graphs = READERS[reader](path)
        assert ties(graphs) == expected
        result = nxm.detect_communities(graphs, 3, weight=True)
        assert partitions(result) == partitions(first)

    for node, data in graphs.nodes(data=True):
        i = int(node[1:])
        assert data.get("floor") == ["north", "south", None][i % 3]
        assert data.get("age") == [20 + i, None][i % 2]
        assert not [name for name in data if name.endswith(".0")]


@pytest.mark.parametrize("library", [nx.Graph, ig.Graph.from_networkx])
def test_new_labels_leave_no_stale_confidence_or_name(tmp_path, library):
    graphs = [library(TEAMS), library(TEAMS)]
    named = nxm.detect_communities(graphs, known={"p0": "red"})
    nxm.set_community_attributes(graphs, named, confidence=True)
    plain = nxm.mars_cd(graphs, 2)
    nxm.write_graphml(graphs, plain, tmp_path / "n.graphml")
    assert "consensus_community_name" not in nx.read_graphml(tmp_path / "n.graphml").nodes["p0"]
    nxm.set_community_attributes(graphs, plain)
    names = graphs[0].nodes["p0"] if library is nx.Graph else graphs[0].vs.attributes()
    assert set(names) - {"_nx_name"} == {"community", "consensus_community"}


def by_each_route(graph, folder):
    nx.write_graphml(graph, folder / "n.graphml")
    nx.write_gml(graph, folder / "n.gml")
    links = [
        {"source": u, "target": v, "key": k, **x}
        for u, v, k, x in graph.edges(keys=True, data=True)
    ]
    (folder / "n.json").write_text(json.dumps({"links": links}))
    return [nxm.read_multiplex(path) for path in folder.iterdir()]


@pytest.mark.parametrize("keys", [("work", "lunch"), ("2019", "2020"), (2019, 2020)])
def test_keys_that_repeat_are_layers_by_every_route(tmp_path, keys):
    graph = nx.MultiGraph([(u, v, key, {"type": "x"}) for u, v in TEAMS.edges for key in keys])
    in_memory = graph, ig.Graph.from_networkx(graph)
    for network in [*map(nxm.as_multiplex, in_memory), *by_each_route(graph, tmp_path)]:
        assert list(map(str, network.layers)) == list(map(str, keys))


@pytest.mark.parametrize("key", [lambda i: i % 2, "e{}".format, lambda i: "x" * (i + 1)])
def test_counts_and_ids_are_none(tmp_path, key):
    edges = enumerate(itertools.product(TEAMS.edges, ("work", "lunch")))
    graph = nx.MultiGraph([(u, v, key(i), {"relation": x}) for i, ((u, v), x) in edges])
    for network in by_each_route(graph, tmp_path):
        assert network.layers == ("work", "lunch")
    with pytest.raises(ValueError, match="'relation'"):
        nxm.as_multiplex(graph)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_gexf])
@pytest.mark.parametrize("namesakes", [0, 1])
def test_all_files_name_their_nodes_by_one_attribute(tmp_path, write, namesakes):
    for layer in range(2):
        graph = (
            nx.convert_node_labels_to_integers(TEAMS) if write is nx.write_gexf else TEAMS.copy()
        )
        for i, data in enumerate(graph.nodes.values()):
            data |= {"label": f"p{i}", "name": f"Person {max(i, int(layer == namesakes))}"}
        write(graph, tmp_path / f"{layer}.{write.__name__[6:]}")
    assert set(nxm.read_multiplex(tmp_path).nodes) == set(TEAMS)


@pytest.mark.parametrize("names", ["aabcde", "aabbcc"])
def test_namesakes_of_whom_one_is_in_another_file(tmp_path, names):
    for layer, nodes in enumerate([range(6), range(1, 6, 2)]):
        graph = nx.path_graph(nodes)
        nx.set_node_attributes(graph, dict(enumerate(names)), "name")
        nx.set_node_attributes(graph, {1: np.nan, 3: 1.5}, "age")
        nx.write_gexf(graph, tmp_path / f"{layer}.gexf")
    network = nxm.read_multiplex(tmp_path)
    assert len(network.nodes) == 6
    assert list(network.node_attributes["age"].values()) == [1.5]


def test_igraphs_labels_serve_all_layers_or_none():
    def layers(last):
        return [ig.Graph([(0, 1), (1, 2)], vertex_attrs={"label": [*"ab", x]}) for x in ("c", last)]

    assert nxm.as_multiplex(layers("d")).nodes == tuple("abcd")
    assert nxm.as_multiplex(layers("a")).nodes == (0, 1, 2)
    for graphs in layers("d"), layers("a"):
        assert len(nxm.as_partition(graphs[0], nxm.mars_cd(graphs, 1)).membership) == 3


@pytest.mark.parametrize(("size", "warnings"), [(4, 0), (3, 1)])
def test_unnamed_vertices_of_layers_that_differ_in_size(size, warnings):
    with own_warnings() as caught:
        nxm.as_multiplex([ig.Graph.Ring(4), ig.Graph.Ring(size)])
    assert sum("by their index" in str(x.message) for x in caught) == warnings


def test_containers_keep_their_names():
    assert nxm.as_multiplex(pd.Series({"x": TEAMS, "y": TEAMS})).layers == ("x", "y")
    table = pd.concat(dict.fromkeys("xy", nx.to_pandas_edgelist(TEAMS)), names=["layer"])
    with own_warnings() as caught:
        assert nxm.as_multiplex(table).layers == ("x", "y")
    assert not caught


LINKS = [{"source": 0, "target": 1, "value": 7}, {"source": 1, "target": 2, "value": 2}]
NODES = [{"id": x} for x in "cab"]
ELEMENTS = [{"data": x} for x in [*NODES, {"source": "c", "target": "a", "value": 7}]]


@pytest.mark.parametrize("document", [{"nodes": NODES, "links": LINKS}, ELEMENTS])
@pytest.mark.parametrize("weight", [None, "value"])
def test_json_of_other_tools(tmp_path, document, weight):
    (tmp_path / "n.json").write_text(json.dumps(document))
    network = nxm.read_multiplex(tmp_path / "n.json", weight=weight)
    assert network.nodes == tuple("cab")
    assert network.adjacency[0][0, 1] == 7


DL = "dl n=3 format=nodelist1\nlabels embedded\ndata:\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "said"),
    [
        ("n.json", '[{"source": 1, "target": 2, "layers": ["x"]}]', {}, "'layers' is nested"),
        ("n.json", '[{"source": 1, "target": 2, "at": {"layer": "x"}}]', {}, "'at' is nested"),
        ("n.sif", "From Kind To\na x b\n", {}, "taken for a header"),
        ("n.sif", "a x b 0.8\n", {}, "a number after the target"),
        (
            "n.csv",
            "ego,alter1,alter2,layer\na,b,c,x\n",
            {"source": "ego", "target": "alter1"},
            "alter2",
        ),
    ],
)
def test_what_would_be_lost_gets_a_warning(tmp_path, name, text, options, said):
    (tmp_path / name).write_text(text)
    with pytest.warns(UserWarning, match=said):
        nxm.read_multiplex(tmp_path / name, **options)


def test_ucinet_counts_its_nodes_in_any_case(tmp_path):
    (tmp_path / "n.dl").write_text(DL + "Ida Per\nPER Siv\n")
    assert nxm.read_multiplex(tmp_path / "n.dl").nodes == ("Ida", "Per", "Siv")
    (tmp_path / "n.dl").write_text(DL + "Ida Holm,Per Lund\n")
    with pytest.raises(ValueError, match="N is 3, but 4"):
        nxm.read_multiplex(tmp_path / "n.dl")


def test_files_of_names(tmp_path):
    (tmp_path / "n.csv").write_text("source,target,layer\n1,2,1\n2,3,2\n3,4,2\n")
    (tmp_path / "layers").write_text("layer,name\n1,work\n2,lunch\n")
    (tmp_path / "nodes").write_text("id,label\n1,a\n2,a\n3,b\n4,b\n")
    names = {"layer_names": tmp_path / "layers", "node_names": tmp_path / "nodes"}
    network = nxm.read_multiplex(tmp_path / "n.csv", **names)
    assert (network.layers, network.nodes) == (("work", "lunch"), tuple("1234"))
    assert network.node_attributes["label"]["3"] == "b"


def test_two_digit_years_are_put_close_together():
    table = pd.DataFrame({"source": [1, 2], "target": 3, "date": ["14-Mar-58", "02-Jun-83"]})
    assert [x.year for x in nxm.as_multiplex(table, window="1Y").layers] == [1958, 1983]


@pytest.mark.parametrize("weights", [[1e-310], [1e-310, 2e-310], [1e-310, 1], [1e300, 2e300]])
def test_weights_of_any_size_reach_the_report(tmp_path, weights):
    graph = TEAMS.copy()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, itertools.cycle(weights))), "weight")
    result = nxm.detect_communities([graph, graph], 2, weight=True)
    nxm.write_report([graph, graph], result, tmp_path / "n.html")
    roles = nxm.metrics.roles([graph, graph], result)
    assert np.isfinite(roles[["participation", "within_degree"]]).all(axis=None)
