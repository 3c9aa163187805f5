"""What the user knows beforehand, checked and turned into arrays."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..adapters.foreign import as_result
from ..alignment import Alignment
from ..communities import Communities
from ..edges.coded import is_missing
from ..edges.times import layer_texts
from ..inference.numbering import Previous
from ..nodes import finder
from ..runtime.arguments import is_instance

if TYPE_CHECKING:
    import pandas as pd

Groups = Mapping[Hashable, Any] | Iterable[Iterable[Hashable]]
Omega = float | Iterable[float] | Mapping[Hashable, float]

_LIKE = "{'patients': [layer, ...], 'controls': [layer, ...]}"


class Named(NamedTuple):
    """Some names, and for each layer or node the number of its own, or -1."""

    names: tuple[Hashable, ...]
    numbers: np.ndarray


def layer_groups(groups: Groups, layers: Sequence[Hashable]) -> Named:
    """Number each layer's group."""
    named = members_of_groups(groups, layers)
    numbers = np.empty(len(layers), int)
    for number, members in enumerate(named.values()):
        numbers[members] = number
    return Named(tuple(named), numbers)


def members_of_groups(groups: Groups, layers: Sequence[Hashable]) -> dict[Hashable, np.ndarray]:
    """Return the places of each group's layers, in its order. Each layer must be in one group."""
    if not _is_list(groups):
        raise TypeError(f"groups must be a list of lists of layers, or a mapping, not {groups!r}")
    named = _as_lists(groups)
    if None in named:
        raise ValueError("None cannot name a group: use another key")
    row_of = finder(layers)
    numbers = np.full(len(layers), -1)
    places = {}
    for number, (name, members) in enumerate(named.items()):
        if not _is_list(members):
            raise TypeError(
                f"group {name!r} must be a list of layers, not {members!r}, as in {_LIKE}"
            )
        rows = []
        for layer in members:
            if (row := row_of(layer)) is None:
                raise ValueError(
                    f"group {name!r} names the layer {layer!r}, which does not exist; the layers "
                    f"are {listed(layers)}"
                )
            if (earlier := numbers[row]) >= 0:
                raise ValueError(
                    f"the layer {layer!r} is in group {list(named)[earlier]!r} and again in group "
                    f"{name!r}: list each layer once"
                )
            numbers[row] = number
            rows.append(row)
        if number not in numbers:
            raise ValueError(f"group {name!r} has no layer: leave it out")
        places[name] = np.array(rows)
    if omitted := [layers[row] for row in np.flatnonzero(numbers < 0).tolist()]:
        raise ValueError(
            f"groups leaves out {listed(omitted)}: put every layer in a group, if need be its own"
        )
    return places


def _as_lists(groups: Any) -> dict[Any, Any]:
    """Return each group's layers, also where each layer is given its group."""
    is_series = is_instance(groups, "pandas", "Series")
    if not (is_series or isinstance(groups, Mapping)):
        return dict(enumerate(groups))
    if any(_is_list(value) for _, value in groups.items()):
        return dict(groups.items())
    named: dict[Any, Any] = (
        {x: [] for x in getattr(groups.dtype, "categories", ())} if is_series else {}
    )
    for layer, name in groups.items():
        if not is_missing(name):
            named.setdefault(name, []).append(layer)
    return {name: members for name, members in named.items() if members}


def rows_by_layer(name: str, given: Any, layers: Sequence[Hashable]) -> pd.DataFrame:
    """Return a row for each layer, from a table, a Series or a mapping that may have more."""
    import pandas as pd

    if isinstance(given, Mapping):
        given = pd.Series(list(given.values()), pd.Index(list(given), tupleize_cols=False))
    if not isinstance(given, pd.Series | pd.DataFrame):
        raise TypeError(
            f"{name} must be a DataFrame, Series or mapping by layer, not {given!r:.40}"
        )
    places = list(map(finder(layers), given.index))
    for row, layer in enumerate(layers):
        if (count := places.count(row)) != 1:
            raise ValueError(f"{name} has {count} rows for the layer {layer!r}: index it by layer")
    table = pd.DataFrame(given).iloc[[places.index(row) for row in range(len(layers))]]
    gaps = np.argwhere((table.isna() | table.isin([np.inf, -np.inf])).to_numpy())
    for row, column in gaps[:1].tolist():
        which = f" for {table.columns[column]!r}" * isinstance(given, pd.DataFrame)
        raise ValueError(
            f"{name} has no value{which} in the layer {layers[row]!r}: fill it in, or leave out "
            "that layer"
        )
    return table.infer_objects()


