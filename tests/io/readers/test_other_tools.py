"""Files as other tools write them."""

import struct
from xml.etree import ElementTree

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.io
import scipy.sparse as sp

import nx_multilayer as nxm

RING = nx.to_numpy_array(nx.cycle_graph(6))


def pairs(network):
    return {
        layer: sorted(
            {
                "".join(sorted(network.nodes[i] + network.nodes[j]))
                for i, j in np.argwhere(x.toarray())
            }
        )
        for layer, x in zip(network.layers, network.adjacency, strict=True)
    }


@pytest.mark.parametrize(
    "text",
    [
        "DL N=3 NM=2\nLABELS:\na,b,c\nMATRIX LABELS:\nx y\nDATA:\n"
        "0 1 0\n1 0 0\n0 0 0\n0 0 0\n0 0 1\n0 1 0",
        'dl n = 3, nm = 2 format = edgelist1\nlevel labels:\n"x"\n"y"\n'
        "labels embedded:\ndata:\na b 2\n!\nb c",
        "DL\nN=3 NM=2\nFORMAT = NODELIST1\nLABELS:\na b c\nLEVEL LABELS:\nx y\n"
        "DATA:\n1 2\n3\n!\n2 3",
        "dl n=3 nm=2 labels embedded\nmatrix labels: x,y\ndata:\n"
        "a b c\na 0 1 0\nb 0 0 0\nc 0 0 0\na b c\na 0 0 0\nb 0 0 1\nc 0 0 0",
    ],
)
def test_ucinet(write, text):
    assert pairs(nxm.read_multiplex(write("club.dat", text))) == {"x": ["ab"], "y": ["bc"]}


@pytest.mark.parametrize("text", ["a x b\nb y c a\nd\n", "a\tx\tb\nb\ty\tc\ta\nd\n"])
def test_sif(write, text):
    network = nxm.read_multiplex(write("n.sif", text))
    assert (pairs(network), network.nodes) == ({"x": ["ab"], "y": ["ab", "bc"]}, tuple("abcd"))


@pytest.mark.parametrize("matrix", [RING, sp.coo_array(RING)])
def test_matrix_market_and_matlab_4(tmp_path, matrix):
    scipy.io.mmwrite(tmp_path / "n.mtx", matrix)
    scipy.io.savemat(tmp_path / "n.mat", {"A": matrix}, format="4")
    for name in "n.mtx", "n.mat":
        assert np.array_equal(nxm.read_multiplex(tmp_path / name).adjacency[0].toarray(), RING)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("n.dl", "DL N=99999999999\nFORMAT=EDGELIST1\nDATA:\n1 2", "over the limit"),
        ("n.dl", "DL N=900000 NM=2\nDATA:\n1 2", "entries"),
        ("n.dl", "DL N=90000 NM=90000 FORMAT=EDGELIST1\nDATA:\n1 2", "over the limit"),
        ("n.dl", "DL NR=3 NC=4\nDATA:\n1", "UCINET"),
        (
            "n.mtx",
            "%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n1 2 1\n",
            "limit",
        ),
        (
            "n.mtx",
            "%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n1 2 1\n",
            "entries, but holds 1",
        ),
        (
            "n.mtx",
            "%%MatrixMarket matrix array real general\n99999 99999\n1\n",
            "entries, but holds 1",
        ),
        ("n.mat", struct.pack("<5I", 0, 2**20, 2**20, 0, 2) + b"A\0" + bytes(8), "MATLAB"),
        ("n.mat", b"MATLAB 7.3 MAT-file" + bytes(200), "MATLAB 7.3.*'-v7'"),
    ],
    ids=lambda x: str(x)[:30],
)
def test_declared_sizes_are_not_trusted(write, name, content, message):
    with pytest.raises(ValueError, match=message):
        nxm.read_multiplex(write(name, content))


@pytest.mark.parametrize("ids", [[-1, -2, -3], ["0.0", "1.0", "2.0"]])
def test_made_up_numbers_give_way_to_labels(write, tmp_path, ids):
    for layer, names in ("x", "abc"), ("y", "cab"):
        nodes = "".join(f'<node id="{i}" label="{x}"/>' for i, x in zip(ids, names, strict=True))
        edges = f'<edges><edge source="{ids[0]}" target="{ids[1]}"/></edges>'
        write(f"{layer}.gexf", f"<gexf><graph><nodes>{nodes}</nodes>{edges}</graph></gexf>")
    assert pairs(nxm.read_multiplex(tmp_path)) == {"x": ["ab"], "y": ["ac"]}


