"""The files of ``--groups``, ``--known``, ``--previous``, ``--strata`` and ``--covariates``."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable
from io import StringIO
from typing import Any

from ..io.files import read_text
from ..io.readers.pairs import read_pairs
from ..multiplex import Multiplex
from ..preparation.guidance import as_previous


def guidance(network: Multiplex, options: Namespace) -> dict[str, Any]:
    """Return the arguments of `detect_communities`. After --time, the windows are the groups."""
    groups = read_groups(network, options) if options.groups else network.groups
    known = (
        read_pairs(options.known, network.nodes, "node", options.encoding)
        if options.known
        else None
    )
    given = {"groups": groups, "known": known, "previous": as_previous(options.previous)}
    return {name: value for name, value in given.items() if value is not None}


def read_groups(network: Multiplex, options: Namespace) -> dict[Hashable, list[Hashable]]:
    groups: dict[Hashable, list[Hashable]] = {}
    for layer, group in read_pairs(
        options.groups, network.layers, "layer", options.encoding
    ).items():
        if layer in network.layers or not options.select:
            groups.setdefault(group, []).append(layer)
    return groups


def read_adjustments(network: Multiplex, options: Namespace) -> dict[str, Any]:
    """Return the arguments of `compare_groups`."""
    import pandas as pd

    found: dict[str, Any] = {}
    if options.strata:
        found["strata"] = read_pairs(options.strata, network.layers, "layer", options.encoding)
    if options.covariates:
        file = read_text(options.covariates, options.encoding)
        with file.blaming("CSV"):
            table = pd.read_csv(StringIO(file.text), sep=None, engine="python", converters={0: str})
        found["covariates"] = table.set_index(table.columns[0])
    return found
