"""The formats that are known. Apart from the readers, so that ``--help`` need not load them."""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str  # x for `readers.x.read_x`, which returns one network's contents or several
    has_columns: bool = True  # among which to choose the layer
    names_weights: bool = True  # so that there may be several kinds


FORMATS = {
    "csv": Format("table"),
    **dict.fromkeys(("edges", "extended", "single"), Format("edge_list")),
    **{x: Format(x) for x in ("graphml", "gml", "gexf")},
    **{x: Format(x, has_columns=False) for x in ("mpx", "muxviz")},
    **{
        x: Format(x, False, False)
        for x in ("matrix", "market", "infomap", "pajek", "sif", "ucinet")
    },
    "adjlist": Format("adjacency_list"),
    "json": Format("node_link"),
}
CHOICES = tuple(name for name in FORMATS if name != "market")  # which is always told by its banner

# Binary formats are told by their first bytes, whatever ``format=`` says.
SIGNATURES = {
    b"\x93NUMPY": "numpy",
    b"MATLAB 5.0": "matlab",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "xls",
}

# Formats that are not read, by their first bytes or their suffix, and what to do instead.
_TO_GRAPHML = "export GraphML from it"
FOREIGN: dict[tuple[bytes | str, ...], tuple[str, str]] = {
    (b"MATLAB 7.3",): ("MATLAB 7.3", "save it with the option '-v7'"),
    (b"\x89HDF", ".h5", ".hdf5"): ("HDF5", "load its arrays with h5py"),
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0", ".rds", ".rdata", ".rda"): ("R data", "save it as CSV"),
    (b"\x80\x04\x95", b"\x80\x05\x95", ".pkl", ".pickle", ".gpickle"): (
        "Python pickle",
        "if you trust it, load it yourself",
    ),
    (b"ARROW1", ".feather"): ("Arrow", "load it with pandas"),
    (b"SQLite format",): ("SQLite", "load its table with pandas"),
    (b"$FL2", b"<stata_dta>", ".sav", ".dta"): ("SPSS or Stata", "load it with pandas"),
    ("\u26fe gt".encode(), ".gt"): ("graph-tool", _TO_GRAPHML),
    (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!", ".tar", ".tgz"): ("archive", "unpack it"),
    (b"%PDF", b"\x89PNG"): ("PDF or picture", "pass only the network's files"),
    (".gephi", ".gdf", b"nodedef>"): ("Gephi project or GDF", _TO_GRAPHML),
    (".cys", ".xgmml", ".cx", ".cx2"): ("Cytoscape", _TO_GRAPHML),
    (".dot", ".gv"): ("Graphviz", "load it with NetworkX"),
    (".##h", ".##d", ".vna", b"*Node data", b"*node data"): (
        "UCINET or NetDraw",
        "export Pajek from it",
    ),
    (".lgl", ".dimacs"): ("LGL or DIMACS", "load it with igraph"),
    (".tlp",): ("Tulip", "export GML from it"),
}
