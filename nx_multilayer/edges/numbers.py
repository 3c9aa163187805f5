"""Numbers as people type them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from .origin import shown

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
_EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")  # a thousand and more, or less than that?
_TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_SIGNS = {"+": 1, "pos": 1, "positive": 1, "-": -1, "\u2212": -1, "neg": -1, "negative": -1}


class InThousands(ValueError):
    """A number such as 1,234, where nothing else shows what the mark means."""

    def __init__(self, text: str) -> None:
        super().__init__(
            f"the weight {shown(text)} may be in thousands: set decimal= to ',' or '.'"
        )
        self.text = text


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".")))


def is_whole(text: str) -> bool:
    return bool(_WHOLE.fullmatch(text))


def typed(texts: Iterable[str]) -> list[int] | list[float] | list[str]:
    """Return a column as ints or floats if that loses nothing, such as the zeros of 007."""
    texts = list(texts)
    if all(map(is_whole, texts)):
        return [int(text) for text in texts]
    if all(is_whole(t) or (_NUMBER.fullmatch(t) and not t.lstrip("+-").isdigit()) for t in texts):
        return [float(text) for text in texts]
    return texts


def parse_numbers(texts: list[str], decimal: str | None, comma_is_usual: bool) -> np.ndarray:
    """Return the values of texts that share one decimal mark, with NaN for what is no number."""
    mark = decimal or _decimal_mark(texts)
    for text in texts if mark is None else ():
        if _EITHER_WAY.fullmatch(text) and (comma_is_usual or text[-4] == ","):
            raise InThousands(text)
    return _numbers(texts, mark or ".")


def sign_of(cell: Any) -> int | None:
    """Return 1, -1 or 0, or None if the cell spells no sign. An empty cell is positive."""
    if isinstance(cell, Real):
        return int(float(cell) > 0) - int(float(cell) < 0) if cell == cell else 1
    text = "" if cell is None else str(cell).strip().casefold()
    if text in ("", "nan", "<na>"):
        return 1
    number = _number(text.replace(",", "."), ".")
    return _SIGNS.get(text) if math.isnan(number) else sign_of(number)


def _decimal_mark(texts: list[str]) -> str | None:
    """Return the decimal mark of the first number that leaves no doubt."""
    for text in texts:
        if ("," in text or "." in text) and not _EITHER_WAY.fullmatch(text):
            for mark in ".,":
                if not math.isnan(_number(text, mark)):
                    return mark
    return None


def _numbers(texts: list[str], mark: str) -> np.ndarray:
    if mark == "." and re.fullmatch(r"[0-9.eE+-]*", "".join(texts)):
        with suppress(ValueError):  # plain numbers, the usual case, convert all at once
            return np.array(texts, dtype=float)
    return np.array([_number(text, mark) for text in texts])


def _number(text: str, mark: str) -> float:
    """Return the value, or NaN. Whichever of the two marks is not decimal may group thousands."""
    if mark == "," or not _NUMBER.fullmatch(text):
        whole, point, fraction = text.replace("\u2212", "-").partition(mark)
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}([., '\xa0\u202f]\d{3})+", whole):
            whole = re.sub(r"[^\d+-]", "", whole)
        text = f"{whole}.{fraction}" if point else whole
        if "." in whole or not _NUMBER.fullmatch(text):
            return _TRUTHS.get(text.lower(), math.nan)
    return float(text)
