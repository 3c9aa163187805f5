"""The rules for tables, each tried on a file and on a frame of the same text."""

import ast
import re
import warnings
from io import StringIO

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import nx_multilayer as nxm
from own_warnings import OwnWarning


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    def read(text, **options):
        if request.param == "frame":
            return nxm.as_multiplex(pd.read_csv(StringIO(text)), **options)
        (tmp_path / "n.csv").write_text(text)
        return nxm.read_multiplex(tmp_path / "n.csv", **options)

    with warnings.catch_warnings():
        warnings.simplefilter("error", OwnWarning)
        yield read


def pairs(network):
    """Return each layer's linked pairs, as in "ab bc"."""
    layers = map(network.to_networkx, network.layers)
    return [" ".join(sorted("".join(sorted(map(str, x))) for x in g.edges)) for g in layers]


def follow(message):
    """Return the arguments that a message advises first."""
    advice = re.findall(r"(\w+)=('[^']*'|True|False)", str(message).split(", or ")[0])
    return {name: ast.literal_eval(value) for name, value in advice}


@pytest.mark.parametrize("cells", [(1, 0, 1), ("yes", "no", "yes"), (4, 0, 4), (0.5, 0, -0.5)])
def test_a_column_that_tells_which_rows_are_ties(read, cells):
    text = "from,to,layer,met\na,b,x,{}\na,c,x,{}\nb,c,x,{}\n".format(*cells)
    with pytest.warns(UserWarning, match="'met' is not used") as told:
        read(text)
    assert pairs(read(text, weight=False)) == ["ab ac bc"]
    assert pairs(read(text, **follow(told.pop(OwnWarning).message))) == ["ab bc"]
    with pytest.warns(UserWarning, match="'met' is not used"):
        read(text + "c,d,x,NA\n")


def test_columns_that_change_nothing_are_only_noted(read):
    network = read("n,from,to,layer,key,km\n0,a,b,x,0,3.5\n1,a,b,y,1,2\n2,b,c,x,0,7\n")
    assert any("not used: 'n', 'key', 'km'" in note for note in network.notes)


@pytest.mark.parametrize("name", ["wave", "survey_round", "Season"])
def test_waves_beside_the_layers(read, name):
    text = f"from,to,layer,{name}\na,b,x,1\nb,c,x,2\n"
    with pytest.warns(UserWarning, match=name) as told:
        read(text)
    assert pairs(read(text, **follow(told.pop(OwnWarning).message))) == ["ab", "bc"]


@pytest.mark.parametrize("missing", ["", "NA", "NULL", "#N/A"])
def test_a_row_without_a_target_is_an_isolate(read, missing):
    network = read(f"from,to,layer\n1,2,x\n3,{missing},x\n4,{missing},\n")
    assert list(map(str, network.nodes)) == list("1234")
    assert pairs(network) == ["12"]


def test_polars_keeps_numbers_apart_from_na():
    table = pl.read_csv(StringIO("from,to,layer\n1,2,x\n2,1,x\n3,NA,x\n"))
    assert nxm.as_multiplex(table).nodes == (1, 2, 3)


def test_a_row_of_weight_0_does_not_hide_that_edges_are_listed_both_ways(read):
    network = read("from,to,layer,w\na,b,x,2\nb,a,x,2\na,c,x,0\n", weight="w")
    assert network.adjacency[0].max() == 2


def test_two_columns_of_nominations_or_the_ends_of_an_edge(read):
    assert pairs(read("id,pal1,pal2\na,b,c\nb,c,a\nc,a,b\n")) == ["ab ac bc"]
    with pytest.raises(ValueError, match="source"):
        read("id,gene1,gene2\n1,2,3\n2,3,1\n3,1,2\n")


def test_among_names_a_missing_value_may_be_one(tmp_path):
    (tmp_path / "n.csv").write_text("from,to\nZA,NA\nBW,NA\n")
    with pytest.warns(UserWarning, match="line 2: the target 'NA' is read as one node"):
        assert nxm.read_multiplex(tmp_path / "n.csv").nodes == ("ZA", "NA", "BW")


def test_several_names_in_a_cell(read):
    with pytest.warns(UserWarning, match="'b, c' is read as one node"):
        read('from,to,layer\na,"b, c",x\nb,a,x\n')
    assert read('from,to,layer\n"Berg, Bo","Lund, Cy",x\n').nodes == ("Berg, Bo", "Lund, Cy")


