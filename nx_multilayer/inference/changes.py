"""How labels change between layers: the switches of nodes, and the events of communities."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..runtime.cells import Cells

# In members. The gap between the two keeps a community of two or so from flickering.
_APPEARS = 3
_VANISHES = 1

# Given some nodes and two layers, the probability that each node's labels there differ.
Switching = Callable[[np.ndarray, int, int], np.ndarray]


class Switches(NamedTuple):
    nodes: np.ndarray
    earlier: np.ndarray  # the layer that a switch is from, or -1 for the consensus
    layers: np.ndarray
    sources: np.ndarray  # labels
    targets: np.ndarray
    is_collective: np.ndarray


class Event(NamedTuple):
    layer: int
    event: str
    community: int
    size: int
    other: int | None
    other_size: int | None
    probability: float


def switches(
    cells: Cells, labels: np.ndarray, consensus: np.ndarray | None, named: list[int]
) -> Switches:
    """List some cells' departures from their consensus or, if None, from the snapshot before.

    ``named`` holds no layer, the one that the switches are to, or the one that they are from too.
    """
    earlier = np.full(len(cells), -1)
    if len(named) == 2:
        earlier[:] = named[0]
        in_first = np.full(cells.n, -1)
        in_first[cells.nodes[cells.span(named[0])]] = labels[cells.span(named[0])]
        origins = in_first[cells.nodes]
    elif consensus is None:
        before = cells.previous()
        earlier = cells.rows[before]
        origins = np.where(before >= 0, labels[before], -1)
    else:
        origins = consensus
    is_compared = (origins >= 0) & (cells.rows == named[-1] if named else True)
    k = int(max(labels.max(initial=0), origins.max(initial=0))) + 1
    moved = np.flatnonzero(is_compared & (origins != labels))
    layers = cells.rows[moved]
    sources = origins[moved]
    targets = labels[moved]

    # A node moves with its community if most of the one that it leaves, or joins, move as it does.
    flows = (layers.astype(np.int64) * k + sources) * k + targets
    _, flow, counts = np.unique(flows, return_inverse=True, return_counts=True)
    left, joined = (cells.label_counts(x, k, is_compared) for x in (origins, labels))
    smaller = np.minimum(left[layers, sources], joined[layers, targets])
    is_collective = (counts[flow] > 1) & (2 * counts[flow] > smaller)
    return Switches(cells.nodes[moved], earlier[moved], layers, sources, targets, is_collective)


def events(labels: Any, degrees: sp.csr_array, k: int, switch: Switching) -> Iterator[Event]:
    """Yield what becomes of the communities from layer to layer, where likelier than not.

    The ``labels`` are read a row at a time.
    """
    absence = _Absence(degrees)

    @lru_cache(maxsize=8)
    def row(layer: int) -> np.ndarray:
        return np.where(absence.is_likely(layer), k, labels[layer])  # label k is absence

    ends = degrees.sum(axis=1, dtype=np.int64)
    sizes = np.array([np.bincount(row(layer), minlength=k + 1)[:k] for layer in range(len(ends))])
    first, *later = np.flatnonzero(ends).tolist()
    alive = sizes[first] > _VANISHES
    since = np.full(k, first)  # when it last clearly was, or not

    def weigh(a: int, inside: int, outside: int) -> tuple[int | None, float]:
        """Return where most of a community's members are in another layer, and how surely away."""
        members = np.flatnonzero(row(inside) == a)
        elsewhere = row(outside)[members]
        moved = members[(elsewhere != a) & (elsewhere != k)]
        gone = absence.at(outside, members[elsewhere == k]).sum()
        values, counts = np.unique(elsewhere, return_counts=True)
        other = int(values[counts.argmax()])
        has_other = 2 * counts.max() > len(members) and other not in (a, k)
        probability = (switch(moved, inside, outside).sum() + gone) / len(members)
        return other if has_other else None, float(probability)

    for layer in later:
        new = np.flatnonzero(~alive & (sizes[layer] >= _APPEARS)).tolist()
        gone = np.flatnonzero(alive & (sizes[layer] <= _VANISHES)).tolist()
        sources = {a: x for a in new if (x := weigh(a, layer, since[a]))[1] > 0.5}
        targets = {a: x for a in gone if (x := weigh(a, since[a], layer))[1] > 0.5}
        heirs, parents = (Counter(x for x, _ in ends.values()) for ends in (sources, targets))
        renamed = {(old, a) for a, (old, _) in sources.items() if heirs[old] == 1}
        renamed &= {(a, target) for a, (target, _) in targets.items()}
        for a, (source, probability) in sources.items():
            # A merge under a new label is no birth, and a split into two new labels no death.
            if parents[a] < 2 and (source, a) not in renamed:
                whole = None if source is None else sizes[since[a], source]
                kind = "birth" if source is None else "split"
                yield Event(layer, kind, a, sizes[layer, a], source, whole, probability)
        for a, (target, probability) in targets.items():
            if heirs[a] < 2 and ((a, target) not in renamed or parents[target] > 1):
                whole = None if target is None else sizes[layer, target]
                kind = "death" if target is None else "merge"
                yield Event(layer, kind, a, sizes[since[a], a], target, whole, probability)
        alive[list(sources)] = True
        alive[list(targets)] = False
        is_clear = np.where(alive, sizes[layer] >= _APPEARS, sizes[layer] <= _VANISHES)
        # In a layer with few edges, labels may lie halfway between those before it and after.
        is_clear &= 2 * ends[layer] >= ends[since]
        is_clear[[*sources, *targets]] = True
        since[is_clear] = layer


class _Absence:
    """How surely a node has not yet come, or has left.

    It is the chance that the node would have had an edge in the layers before its first, or after
    its last, had it held its usual share of their edges. Layers with few edges thus say little.
    """

    def __init__(self, degrees: sp.csr_array) -> None:
        self._first, self._last = Cells.of_matrix(degrees).first_and_last()
        ends = np.append(0, degrees.sum(axis=1, dtype=float).cumsum())
        before = ends[self._first]
        until = ends[self._last + 1]
        share = degrees.sum(axis=0) / (until - before).clip(1)
        missed = np.stack([before, ends[-1] - until]) * share
        self._before, self._after = np.where(share > 0, -np.expm1(-missed), 1)
        self._comes = np.where(self._before > 0.5, self._first, 0)
        self._leaves = np.where(self._after > 0.5, self._last, len(ends))

    def is_likely(self, layer: int) -> np.ndarray:
        return (layer < self._comes) | (layer > self._leaves)

    def at(self, layer: int, nodes: np.ndarray) -> np.ndarray:
        has_left = layer > self._last[nodes]
        return np.where(
            layer < self._first[nodes], self._before[nodes], self._after[nodes] * has_left
        )
