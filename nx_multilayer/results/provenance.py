"""How a result came about. Stored results name `Provenance`, so it may not move."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sized
from functools import wraps
from numbers import Integral, Number
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from ..runtime.notes import taking_notes
from ..version import __version__

P = ParamSpec("P")
R = TypeVar("R")

_WITHOUT_EFFECT = {"graphs", "n_jobs", "progress", "client"}


class Options(NamedTuple):
    """What a detector was asked for."""

    k: int | None
    max_k: int | None
    temporal: bool
    blocks: bool
    weighted: bool
    signed: bool
    directed: bool
    has_groups: bool
    has_known: bool
    has_previous: bool
    has_resolution: bool
    has_omega: bool
    max_size: int | None = None
    runs: int | None = None
    seed: int = 0  # also where it was a generator

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Options:
        given = {name for name, value in arguments.items() if value is not None}
        return cls(
            k=int(arguments["k"]) if "k" in given else None,
            max_k=int(arguments["max_k"]) if "max_k" in given else None,
            temporal=arguments.get("coupling") == "temporal",
            blocks=arguments.get("structure") == "blocks",
            weighted="weight" in given and _spelt(arguments["weight"]) != "False",
            signed=bool(arguments.get("signed")),
            directed=bool(arguments.get("directed")),
            has_groups="groups" in given,
            has_known="known" in given and " of 0>" not in _spelt(arguments["known"]),
            has_previous="previous" in given,
            has_resolution=bool(given & {"resolution", "resolutions"}),
            has_omega="omega" in given,
            runs=int(arguments["runs"]) if "runs" in given else None,
            seed=int(seed) if isinstance(seed := arguments.get("seed"), Integral) else 0,
            max_size=int(arguments["max_size"]) if "max_size" in given else None,
        )


class Provenance(NamedTuple):
    function: str
    arguments: Mapping[str, str]  # those that are not the default, as text
    version: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    options: Options = None  # type: ignore[assignment]  # a migration gives old results theirs

    @property
    def call(self) -> str:
        return f"{self.function}({', '.join(['graphs', *map('='.join, self.arguments.items())])})"


def recorded(function: Callable[P, R]) -> Callable[P, R]:
    """Let a detector's result, or each of them, remember the call and what was said during it."""
    signature = inspect.signature(function)

    @wraps(function)
    def record(*positional: P.args, **named: P.kwargs) -> R:
        with taking_notes() as notes:
            found = function(*positional, **named)
        given = signature.bind(*positional, **named).arguments
        texts = {x: _spelt(value) for x, value in given.items() if x not in _WITHOUT_EFFECT}
        provenance = Provenance(
            function=function.__name__,
            arguments={
                x: v for x, v in texts.items() if v != repr(signature.parameters[x].default)
            },
            version=__version__,
            notes=tuple(text for text, warned in notes.items() if not warned),
            warnings=tuple(text for text, warned in notes.items() if warned),
            options=Options.of(given),
        )
        results: Any = found if isinstance(found, tuple) else [found]
        for result in results:
            for one in filter(None, (result, result._by_group)):
                vars(one)["_provenance"] = provenance  # before anyone else has seen it
        return found

    return record


def _spelt(value: Any) -> str:
    if isinstance(value, list | tuple) and value and all(isinstance(x, Number) for x in value):
        return f"[{', '.join(map(str, value))}]"
    if isinstance(value, Number | np.bool_ | str | None):
        return repr(value) if isinstance(value, str) else str(value)
    size = f" of {len(value):,}" if isinstance(value, Sized) else ""
    return f"<{type(value).__name__}{size}>"
