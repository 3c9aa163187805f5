"""Telling a file's format from its content and, where that leaves it open, from its name."""

from __future__ import annotations

import re
import struct

from .contents import Options
from .files import BinaryFile, TextFile
from .formats import FOREIGN, SIGNATURES
from .readers.adjacency_list import is_adjacency_list
from .readers.matrix import is_matrix_text
from .readers.mpx import SECTION
from .readers.muxviz import is_configuration
from .readers.table import find_header
from .readers.ucinet import OPENING


def binary_format(file: BinaryFile, options: Options) -> str | None:
    """Return the format, or None for text. A known format that is not read is an error."""
    data = file.data
    for marks, (name, remedy) in FOREIGN.items():
        named = file.suffix in marks and options.format in (None, "single")
        if named or data.startswith(tuple(mark for mark in marks if isinstance(mark, bytes))):
            raise file.error(None, f"this format ({name}) is not supported: {remedy}")
    if _is_matlab_4(data):
        return "matlab"
    found = next((name for mark, name in SIGNATURES.items() if data.startswith(mark)), None)
    return None if found == "parquet" and not data.endswith(b"PAR1") else found  # it is a gene too


def _is_matlab_4(data: bytes) -> bool:
    """That format has no signature, but opens with a variable's type, size and name."""
    for order in "<>" if len(data) > 20 else "":
        kind, _, _, is_complex, length = struct.unpack_from(f"{order}5I", data)
        if (
            kind < 2000
            and is_complex < 2
            and re.fullmatch(rb"[A-Za-z]\w*\0", data[20 : 20 + length])
        ):
            return True
    return False


def text_format(file: TextFile, options: Options) -> str:
    lines = [line.strip() for _, line in file.head]
    first = next((line.strip() for _, line in file.head_rows), "")
    if re.match(r"<(\?xml|!|(\w+:)?(graphml|gexf))", first) or file.suffix in (".graphml", ".gexf"):
        return "gexf" if re.search(r"<(\w+:)?gexf\b", file.text[:5000]) else "graphml"
    if re.match(r'\s*(\[\s*)?\{\s*"', file.text) or file.suffix in (".json", ".cyjs"):
        return "json"
    if re.search(r"(?m)^\s*graph\s*\[", file.text[:1000]) or file.suffix == ".gml":
        return "gml"
    if re.match(r"\*[a-zA-Z]+(\s|$)", first):
        multilayer = re.search(r"(?im)^[ \t]*\*(intra|inter|multilayer|multiplex)\b", file.text)
        return "infomap" if multilayer else "pajek"
    if OPENING.match(file.text):
        return "ucinet"
    if is_adjacency_list(file):
        return "adjlist"
    if file.suffix == ".sif":
        return "sif"
    if file.suffix in (".mpx", ".ml"):
        return "mpx"
    if any(re.match(r"# (path flow name|node_id module)", line) for line in lines):
        raise file.error(None, "this is a partition that Infomap wrote: pass the network's file")
    header = find_header(file, options)
    if not options.has_columns and is_matrix_text(file, has_header=header is not None):
        return "matrix"
    if options.names_an_end or header:
        return "csv"
    if re.search("[,;]", file.text[:100_000]) and any(
        SECTION.match(x) and x[1] != " " for x in lines
    ):
        return "mpx"
    if is_configuration(file):
        return "muxviz"
    # In a .csv, a first row that we do not know is more likely a header than an edge.
    headed = file.suffix in (".csv", ".tsv") and first and not first.lstrip('"')[:1].isdigit()
    return "csv" if headed and options.format is None and not options.positions else "edges"
