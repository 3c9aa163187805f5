"""Seeded round trips of matrices, through other libraries' writers."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import nx_multilayer as nxm
from planted import symmetric

pytestmark = pytest.mark.filterwarnings("error::own_warnings.OwnWarning")

NAMES = ["NA", "007", "left V1", "é,;", "u", "v", "北京"]


def draw(seed, *layers):
    rng = np.random.default_rng(seed)
    shape = (*layers, 7, 7)
    values = rng.integers(-8, 20, shape) / 4 * (rng.random(shape) < 0.7) * (1 - np.eye(7))
    return values if seed % 2 else symmetric(values)


def read(path, **options):
    network = nxm.read_multiplex(path, signed=True, directed=True, **options)
    return network, np.array([matrix.toarray() for matrix in network.adjacency])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("names", [NAMES, list(range(7))], ids=["text", "numbers"])
def test_delimited_text(tmp_path, seed, header, index, names):
    values = draw(seed)
    path = tmp_path / "a.csv"
    table = pd.DataFrame(
        np.where(np.eye(7), [0, 1, np.inf, np.nan][seed % 4], values), names, names
    )
    sep, decimal = [(",", "."), (";", ","), ("\t", "."), (" ", ".")][seed % 4]
    encoding = ["utf-8", "utf-16", "utf-8-sig"][seed % 3]
    table.to_csv(
        path, sep=sep, decimal=decimal, header=header, index=index, encoding=encoding, na_rep="NaN"
    )
    network, found = read(path)
    assert np.array_equal(found[0], values)
    assert network.nodes == tuple(map(str, names if header or index else range(7)))


@pytest.mark.parametrize(
    "text",
    [
        '"a" "b" "c"\n"a" 0 1 2\n"b" 1 0 0\n"c" 2 0 0\n',
        "Visits in May\n\nid,a,b,c\r\na,,,\r\nb,1,,\r\nc,2,0,\r\n",
        "# as MATLAB prints it\n  0  1.0e+00  2\n  1.0e+00  0  0\n  2  0  0\n",
        ",b,c\na,1,2\n",
    ],
    ids=["r", "triangle", "aligned", "two modes"],
)
def test_spellings(write, text):
    network = nxm.read_multiplex(write("a.txt", text))
    assert network.adjacency[0].toarray().tolist() == [[0, 1, 2], [1, 0, 0], [2, 0, 0]]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["npy", "last", "npz", "sparse", "mat", "xlsx", "parquet"])
def test_binary_files(tmp_path, seed, kind):
    values = draw(seed, 3)
    tables = {f"x{i}": pd.DataFrame(x, NAMES, NAMES) for i, x in enumerate(values)}
    if kind in ("npy", "last"):
        np.save(tmp_path / "a", values if kind == "npy" else np.moveaxis(values, 0, 2))
    elif kind == "npz":
        np.savez_compressed(tmp_path / "a", names=NAMES, **tables)
    elif kind == "mat":
        scipy.io.savemat(
            tmp_path / "a.mat", {"A": np.moveaxis(values, 0, 2)}, do_compression=seed > 1
        )
    elif kind == "xlsx":
        with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name)
    for name, table in tables.items():
        if kind == "sparse":
            sp.save_npz(tmp_path / name, sp.csr_array(table.to_numpy()))
        elif kind == "parquet":
            table.to_parquet(tmp_path / f"{name}.parquet")
    network, found = read(tmp_path)
    assert np.array_equal(found, values)
    assert (network.nodes == tuple(NAMES)) == (kind in ("npz", "xlsx", "parquet"))


@pytest.mark.parametrize("n", [3, 4, 5, 6, 40])
@pytest.mark.parametrize("diagonal", ["1.0", "", "NA"])
def test_a_first_row_of_distinct_values_is_no_header(tmp_path, n, diagonal):
    values = symmetric(np.random.default_rng(n).uniform(-1, 1, (n, n)))
    table = pd.DataFrame(np.where(np.eye(n), np.nan, values))
    table.to_csv(tmp_path / "a.csv", header=False, index=False, na_rep=diagonal)
    assert np.array_equal(read(tmp_path / "a.csv")[1][0], values)


def test_a_list_of_names_goes_with_the_rows(write, tmp_path):
    np.save(tmp_path / "a.npy", draw(0, 2))
    assert read(tmp_path, node_names=write("rois", "\n".join(NAMES)))[0].nodes == tuple(NAMES)
    with pytest.raises(ValueError, match="7 rows, but 6 names"):
        read(tmp_path / "a.npy", node_names=write("rois", "\n".join(NAMES[1:])))


def test_faults_are_named(write, tmp_path):
    np.savetxt(tmp_path / "a.txt", np.ones((7, 7)))
    np.savetxt(tmp_path / "b.txt", np.ones((8, 8)))
    with pytest.raises(ValueError, match=r"b\.txt: there are 8 rows, but 7"):
        read(tmp_path)
    with pytest.raises(ValueError, match=r"line 3: the entry 'NA' is not a finite number"):
        read(write("c.csv", ",a,b\na,NA,1\nb,NA,NA\n"))
    np.save(tmp_path / "d.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(ValueError, match="not a valid NumPy file"):
        read(tmp_path / "d.npy")


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.xlsx", "a.parquet", "sparse.npz"])
def test_size_limits(tmp_path, monkeypatch, name):
    monkeypatch.setattr("nx_multilayer.io.files.MAX_EXPANDED", 2**25)
    path = tmp_path / name
    zeros = np.zeros((2100, 2100))
    if name == "a.npz":
        np.savez_compressed(path, zeros)
    elif name == "a.mat":
        scipy.io.savemat(path, {"A": zeros}, do_compression=True)
    elif name == "a.xlsx":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml", zeros.tobytes())
    elif name == "a.parquet":
        pd.DataFrame(np.zeros((17_000_000, 2), bool), columns=["u", "v"]).to_parquet(path)
    else:
        sp.save_npz(path, sp.coo_array(([1], ([0], [1])), (10**9, 10**9)))
    with pytest.raises(ValueError, match="the limit of"):
        read(path)


def test_five_dense_matrices_in_a_compressed_file(tmp_path):
    blocks = np.kron(np.eye(20), np.ones((50, 50)))
    np.savez_compressed(tmp_path / "a.npz", *[blocks] * 5)
    assert read(tmp_path / "a.npz")[1].shape == (5, 1000, 1000)


FOUR = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        (",30,10,20,5/30,0,1,2,3/10,1,0,4,5/20,2,4,0,6/5,3,5,6,0", "30 10 20 5"),
        ("id,30,10,20,5/30,0,1,2,3/10,1,0,4,5/20,2,4,0,6/5,3,5,6,0", "30 10 20 5"),
        ("30 10 20 5/30 0 1 2 3/10 1 0 4 5/20 2 4 0 6/5 3 5 6 0", "30 10 20 5"),
        ("a b c d/a 0 1 2 3/b 0 4 5/c 0 6/d 0", "a b c d"),
        ("a b c d/a 1 2 3/b 4 5/c 6/d", "a b c d"),
        ("\t1\t2\t3\t4/1\t\t1\t2\t3/2\t\t\t4\t5/3\t\t\t\t6/4", "1 2 3 4"),
        ("1/2 4/3 5 6", "0 1 2 3"),
        ("1 2 3/4 5/6", "0 1 2 3"),
        (",,,/1,,,/2,4,,/3,5,6,", "0 1 2 3"),
        (",1,2,3/,,4,5/,,,6/,,,", "0 1 2 3"),
        ("a,0,1,2,3/b,1,0,4,5/c,2,4,0,6/d,3,5,6,0", "a b c d"),
        (",V1,V2,V3,V4/a,0,1,2,3/b,0,0,4,5/c,0,0,0,6/d,0,0,0,0", "a b c d"),
        (",a,b,c,d/0,0,1,2,3/1,0,0,4,5/2,0,0,0,6/3,0,0,0,0", "a b c d"),
        ("ROI1,ROI2,ROI3,ROI4/NA,1,2,3/NA,NA,4,5/NA,NA,NA,6/NA,NA,NA,NA", "ROI1 ROI2 ROI3 ROI4"),
        (",,a,b,c,d/,a,0,1,2,3/,b,1,0,4,5/,c,2,4,0,6/,d,3,5,6,0", "a b c d"),
    ],
)
def test_ids_triangles_and_default_names(write, text, nodes):
    path = write("a.txt", text.replace("/", "\n"))
    for format in [None] * (nodes != "0 1 2 3") + ["matrix"]:
        network = nxm.read_multiplex(path, format=format)
        assert network.nodes == tuple(nodes.split())
        assert network.adjacency[0].toarray().tolist() == FOUR


def test_tables_of_edges_that_look_like_matrices(write, tmp_path):
    path = write("a.csv", ",node1,node2,layer,weight\ne1,1,2,1,4\ne2,2,3,1,5\ne3,1,3,2,6\n")
    assert nxm.read_multiplex(path).nodes == ("1", "2", "3")
    table = pd.read_csv(path, index_col=0)
    table.set_index("layer").to_parquet(tmp_path / "a.parquet")
    assert nxm.read_multiplex(tmp_path / "a.parquet").layers == ("1", "2")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        table.to_excel(book, sheet_name="edges")
        pd.DataFrame({"name": [1, 2], "room": ["x", "y"]}).to_excel(
            book, sheet_name="rooms", index=False
        )
    with pytest.warns(UserWarning, match="sheet 'rooms': this is skipped"):
        assert nxm.read_multiplex(tmp_path / "a.xlsx").layers == ("1", "2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b,Total/a,0,1,1/b,1,0,1/Total,1,1,2", "'Total', holds totals"),
        (",1,2,3/1,5,0,1/2,0,2,0", "numbered, but not alike"),
        ("x,a,b,c/a,0,?,1/b,1,0,1/c,1,1,0", r"line 2: the entry '\?'"),
    ],
)
def test_doubtful_matrices(write, text, message):
    with pytest.raises(ValueError, match=message):
        nxm.read_multiplex(write("a.csv", text.replace("/", "\n")), format="matrix")
