"""The ``*Section`` layout that Pajek's and Infomap's files share."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...edges.limits import check_declared
from ...edges.origin import shown
from ..cells import SPACES, split
from ..files import TextFile

# A vertex's label may hold quotes. In Pajek it ends at the one that a place or a shape follows.
_SHAPE = r"box|ellipse|diamond|triangle|cross|empty|[ibl][cw]|[xys]_\w+|phi|fos|font"
_FOLLOWS = rf"\s*$|\s+(?:[-+.\d\[#]|(?:{_SHAPE})\b)"
_PAJEK_VERTEX = re.compile(rf'(\S+)\s+"(.*?)"(?={_FOLLOWS})(.*)')
_INFOMAP_VERTEX = re.compile(r'(\S+)\s+"(.*)"(.*)')


class Section(NamedTuple):
    line: int
    name: str  # in lower case, without the star
    arguments: list[str]
    rows: list[tuple[int, list[str]]]


def read_sections(file: TextFile, names_run_to_last_quote: bool = False) -> list[Section]:
    vertex = _INFOMAP_VERTEX if names_run_to_last_quote else _PAJEK_VERTEX
    sections: list[Section] = []
    for number, line in file.lines(comments=("%", "#")):
        is_label = bool(sections) and sections[-1].name == "vertices"  # which may be a hashtag
        if (
            is_label
            and line.count('"') > 2
            and line[0] != "*"
            and (found := vertex.fullmatch(line))
        ):
            label = found[2] if '"' in found[2].replace('""', "") else found[2].replace('""', '"')
            sections[-1].rows.append((number, [found[1], label, *found[3].split()]))
            continue
        cells = split(line, SPACES) if '"' in line else line.split()
        if any(cell.startswith('"') for cell in cells):
            raise file.error(number, "a quote is not closed on this line")
        marks = (i for i, x in enumerate(cells) if x.startswith("#") and f'"{x}"' not in line)
        comments = (i for i in marks if not (is_label and i == 1 and cells[i] != "#"))
        cells = cells[: next(comments, None)]
        if line.startswith("*"):
            sections.append(Section(number, cells[0][1:].lower(), cells[1:], []))
        elif sections:
            sections[-1].rows.append((number, cells))
        else:
            raise file.error(number, f"{shown(line)} stands before the first *section")
    return sections


def read_id(file: TextFile, line: int, text: str) -> str:
    """Return an id without leading zeros: in these formats ids are numbers, not names."""
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise file.error(line, f"expected a whole number, not {shown(text)}")
    return str(int(text))


def declared_count(file: TextFile, section: Section) -> int:
    """Return the number after ``*Vertices``."""
    count = int(read_id(file, section.line, section.arguments[0] if section.arguments else ""))
    with file.locating(section.line):
        check_declared(count, len(file.text))
    return count


def vertex_labels(file: TextFile, section: Section) -> dict[str, str]:
    """Return ``{id: label}`` for the vertices that are listed."""
    labels: dict[str, str] = {}
    for number, cells in section.rows:
        if (key := read_id(file, number, cells[0])) in labels:
            raise file.error(number, f"vertex {key} is listed twice")
        labels[key] = cells[1] if len(cells) > 1 and cells[1] else key
    if any(len(cells) > 2 for _, cells in section.rows):
        file.note(
            section.line, "not used: what follows the vertices' labels, such as places or times"
        )
    return labels
