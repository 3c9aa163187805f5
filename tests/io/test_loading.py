"""Each format against a network that is written out by hand."""

import gzip
import warnings

import igraph as ig
import networkx as nx
import pytest

import nx_multilayer as nxm
from own_warnings import OwnWarning
from planted import edge_set, one_graph, to_igraph

ROWS = [
    ("Zoë", "NA", "work", 1.5),
    ("007", "7", "work", 2),
    ("NA", "9007199254740993", "é", 1250.25),
]
EXPECTED = {(layer, frozenset((u, v))): weight for u, v, layer, weight in ROWS}
CSV = "source,target,layer,weight\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
NUMBERED = {("1", frozenset("12")): 1.5, ("1", frozenset("23")): 2, ("2", frozenset("13")): 1}
NAMED = {
    ("x", frozenset("ab")): 1.5,
    ("x", frozenset(["b", "c d"])): 2,
    ("y", frozenset(["a", "c d"])): 1,
}


SAVED_AS = {
    "clean": CSV,
    "utf-8 mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "gzip": gzip.compress(CSV.encode()),
    "windows lines": CSV.replace("\n", "\r\n"),
    "mac lines": CSV.replace("\n", "\r"),
    "decimal commas": CSV.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "quoted": "".join('"' + line.replace(",", '", "') + '"\n' for line in CSV.splitlines()),
    "stray spaces": CSV.replace(",", " , ").replace("\n", " \n "),
    "spaces only": CSV.replace(",", "  "),
    "trailing spaces": CSV.replace(",", " ").replace("\n", " \t\n"),
    "comments": "# made by hand\n" + CSV.replace("\n", "\n# a, b, c\n\n,,,\n"),
    "commented header": "# " + CSV.replace(",", " "),
    "title": "Ties from 2010 to 2012,,,\n\n" + CSV,
    "separator hint": "sep=;\n" + CSV.replace(",", ";"),
    "padded": CSV.replace("\n", ",,\n"),
    "other names": CSV.replace("source,target,layer,weight", "FROM,To,Relation,Weight"),
    "gephi": CSV.replace("\n", ",Undirected\n").replace(
        "layer,weight,Undirected", "Relation,Weight,Type"
    ),
    "notes": CSV.replace("\n", ',"two\nlines"\n').replace('weight,"two\nlines"', "weight,note"),
    "r": '"source" "target" "layer" "weight"\n'
    + "".join(f'"{i}" "{u}" "{v}" "{x}" {w}\n' for i, (u, v, x, w) in enumerate(ROWS)),
    "joined files": CSV + CSV.splitlines()[0],
}


@pytest.mark.filterwarnings("error::own_warnings.OwnWarning")
@pytest.mark.parametrize("form", SAVED_AS)
def test_tables_as_people_save_them(write, form):
    assert edge_set(nxm.read_multiplex(write("ties.csv", SAVED_AS[form]))) == EXPECTED


def test_code_pages(write):
    with pytest.warns(UserWarning, match="line 2: not UTF-8"):
        assert edge_set(nxm.read_multiplex(write("a.csv", CSV.encode("cp1252")))) == EXPECTED
    path = write("b.csv", "source,target\nЮля,Пётр\n".encode("cp1251"))
    assert nxm.read_multiplex(path, encoding="cp1251").nodes == ("Юля", "Пётр")


def test_columns_named_by_the_user(write):
    path = write("a.csv", CSV.replace("source,target,layer,weight", "a,b,c,d"))
    assert (
        edge_set(nxm.read_multiplex(path, source="a", target="B", layer="c", weight="d"))
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("row", "message", "edges"),
    [
        ("#tag,b,x,1", "read as an edge", 4),
        ("% fat,b,x,1", "skipped as a comment", 3),
        ("a,b,x,0", "weight of 0", 3),
        ("na,b,x,1", "look alike", 4),
    ],
)
def test_doubtful_rows_are_announced(write, row, message, edges):
    with pytest.warns(UserWarning, match=message):
        assert len(edge_set(nxm.read_multiplex(write("a.csv", CSV + row)))) == edges


