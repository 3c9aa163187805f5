"""Where some input comes from, to be named in messages."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

from ..runtime.notes import note


class Origin(ABC):
    """A file, or a graph or frame in memory. Lines count from 1; None or 0 is no line."""

    _faults: ClassVar[tuple[type[Exception], ...]] = (ValueError,)

    @abstractmethod
    def locate(self, line: int | None, cause: str) -> str:
        """Put the place in front of a message."""

    def locate_edge(self, line: int, edge: str, cause: str) -> str:
        return self.locate(line, cause if line else f"{edge}: {cause}")

    def error(self, line: int | None, cause: str) -> ValueError:
        return ValueError(self.locate(line, cause))

    def note(self, line: int | None, fact: str, matters: bool = False) -> None:
        note(self.locate(line, fact), matters)

    def warn(self, line: int | None, cause: str) -> None:
        self.note(line, cause, matters=True)

    @contextmanager
    def locating(self, line: int | None = None) -> Iterator[None]:
        """Name this place in the errors of code that knows nothing of it."""
        try:
            yield
        except self._faults as error:
            raise self.error(line, str(error)) from None


@dataclass(frozen=True)
class InMemory(Origin):
    layer: Hashable = None  # if the graph is one of several
    index: Sequence[Hashable] | None = None  # of a frame, whose rows are the lines

    def locate(self, line: int | None, cause: str) -> str:
        return cause if self.layer is None else f"layer {self.layer!r}: {cause}"

    def locate_edge(self, line: int, edge: str, cause: str) -> str:
        row = "" if self.index is None else f" in row {self.index[line - 1]}"
        return self.locate(None, f"{edge}{row}: {cause}")


def shown(value: object) -> str:
    """Quote a piece of the input for a message."""
    is_long = isinstance(value, str) and len(value) > 60
    return repr(f"{value}"[:57] + "..." if is_long else value)
