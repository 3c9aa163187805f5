"""Finding the columns of an edge table, or the edge attributes of a graph, by their names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_USUAL_NAMES = {
    "source": "source from src u i node1 vertex1 actor1 nodefrom fromactor sourceid",
    "target": "target to dst v j node2 vertex2 actor2 nodeto toactor targetid",
    "layer": "layer layerid type relation etype edgetype relationship",
    "source layer": "sourcelayer fromlayer layerfrom layer1",
    "target layer": "targetlayer tolayer layerto layer2",
    "kind": "interaction kind",  # the words of Cytoscape and Gephi
    "time": "time timestamp t date datetime",
    "sign": "sign signs polarity",
    "weight": "weight weights",
}
_UNIT = "(time(stamp)?|date(time)?|year|month|week|day|wave|valid)"
_BOUND = rf"({_UNIT}|t)?({{}})({_UNIT}|at|seen)?|{_UNIT}{{side}}|{{side}}{_UNIT}"
_BOUNDS = {  # of an interval, such as start_year, t_end or valid_to
    "start": _BOUND.format("start(ed)?|begin|onset|since|first", side="from"),
    "end": _BOUND.format("end(ed)?|stop|terminus|until|finish|last", side="to"),
}
_NUMBERED_END = re.compile(r"([a-z]{3,})[1a]")  # such as protein1 or Gene_A
_DIRECTIONS = {"directed", "undirected", "mutual"}
_FEW_EDGES = 3  # so many may well have a layer each


def matches(names: Sequence[str], role: str, chosen: str | None = None) -> list[int]:
    """Return the positions of the names that could play a role; the exact name hides the others."""
    if chosen in names:
        return [i for i, name in enumerate(names) if name == chosen]
    usual = _BOUNDS.get(role) or _USUAL_NAMES[role].replace(" ", "|")
    for wanted in [re.escape(plain(chosen))] if chosen else [role, usual]:
        if found := [i for i, name in enumerate(names) if re.fullmatch(wanted, plain(name))]:
            return found
    return []


def find(names: Sequence[str], role: str, chosen: str | None = None) -> int | None:
    """Return the one column for a role, or None. A column that the user chose must exist."""
    found = matches(names, role, chosen)
    if len(found) > 1:
        rivals = " and ".join(repr(names[i]) for i in found[:2])
        option = {"kind": "layer", "start": "time"}.get(role, role.split()[-1])
        remedy = "rename one" if role in ("sign", "end") else f"name one with {option}="
        raise ValueError(f"both {rivals} could be the {role}: {remedy}")
    if chosen and not found:
        raise ValueError(f"there is no {role} column {chosen!r}, only {listed(names)}")
    return found[0] if found else None


def numbered_ends(names: Sequence[str]) -> bool:
    """Tell whether the first two columns are such as ``Gene1`` and ``Gene2``, or A and B."""
    first, *others = map(plain, [*names, "", "", ""][:3])
    found = _NUMBERED_END.fullmatch(first)
    series = [found[1] + chr(ord(first[-1]) + step) for step in (1, 2)] if found else ["?", "?"]
    return others[0] == series[0] and others[1] != series[1]  # a third heads a matrix


def find_layers(names: Sequence[str], kinds: bool) -> list[int]:
    """Return the layer's column, or those of the source's and the target's layers, or none.

    A column that says "layer" comes first, then a pair, and only then one such as "type". Without
    ``kinds``, the columns that Cytoscape and Gephi always have are not considered.
    """
    if "layer" not in map(plain, names):
        pair = [find(names, f"{end} layer") for end in ("source", "target")]
        if pair[0] is not None and pair[1] is not None:
            return [pair[0], pair[1]]
    if (column := find(names, "layer")) is None and kinds:
        column = find(names, "kind")
    return [] if column is None else [column]


def names_layers(name: str) -> bool:
    return any(matches([name], role) for role in ("layer", "source layer", "target layer", "kind"))


def keys_name_layers(keys: Iterable[object]) -> bool:
    """Tell a MultiGraph's layers from the ids of its edges, and from NetworkX's count from 0."""
    texts = list(map(str, keys))
    distinct = set(texts)
    may_be_ids = len(texts) > _FEW_EDGES or all(re.search(r"\d", text) for text in texts)
    return distinct.isdisjoint(("", "0")) and not (may_be_ids and len(distinct) == len(texts))


def holds_directions(name: str, values: Iterable[object]) -> bool:
    """Recognise Gephi's ``Type`` column, of ``Directed`` and ``Undirected``."""
    return plain(name) == "type" and all(str(x).casefold() in _DIRECTIONS for x in values)


def listed(names: Sequence[str]) -> str:
    shown = [repr(name[:30]) for name in names if name]
    return ", ".join(shown[:10]) + (", ..." if len(shown) > 10 else "") or "none"


def plain(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).casefold()
