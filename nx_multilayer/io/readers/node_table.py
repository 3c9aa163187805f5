"""The tables of nodes that Gephi keeps beside its tables of edges."""

from __future__ import annotations

import re
from dataclasses import replace

from ...nodes import are_made_up, are_numbers
from ..contents import Contents, Options
from ..files import File, TextFile
from ..names import name_columns, names_lines, read_names, with_node_table
from .table import find_header

_KIND = re.compile(r"nodes?|vertices|edges?|links?", re.IGNORECASE)


def is_node_table(file: TextFile, options: Options) -> bool:
    _, _, keys = name_columns(next(iter(names_lines(file.head, "node")), (0, ""))[1], "node")
    named = "label" in keys or re.search(r"(?i)node|vertices", file.stem)
    return bool(named) and "id" in keys and not (options.positions or find_header(file, options))


def with_node_tables(part: Contents, tables: list[TextFile]) -> Contents:
    """Apply the table that is named like the edges' file, or else the only one."""
    own = [table for table in tables if _family(table) == _family(part.origin)] or tables
    for table in tables:
        if not any(table is x for x in own):
            table.note(None, f"this table of nodes is not used for {part.origin.stem!r}")
    if len(own) > 1:
        cause = f"its nodes could be those of {own[0].stem!r} or {own[1].stem!r}: name them alike"
        raise part.origin.error(None, cause)
    names, attributes = read_names(own[0], "node")
    own[0].note(None, "this is read as a table of nodes")
    if not (are_numbers(names) or are_made_up(names)):  # the ids are names themselves
        ids = {name: key for key, name in names.items()}
        attributes = {x: {ids[name]: v for name, v in c.items()} for x, c in attributes.items()}
        attributes |= {"Label": names} if list(ids) != list(names) else {}
        ends = {*part.source.used(), *part.target.used()}
        if ends <= names.keys() or not ends <= ids.keys():
            return replace(part, nodes=[*names, *part.nodes], attributes=attributes)
        attributes = {x: {names[key]: v for key, v in c.items()} for x, c in attributes.items()}
    return with_node_table(part, names, attributes, own[0].path.name)


def _family(file: File) -> str:
    return re.sub(r"[\W_]", "", _KIND.sub("", file.stem)).casefold()
