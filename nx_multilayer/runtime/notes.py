"""The account of a call: how its input was taken, what was not used, and what is in doubt."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[dict[str, bool] | None] = ContextVar("notes", default=None)
_IS_QUIET: ContextVar[bool] = ContextVar("is quiet", default=False)


@contextmanager
def taking_notes() -> Iterator[dict[str, bool]]:
    """Collect what is noted within, however deep, and for each note whether it was a warning."""
    notes: dict[str, bool] = {}
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


@contextmanager
def keeping_quiet() -> Iterator[dict[str, bool]]:
    """Collect what is noted within, and say none of it: for a second reading, or on a worker."""
    token = _IS_QUIET.set(True)
    try:
        with taking_notes() as notes:
            yield notes
    finally:
        _IS_QUIET.reset(token)


def note(text: str, matters: bool = False) -> None:
    """Note a fact. One that ``matters``, as the network might be another, is a warning too."""
    if matters:
        warn(text)
    elif (notes := _NOTES.get()) is not None:
        notes.setdefault(text, False)


def warn(message: str) -> None:
    """Warn at the user's own line, however deep in the package the cause was noticed."""
    if (notes := _NOTES.get()) is not None:
        notes[message] = True
    if _IS_QUIET.get():
        return
    frame = sys._getframe()
    level = 1
    ours = (__name__.split(".")[0], "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in ours:
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, stacklevel=level)
