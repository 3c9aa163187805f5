"""UCINET's DL: full matrices, edge lists and node lists, of one kind of node."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...edges.limits import check_declared
from ...edges.numbers import is_number, is_whole
from ...edges.origin import shown
from ..contents import Contents, Link, Options, from_links
from ..files import TextFile

OPENING = re.compile(r"(?i)\s*dl(\s*$|[\s,]+(n[mrc]?\s*[= ]\s*\d|format\b))", re.MULTILINE)

_SECTION = re.compile(  # or a label in quotes, within which those words mean nothing
    r'(?i)"[^"\n]*"|\b((?:(?:row|col|column|level|matrix) +)?labels(?: +embedded *:?| *:)|data *:)'
)
_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_FORMATS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}
_SYNONYMS = {"col labels": "column labels", "matrix labels": "level labels"}

Sides = tuple[list[str], list[str]]  # the names of the rows, and of the columns


def read_ucinet(file: TextFile, options: Options) -> Contents:
    sections = _sections(file.text)
    is_embedded = any("embedded" in name for name in sections)
    head = " ".join(text for name, text in sections.items() if not name or "embedded" in name)
    form, n, count = _settings(file, head.lower())
    layers = _words(sections.get("level labels", ""))
    layers = layers or ([file.stem] if count == 1 else [str(i + 1) for i in range(count)])
    by_side = [_words(sections.get(f"{side}labels", "")) for side in ("", "row ", "column ")]
    labels = next(filter(None, by_side), [])
    if len(set(layers)) != count or any(x and (len(x) != n or len(set(x)) != n) for x in by_side):
        raise file.error(None, f"expected {n} distinct labels, and {count} for the matrices")
    nodes = labels or ([] if is_embedded else [str(i + 1) for i in range(n)])
    columns = by_side[2] or nodes

    data = sections.get("data", "")
    first_line = file.text.count("\n") - data.count("\n") + 1
    rows = [(x, _words(line)) for x, line in enumerate(data.split("\n"), first_line)]
    if form == "fullmatrix":
        cells = [cell for _, row in rows for cell in row]
        links = list(_matrices(file, cells, n, None if is_embedded else (nodes, columns), layers))
        named = [*cells[:n], *(end for x in links for end in x[1:3])] if is_embedded else columns
    else:
        names = None if is_embedded else (nodes, columns)
        links = list(_lists(file, rows, names, layers, form == "edgelist1"))
        named = _named_in(rows, form == "edgelist1") if is_embedded else columns
    # UCINET turns all labels into capitals. Each keeps the spelling that it first has.
    spellings = {x.upper(): x for x in reversed([*nodes, *named])}
    if len({*nodes, *named}) > n:
        named = [spellings[x.upper()] for x in named]
        ends = ((spellings[y.upper()] for y in x[1:3]) for x in links)
        links = [x._replace(source=a, target=b) for x, (a, b) in zip(links, ends, strict=True)]
    nodes = list(dict.fromkeys([*nodes, *named]))
    if len(nodes) > n:
        cause = f"N is {n:,}, but {len(nodes):,} nodes are named: a name with a space needs quotes"
        raise file.error(None, cause)
    if len(nodes) < n:
        file.note(None, f"N is {n:,}, but only {len(nodes):,} nodes are named")
    facts = {"nodes": nodes, "layers": layers, "ordered": True, "layout": f"UCINET's {form}"}
    return from_links(file, links, ["layer", "weight"], **facts)


def _sections(text: str) -> dict[str, str]:
    """Return the text under each keyword, and under "" that before the first."""
    sections = {}
    name = ""
    start = 0
    for found in _SECTION.finditer(text):
        if found[1] and name != "data":
            sections[name] = text[start : found.start()]
            name = " ".join(found[1].lower().rstrip(":").split())
            name = _SYNONYMS.get(name, name)
            start = found.end()
    return sections | {name: text[start:]}


def _settings(file: TextFile, head: str) -> tuple[str, int, int]:
    """Return the format, and the numbers of nodes and of matrices."""
    found = dict(re.findall(r"\b(n|nm|format)\s*[= ]\s*(\w+)", head))
    form = _FORMATS.get(found.get("format", "fm"), found.get("format", ""))
    counts = [found.get("n", ""), found.get("nm", "1")]
    are_counts = all(re.fullmatch(r"0*[1-9][0-9]{0,17}", text) for text in counts)
    if form not in _FORMATS.values() or "absent" in head or not are_counts:
        raise file.error(
            None,
            "of UCINET's DL, only fullmatrix with its diagonal, edgelist1 and nodelist1 are read, "
            "each with N=: export Pajek from it",
        )
    n, count = map(int, counts)
    with file.locating():
        check_declared(max(n, count), len(file.text))
    return form, n, count


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _named_in(rows: list[tuple[int, list[str]]], are_edges: bool) -> list[str]:
    return [name for _, row in rows if row != ["!"] for name in (row[:2] if are_edges else row)]


def _matrices(
    file: TextFile, cells: list[str], n: int, names: Sides | None, layers: list[str]
) -> Iterator[Link]:
    """Without ``names``, labels stand above each matrix and before each of its rows."""
    is_embedded = names is None
    size = n * (n + 2 * is_embedded)
    if len(cells) != size * len(layers):
        cause = f"expected {len(layers)} × {size} entries and labels after DATA:, not {len(cells)}"
        raise file.error(None, cause)
    for number, layer in enumerate(layers):
        own = cells[number * size : (number + 1) * size]
        columns, own = (own[:n], own[n:]) if names is None else (names[1], own)
        for i in range(n):
            row = own[i * (n + is_embedded) : (i + 1) * (n + is_embedded)]
            source = row.pop(0) if names is None else names[0][i]
            for target, cell in zip(columns, row, strict=True):
                if not is_number(cell):
                    raise file.error(None, f"the entry {shown(cell)} is not a number")
                if float(cell.replace(",", ".")):
                    yield Link(0, source, target, layer, cell)


def _lists(
    file: TextFile,
    rows: list[tuple[int, list[str]]],
    names: Sides | None,
    layers: list[str],
    are_edges: bool,
) -> Iterator[Link]:
    """A row of ``!`` ends a matrix."""

    def name(line: int, cell: str, side: int) -> str:
        if names is None:
            return cell
        if not (is_whole(cell) and 1 <= int(cell) <= len(names[side])):
            cause = f"{shown(cell)} is not a node's number from 1 to {len(names[side])}"
            raise file.error(line, cause)
        return names[side][int(cell) - 1]

    number = 0
    for line, row in rows:
        number += row == ["!"]
        if row in ([], ["!"]):
            continue
        if number >= len(layers) or (are_edges and len(row) > 3):
            raise file.error(line, f"expected {len(layers)} lists of 'u v [weight]', parted by '!'")
        source = name(line, row[0], 0)
        weight = row[2] if are_edges and len(row) > 2 else "1"
        for cell in row[1:2] if are_edges else row[1:]:
            yield Link(line, source, name(line, cell, 1), layers[number], weight)
