"""The account of how an input was taken, and of what in it was not used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..runtime.arguments import warn

_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Collect what is noted within, however deep in the readers."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def note(text: str, matters: bool = False) -> None:
    """Note a fact. One that ``matters``, as the network might be another, is a warning too."""
    notes = _NOTES.get()
    if notes is not None and text not in notes[-10:]:
        notes.append(text)
    if matters:
        warn(text)
