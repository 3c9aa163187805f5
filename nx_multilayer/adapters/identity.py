"""Telling the names that users gave their nodes from the ids that tools made up."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

_MADE_UP = re.compile(r"n\d+(::n\d+)*|0x[0-9a-f]+")  # of igraph, graph-tool and yEd; of uunet


def are_made_up(ids: Iterable[str]) -> bool:
    return all(map(_MADE_UP.fullmatch, ids))


def are_numbers(ids: Iterable[str]) -> bool:
    return all(re.fullmatch(r"-?\d+(\.0*)?", key) for key in ids)


def are_names(values: Collection[Any]) -> bool:
    """Tell whether every node has a text of its own."""
    return all(isinstance(x, str) and x for x in values) and 0 < len(set(values)) == len(values)


def first_mismatch(namings: Iterable[Mapping[Any, Any]]) -> tuple[Any, Hashable, Hashable] | None:
    """Return a name that stands for two ids in different layers, and those ids.

    That shows that each layer has numbered its nodes anew.
    """
    owners: dict[Any, Hashable] = {}
    for naming in namings:
        for key, name in naming.items():
            if owners.setdefault(name, key) != key:
                return name, owners[name], key
    return None
