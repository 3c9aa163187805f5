"""Tables and lists: the guesses about their columns, and the options that settle them."""

import numpy as np
import pytest

import nx_multilayer as nxm
from planted import arc_set, edge_set

pytestmark = pytest.mark.filterwarnings("error::own_warnings.OwnWarning")


def rows(template, count=300, seed=0):
    rng = np.random.default_rng(seed)
    draws = ((*rng.choice(40, 2, replace=False), rng.integers(1, 4), i) for i in range(count))
    return "".join(
        template.format(u=u, v=v, x=x, i=i, t=10**9 + 60 * i) + "\n" for u, v, x, i in draws
    )


def counts(network):
    return {name: a.nnz // 2 for name, a in zip(network.layers, network.adjacency, strict=True)}


@pytest.mark.parametrize(
    ("template", "layer"),
    [
        ("{u} {v} {t}", 2),
        ("{u} {v} {i}", 2),
        ("{u} {v} {x}", 2),
        ("{u} {v} {x} {t}", 2),
        ("{x} {u} {v} A B", 0),
    ],
)
def test_a_guess_that_the_data_contradict(write, template, layer):
    path = write("a.txt", rows(template))
    with pytest.raises(ValueError, match=f"layer={layer}") as caught:
        nxm.read_multiplex(path)
    assert "drop_interlayer" not in str(caught.value)
    assert set(nxm.read_multiplex(path, layer=layer).nodes) == set(map(str, range(40)))


def test_doubtful_guesses_are_told(write):
    with pytest.warns(UserWarning, match="share few names"):
        nxm.read_multiplex(write("a.txt", rows("{x} 1{u} {t}")))
    with pytest.raises(ValueError, match="look like 'layer u v'"):
        nxm.read_multiplex([write(f"{x}.txt", rows(x + " {u} {v}")) for x in "12"])


@pytest.mark.parametrize("mark", [", ", " , ", ",", "; ", "\t", " | "])
@pytest.mark.parametrize("template", ["{u} {v}", "{x} {u} {v} 2"])
def test_any_delimiter_between_numbers(write, mark, template):
    expected = edge_set(nxm.read_multiplex(write("a.txt", rows(template))))
    assert (
        edge_set(nxm.read_multiplex(write("a.txt", rows(template.replace(" ", mark))))) == expected
    )


@pytest.mark.parametrize("header", ["Gene1\tGene2", "protein_a\tprotein_b", "#node1\tnode2"])
def test_numbered_headers(write, header):
    assert nxm.read_multiplex(write("a.txt", header + "\nx\ty\ny\tz\n")).nodes == tuple("xyz")
    assert len(nxm.read_multiplex(write("a.txt", "gene1 gene2\ngene3 gene4\n")).nodes) == 4


def test_an_unknown_header_is_told_or_skipped(write):
    with pytest.warns(UserWarning, match="'bait' and 'prey' are read as an edge"):
        nxm.read_multiplex(path := write("a.txt", "bait prey\nx y\ny z\n"))
    assert nxm.read_multiplex(path, source="bait", target="prey").nodes == tuple("xyz")
    path = write("a.csv", "who,whom,when\nx,y,2024-01-02 10:00\ny,z,2024-01-01\n")
    for ends in {"source": 0, "target": 1}, {"source": "who", "target": "whom"}:
        network = nxm.read_multiplex(path, layer=2, window="1D", **ends)
        assert (network.nodes, network.layers) == (tuple("xyz"), ("2024-01-01", "2024-01-02"))


def test_format_single_needs_no_header(write):
    assert counts(nxm.read_multiplex(write("y.csv", "a,b\nb,c\n"), format="single")) == {"y": 2}


def test_names_with_spaces_beside_decimal_commas(write):
    path = write("a.tsv", "New York\tLos Angeles\t1,5\nNew York\tSan Diego\t2,5\n")
    network = nxm.read_multiplex(path, format="single")
    assert network.nodes == ("New York", "Los Angeles", "San Diego")
    assert network.adjacency[0].toarray()[0].tolist() == [0, 1.5, 2.5]


def test_windows_span_files(write):
    paths = (
        write("a.csv", "from,to,time\nx,y,3700\ny,z,20\n"),
        write("b.csv", "from,to,t\nx,z,50\n"),
    )
    network = nxm.read_multiplex(paths, window=3600)
    assert (list(counts(network).items()), network.ordered) == ([("0", 2), ("3600", 1)], True)
    with pytest.raises(ValueError, match=r"3,000 layers .* window="):
        nxm.read_multiplex(write("c.dat", rows("{t} {u} {v}", 3000)), layer=0)


def test_a_pair_of_layer_columns_comes_before_a_type(write):
    path = write("a.csv", "layer_from,from,layer_to,to,type\np,a,p,b,eats\nq,a,q,b,eats\n")
    assert counts(nxm.read_multiplex(path)) == {"p": 1, "q": 1}


@pytest.mark.parametrize(
    ("header", "layers"), [("protein1 protein2 p q\n", ["q", "p"]), ("", [3, 2])]
)
def test_a_column_for_each_layer(write, header, layers):
    network = nxm.read_multiplex(
        write("a.txt", header + "x y 0 0.5\ny z 7 NA\nx z 0.0 2\n"), layer=layers
    )
    assert network.layers == tuple(map(str, layers))
    assert [sorted(a.data) for a in network.adjacency] == [[0.5, 0.5, 2, 2], [7, 7]]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Source,Target,Type,Kind,Weight\n1,2,Directed,x,-2\n2,3,Undirected,y,1\n"),
        ("a.txt", "x 1 2 -2\ny 2 3 1\ny 3 2 1\n"),
        ("a.net", '*Vertices 3\n*Arcs :1 "x"\n1 2 -2\n*Edges :2 "y"\n2 3\n'),
        (
            "a.mpx",
            "#LAYERS\nx,LOOPS,DIRECTED\ny,LOOPS\n#EDGE ATTRIBUTES\nweight,NUMERIC\n"
            "#EDGES\n1,2,x,-2\n2,3,y,1\n",
        ),
        (
            "b.mpx",
            "#TYPE\nmultilayer\n#LAYERS\nx;x;DIRECTED,LOOPS\nx;y;UNDIRECTED\n"
            "#EDGE ATTRIBUTES\nx;weight;double\n#EDGES\n1;x;2;x;-2\n2;y;3;y\n",
        ),
    ],
)
def test_signs_and_directions(write, name, text):
    network = nxm.read_multiplex(write(name, text), signed=True, directed=True)
    assert arc_set(network) == {("x", "1", "2"): -2, ("y", "2", "3"): 1, ("y", "3", "2"): 1}


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices\n#id name weight\n0 "x" 0\n2 "y" 0\n*Edges\n0 2 1\n2 7 1\n',
        '*Vertices 3\n0 "x"\n2 "y"\n7 "7"\n*Links\n0 2\n2 7\n',
        '*Vertices 3\n0 "x"\n2 "y"\n7\n*Bipartite 2\n0 2\n2 7\n',
    ],
)
def test_infomaps_pajek(write, text):
    assert set(edge_set(nxm.read_multiplex(write("n.net", text)))) == {
        ("n", frozenset(x)) for x in ("xy", "y7")
    }


