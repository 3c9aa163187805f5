"""UCINET's DL: full matrices, edge lists and node lists, of one kind of node."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...adapters.folding import check_layer_count
from ..contents import Contents, Link, Options, from_links
from ..files import TextFile, shown
from ..numbers import is_number
from .starred import check_declared

OPENING = re.compile(r"(?i)\s*dl(\s*$|[\s,]+(n[mrc]?\s*[= ]\s*\d|format\b))", re.MULTILINE)

_SECTION = re.compile(
    r"(?i)\b((?:(?:row|col|column|level|matrix) )?labels(?: embedded *:?| *:)|data *:)"
)
_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_FORMATS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}


def read_ucinet(file: TextFile, options: Options) -> Contents:
    head, *pieces = _SECTION.split(file.text)
    sections = {
        name.lower().rstrip(": "): x for name, x in zip(pieces[::2], pieces[1::2], strict=True)
    }
    data, is_embedded = sections.get("data", ""), any("embedded" in name for name in sections)
    head = " ".join([head, *(text for name, text in sections.items() if "embedded" in name)])
    found = dict(re.findall(r"\b(n|nm|format)\s*[= ]\s*(\w+)", head.lower()))
    form = _FORMATS.get(found.get("format", "fm"), found.get("format"))
    if (
        form not in _FORMATS.values()
        or "absent" in head.lower()
        or not (found.get("n", "") + found.get("nm", "")).isdigit()
        or "n" not in found
    ):
        cause = (
            "of UCINET's DL, only fullmatrix with its diagonal, edgelist1 and nodelist1 are read"
        )
        raise file.error(None, f"{cause}, each with N=: export Pajek from it")
    n, count = (check_declared(file, None, int(found.get(x, 1))) for x in ("n", "nm"))
    with file.locating():
        check_layer_count(count, n, len(data) // 2, binned=False)
    labels = _words(sections.get("labels") or sections.get("row labels", ""))
    layers = _words(sections.get("level labels") or sections.get("matrix labels", ""))
    layers = layers or ([file.stem] if count == 1 else [str(i + 1) for i in range(count)])
    nodes = labels or ([] if is_embedded else [str(i + 1) for i in range(n)])
    if len(set(layers)) != count or (labels and len(set(labels)) != n):
        raise file.error(None, f"expected {n} distinct labels, and {count} for the matrices")
    first_line = file.text.count("\n") - data.count("\n") + 1
    rows = [(x, _words(line)) for x, line in enumerate(data.split("\n"), first_line)]
    if form == "fullmatrix":
        links = list(
            _matrices(file, [x for _, row in rows for x in row], n, nodes, layers, is_embedded)
        )
    else:
        names = None if is_embedded else {str(i + 1): node for i, node in enumerate(nodes)}
        links = list(_lists(file, rows, names, layers, form == "edgelist1"))
    arcs = {(x.layer, x.source, x.target): x.weight for x in links}
    one_way = {layer for (layer, u, v), weight in arcs.items() if arcs.get((layer, v, u)) != weight}
    if form == "fullmatrix":  # a symmetric one lists each edge twice
        links = [
            x._replace(mutual=x.layer not in one_way)
            for x in links
            if x.layer in one_way or x.source <= x.target
        ]
    layout = f"UCINET's {form}"
    return Contents(file, from_links(links), nodes, layers, ordered=True, layout=layout)


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _matrices(
    file: TextFile, cells: list[str], n: int, nodes: list[str], layers: list[str], is_embedded: bool
) -> Iterator[Link]:
    """Embedded labels stand above each matrix and before each of its rows."""
    size = n * (n + 2 * is_embedded)
    if len(cells) != size * len(layers):
        cause = f"expected {len(layers)} × {size} entries and labels after DATA:, not {len(cells)}"
        raise file.error(None, cause)
    for number, layer in enumerate(layers):
        own = cells[number * size : (number + 1) * size]
        columns, own = (own[:n], own[n:]) if is_embedded else (nodes, own)
        for i in range(n):
            row = own[i * (n + is_embedded) : (i + 1) * (n + is_embedded)]
            source = row.pop(0) if is_embedded else nodes[i]
            for target, cell in zip(columns, row, strict=True):
                if not is_number(cell):
                    raise file.error(None, f"the entry {shown(cell)} is not a number")
                if float(cell):
                    yield Link(0, source, target, layer, cell)
        nodes += [x for x in columns if x not in nodes] if is_embedded and not number else []


def _lists(
    file: TextFile,
    rows: list[tuple[int, list[str]]],
    names: dict[str, str] | None,
    layers: list[str],
    are_edges: bool,
) -> Iterator[Link]:
    """A row of ``!`` ends a matrix."""
    number = 0
    for line, row in rows:
        number += row == ["!"]
        if row in ([], ["!"]):
            continue
        if number >= len(layers) or (are_edges and len(row) > 3):
            raise file.error(line, f"expected {len(layers)} lists of 'u v [weight]', parted by '!'")
        ends = row[:2] if are_edges else row
        if names is not None and (unknown := [x for x in ends if x not in names]):
            raise file.error(
                line, f"{shown(unknown[0])} is not a node's number from 1 to {len(names)}"
            )
        source, *targets = ends if names is None else map(names.__getitem__, ends)
        weight = row[2] if are_edges and len(row) > 2 else "1"
        yield from (Link(line, source, target, layers[number], weight) for target in targets)
