"""The ``*Section`` layout that Pajek's and Infomap's files share."""

from __future__ import annotations

from typing import NamedTuple

from ..cells import SPACES, split
from ..files import TextFile, shown

# A file may declare this many vertices, or one for each of its characters if that is more.
MAX_DECLARED = 1_000_000


class Section(NamedTuple):
    line: int
    name: str  # in lower case, without the star
    arguments: list[str]
    rows: list[tuple[int, list[str]]]


def read_sections(file: TextFile) -> list[Section]:
    sections: list[Section] = []
    for number, line in file.lines(comments=("%", "#")):
        cells = split(line, SPACES) if '"' in line else line.split()
        if any(cell.startswith('"') for cell in cells):
            raise file.error(number, "a quote is not closed on this line")
        marks = (i for i, x in enumerate(cells) if x.startswith("#") and f'"{x}"' not in line)
        is_label = sections and sections[-1].name == "vertices"  # which may be a hashtag
        cells = cells[
            : next((i for i in marks if not (is_label and i == 1 and cells[i] != "#")), None)
        ]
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
    return check_declared(file, section.line, count)


def check_declared(file: TextFile, line: int | None, count: int) -> int:
    if count > (limit := max(MAX_DECLARED, len(file.text))):
        cause = f"{count:,} vertices is over the limit of {limit:,} for a file of this size"
        raise file.error(line, cause)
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
