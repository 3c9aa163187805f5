"""Excel and Parquet, which pandas parses."""

from __future__ import annotations

import csv
import re
import zipfile
from importlib.util import find_spec
from io import BytesIO
from typing import Any
from urllib.parse import unquote

import pandas as pd

from ..files import XML_ENTITIES, BinaryFile, File, TextFile
from ..folders import partitions

_EXCEL_ENGINES = {"xlsx": "openpyxl", "xls": "xlrd", "ods": "odf"}


def zip_format(file: BinaryFile) -> str:
    """Tell what a zip file holds, having checked what it expands to."""
    with file.blaming("spreadsheet or archive"):
        archive = zipfile.ZipFile(BytesIO(file.data))
    names = archive.namelist()
    file.check_expansion(sum(member.file_size for member in archive.infolist()), len(file.data))
    if names and all(name.endswith(".npy") for name in names):
        return "numpy"
    if not {"xl/workbook.xml", "content.xml"} & set(names):
        raise file.error(None, "this is an archive: unpack it")
    with file.blaming("spreadsheet"):
        declares = any(b"<!ENTITY" in archive.read(name).replace(b"\0", b"") for name in names)
    if declares:
        raise file.error(None, XML_ENTITIES)
    return "xlsx" if "xl/workbook.xml" in names else "ods"


def as_tables(file: BinaryFile) -> list[TextFile]:
    """Return each sheet as delimited text, so that it is read as any other table or matrix is."""
    if file.format == "parquet":
        _require(file, "pyarrow")
        table = _read_parquet(file)
        named = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
        table = table.assign(**{x: unquote(value) for x, value in partitions(file.path).items()})
        orders = {
            str(name): list(map(str, dtype.categories))
            for name, dtype in table.dtypes.items()
            if getattr(dtype, "ordered", False)
        }
        text = _as_csv(file, table, header=True, index=named)
        return [TextFile(file.path, orders=orders, text=text)]
    engine: Any = _EXCEL_ENGINES[file.format]
    _require(file, engine)
    with file.blaming("spreadsheet"):
        options: dict[str, Any] = {"header": None, "dtype": object, "na_filter": False}
        sheets = pd.read_excel(BytesIO(file.data), sheet_name=None, engine=engine, **options)
    filled = {name: sheet for name, sheet in sheets.items() if sheet.size} or {"": pd.DataFrame()}
    for name in sheets.keys() - filled.keys():
        file.note(None, f"the sheet {name!r} is empty")
    return [
        TextFile(
            file.path,
            name * (len(filled) > 1),
            text=_as_csv(file, sheet, header=False, index=False),
        )
        for name, sheet in filled.items()
    ]


def _read_parquet(file: BinaryFile) -> pd.DataFrame:
    from pyarrow import parquet

    with file.blaming("Parquet"):
        stored = parquet.read_metadata(BytesIO(file.data))
        size = sum(stored.row_group(i).total_byte_size for i in range(stored.num_row_groups))
    file.check_expansion(max(size, stored.num_rows * stored.num_columns), len(file.data))
    with file.blaming("Parquet"):
        return pd.read_parquet(BytesIO(file.data), dtype_backend="numpy_nullable")


def _as_csv(file: File, table: pd.DataFrame, header: bool, index: bool) -> str:
    options: dict[str, Any] = {"quoting": csv.QUOTE_NONNUMERIC, "lineterminator": "\n"}
    text = table.to_csv(sep="\t", header=header, index=index, **options)
    if text.count("\n") <= len(table) + header and "\r" not in text:
        return text
    file.note(None, "a line break within a cell is read as a space")
    return re.sub(r'"[^"]*"', lambda cell: re.sub(r"\s*[\r\n]\s*", " ", cell[0]), text)


def _require(file: File, module: str) -> None:
    if find_spec(module) is None:
        package = "odfpy" if module == "odf" else module
        raise ImportError(
            file.locate(None, f"reading this needs the package {package}: install it")
        )