def layer_omegas(omega: Any, layers: Sequence[Hashable], groups: Named | None) -> np.ndarray:
    """Return each layer's coupling, from one for all, a sequence, or a mapping or Series."""
    if isinstance(omega, Mapping) or is_instance(omega, "pandas", "Series"):
        row_of = finder(layers)
        by_row = {row_of(layer): value for layer, value in omega.items()}
        if by_row.keys() != set(range(len(layers))):
            raise ValueError(f"omega must name each layer and no other: {listed(layers)}")
        values = [by_row[row] for row in range(len(layers))]
    elif isinstance(omega, Set):
        raise TypeError("omega follows the order of the layers, and a set has none: pass a list")
    else:
        omega = omega.tolist() if isinstance(omega, np.ndarray) else omega
        values = list(omega) if _is_list(omega) else [omega] * len(layers)
    if len(values) != len(layers):
        raise ValueError(f"omega has {len(values)} values for {len(layers)} layers")
    for value in values:
        if not isinstance(value, Real) or isinstance(value, bool):
            raise TypeError(f"omega must be a number, or one for each layer, not {value!r}")
        if not float(value) >= 0:
            raise ValueError(f"omega must be at least 0, not {value}")
    if groups is not None and len(set(zip(groups.numbers, values, strict=True))) > len(
        groups.names
    ):
        raise ValueError("omega couples the groups, so the layers of a group must have the same")
    return np.array(values, float)


def known_members(known: Any, nodes: Sequence[Hashable], limits: Mapping[str, int | None]) -> Named:
    """Number the names of the known members. A missing value is no name."""
    numbers = np.full(len(nodes), -1)
    names = dict[Hashable, int]()
    if known is None:
        return Named((), numbers)
    if is_instance(known, "pandas", "Series"):
        known = known.dropna()
    elif not isinstance(known, Mapping):
        raise TypeError(f"known must be a mapping from nodes to names, not {type(known).__name__}")
    place_of = finder(nodes)
    places = {node: place_of(node) for node, _ in known.items()}
    if strangers := [node for node, place in places.items() if place is None]:
        raise ValueError(
            f"known names nodes that are not in the network: {listed(strangers)}; its nodes are "
            f"such as {listed(nodes, 3)}"
        )
    for node, name in known.items():
        if not isinstance(name, Hashable):
            raise TypeError(f"known must give each node one name, not {name!r} for {node!r}")
        if not is_missing(name):
            number = names.setdefault(
                name.item() if isinstance(name, np.generic) else name, len(names)
            )
            if numbers[places[node]] not in (-1, number):
                raise ValueError(f"known gives the node {node!r} two names: keep one")
            numbers[places[node]] = number
    for option, limit in limits.items():
        if limit is not None and len(names) > limit:
            raise ValueError(
                f"known has {len(names)} names, more than {option}={limit}: raise {option}, or "
                "leave it out"
            )
    return Named(tuple(names), numbers)


def as_previous(previous: Any) -> Communities | None:
    if isinstance(previous, str | os.PathLike):
        from ..io.readers.results import read_result  # only now, as it loads pandas

        return read_result(Path(previous))
    if isinstance(previous, Alignment):
        return as_result(previous)
    if not isinstance(previous, Communities | None):
        raise TypeError(f"previous must be a Communities or a path, not {type(previous).__name__}")
    return previous


def previous_labels(
    previous: Communities,
    nodes: Sequence[Hashable],
    layers: Sequence[Hashable],
    temporal: bool,
    limits: Mapping[str, int | None],
) -> Previous:
    """Put an earlier result's labels on today's nodes and layers."""
    previous._check_aligned("previous")
    for option, limit in limits.items():
        if limit is not None and previous.k > limit:
            raise ValueError(
                f"previous has {previous.k} communities, whose numbers {option}={limit} could not "
                f"keep: raise {option}, or leave it out"
            )
    columns = _places(nodes, previous.nodes)
    rows = _places(layers, previous.layers)
    consensus = previous._labels_of(None)
    if not (consensus[columns[columns >= 0]] >= 0).any():
        raise ValueError(
            f"previous shares no node with this network: its nodes are such as "
            f"{listed(previous.nodes, 3)}, and the network's such as {listed(nodes, 3)}"
        )
    is_old = rows >= 0
    sources = rows.copy()  # a row of -1 is the consensus
    if temporal:
        old = np.flatnonzero(is_old)
        latest = (np.cumsum(is_old) - 1).clip(0)
        sources = rows[old[latest]] if len(old) else np.full(len(rows), len(previous.layers) - 1)
    return Previous(
        labels=previous._labels,
        degrees=previous._degrees,
        rows=sources,
        is_old=is_old,
        columns=columns,
        consensus=np.where(columns >= 0, consensus[columns], -1),
        k=previous.k,
        resolution=previous.resolution,
    )


def listed(values: Sequence[Hashable], most: int = 10) -> str:
    rest = f" and {len(values) - most:,} more" * (len(values) > most)
    return ", ".join(map(repr, values[:most])) + rest


def _places(wanted: Sequence[Hashable], among: Sequence[Hashable]) -> np.ndarray:
    """Match by value or else by text, which is all that a file keeps."""
    places = {value: place for place, value in enumerate(among)}
    found = np.array([places.get(value, -1) for value in wanted], int)
    if found.max() < 0 and all(isinstance(value, str) for value in among):
        return np.array([places.get(text, -1) for text in layer_texts(wanted)], int)
    return found


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
