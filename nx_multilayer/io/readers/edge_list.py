"""Edge lists without a header, whose columns are known by their position."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from ..cells import DELIMITERS, SPACES, check_names, head_rows, read_cells, split
from ..contents import Contents, Link, Options, edge_frame, from_links, used
from ..names import with_names
from ..numbers import is_number, is_whole
from ..text import TextFile, shown

_ATTRIBUTES = re.compile(r"(\S+) (\S+) \{(.*)\}\s*$")
_LAYOUTS = {  # the last column is optional
    "single": ("source", "target", "weight"),
    "edges": ("layer", "source", "target", "weight"),
    "extended": ("source", "layer", "target", "target_layer", "weight"),
}


def read_edge_list(file: TextFile, options: Options) -> Contents:
    """Read ``u v``, ``layer u v`` or ``u layer v layer`` rows, each with an optional weight."""
    rows = head_rows(file)
    if rows and _ATTRIBUTES.match(rows[0][1]):
        return _read_networkx(file, options)
    if options.weight_name or options.layer:
        raise file.error(None, "this file has no header, so its columns cannot be chosen by name")
    delimiter, width = _shape([line.partition(" # ")[0] for _, line in rows])
    layout = options.format or _layout(width, options.one_layer_each)
    roles = _LAYOUTS[layout]
    first_line = _skip_titles(file, rows, delimiter, width)
    if rows and not len(roles) - 1 <= width <= len(roles):
        expected = f"'{' '.join(roles[:-1])} [weight]'"
        raise file.error(first_line, f"rows have {width} cell(s), which does not fit {expected}")

    lines, columns = read_cells(file, delimiter, first_line, len(roles), len(roles) - 1)
    found = dict(zip(roles, columns, strict=True))
    for role in roles[:-1]:
        check_names(file, lines, found[role], role.replace("_", " "))
    _check_no_header(file, lines, columns[:-1])
    if options.format is None and layout == "edges" and _layer_is_not_first(*columns):
        raise file.error(
            first_line,
            "the first column looks like nodes, not layers: add a header such as 'source target "
            "layer', or set format='edges' for 'layer u v', format='single' for 'u v weight' "
            "or format='extended' for 'u layer v layer'",
        )

    layers = used(found["layer"]) if "layer" in found else [file.stem]
    ordered = all(map(is_whole, layers))
    contents = Contents(
        file,
        edge_frame(lines, **{"layer": file.stem} | found),
        layers=sorted(layers, key=int) if ordered else layers,
        ordered=ordered,
        comma_is_decimal=delimiter == ";",
    )
    return with_names(contents, options, has_layers="layer" in found)


def _read_networkx(file: TextFile, options: Options) -> Contents:
    """Read ``u v {attributes}`` rows, which ``nx.write_edgelist`` writes by default."""

    def value(attributes: str, name: str) -> str:
        found = re.search(
            rf"""'{re.escape(name)}': (?:np\.\w+\()?('.*?'|".*?"|[^,)]*)""", attributes
        )
        return found[1].strip("'\"") if found else ""

    links = []
    for number, line in file.lines(comments=("# ",)):
        if not (row := _ATTRIBUTES.match(line)):
            raise file.error(number, f"expected 'u v {{attributes}}', not {shown(line)}")
        layer = value(row[3], options.layer or "layer")
        links.append(
            Link(number, row[1], row[2], layer, value(row[3], options.weight_name or "weight"))
        )
    if options.weight_name and not any(link.weight for link in links):
        raise file.error(None, f"no edge has the attribute {options.weight_name!r}")
    if options.layer or any(link.layer for link in links):
        contents = Contents(file, from_links(links))
        check_names(file, contents.edges.line.to_numpy(), contents.edges.layer.array, "layer")
        return contents
    return Contents(file, from_links([link._replace(layer=file.stem) for link in links]))


def _shape(rows: list[str]) -> tuple[str, int]:
    """Return the delimiter and the usual number of cells."""

    def width(delimiter: str) -> int:
        counts = Counter(len(split(row, delimiter)) for row in rows)
        return max(counts, key=lambda count: (counts[count], count), default=0)

    # Between numbers, any mix of tabs and spaces parts the cells, and a comma is a decimal mark.
    numbers = all(is_number(cell) for row in rows[-3:] for cell in row.split())
    decimal_commas = width(",") == 2 < width(SPACES) and all(is_number(r.split()[-1]) for r in rows)
    if (numbers and width(SPACES) > 1) or decimal_commas:
        return SPACES, width(SPACES)
    delimiter = next((d for d in DELIMITERS if width(d) > 1), SPACES)
    return delimiter, width(delimiter)


def _layout(width: int, one_layer_each: bool) -> str:
    if width <= (3 if one_layer_each else 2):
        return "single"
    return "edges" if width <= 4 else "extended"


def _skip_titles(file: TextFile, rows: list[tuple[int, str]], delimiter: str, width: int) -> int:
    """Return where the rows begin. Above rows of numbers, words of another shape are a title."""
    for index, (number, line) in enumerate(rows[:5]):
        cells = split(line, delimiter)
        if all(map(is_number, cells)):
            if index:
                file.warn(rows[0][0], f"{shown(rows[0][1])} is taken for a title, and skipped")
                return number
            break
        if is_number(cells[0]) or width - 1 <= len(cells) <= width:
            break
    return 1


def _check_no_header(file: TextFile, lines: pd.Index, columns: list[pd.Categorical]) -> None:
    """Refuse a first row of words above rows of numbers: it is a header that we do not know."""
    words = len(lines) > 1 and not any(is_number(column[0]) for column in columns)
    if words and any(all(map(is_number, used(column[1:]))) for column in columns):
        cause = "this looks like a header: name its columns with source=, target= and layer="
        raise file.error(lines[0], cause)


def _layer_is_not_first(*columns: pd.Categorical) -> bool:
    """Tell whether the columns' names overlap in a way that ``layer u v`` rows' seldom do."""
    first, second, third = (set(used(column)) for column in columns[:3])
    left, right = (len(second & other) / len(second | other) for other in (first, third))
    numbered = all(map(is_whole, first | second | third))
    many = len(first) > (4 if numbered else 2)
    if left > right and ((many and len(first) > len(third)) or (not numbered and right == 0)):
        return True  # u v something
    # u something v, or a bipartite u v weight
    return many and right < 0.5 and len(first) >= min(len(second), len(third))