@pytest.mark.parametrize(
    ("rows", "kind"), [("Bo,a,x\nbo,c,x", "nodes"), ("a,b,x\nb,c,X", "layers")]
)
def test_look_alikes(read, rows, kind):
    with pytest.warns(UserWarning, match=f"look alike, but are read as two {kind}"):
        read(f"from,to,layer\n{rows}\n")


def test_nominations_for_two_questions(read):
    network = read(
        "id,age,friend_1,friend_2,friend_3,advice 1,advice 2\n"
        "1,15,2,3,4,3,\n2,16,1,NA,NA,4,1\n3,15,4,0,-9,,\n4,17,,,,2,\n5,15,,,,,\n"
    )
    assert network.layers == ("friend", "advice")
    assert pairs(network) == ["12 13 14 34", "12 13 24"]
    assert len(network.nodes) == 5


@pytest.mark.parametrize("column", ["Q1_{}", "Whom do you ask? [{}]", "{} (friend)"])
def test_a_roster(column, tmp_path):
    names = ["Ann", "Abe", "Ada", "Al"]
    roster = pd.DataFrame(np.eye(4, k=1, dtype=int), names, [column.format(x) for x in names])
    roster.to_csv(tmp_path / "n.csv")
    for network in nxm.as_multiplex([roster]), nxm.read_multiplex(tmp_path / "n.csv"):
        assert pairs(network) == ["AbeAda AbeAnn AdaAl"]


@pytest.mark.parametrize("code", [9, 10])
def test_a_surveys_codes(code, tmp_path):
    matrix = np.eye(7, k=1, dtype=int)
    matrix[0, 1:] = code
    np.savetxt(tmp_path / "n.dat", matrix, fmt="%d")
    with pytest.warns(UserWarning, match="SIENA"):
        nxm.read_multiplex(tmp_path / "n.dat")
    with pytest.warns(UserWarning, match="SIENA"):
        nxm.as_multiplex([matrix])


@pytest.mark.parametrize("names", ["begin,stop", "StartYear,EndYear", "year_from,year_to"])
@pytest.mark.parametrize("end", ["", "NA", "Inf", "present", "9999"])
def test_intervals(read, names, end):
    network = read(f"source,target,{names}\na,b,2001,{end}\nb,c,2002,2003\n", window=1)
    assert pairs(network) == ["ab", "ab bc", "ab bc"]


def test_advice_on_intervals(read):
    text = "source,target,start,end\na,b,1,3\nb,c,2,2\n"
    with pytest.raises(ValueError, match="bin the intervals with window="):
        read(text)
    with pytest.warns(UserWarning, match="'end' is not used"):
        read(text, layer="start")


def test_advice_on_a_window_without_a_unit(read):
    text = "source,target,time\na,b,2024-03-01 08:05\nb,c,2024-03-01 08:50\n"
    with pytest.raises(ValueError, match="needs a unit") as error:
        read(text, window=30)
    windows = re.findall(r"'(30\w+)'", str(error.value))
    assert [len(read(text, window=x).layers) for x in windows] == [2, 2]


def test_a_long_interval_is_refused_before_its_layers_are_made(read):
    with pytest.raises(ValueError, match="1,500,000 layers of 3 nodes are too many"):
        read("source,target,start,end\na,b,1,1500000\nb,c,1,1\n", window=1)


def log(times):
    return "source,target,time\n" + "".join(f'{i},{i + 1},"{x}"\n' for i, x in enumerate(times))


@pytest.mark.parametrize(
    "times",
    [
        ["30/04/24", "01/05/24"],
        ["4/30/24 9:15 PM", "5/1/24 12:01 AM"],
        ["20240430T211500+0200", "20240501T000100+0200"],
        ["Tue, 30 Apr 2024 21:15:00 GMT", "Wed, 1 May 2024 00:01:00 GMT"],
        ["Tue Apr 30 21:15:00 CEST 2024", "Wed May 01 00:01:00 CEST 2024"],
        ["Tue Apr 30 2024 21:15:00 GMT-0400 (EDT)", "Wed May 01 2024 00:01:00 GMT-0400 (EDT)"],
        ["30/Apr/2024:21:15:00 +0000", "01/May/2024:00:01:00 +0000"],
        *([1714511700 * 1000**x, 1714521660 * 1000**x] for x in range(4)),
    ],
)
def test_dates_that_leave_no_doubt(read, times):
    layers = read(log(times), window="1D").layers
    assert [str(layer)[:10] for layer in layers] == ["2024-04-30", "2024-05-01"]


