"""`read_multiplex`: finding the files, telling their format and handing them to a reader."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..multiplex import Multiplex
from ..runtime.arguments import check_choice
from .assembly import assemble
from .cells import head, is_comment
from .contents import Contents, Options
from .formats import FORMATS
from .names import NAME_FILE
from .readers.edge_list import read_edge_list
from .readers.graphml import read_graphml
from .readers.infomap import read_infomap
from .readers.mpx import SECTION, read_mpx
from .readers.muxviz import is_configuration, read_muxviz
from .readers.pajek import read_pajek
from .readers.table import find_header, read_table
from .text import TextFile, read_text

AnyPath = str | os.PathLike[str]

_FOREIGN = (".gml", ".gexf", ".sif", ".mtx", ".dot", ".json")
_NOT_DATA = re.compile(r"[.~]|readme|licen[cs]e|thumbs\.db|desktop\.ini", re.IGNORECASE)


def read_multiplex(
    path_or_paths: AnyPath | Iterable[AnyPath],
    *,
    format: str | None = None,
    source: str | None = None,
    target: str | None = None,
    layer: str | None = None,
    weight: str | bool | None = None,
    node_names: AnyPath | None = None,
    layer_names: AnyPath | None = None,
    drop_interlayer: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Multiplex:
    """Read a multilayer network from a file, or from a list or folder of files, one per layer.

    Nodes and layers are named by text, exactly as typed. Weights are kept, and are used by
    passing ``weight=True`` to a detector. Any file may be compressed with gzip.

    Parameters
    ----------
    path_or_paths : path, or list of paths
    format : str, optional
        Detected by default. "csv" (any delimited table with a header), "edges" (rows of
        ``layer u v [weight]``), "extended" (``u layer v layer [weight]``), "single" (each file
        is one layer), "mpx", "muxviz", "infomap", "pajek" or "graphml".
    source, target, layer : str, optional
        The names of those columns or edge attributes, where they are not the usual ones.
    weight : str or False, optional
        The name of the weights, where it is not "weight". False ignores them.
    node_names, layer_names : path, optional
        Files of ``id name`` rows, for edge lists without a header. By default ``*_nodes.txt``
        and ``*_layers.txt`` are used when they lie beside the list.
    drop_interlayer : bool, default False
        Drop links between different nodes in different layers, which are otherwise an error.
        Links from a node to its own copy in another layer are always ignored.
    encoding : str, optional
        For files that are neither UTF-8, marked by a byte-order mark, nor Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where weights such as 1,234 leave it in doubt.

    Returns
    -------
    Multiplex

    Raises
    ------
    ValueError, OSError
        The message names the file, the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile, nx_multilayer as nxm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ties.csv")
    ...     _ = path.write_text("From;To;Relation\\nNA;007;trade\\nNA;7;aid\\n")
    ...     network = nxm.read_multiplex(path)
    >>> network.nodes, network.layers
    (('NA', '007', '7'), ('trade', 'aid'))
    """
    options = Options(
        format=format,
        source=source,
        target=target,
        layer=layer,
        weight=weight,
        node_names=None if node_names is None else Path(node_names),
        layer_names=None if layer_names is None else Path(layer_names),
        drop_interlayer=drop_interlayer,
        encoding=encoding,
        decimal=decimal,
    )
    return read_counting(path_or_paths, options)[0]


def read_counting(
    path_or_paths: AnyPath | Iterable[AnyPath], options: Options
) -> tuple[Multiplex, Counter[str]]:
    """Read a network, and count the rows that were read and those that were folded away."""
    _check(options)
    many = isinstance(path_or_paths, Iterable) and not isinstance(path_or_paths, str | bytes)
    paths: Any = path_or_paths if many else [path_or_paths]
    given = [Path(path) for path in paths]
    if not given:
        raise ValueError("there are no files: pass at least one path")
    files = [file for path in given for file in _files(path, options.encoding)]
    options = replace(options, one_layer_each=len(files) > 1 or options.format == "single")
    parts = [part for file in files for part in _read(file, options)]
    if not parts:
        raise files[0].error(None, "there is no network in this file")
    in_given_order = len(given) > 1 and all(len(part.edges.layer.unique()) <= 1 for part in parts)
    own_order = len(files) == 1 and all(part.ordered for part in parts)
    return assemble(parts, options, ordered=in_given_order or own_order)


def _check(options: Options) -> None:
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    for name in "source", "target", "layer", "weight", "encoding":
        value = getattr(options, name)
        if not isinstance(value, str | None) and not (name == "weight" and isinstance(value, bool)):
            raise TypeError(f"{name} must be a name, not {value!r}")


def _files(path: Path, encoding: str | None) -> list[TextFile]:
    """Return the file, or a folder's data files: its muxViz configuration if it has one."""
    if not path.is_dir():
        return [read_text(path, encoding)]
    paths = [
        entry
        for entry in path.iterdir()
        if entry.is_file() and not (_NOT_DATA.match(entry.name) or NAME_FILE.fullmatch(entry.name))
    ]
    if not paths:
        raise ValueError(f"{path}: there are no data files in this folder")
    paths.sort(key=lambda entry: re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry.name))
    files = [read_text(entry, encoding) for entry in paths]
    return [file for file in files if is_configuration(file)] or files


def _read(file: TextFile, options: Options) -> list[Contents]:
    if not file.text and not options.one_layer_each:
        raise file.error(None, "the file is empty")
    format = options.format
    if format in (None, "single"):
        format = _detect(file, options)
    if format in ("mpx", "infomap", "pajek", "muxviz") and options.layer:
        raise file.error(None, f"{format} files name their own layers: leave out layer=")
    if format in ("infomap", "pajek") and options.weight_name not in (None, "weight"):
        raise file.error(None, f"{format} files have one kind of weight: leave out weight=")
    if format in ("muxviz", "pajek"):
        return (read_muxviz if format == "muxviz" else read_pajek)(file, options)
    readers = {"csv": read_table, "mpx": read_mpx, "infomap": read_infomap, "graphml": read_graphml}
    return [readers.get(format, read_edge_list)(file, options)]


def _detect(file: TextFile, options: Options) -> str:
    """Tell the format from the content and, where that leaves it open, from the file's name."""
    lines = [line.strip() for _, line in head(file)]
    first = next((line for line in lines if not is_comment(line)), "")
    if file.suffix in _FOREIGN or file.text.startswith("%%MatrixMarket"):
        raise file.error(
            None, "this format is not supported: load it with NetworkX, igraph or SciPy"
        )
    if re.match(r"<(\?xml|!|(\w+:)?graphml)", first) or file.suffix == ".graphml":
        return "graphml"
    if re.match(r"\*[a-zA-Z]+(\s|$)", first):
        multilayer = re.search(r"(?im)^[ \t]*\*(intra|inter|multilayer|multiplex)\b", file.text)
        return "infomap" if multilayer else "pajek"
    if file.suffix in (".mpx", ".ml"):
        return "mpx"
    if options.source or options.target or find_header(file, options):
        return "csv"
    if "," in file.text[:100_000] and any(SECTION.match(x) and x[1] != " " for x in lines):
        return "mpx"
    if is_configuration(file):
        return "muxviz"
    # In a .csv, a first row that we do not know is more likely a header than an edge.
    headed = file.suffix in (".csv", ".tsv") and first and not first.lstrip('"')[:1].isdigit()
    return "csv" if headed else "edges"
