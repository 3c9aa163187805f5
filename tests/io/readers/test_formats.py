"""The corners of Matrix Market, MATLAB, GEXF, UCINET, JSON, and the tables of names."""

import json
import struct

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import nx_multilayer as nxm
from nx_multilayer.io.readers.pairs import read_pairs
from planted import arc_set

pytestmark = pytest.mark.filterwarnings("error::own_warnings.OwnWarning")


def dense(network):
    return [matrix.toarray().tolist() for matrix in network.adjacency]


@pytest.mark.parametrize("form", [np.asarray, sp.coo_array])
@pytest.mark.parametrize("mirror", [0, 1, -1])
def test_matrix_market_as_scipy_writes_it(form, mirror, tmp_path):
    lower = np.tril(np.random.default_rng(0).integers(5, size=(6, 6)), -1).astype(float)
    matrix = lower + mirror * lower.T
    scipy.io.mmwrite(tmp_path / "n.mtx", form(matrix))
    network = nxm.read_multiplex(tmp_path / "n.mtx", signed=True, directed=True)
    assert dense(network) == [matrix.tolist()]


@pytest.mark.parametrize("banner", ["%%MatrixMarket", "%matrixmarket", "\ufeff%% MatrixMarket"])
@pytest.mark.parametrize("ending", ["", " ", "\t\r\n\r\n"])
def test_matrix_market_as_people_write_it(write, banner, ending):
    text = f"{banner} matrix coordinate pattern symmetric\n% a path\n\n3 3 2\n2 1\n3 2{ending}"
    assert dense(nxm.read_multiplex(write("n", text))) == [[[0, 1, 0], [1, 0, 1], [0, 1, 0]]]


@pytest.mark.parametrize("place", [128, 136, 152, 176])
def test_a_damaged_matlab_file_is_an_error(place, tmp_path):
    scipy.io.savemat(tmp_path / "n.mat", {"A": np.ones((3, 3))})
    data = bytearray((tmp_path / "n.mat").read_bytes())
    struct.pack_into("<I", data, place, 60_000)  # in the place of an element's type
    (tmp_path / "n.mat").write_bytes(data)
    if place == 136:  # nobody reads that of the flags
        assert len(nxm.read_multiplex(tmp_path / "n.mat").nodes) == 3
        return
    with pytest.raises(ValueError, match="not a valid MATLAB file"):
        nxm.read_multiplex(tmp_path / "n.mat")


def test_matlab_counts_down_its_columns(tmp_path):
    numbers = np.arange(1, 7).reshape(2, 3, order="F")
    stack = np.multiply.outer(1 - np.eye(4), numbers)
    cells = np.empty((2, 3), object)
    for index in np.ndindex(2, 3):
        cells[index] = stack[:, :, *index]
    scipy.io.savemat(tmp_path / "n.mat", {"cells": cells, "stack": stack})
    loaded = nxm.as_multiplex(scipy.io.loadmat(tmp_path / "n.mat")["cells"], weight=True)
    read = [nxm.read_multiplex(tmp_path / "n.mat", layer=x) for x in ("cells", "stack")]
    for network in loaded, *read:
        assert [matrix.max() for matrix in network.adjacency] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("life", "valued", "expected"),
    [
        ((2, 3), (0, 9), [0, 5, 5, 0]),
        ((1, 4), (2, 3), [2, 5, 5, 2]),
        ((1, 2), (3, 4), [2, 2, 0, 0]),
    ],
)
def test_gexf_edges_live_by_their_own_times(write, life, valued, expected):
    value = '<attvalue for="weight" value="5" start="{}" end="{}"/>'.format(*valued)
    edge = '<edge source="a" target="b" weight="2" start="{}" end="{}">'.format(*life)
    other = '<edge source="b" target="c" start="1" end="4"/>'
    edges = f"{edge}<attvalues>{value}</attvalues></edge>{other}"
    path = write("n.gexf", f"<gexf><graph><edges>{edges}</edges></graph></gexf>")
    assert [matrix[0, 1] for matrix in nxm.read_multiplex(path, window=1).adjacency] == expected