def test_gephis_node_tables(write, tmp_path):
    for wave, names in enumerate(("xyz", "zxy")):
        write(f"w{wave} [Edges].csv", "Source,Target,Type,Id\n0,1,Undirected,0\n")
        table = "".join(f"{i},{name},,{name.upper()}\n" for i, name in enumerate(names))
        write(f"w{wave} [Nodes].csv", "Id,Label,timeset,team\n" + table)
    network = nxm.read_multiplex(tmp_path)
    assert [pair for _, pair in edge_set(network)] == [frozenset("xy"), frozenset("zx")]
    assert network.node_attributes["team"]["z"] == "Z"


@pytest.mark.parametrize(
    "layout",
    ["nodeLabel\nann\nbo\n", "nodeLabel nodeX\nann 1\nbo 2\n", "nodeID nodeLabel\n1 ann\n2 bo\n"],
)
@pytest.mark.parametrize("edge", ["ann bo 1\n", "1 2 1\n"])
def test_muxviz_lists_of_labels_or_ids(write, tmp_path, layout, edge):
    write("layout.txt", layout)
    write("a.edges", edge)
    assert nxm.read_multiplex(write("one_config.txt", "a.edges;A;layout.txt\n")).nodes == (
        "ann",
        "bo",
    )
    write("two_config.txt", "a.edges;B;\n")
    with pytest.raises(ValueError, match="configurations of two networks"):
        nxm.read_multiplex(tmp_path)


def test_signs_are_never_lost(write):
    network = nxm.read_multiplex(write("a.csv", "from,to,sign\na,b,-1\n"), signed=True)
    assert network.adjacency[0][0, 1] == -1
    with pytest.raises(ValueError, match="signed=True needs weights"):
        nxm.read_multiplex(write("a.txt", "1 2 -1 10\n"), layer=3, signed=True)
    with pytest.raises(ValueError, match="first column looks like nodes"):
        nxm.read_multiplex(write("a.csv", "6,2,4,128.7\n6,5,-2,129.1\n1,15,1,130.5\n"))


def test_a_time_of_day_stays_with_its_date(write):
    path = write("a.txt", "a b 2024-01-01 10:20:00\nb c 2024-01-01 11:00:00\n")
    assert nxm.read_multiplex(path, layer=2, window="1h").layers == (
        "2024-01-01T10:00",
        "2024-01-01T11:00",
    )


def test_konects_two_sides_stay_apart(write):
    assert len(nxm.read_multiplex(write("out.x", "% bip unweighted\n1 1\n1 2\n2 1\n")).nodes) == 4


def test_ids_and_empty_columns_are_no_layers(write):
    path = write(
        "a.csv", "Source,Target,Type,Id,Label,Weight\nx,y,Directed,0,,1\ny,z,Directed,1,,2\n"
    )
    assert counts(nxm.read_multiplex(path)) == {"a": 2}
    path = write("b.csv", "id,label,ego,alter\n1,p,x,y\n")
    assert counts(nxm.read_multiplex(path, source="ego", target="alter", layer="label")) == {"p": 1}