def test_gexf_types(write):
    kinds = {"short": ("5", 5), "bigdecimal": ("1.5", 1.5), "listfloat": ("[1, 2]", "[1, 2]")}
    declared = "".join(f'<attribute id="{x}" title="{x}" type="{x}"/>' for x in kinds)
    values = "".join(f'<attvalue for="{x}" value="{text}"/>' for x, (text, _) in kinds.items())
    text = (
        f'<gexf><graph><attributes class="node">{declared}</attributes><nodes><node id="a">'
        f'<attvalues>{values}</attvalues></node><node id="b"/></nodes><edges>'
        '<edge source="a" target="b"/></edges></graph></gexf>'
    )
    attributes = nxm.read_multiplex(write("n.gexf", text)).node_attributes
    assert {x: column["a"] for x, column in attributes.items()} == {
        x: v for x, (_, v) in kinds.items()
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "x.graphml",
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns "><graph><node id="a"/>'
            '<node id="b"/><edge source="a" target="b"/></graph></graphml>',
        ),
        (
            "x.gml",
            'graph [ node [ id 0 label "a" note "1\n\n2" ] node [ id 1 label "b" ]'
            " edge [ source 0 target 1 ] ]",
        ),
        ("x.net", '*Vertices\n1 "a" #first\n2 b\n*Links\n1 2 1 #tie\n'),
        ("x.csv", ",,Visual Properties\nVertex 1,Vertex 2,Color\na,b,\n"),
    ],
)
def test_valid_files_in_other_dialects(write, name, text):
    assert pairs(nxm.read_multiplex(write(name, text))) == {"x": ["ab"]}


def test_netzschleuder(write, tmp_path):
    write("edges.csv", "# source, target, layer\n0,1,x\n1,2,y\n")
    write("nodes.csv", "# index, name, age\n0,a,31\n1,b,45\n2,c,28\n")
    write("gprops.csv", "# prop_name, value\nname,club\n")
    network = nxm.read_multiplex(tmp_path)
    assert (pairs(network), network.node_attributes["age"]["c"]) == ({"x": ["ab"], "y": ["bc"]}, 28)


def test_layers_that_their_folders_name(tmp_path):
    for folder, end in ("s1", "b"), ("s2", "c"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "ties.csv").write_text(f"source,target\na,{end}\n")
    for given in tmp_path, sorted(tmp_path.glob("*/ties.csv")):
        assert pairs(nxm.read_multiplex(given)) == {"s1": ["ab"], "s2": ["ac"]}


@pytest.mark.parametrize("partitioned", [False, True])
def test_parquet_in_parts(tmp_path, partitioned):
    table = pd.DataFrame(
        {"source": list("abca"), "target": list("bcdd"), "layer": ["x", "y z"] * 2}
    )
    if partitioned:
        table.to_parquet(tmp_path / "ties", partition_cols=["layer"])
    else:
        (tmp_path / "ties").mkdir()
        (tmp_path / "ties" / "_SUCCESS").touch()
        for part in 0, 1:
            table[2 * part : 2 * part + 2].to_parquet(
                tmp_path / "ties" / f"part-0000{part}.parquet"
            )
    assert pairs(nxm.read_multiplex(tmp_path / "ties")) == {"x": ["ab", "cd"], "y z": ["ad", "bc"]}


@pytest.mark.parametrize("option", ["layer", "time"])
def test_the_order_of_categories(tmp_path, option):
    order = ["day 14", "day 7", "day 1"]
    table = pd.DataFrame({"u": list("abc"), "v": list("bcd"), "when": order[::-1]})
    table.astype({"when": pd.CategoricalDtype(order, True)}).to_parquet(tmp_path / "n.parquet")
    frame = pl.from_pandas(table).cast({"when": pl.Enum(order)})
    for read, source in (nxm.read_multiplex, tmp_path / "n.parquet"), (nxm.as_multiplex, frame):
        network = read(source, **{option: "when"})
        assert (list(network.layers), network.ordered) == (order, True)


def test_a_line_break_in_a_workbook(tmp_path):
    pd.DataFrame({"source": ["a\nb"], "target": ["c"]}).to_excel(tmp_path / "n.xlsx", index=False)
    assert nxm.read_multiplex(tmp_path / "n.xlsx").nodes == ("a b", "c")