@pytest.mark.parametrize(
    "text",
    [
        'dl n=3\nlabels:\nz,"my data: raw",a\ndata:\n0 1 0\n0 0 0\n0 0 0',
        'dl n=3\nrow labels:\nz,"my data: raw",a\ncol labels:\na,z,"my data: raw"\ndata:\n0 0 1'
        + " 0" * 6,
        'dl n=3 format=el1\nlabels embedded:\ndata:\nz "my data: raw"\na\n',
        'dl n=3 format=nl1\ncolumn labels:\nz,"my data: raw",a\ndata:\n1 2\n',
    ],
)
def test_ucinet_keeps_labels_their_order_and_isolates(write, text):
    network = nxm.read_multiplex(write("n.dl", text), directed=True)
    assert network.nodes == ("z", "my data: raw", "a")
    assert arc_set(network) == {("n", "z", "my data: raw"): 1}


@pytest.mark.parametrize(
    ("after", "links"), [("0.5", "*Intra\n1 1 2"), ('ic "Red"', "*Edges\n1 2")]
)
def test_a_quote_within_a_name(write, after, links):
    path = write("n.net", f'*Vertices 2\n1 "The "Blue" Note" {after}\n2 "b"\n{links}\n')
    assert nxm.read_multiplex(path).nodes == ('The "Blue" Note', "b")


def test_networks_that_only_declare_their_nodes(write, monkeypatch):
    monkeypatch.setattr("nx_multilayer.edges.limits.MAX_EXPANDED", 20_000)
    path = write("n.paj", "*Network a\n*Vertices 9000\n*Arcs\n1 2\n" * 5)
    with pytest.raises(ValueError, match="declare over the limit"):
        nxm.read_multiplex(path)


@pytest.mark.parametrize(
    "document",
    [
        {
            "nodes": [{"id": x} for x in "abc"],
            "edges": [{"source": "a", "target": "b", "weight": 2}],
        },
        {"nodes": [{"name": x} for x in "abc"], "links": [{"source": 0, "target": 1, "value": 2}]},
        nx.cytoscape_data(nx.Graph({"a": {"b": {"weight": 2}}, "c": {}})),
    ],
)
def test_json(write, document):
    network = nxm.read_multiplex(write("n.json", json.dumps(document)))
    assert sorted(network.nodes) == list("abc")
    assert arc_set(network) == {("n", "a", "b"): 2, ("n", "b", "a"): 2}


def test_an_adjacency_list_is_known_by_its_stamp(tmp_path):
    graph = nx.star_graph("abcd")
    graph.add_node("e")
    nx.write_adjlist(graph, tmp_path / "n.txt")
    assert nx.utils.edges_equal(
        nxm.read_multiplex(tmp_path / "n.txt").to_networkx("n").edges, graph.edges
    )


@pytest.mark.parametrize(
    "text",
    [
        "a,red\nb,blue\nc,\n",
        "Our teams\nperson\tside\na\tred\nb\tblue\nc\tNA\n",
        "sep=;\ncommunity;age;node\nred;30;a\nblue;41;b\n",
        '"","who","side"\n"1","a","red"\n"2","b","blue"\n',
    ],
)
def test_tables_of_names(write, text):
    assert read_pairs(write("n.csv", text), "abc", "node", None) == {"a": "red", "b": "blue"}


@pytest.mark.parametrize("text", [",who,team\n1,3,2\n2,4,1\n", "community,node\n2,3\n1,4\n"])
def test_numbers_that_are_not_the_ids(write, text):
    assert read_pairs(write("n.csv", text), "1234", "node", None) == {"3": "2", "4": "1"}


def test_the_keys_of_a_multigraph_in_json(write):
    links = [{"source": "a", "target": "b", "key": key} for key in "xy"]
    assert nxm.read_multiplex(write("n.json", json.dumps({"links": links}))).layers == ("x", "y")


def test_a_long_exponent_among_times(write):
    with pytest.raises(ValueError, match="numbers or dates"):
        nxm.read_multiplex(write("n.csv", f"u,v,t\na,b,1e{'4' * 20}-\nb,c,noon\n"), window=1)


def test_a_workbook_of_groups(tmp_path):
    pd.DataFrame({"subject": [1, 2], "group": ["ill", "well"]}).to_excel(tmp_path / "g.xlsx")
    assert read_pairs(tmp_path / "g.xlsx", ["1", "2"], "layer", None) == {"1": "ill", "2": "well"}
