"""`read_multiplex`: finding the files, telling their format and handing them to a reader."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from ..edges.columns import listed
from ..edges.limits import size_limit
from ..edges.times import Window
from ..multiplex import Multiplex
from ..runtime.arguments import check_choice, check_count, check_flag
from ..runtime.notes import note, taking_notes
from .assembly import assemble
from .contents import ROLES, ColumnChoice, Contents, Naming, Options
from .files import BinaryFile, TextFile, as_text, read_bytes
from .folders import data_paths, layer_names
from .formats import CHOICES, FORMATS
from .names import with_node_names
from .readers.arrays import read_arrays
from .readers.market import BANNER
from .readers.matrix import is_matrix_text
from .readers.muxviz import is_configuration
from .readers.node_table import is_node_table, with_node_tables
from .readers.spreadsheets import as_tables, zip_format
from .readers.table import find_header, with_positions
from .sniffing import binary_format, text_format

AnyPath = str | os.PathLike[str]


class Reading(NamedTuple):
    """A network, and what the command line and Dask's client need to know of how it was read."""

    network: Multiplex
    rows: int
    naming: Naming | None  # of the first file
    notes: dict[str, bool]  # and whether each matters


def read_multiplex(
    path_or_paths: AnyPath | Iterable[AnyPath],
    *,
    format: str | None = None,
    source: ColumnChoice | None = None,
    target: ColumnChoice | None = None,
    layer: ColumnChoice | list[ColumnChoice] | None = None,
    weight: ColumnChoice | bool | None = None,
    signed: bool = False,
    directed: bool = False,
    time: ColumnChoice | bool | None = None,
    window: Window | None = None,
    node_names: AnyPath | None = None,
    layer_names: AnyPath | None = None,
    drop_interlayer: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Multiplex:
    """Read a multilayer network from a file, or from a list or folder of files, one per layer.

    Nodes and layers are named by text, exactly as typed. Weights are kept, and are used by
    passing ``weight=True`` to a detector. Any file may be compressed with gzip, bzip2 or xz.

    Parameters
    ----------
    path_or_paths : path, or list of paths
    format : str, optional
        Detected by default. "csv" (any delimited table with a header), "edges" (rows of
        ``layer u v [weight]``), "extended" (``u layer v layer [weight]``), "single" (each file
        is one layer, whatever its columns), "matrix", "mpx", "muxviz", "infomap", "pajek",
        "graphml", "gml", "gexf", "json" (node-link), "adjlist", "sif" or "ucinet". The files of
        NumPy, MATLAB, Matrix Market, Excel and Parquet are always detected.
    source, target : str or int, optional
        The names of those columns, where they are not the usual ones, or their positions from 0.
    layer : str, int or list, optional
        Likewise, or an edge attribute. A list names a column for each layer, which holds the
        weights there. In a MATLAB or NumPy file, it names the variables to read.
    weight : str, int or False, optional
        Likewise, where it is not "weight". False ignores the weights.
    signed : bool, default False
        Allow negative weights, and apply a "sign" column.
    directed : bool, default False
        Keep the direction of the edges. Those that the file calls undirected run both ways.
    time : str, int or False, optional
        As in `as_multiplex`. The layers are named such as "2024-01-01 calls".
    window : number, str or timedelta, optional
        As in `as_multiplex`. An interval counts in each window that it touches.
    node_names, layer_names : path, optional
        Files of ``id name`` rows, or of one name to a line. By default ``*_nodes.txt`` and
        ``*_layers.txt`` are used when they lie beside an edge list without a header.
    drop_interlayer : bool, default False
        Drop links between different nodes in different layers. Otherwise those between two layers
        are a layer of their own, named such as "genes-metabolites". Links from a node to its own
        copy in another layer are always ignored.
    encoding : str, optional
        For files that are neither UTF-8, marked by a byte-order mark, nor Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where weights such as 1,234 leave it in doubt.

    Returns
    -------
    Multiplex
        Its ``notes`` say how the files were taken, and what of them was not used.

    Raises
    ------
    ValueError, OSError
        The message names the file, the line and the cause.
    ImportError
        If the format needs a package that is missing: openpyxl for Excel, pyarrow for Parquet.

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
        signed=check_flag("signed", signed),
        directed=check_flag("directed", directed),
        time=time,
        window=window,
        node_names=None if node_names is None else Path(node_names),
        layer_names=None if layer_names is None else Path(layer_names),
        drop_interlayer=drop_interlayer,
        encoding=encoding,
        decimal=decimal,
    )
    return read(path_or_paths, options).network


def read(path_or_paths: AnyPath | Iterable[AnyPath], options: Options) -> Reading:
    options = _checked(options)
    many = isinstance(path_or_paths, Iterable) and not isinstance(path_or_paths, str | bytes)
    paths: Any = path_or_paths if many else [path_or_paths]
    given = [Path(path) for path in paths]
    if not given:
        raise ValueError("there are no files: pass at least one path")
    with taking_notes() as notes:
        network, parts = _read_all(given, options)
    rows = sum(map(len, parts))
    return Reading(replace(network, notes=tuple(notes)), rows, parts[0].naming, notes)


def _read_all(given: list[Path], options: Options) -> tuple[Multiplex, list[Contents]]:
    files = [file for path in given for file in _files(path, options)]
    names = layer_names(list(dict.fromkeys(file.path for file in files)))
    files = [replace(file, name=names.get(file.path, "")) for file in files]
    tables = [file for file in files if isinstance(file, TextFile) and is_node_table(file, options)]
    if tables and len(tables) < len(files):
        files = [file for file in files if not any(file is table for table in tables)]
    elif tables:
        raise tables[0].error(None, "this is a table of nodes: pass it with the table of the edges")

    is_one = len({(file.path, file.sheet) if not file.name else file.stem for file in files}) == 1
    options = replace(
        options, one_layer_each=options.one_layer_each or not is_one or options.format == "single"
    )
    parts = _within_limits(files, options, not is_one)
    if not parts:
        raise files[0].error(None, "there is no network in this file")
    parts = parts if options.keeps_ids else with_node_names(parts)
    parts = [with_node_tables(part, tables) for part in parts] if tables else parts
    is_listed = len(given) > 1 or all(file.sheet for file in files)
    in_given_order = is_listed and all(len(part.layer_column.used()) <= 1 for part in parts)
    own_order = is_one and all(part.ordered for part in parts)
    _note_layouts(parts)
    return assemble(parts, options, ordered=in_given_order or own_order), parts


def _within_limits(
    files: list[TextFile | BinaryFile], options: Options, one_of_many: bool
) -> list[Contents]:
    """Read the networks one by one, as a few bytes can declare a million nodes for each."""
    size = sum(len(file.text if isinstance(file, TextFile) else file.data) for file in files)
    parts = []
    declared = 0
    for file in files:
        for part in _read(file, options, one_of_many):
            parts.append(part)
            declared += len(part.nodes)
            if declared > (limit := size_limit(size)):
                cause = f"the networks declare over the limit of {limit:,} nodes between them"
                raise file.error(None, f"{cause}, for {size:,} bytes")
    return parts


def _note_layouts(parts: list[Contents]) -> None:
    layouts: dict[str, list[str]] = {}
    for part in parts:
        if part.layout:
            layouts.setdefault(part.layout, []).append(part.origin.sheet or part.origin.path.name)
    for layout, files in layouts.items():
        note(f"Columns{f' of {listed(files)}' * (len(layouts) > 1)}: {layout}")


def _checked(options: Options) -> Options:
    if options.format is not None:
        check_choice("format", options.format, CHOICES)
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    if not isinstance(options.encoding, str | None):
        raise TypeError(f"encoding must be a name, not {options.encoding!r}")

    def column(role: str, value: Any) -> Any:
        if (
            isinstance(value, str | None)
            or (role == "weight" and value is True)
            or (role in ROLES[3:] and value is False)
        ):
            return value
        if not isinstance(value, Integral) or isinstance(value, bool):
            raise TypeError(f"{role} must be a column's name or position, not {value!r}")
        return check_count(role, value, minimum=0)

    if isinstance(options.layer, list | tuple):
        bins_layers = options.window is not None and not options.chosen("time")
        if not options.layer or bins_layers or options.chosen("weight"):
            raise ValueError(
                "a list of layers names their weights, so it takes no weight=; window= needs time="
            )
        layer = [column("layer", value) for value in options.layer]
    else:
        layer = column("layer", options.layer)
    if options.signed and options.weight is False:
        raise ValueError(
            "the signs are those of the weights, so signed=True contradicts weight=False"
        )
    others = {role: column(role, getattr(options, role)) for role in ROLES if role != "layer"}
    return replace(options, layer=layer, **others)


def _files(path: Path, options: Options) -> list[TextFile | BinaryFile]:
    """Return the file, or a folder's data files: its muxViz configuration if it has one."""
    if not path.is_dir():
        return open_file(path, options)
    names = {x.resolve() for x in (options.node_names, options.layer_names) if x}
    if not (paths := data_paths(path, names)):
        raise ValueError(f"{path}: there are no data files in this folder")
    files = [file for entry in paths for file in open_file(entry, options)]
    chosen = [file for file in files if isinstance(file, TextFile) and is_configuration(file)]
    if len(chosen) > 1:
        both = " and ".join(file.path.name for file in chosen[:2])
        raise ValueError(f"{path}: {both} are muxViz configurations of two networks: pass just one")
    if chosen:
        chosen[0].note(
            None, "this is a muxViz configuration, so only the files that it lists are read"
        )
    return [*chosen] or files


def open_file(path: Path, options: Options) -> list[TextFile | BinaryFile]:
    """Return a file as text, as arrays, or as the text of each of its sheets."""
    file = BinaryFile(path, data=read_bytes(path))
    if (format := binary_format(file, options)) is None:
        return [as_text(path, file.data, options.encoding)]
    file = replace(file, format=zip_format(file) if format == "zip" else format)
    return [file] if file.format in ("numpy", "matlab") else [*_data_sheets(file, options)]


def _data_sheets(file: BinaryFile, options: Options) -> list[TextFile]:
    """Beside a sheet that is clearly a network, those that are not hold notes or attributes."""
    sheets = as_tables(file)
    clear = [x for x in sheets if find_header(x, options) or is_matrix_text(x, has_header=False)]
    if not clear:
        return sheets
    kept = [sheet for sheet in sheets if sheet in clear or is_node_table(sheet, options)]
    for sheet in sheets:
        if sheet not in kept:
            sheet.warn(None, "this is skipped, as it has no source and target and is no matrix")
    return kept


def _read(file: TextFile | BinaryFile, options: Options, one_of_many: bool) -> Iterable[Contents]:
    if isinstance(file, BinaryFile):
        return [read_arrays(file, options, one_of_many)]
    if not file.text and not options.one_layer_each:
        raise file.error(None, "the file is empty")
    if options.digits_are_positions:
        options = with_positions(file, options)
    format = options.format
    if BANNER.match(file.text):
        format = "market"
    elif format is None or format == "single":
        format = text_format(file, options)
    known = FORMATS[format]
    if not known.has_columns and options.layer is not None:
        raise file.error(None, f"{format} files name their own layers: leave out layer=")
    if not known.has_columns and options.positions:
        raise file.error(None, f"{format} files have no columns to choose by position")
    if not known.names_weights and options.weight_name not in (None, "weight"):
        raise file.error(None, f"{format} files have one kind of weight: leave out weight=")
    module = import_module(f".readers.{known.reader}", __package__)
    found = getattr(module, f"read_{known.reader}")(file, options)
    return [found] if isinstance(found, Contents) else found