def test_years_of_two_digits_stay_together(read):
    layers = read(log(["25/12/48", "25/12/61", "25/12/03"]), window="1Y").layers
    assert [str(layer)[:4] for layer in layers] == ["1948", "1961", "2003"]


@pytest.mark.parametrize(
    ("times", "doubt"),
    [
        (["23.05.01", "23.05.20"], "the year"),
        ([45000.2, 45000.9], "Excel"),
        (["2023-11-05 01:30 EDT", "2023-11-05 01:30 EST"], "hour that repeats"),
    ],
)
def test_dates_in_doubt_get_a_warning(read, times, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(log(times), window="1h")


def test_the_hour_that_repeats(read):
    times = pd.date_range("2023-11-05 04:30", periods=4, freq="1h", tz="UTC")
    times = times.tz_convert("America/New_York")
    assert pairs(read(log(times), window="1h")) == ["01", "12", "23", "34"]
    assert len(read(log(times), window="1D").layers) == 1
    table = pl.DataFrame({"u": range(4), "v": range(1, 5), "t": times.tz_convert(None).to_numpy()})
    zoned = pl.col("t").dt.replace_time_zone("UTC").dt.convert_time_zone("America/New_York")
    assert len(nxm.as_multiplex(table.with_columns(zoned), window="30min").layers) == 4


WEB = (
    "from,from_layer,to,to_layer\na,gene,b,gene\na,gene,m,sugar\nn,sugar,b,gene\nm,sugar,n,sugar\n"
)


def test_links_between_two_layers_are_one_layer(read):
    network = read(WEB + "a,gene,a,sugar\n", directed=True)
    assert network.layers == ("gene", "sugar", "gene-sugar")
    assert set(network.to_networkx("gene-sugar").edges) == {("a", "m"), ("n", "b")}
    assert any("a layer of their own" in note for note in network.notes)


def test_links_between_layers_have_no_place_in_time(read):
    text = WEB.replace("gene", "1").replace("sugar", "2")
    with pytest.raises(ValueError, match="from one time to another"):
        read(text, window=1, time=False)
    network = read(text)
    with pytest.raises(ValueError, match=r"'1-2' holds the links .* select"):
        nxm.detect_communities(network, 1, coupling="temporal")
    with pytest.warns(UserWarning, match="no node has edges in two layers"):
        nxm.detect_communities(network.select(network.layers[:2]), 1, coupling="temporal")


def test_a_selection_in_another_order_is_the_order_in_time():
    rows = [(u, v, year) for year in (2021, 2020, 2022) for u, v in nx.barbell_graph(4, 0).edges]
    network = nxm.as_multiplex(pd.DataFrame(rows, columns=["source", "target", "layer"]))
    result = nxm.detect_communities(network.select([2022, 2020]), 1, coupling="temporal")
    assert result.layers == (2022, 2020)
    with pytest.warns(UserWarning, match="sorted by their names"):
        result = nxm.detect_communities(network.select([2021, 2020]), 1, coupling="temporal")
    assert result.layers == (2020, 2021)


def test_a_layer_without_weights_among_others():
    graphs = {"calls": nx.Graph([(0, 1, {"weight": 3})]), "kin": nx.path_graph(3)}
    with pytest.warns(UserWarning, match="layer 'kin'.* has no weights"):
        assert nxm.as_multiplex(graphs, weight=True).adjacency[1].max() == 1
    with pytest.raises(ValueError, match="no edge has the weight attribute 'wieght'"):
        nxm.as_multiplex(graphs, weight="wieght")


def test_arrays_of_pairs(tmp_path):
    layers = {"x": np.array([[0, 1, 3], [1, 2, 0]]), "y": np.array([[4, 0], [1, 2], [2, 1]])}
    np.savez(tmp_path / "n.npz", **layers)
    for network in nxm.as_multiplex(layers), nxm.read_multiplex(tmp_path / "n.npz"):
        assert pairs(network) == ["01 03 12", "04 12"]
    assert pairs(nxm.as_multiplex(np.array([layers["x"]] * 2))) == ["01 03 12"] * 2
    assert pairs(nxm.as_multiplex([layers["x"], layers["x"][:, :2]]))[1] == "01 12"
    with pytest.raises(ValueError, match="over the limit"):
        nxm.as_multiplex([np.array([[0, 1, 2], [1, 2, 10**12]])])
