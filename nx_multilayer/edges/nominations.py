"""Surveys in which a row lists whom one person names, as in ``ego, friend1, friend2``."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..runtime.notes import note
from .coded import is_missing
from .columns import listed, matches, numbered_ends, plain
from .names import MISSING

_NUMBERED = re.compile(r"(.*?\D)[\s_.#-]*(\d+)")
_NOBODY = re.compile(r"0|-\d+|99+|[.?-]")
_EGOS = {"ego", "egoid", "respondent", "respondentid", "name", "student", "person", "actor"}


class Nominations(NamedTuple):
    ego: int
    questions: dict[str, list[int]]  # the columns of each


def find_nominations(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Nominations | None:
    """Recognise numbered columns that name different people, who mostly have a row themselves."""
    if numbered_ends(names) or (matches(names, "source") and matches(names, "target")):
        return None
    stems: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        if found := _NUMBERED.fullmatch(name):
            stems.setdefault(found[1].strip(" _.#-"), []).append(i)
    stems = {stem: columns for stem, columns in stems.items() if len(columns) > 1}
    if not stems:
        return None
    cells = [
        [_name(cell) for cell in [*row, *[None] * len(names)][: len(names)]] for row in rows if row
    ]
    for ego in range(min(map(min, stems.values()))):
        egos = {row[ego] for row in cells} - {""}
        answers = {x: [_answer(row, y, egos) for row in cells] for x, y in stems.items()}
        questions = {x: y for x, y in stems.items() if _are_nominees(answers[x], egos)}
        # Two full columns after a row number are more often the ends of an edge.
        lengths = {len(answer) for x in questions for answer in answers[x]}
        is_numbered = plain(names[ego]) not in _EGOS and all(map(str.isdigit, egos))
        if questions and not (is_numbered and len(questions) == 1 and lengths == {2}):
            return Nominations(ego, questions)
    return None


def by_nominee(table: pd.DataFrame, found: Nominations, with_layer: bool) -> pd.DataFrame:
    """Return a row for each nominee, with the question as its layer. The index is kept."""
    spent = {found.ego, *(i for columns in found.questions.values() for i in columns)}
    others = table.iloc[:, [i for i in range(table.shape[1]) if i not in spent]]
    with_layer = len(found.questions) > 1 or (
        with_layer and not matches(list(map(str, others)), "layer")
    )
    if clashes := {"source", "target", *["layer"] * with_layer} & set(others):
        raise ValueError(
            f"the rows list nominations, so the column {min(clashes)!r} needs another name"
        )
    questions = listed(list(found.questions))
    note(f"each row lists whom its {table.columns[found.ego]!r} names, as {questions}")
    egos = set(map(_name, table.iloc[:, found.ego]))
    parts = []
    for question, columns in found.questions.items():
        for i in columns:
            nominees = table.iloc[:, i].astype(object)
            part = others.assign(
                source=table.iloc[:, found.ego],
                target=nominees.where([_is_someone(_name(x), egos) for x in nominees], None),
            )
            parts.append(part.assign(layer=question) if with_layer else part)
    return pd.concat(parts)


def _answer(row: list[str], columns: list[int], egos: set[str]) -> list[str]:
    return [row[i] for i in columns if _is_someone(row[i], egos)]


def _is_someone(name: str, egos: set[str]) -> bool:
    """Short answers are filled up with empty cells, or with a code that is nobody's id."""
    return name in egos or not (name == "" or _NOBODY.fullmatch(name))


def _are_nominees(answers: list[list[str]], egos: set[str]) -> bool:
    nominees = {name for answer in answers for name in answer}
    are_distinct = sum(len(set(answer)) == len(answer) for answer in answers) > 0.8 * len(answers)
    return are_distinct and len(nominees) > 2 and len(nominees & egos) > len(nominees) / 2


def _name(cell: Any) -> str:
    return "" if is_missing(cell) or MISSING.fullmatch(str(cell)) else str(cell).removesuffix(".0")
