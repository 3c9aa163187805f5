"""The files of ``--groups``, ``--known`` and ``--previous``."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Collection, Hashable
from pathlib import Path
from typing import Any

from ..guidance import as_result
from ..io.cells import DELIMITERS, SPACES, split
from ..io.files import read_text, shown
from ..io.writers.labels import as_text
from ..multiplex import Multiplex

_HEADINGS = {
    "layer",
    "group",
    "node",
    "id",
    "name",
    "label",
    "community",
    "person",
    "team",
    "class",
}


def guidance(network: Multiplex, options: Namespace) -> dict[str, Any]:
    """Return the arguments of `detect_communities`. After --time, the windows are the groups."""
    groups = read_groups(network, options) if options.groups else network.groups
    known = _pairs(options.known, network.nodes, options.encoding) if options.known else None
    given = {"groups": groups, "known": known, "previous": as_result(options.previous)}
    return {name: value for name, value in given.items() if value is not None}


def read_groups(network: Multiplex, options: Namespace) -> dict[Hashable, list[Hashable]]:
    groups: dict[Hashable, list[Hashable]] = {}
    for layer, group in _pairs(options.groups, network.layers, options.encoding).items():
        if layer in network.layers or not options.select:
            groups.setdefault(group, []).append(layer)
    return groups


def _pairs(path: Path, keys: Collection[Hashable], encoding: str | None) -> dict[Hashable, str]:
    """Read the first two columns, under an optional header. A row without a second is left out."""
    file, pairs = read_text(path, encoding), dict[Hashable, str]()
    lines = file.lines(comments=("# ",))
    delimiter = next((x for x in DELIMITERS if lines and x in lines[0][1]), SPACES)
    spellings = {as_text(str(key)): key for key in keys} | {str(key): key for key in keys}
    for index, (number, line) in enumerate(lines):
        key, value, *_ = [*split(line, delimiter), "", ""]
        is_header = not index and key not in spellings and {key.lower(), value.lower()} & _HEADINGS
        if value and not is_header and pairs.setdefault(spellings.get(key, key), value) != value:
            raise file.error(number, f"{shown(key)} is listed twice, and not alike")
    if not pairs:
        raise file.error(None, "expected rows of two cells, such as 'Ada,research'")
    return pairs
