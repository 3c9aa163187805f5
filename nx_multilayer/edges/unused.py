"""The columns of a table that have no role, and whether using one would change the network."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from .columns import listed, matches, plain
from .names import MISSING
from .numbers import sign_of
from .roles import Choices, Roles, Table

Remark = tuple[str, bool]  # and whether it matters

_TIME_WORDS = re.compile(
    r"t|time(stamp|set|point|step)?|date(time)?|year|quarter|month|week|day|start|onset|interval"
    r"|wave|round|period|season|semester|session|snapshot|epoch"
)
_COUNTERS = re.compile(r"key|(edge|row)?(id|index)|unnamed:\d+")


def unused(table: Table, roles: Roles, choices: Choices) -> Iterator[Remark]:
    names = ["" if i in roles.taken else name for i, name in enumerate(table.names)]
    if left := [name for name in names if name]:
        yield f"not used: {', '.join(map(repr, left))}", False
    if choices.weight is not False:
        yield from _of_signs(table, names)
        if choices.has_rows and not (roles.wide or "weight" in roles.columns):
            yield from _of_values(table, names)
    yield from _of_layers(table, names, roles, choices)
    if choices.time is not False and not choices.is_listed:
        yield from _of_times(table, names, roles, choices)


def check_has_layers(table: Table, roles: Roles, choices: Choices) -> None:
    """Refuse to take a file for one layer while another of its columns could name several."""
    has_layers = roles.wide or roles.columns.keys() & {"layer", "time"}
    if has_layers or choices.single or choices.one_of_many:
        return
    known = [*roles.taken, *matches(table.names, "weight"), *matches(table.names, "sign")]
    known += matches(table.names, "layer", "id")
    others = [
        x for i, x in enumerate(table.names) if x and i not in known and any(table.distinct(i))
    ]
    if others:
        raise ValueError(
            f"there is no layer column: {how_to_find_layers(others)}, or set format='single' for a "
            "single layer"
        )


def how_to_find_layers(names: list[str]) -> str:
    if matches(names, "start") and matches(names, "end"):
        return "bin the intervals with window="
    times = ", bin the times with window=" if matches(names, "time") else ""
    return f"choose among {listed(names)} with layer=, which may list one for each layer{times}"


def _of_signs(table: Table, names: list[str]) -> Iterator[Remark]:
    for i in matches(names, "sign"):
        if -1 in map(sign_of, table.distinct(i)):
            yield (
                f"{names[i]!r} is not used, so negative ties count as positive: pass signed=True",
                True,
            )


def _of_values(table: Table, names: list[str]) -> Iterator[Remark]:
    """A table may list every pair, and tell in some column which of them are ties."""
    for i in matches(names, "weight") or range(len(names)):
        name = names[i]
        is_other = matches([name], "sign") or _COUNTERS.fullmatch(plain(name)) or _names_times(name)
        if not name or is_other:
            continue
        cells = [
            x for x in map(str, table.sample(i)) if x not in ("", ".") and not MISSING.fullmatch(x)
        ]
        signs = Counter(map(sign_of, cells))
        are_row_numbers = signs[0] == 1 and cells[0] == "0" and len(set(cells)) == len(cells) > 2
        if None in signs:
            continue
        if signs[-1]:
            effect = f"negative ties count as positive: pass weight={name!r} and signed=True"
        elif signs[0] and signs[1] and not are_row_numbers:
            effect = f"rows where it is 0 count as ties: pass weight={name!r}"
        else:
            continue
        yield f"{name!r} is not used, so {effect}, or confirm with weight=False", True
        return


def _of_layers(table: Table, names: list[str], roles: Roles, choices: Choices) -> Iterator[Remark]:
    time = roles.columns.get("time")
    if time is None or choices.has_time or choices.single:
        return
    remedy = f"pass time={table.names[time]!r} for a layer for each window and relation"
    for i in matches(names, "layer")[:1]:
        remark = f"{names[i]!r} is not used, so a window joins its layers: {remedy}"
        yield remark, len(table.distinct(i)) > 1


def _of_times(table: Table, names: list[str], roles: Roles, choices: Choices) -> Iterator[Remark]:
    time = roles.columns.get("time", roles.columns.get("layer"))
    is_binned = "time" in roles.columns or choices.windowed
    if time is not None and (is_binned or time in matches(table.names, "start")):
        for i in matches(names, "end")[:1]:
            remedy = "name the two columns 'start' and 'end', and pass window= without layer="
            yield (
                f"{names[i]!r} is not used, so an interval counts only where it begins: {remedy}",
                True,
            )
            return
    for i, name in enumerate(names):
        if _holds_times(table, i, name, roles):
            remedy = (
                f"read it with time={name!r}, and window= to bin it, or confirm with time=False"
            )
            if "time" in roles.columns:
                remedy = "join it to the times that are used, or drop it"
            yield f"{name!r} is not used, so a layer joins its times: {remedy}", True
            return


def _names_times(name: str) -> bool:
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return any(map(_TIME_WORDS.fullmatch, words))


def _holds_times(table: Table, i: int, name: str, roles: Roles) -> bool:
    """Tell whether a column has times that the layers and the times in use do not tell apart."""
    if not name or not len(table.column(i)):
        return False
    if not (_names_times(name) or re.match(r"\d{4}-\d\d-\d\d", str(table.column(i)[0]))):
        return False
    times = list(map(str, table.sample(i)))
    used = (table.sample(roles.columns[x]) for x in ("layer", "time", "end") if x in roles.columns)
    layers = list(zip(*used, strict=True)) or [()] * len(times)
    return len(set(zip(layers, times, strict=True))) > len(set(layers))
