"""Checks of the arguments that several measures take."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..alignment import Alignment
from ..communities import Communities
from ..nodes import finder

if TYPE_CHECKING:
    import pandas as pd


def label_rows(name: str, labels: Any) -> np.ndarray:
    rows = np.atleast_2d(labels.labels if isinstance(labels, Communities | Alignment) else labels)
    if rows.dtype.kind not in "iub" or rows.ndim != 2:
        raise TypeError(f"{name} must be integer labels, of shape (n,) or (L, n)")
    return rows


def values_by_node(name: str, given: Any, result: Communities) -> pd.Series:
    """Return a mapping's or a sequence's value for each of the result's nodes, or None."""
    import pandas as pd

    if isinstance(given, Mapping | pd.Series):
        place_of = finder(result.nodes)
        known = {place_of(node): value for node, value in given.items()}
        given = [known.get(place) for place in range(len(result.nodes))]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(
            f"{name} must hold the nodes' values, not be {given!r}: pass "
            "networkx.get_node_attributes(graph, name), or network.node_attributes[name]"
        )
    if len(values := list(given)) != len(result.nodes):
        raise ValueError(f"{name} has {len(values):,} values for {len(result.nodes):,} nodes")
    if odd := [x for x in values if not isinstance(x, Hashable)]:
        raise TypeError(f"{name} must give each node one value, not {odd[0]!r}")
    return pd.Series(values, dtype=object)
