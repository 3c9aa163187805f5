"""Excel and Parquet through pandas, and GML and GEXF through NetworkX."""

from __future__ import annotations

import csv
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from io import BytesIO
from typing import Any

import networkx as nx
import pandas as pd

from ..contents import Contents, Options
from ..files import XML_ENTITIES, BinaryFile, File, TextFile
from .attributed import AttributedGraph, Edge, graph_contents

_EXCEL_ENGINES = {"xlsx": "openpyxl", "xls": "xlrd", "ods": "odf"}


@contextmanager
def blaming(file: File, format: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one kind of error."""
    try:
        yield
    except Exception as error:
        raise file.error(None, f"this is not a valid {format} file ({error})") from None


def zip_format(file: BinaryFile) -> str:
    """Tell what a zip file holds, having checked what it expands to."""
    with blaming(file, "spreadsheet or archive"):
        archive = zipfile.ZipFile(BytesIO(file.data))
    names = archive.namelist()
    file.check_expansion(sum(member.file_size for member in archive.infolist()), len(file.data))
    if names and all(name.endswith(".npy") for name in names):
        return "numpy"
    if not {"xl/workbook.xml", "content.xml"} & set(names):
        raise file.error(None, "this is an archive: unpack it")
    with blaming(file, "spreadsheet"):
        declares = any(b"<!ENTITY" in archive.read(name).replace(b"\0", b"") for name in names)
    if declares:
        raise file.error(None, XML_ENTITIES)
    return "xlsx" if "xl/workbook.xml" in names else "ods"


def as_tables(file: BinaryFile) -> list[TextFile]:
    """Return each sheet as delimited text, so that it is read as any other table or matrix is."""
    if file.format == "parquet":
        _require(file, "pyarrow")
        table = _read_parquet(file)
        named = not pd.api.types.is_integer_dtype(table.index)  # as the rows of a matrix are
        return [TextFile(file.path, text=_as_csv(table, header=True, index=named))]
    engine: Any = _EXCEL_ENGINES[file.format]
    _require(file, engine)
    with blaming(file, "spreadsheet"):
        options: dict[str, Any] = {"header": None, "dtype": object, "na_filter": False}
        sheets = pd.read_excel(BytesIO(file.data), sheet_name=None, engine=engine, **options)
    filled = {name: sheet for name, sheet in sheets.items() if sheet.size} or {"": pd.DataFrame()}
    return [
        TextFile(file.path, name * (len(filled) > 1), _as_csv(sheet, header=False, index=False))
        for name, sheet in filled.items()
    ]


def read_gml(file: TextFile, options: Options) -> Contents:
    # NetworkX refuses parallel edges unless the file announces them, as only its own files do.
    text = re.sub(r"(?m)^\s*multigraph\s+[01]\s*$", "", file.text)
    with blaming(file, "GML"):
        graph = nx.parse_gml(re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text, count=1), None)
    for *_, key, data in graph.edges(keys=True, data=True):
        data["key"] = key
    return graph_contents(file, _attributed(graph), options)


def read_gexf(file: TextFile, options: Options) -> Contents:
    if "<!ENTITY" in file.text:
        raise file.error(None, XML_ENTITIES)
    text = re.sub(r"^\s*<\?xml.*?\?>", "", file.text, flags=re.DOTALL)  # it is decoded already
    # NetworkX passes over the attribute in which Gephi keeps an edge's kind, but not its label.
    text = re.sub(r"""<edge\s(?:[^>"']|"[^"]*"|'[^']*')*>""", _kind_as_label, text)
    with blaming(file, "GEXF"):
        graph = nx.read_gexf(BytesIO(text.encode()))
    for *_, data in graph.edges(data=True):
        data["key"] = data.pop("networkx_key", None)
        data.pop("id", None)
        if str(data.get("label")).startswith("\ue000"):
            data["kind"] = data.pop("label")[1:]
    return graph_contents(file, _attributed(graph), options)


def _kind_as_label(edge: re.Match[str]) -> str:
    """Move the kind, marked by a character of private use."""
    if not re.search(r"\skind=[\"']", edge[0]):
        return edge[0]
    unlabelled = re.sub(r"""\slabel=("[^"]*"|'[^']*')""", "", edge[0])
    return re.sub(r"\skind=([\"'])", " label=\\1\ue000", unlabelled)


def _attributed(graph: nx.Graph) -> AttributedGraph:
    def columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
        names = dict.fromkeys(name for row in rows for name in row if name != "key")
        found = {name: [row.get(name) for row in rows] for name in names}
        return {x: c for x, c in found.items() if not any(isinstance(v, dict | list) for v in c)}

    links = list(graph.edges(data=True))
    edges = [
        Edge(0, str(u), str(v), not graph.is_directed(), str(x["key"] or "")) for u, v, x in links
    ]
    texts = {
        name: [None if value is None else str(value) for value in column]
        for name, column in columns([data for *_, data in links]).items()
    }
    ids, rows = list(map(str, graph)), list(graph.nodes.values())
    return AttributedGraph(ids, columns(rows), edges, texts, numbered=all(map(str.isdigit, ids)))


def _read_parquet(file: BinaryFile) -> pd.DataFrame:
    from pyarrow import parquet

    with blaming(file, "Parquet"):
        stored = parquet.read_metadata(BytesIO(file.data))
        size = sum(stored.row_group(i).total_byte_size for i in range(stored.num_row_groups))
    file.check_expansion(max(size, stored.num_rows * stored.num_columns), len(file.data))
    with blaming(file, "Parquet"):
        return pd.read_parquet(BytesIO(file.data), dtype_backend="numpy_nullable")


def _as_csv(table: pd.DataFrame, header: bool, index: bool) -> str:
    options: dict[str, Any] = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\n"}
    return table.to_csv(sep="\t", header=header, index=index, **options)


def _require(file: File, module: str) -> None:
    if find_spec(module) is None:
        package = "odfpy" if module == "odf" else module
        raise ImportError(
            file.locate(None, f"reading this needs the package {package}: install it")
        )