FORMATS = {
    "a.edges": ("1 1 2 1.5\n1\t2 3 2  # remark\n2 1 3\n", NUMBERED),
    "b.edges": ("1 1 2 1 1.5\n2 1 3 1 2\n1 2 3 2 1\n1 1 1 2 9\n", NUMBERED),
    "nx.txt": (
        "1 2 {'layer': 1, 'weight': 1.5}\n2 3 {'weight': 2, 'layer': '1'}\n1 3 {'layer': 2}",
        NUMBERED,
    ),
    "intra.net": ("*Intra\n1 1 2 1.5\n1 2 3 2\n2 1 3\n*Inter\n1 1 2 0.5\n", NUMBERED),
    "full.net": ("*Multilayer\n1 1 1 2 1.5\n1 2 1 3 2\n2 1 2 3\n1 3 2 3 1\n", NUMBERED),
    "relations.net": (
        '*Vertices 3\n1 a 0.1 0.2\n2 "b"\n3 "c d"\n*Arcs :1 "x"\n1 2 1.5 c Red\n2 3 2\n'
        '*Edgeslist :2 "y"\n1 3\n',
        NAMED,
    ),
    "prefixed.paj": (
        '% note\n*Network n\n*Vertices 3\n1 a\n2 b\n3 "c d"\n*Matrix :1 "x"\n0 1.5 0\n0 0 2\n'
        '0 0 0\n*Arcs :2 "y"\n*Arcs\n2: 1 3\n',
        NAMED,
    ),
    "local.mpx": (
        "-- note\n#EDGE ATTRIBUTES\nx,kind,STRING\nweight,NUMERIC\n"
        "#EDGES\na,b,x,old,1.5\nb,c d,x,new,2\na,c d,y,1\n",
        NAMED,
    ),
    "general.txt": (
        "#TYPE\nmultilayer\n#EDGE ATTRIBUTES\nx,x,weight,DOUBLE\n"
        "#EDGES\na,x,b,x,1.5\nb,x,c d,x,2\na,y,c d,y\na,x,a,y\n",
        NAMED,
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats(write, name):
    text, expected = FORMATS[name]
    assert edge_set(nxm.read_multiplex(write(name, text))) == expected


def test_name_files(write):
    path = write("net_multiplex.edges", "1 1 2 1.5\n1 2 3 2\n2 1 3 1\n")
    write("net_nodes.txt", 'nodeID nodeLabel age\n1 a 30\n2 b 41\n3 "c d" 5\n4 alone 7\n')
    write("net_layers.txt", "layerID layerLabel\n1 x\n2 y\n")
    for given in path, path.parent:
        network = nxm.read_multiplex(given)
        assert edge_set(network) == NAMED
        assert network.node_attributes["age"]["alone"] == 7
    with pytest.warns(UserWarning, match="several ids are called 'Li Wei'"):
        network = nxm.read_multiplex(path, node_names=write("who", "1 Li Wei\n2 Li Wei\n3 c\n"))
    assert network.nodes == ("Li Wei (1)", "Li Wei (2)", "c")
    with pytest.raises(ValueError, match="line 2: the id '3' is not listed"):
        nxm.read_multiplex(path, node_names=write("who", "1 a\n2 b\n"))


def test_a_file_per_layer_and_muxviz(write):
    paths = [write("1.txt", "1 2 1.5\n2 3 2\n"), write("2.csv", "from,to,note\n1,3,hi\n")]
    assert edge_set(nxm.read_multiplex(paths)) == NUMBERED
    assert edge_set(nxm.read_multiplex(paths[0].parent)) == NUMBERED
    write("2.txt", "1 3\n")
    write("who.txt", 'nodeLabel nodeID\na 1\nb 2\n"c d" 3\n')
    config = write("config.txt", "data/1.txt;x;data/who.txt\ndata\\2.txt;y;who.txt\n")
    assert edge_set(nxm.read_multiplex(config)) == NAMED


@pytest.mark.filterwarnings("ignore:no communities")
def test_node_attributes_reach_graphml(write, tmp_path):
    text = (
        "#ACTOR ATTRIBUTES\ngroup,STRING\nage,NUMERIC\n#VERTEX ATTRIBUTES\nx,rank,NUMERIC\n"
        "#ACTORS\na,NA,30\nb,G2,NA\n#VERTICES\na,x,1.5\n#EDGES\na,b,x\n"
    )
    network = nxm.read_multiplex(write("a.mpx", text))
    nxm.write_graphml(network, nxm.detect_communities(network), tmp_path / "out.graphml")
    nodes = nx.read_graphml(tmp_path / "out.graphml").nodes
    assert nodes["a"].items() >= {"group": "NA", "age": 30, "rank_x": 1.5}.items()
    assert "age" not in nodes["b"]


@pytest.mark.parametrize("writer", ["networkx", "keys", "igraph", "ours", "flattened"])
def test_graphml(graphs, tmp_path, writer):
    graph = one_graph(graphs)
    path = tmp_path / "a.graphml"
    if writer == "keys":
        nx.write_graphml(
            nx.MultiGraph((u, v, x, {}) for u, v, x in graph.edges(data="layer")), path
        )
    elif writer == "networkx":
        nx.write_graphml(graph, path)
    elif writer == "igraph":
        to_igraph(graph).write_graphml(str(path))
    else:
        nxm.write_graphml(graph, nxm.mars_cd(graph, 3), path, flatten=writer == "flattened")
    assert edge_set(nxm.read_multiplex(path)) == edge_set(nxm.as_multiplex(graphs))


def test_graphml_files_are_matched_by_name(tmp_path):
    for nodes in "xyz", "zxw":
        ig.Graph.from_networkx(nx.path_graph(nodes)).write_graphml(str(tmp_path / nodes))
    assert nxm.read_multiplex(tmp_path).nodes == tuple("xyzw")


def test_links_between_layers(write):
    path = write("a.edges", "1 1 2 1 1\n1 1 2 2 1\n")
    assert nxm.read_multiplex(path).layers == ("1", "1-2")
    assert len(edge_set(nxm.read_multiplex(path, drop_interlayer=True))) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", CSV + "a,b\n", "line 5: the layer is missing"),
        ("a.csv", CSV + "a,b,x,1,2\n", "line 5: there are more than 4 cells"),
        ("a.csv", CSV + "a,b,x,-1\n", "line 5: .* negative: pass signed=True"),
        ("a.csv", CSV + "a,b,work,\n", "line 5: the weight is missing"),
        ("a.csv", SAVED_AS["notes"] + "a,b,x,heavy\n", "line 8: the weight 'heavy'"),
        ("a.csv", CSV + '"a,b,x,1\nc,d,x,1\n', "line 5: a quote"),
        ("a.csv", CSV + '"a,b,x,1\nc",d,x,1\n', "line 5: a quote"),
        ("a.csv", "a,b,x,1\n" + CSV, "line 1: .* above the header"),
        ("a.csv", "from;to;weight\na;b;1,234\n", "line 2: .* thousands"),
        ("a.csv", "from,to,type,relation\na,b,c,d\n", "both 'type' and 'relation'"),
        ("a.csv", "from,to,channel\na,b,c\n", "no layer column"),
        ("a.csv", "who,whom,how\na,b,c\n", "line 1: .* is not a header"),
        ("a.txt", "who whom how\n1 2 3\n", "line 1: this looks like a header"),
        ("a.txt", "a b work\nb c work\n", "first column looks like nodes"),
        ("a.txt", "1 1 2\n1 2 3\n1 3\n", "line 3: the target is missing"),
        ("a.txt", "".join(f"{i} 1 {i + 1} 1\n" for i in range(9)), "format='extended'"),
        ("a.txt", "ann up 5\nbo jaws 3\ncy up 4\n", "first column looks like nodes"),
        ("a.dot", "graph {\n}", r"\(Graphviz\) is not supported"),
        ("a.dat", b"\x89HDF\r\n\x1a\n\0\0", r"\(HDF5\) is not supported"),
        ("a.mat", b"MATLAB 7.3 MAT-file\0\0\xff", "'-v7'"),
        ("a.rds", gzip.compress(b"X\n\0\0\0\x03"), "R data"),
        ("a.bin", bytes(range(256)), "binary data"),
        ("a.net", "*Vertices\n1 a\n*States\n1 1\n*Links\n1 1\n", "line 3: .* state networks"),
        ("a.txt", "", "empty"),
        ("a.xlsx", b"PK\x03\x04", "spreadsheet"),
        ("a.gz", gzip.compress(CSV.encode())[:-9], "damaged"),
        ("a.gz", lambda: gzip.compress(b"1 1 2\n" * 6_000_000), "beyond the limit"),
        ("a.net", "*Vertices 99999999999\n*Edges\n1 2\n", "line 1: .* over the limit"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: the id '3'"),
        ("a.mpx", "#EDGES\na,b\n", "line 2: expected 'actor,actor,layer'"),
        ("a.mpx", "#EDGE\na,b,x\n", "line 1: '#EDGE' is not a section"),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "aa">]>\n<graphml/>', "line 1: XML entities"),
        ("a.graphml", "<graphml>\n<graph>", "line 2: the XML is malformed"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_errors_name_the_file_line_and_cause(write, monkeypatch, name, content, message):
    monkeypatch.setattr("nx_multilayer.io.files.MAX_EXPANDED", 2**25)
    with pytest.raises(ValueError, match=message) as caught:
        nxm.read_multiplex(write(name, content() if callable(content) else content))
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("path", "counts"),
    [
        ("formats/mpx/aucs.mpx", (61, 5, 620)),
        ("formats/mpx/aucs_uunet.mpx", (61, 5, 620)),
        ("formats/graphml/aucs_uunet.graphml", (61, 5, 620)),
        ("formats/mpx/bankwiring.mpx", (14, 6, 108)),
        ("formats/mpx/book.mpx", (8, 4, 30)),
        ("formats/mpx/florentine.mpx", (15, 2, 35)),
        ("formats/mpx/monastery.mpx", (18, 10, 407)),
        ("formats/mpx/tailorshop.mpx", (39, 4, 552)),
        ("fao-99x30", (99, 30, 39734)),
    ],
)
def test_public_networks_have_their_published_counts(data, path, counts):
    with warnings.catch_warnings(action="error", category=OwnWarning):
        network = nxm.read_multiplex(data / path)
    assert (len(network.nodes), len(network.layers), len(edge_set(network))) == counts


def test_a_public_folder_opens_with_its_readme_and_licences(data):
    network = nxm.read_multiplex(data / "fao")
    assert (len(network.nodes), len(network.layers)) == (214, 364)


@pytest.mark.parametrize(
    "text", ["CC BY 4.0\n", "Open Database License\n\nYou may copy, share and adapt these data.\n"]
)
def test_a_folder_skips_its_notes_but_no_layer_that_is_named_like_them(write, tmp_path, text):
    notes = "LICENSE licence.txt LICENSE_odbl-10.txt LICENSE.MIT LicenseAgreement.pdf licenses.md"
    for note in *notes.split(), "README.md", "readme_first.txt", "READMEFIRST", ".DS_Store":
        write(note, text)
    write("license.csv", 'source,target\na,"b, c"\n')
    write("license_deals.txt", "# who sold to whom\na b 1\nb c 2\n")
    write("licensees.txt", "source\ttarget\nNew York\ta\n")
    write("readmedia.txt", "source,target\na,b\n")
    layers = nxm.read_multiplex(tmp_path).layers
    assert layers == ("license", "license_deals", "licensees", "readmedia")