@pytest.mark.parametrize("name", ["Grand Total", "Gesamtergebnis", "All"])
def test_the_totals_of_a_pivot_table_are_no_node(write, name):
    text = f",bee,fly,{name}\nrose,1,2,3\nlily,1,2,3\n{name},2,4,6\n"
    with pytest.raises(ValueError, match=f"'{name}', holds totals"):
        nxm.read_multiplex(write("visits.csv", text))


def test_summaries_beside_a_matrix(write):
    with pytest.raises(ValueError, match="'Total', holds totals"):
        nxm.read_multiplex(write("m.csv", ",Total,a,b\nTotal,2,1,1\na,1,0,1\nb,1,1,0"))
    with pytest.warns(UserWarning, match="only the columns have 'Mean'"):
        nxm.read_multiplex(write("m.csv", ",a,b,c,Mean\na,0,1,2,7\nb,1,0,3,8\nc,2,3,0,9"))


def test_a_symmetric_ucinet_matrix_keeps_its_weights(write):
    path = write("n.dl", "dl n=2\ndata:\n0 3\n3 0")
    for directed in False, True:
        assert nxm.read_multiplex(path, directed=directed).adjacency[0].data.tolist() == [3, 3]


def test_what_surrounds_a_matrix_is_no_node(write):
    text = ",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\nFrom the spring survey,,,\n"
    with pytest.warns(UserWarning, match="line 5.*spring survey"):
        assert nxm.read_multiplex(write("m.csv", text)).nodes == tuple("abc")
    text = ",ann,robert,cy\nann,0,1,0\nbob,0,0,1\ncy,1,1,0\n"
    with pytest.warns(UserWarning, match="rows have 'bob', and only the columns have 'robert'"):
        nxm.read_multiplex(write("m.csv", text), directed=True)


@pytest.mark.parametrize("form", ["array", "frame", "csv", "npy"])
def test_a_region_that_is_nan_throughout_is_absent(tmp_path, form):
    stack = np.array([RING + 0.5] * 2)
    stack[1, 2] = stack[1, :, 2] = np.nan
    np.save(tmp_path / "n.npy", stack)
    for layer, matrix in enumerate(stack):
        np.savetxt(tmp_path / f"{layer}.csv", matrix, delimiter=",")
    network = {
        "array": lambda: nxm.as_multiplex(stack),
        "frame": lambda: nxm.as_multiplex([pd.DataFrame(x, *[list("ab2def")] * 2) for x in stack]),
        "csv": lambda: nxm.read_multiplex(sorted(tmp_path.glob("*.csv"))),
        "npy": lambda: nxm.read_multiplex(tmp_path / "n.npy"),
    }[form]()
    assert [matrix[[2]].nnz for matrix in network.adjacency] == [5, 0]
    assert any("absent" in note and "2" in note.split(":")[-1] for note in network.notes)


def test_matlab_data_of_four_axes_or_in_structs(tmp_path):
    path = tmp_path / "n.mat"
    scipy.io.savemat(
        path, {"scans": np.tile(RING[..., None, None], (2, 3)), "mask": np.ones((6, 6))}
    )
    with pytest.raises(ValueError, match="'scans', 'mask'"):
        nxm.read_multiplex(path)
    assert [x.sum() for x in nxm.read_multiplex(path, layer="scans").adjacency] == [12] * 6
    subjects = np.array([[("s1", RING), ("s2", RING)]], [("name", object), ("adj", object)])
    scipy.io.savemat(path, {"subjects": subjects})
    assert nxm.read_multiplex(path).layers == ("s1", "s2")


def test_our_keys_are_their_names_and_still_differ(tmp_path):
    graph = nx.barbell_graph(4, 0)
    nx.set_node_attributes(graph, 2.0, "weight")
    nx.set_edge_attributes(graph, 3.0, "weight")
    graphs = {"at work": graph, "lunch": graph}
    path = tmp_path / "out.graphml"
    nxm.write_graphml(graphs, nxm.mars_cd(graphs, 2), path)
    keys = ElementTree.parse(path).findall("{*}key")
    assert all(x.get("id").lower() == x.get("attr.name").lower() for x in keys)
    read = nx.read_graphml(path)
    other = ig.Graph.Read_GraphML(str(path))
    assert (read.nodes["7"]["weight"], read.edges["0", "1", "e0"]["weight"]) == (2, 3)
    assert (other.vs[7]["weight"], other.es[0]["weight"], other.vs[7]["community_at work"]) == (
        2,
        3,
        1,
    )
