"""Each community's strength in each slice, from which the null model's expectation follows.

A table of all communities and slices would outgrow the graph. Where it would, the cells that are in
use are kept in a hash table.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.compiled import step
from .graph import Graph, NullModel

_ROOM = 3  # cells for each strength: a third in use, a third for moves, and as many for the last
_STRIDE = 0x9E3779B1  # odd, so that probing visits every cell


class Volumes(NamedTuple):
    values: np.ndarray
    keys: np.ndarray  # of the cells, from 1, with 0 for a free one; empty if the table is whole


def blank_volumes(graph: Graph) -> Volumes:
    whole = graph.n
    if (null := graph.null) is not None:
        whole *= len(null.scales)
        hashed = 1 << (_ROOM * len(null.strengths)).bit_length()
        if whole > 2 * hashed:
            return Volumes(np.zeros(hashed), np.zeros(hashed, np.int64))
    return Volumes(np.zeros(whole), np.zeros(0, np.int64))


@step
def expected(
    null: NullModel | None, strengths: np.ndarray, volumes: Volumes, node: int, label: int
) -> float:
    """Return what chance puts between a node and a community, but for `Graph.penalty`."""
    if null is None:
        return strengths[node] * volumes.values[label]
    total = 0.0
    for e in range(null.starts[node], null.starts[node + 1]):
        volume = volumes.values[_cell(volumes.keys, label * len(null.scales) + null.slices[e])]
        total += null.scales[null.slices[e]] * null.strengths[e] * volume
    return total


@step
def add(
    null: NullModel | None,
    strengths: np.ndarray,
    volumes: Volumes,
    node: int,
    label: int,
    times: float,
) -> int:
    """Add a node's strengths to a community's, or take them away. Returns the cells newly used."""
    if null is None:
        volumes.values[label] += times * strengths[node]
        return 0
    keys = volumes.keys
    claimed = 0
    for e in range(null.starts[node], null.starts[node + 1]):
        key = label * len(null.scales) + null.slices[e]
        cell = _cell(keys, key)
        volumes.values[cell] += times * null.strengths[e]
        if len(keys):
            claimed += keys[cell] == 0
            keys[cell] = key + 1
    return claimed


@step
def _cell(keys: np.ndarray, key: int) -> int:
    if not len(keys):
        return key
    mask = len(keys) - 1
    cell = (key * _STRIDE >> 16) & mask
    while keys[cell] != 0 and keys[cell] != key + 1:
        cell = (cell + 1) & mask
    return cell
