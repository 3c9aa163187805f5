"""Random numbers that both ends of an edge, in every layer, agree on without being told."""

from typing import NamedTuple

import numpy as np

from .compiled import kernel, read_only, step

FOLDS = 5


class Fold(NamedTuple):
    """A fifth of all pairs of nodes. A sample of a network leaves out their edges."""

    salt: int  # deals the pairs into folds
    number: int


def outside_fold(
    starts: np.ndarray, neighbours: np.ndarray, fold: Fold, nodes: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Leave a fold out of neighbour lists. Returns their new starts, and the entries that stay.

    The lists may be those of some ``nodes`` only, among which they number the neighbours.
    """
    if nodes is None:
        nodes = np.arange(len(starts) - 1, dtype=np.int32)
    elif len(nodes) and nodes[-1] >= len(nodes):
        neighbours = nodes.take(neighbours)
    new_starts = np.zeros_like(starts)
    entries = np.empty(len(neighbours), np.intp)
    ends = read_only(nodes), read_only(neighbours.view(np.int32))
    _select(starts, *ends, *fold, new_starts, entries)
    return new_starts, entries[: new_starts[-1]]


@kernel
def _select(
    starts: np.ndarray,
    nodes: np.ndarray,
    neighbours: np.ndarray,
    salt: int,
    number: int,
    new_starts: np.ndarray,
    entries: np.ndarray,
) -> None:
    count = 0
    for i in range(len(nodes)):
        for e in range(starts[i], starts[i + 1]):
            entries[count] = e
            count += not is_in_fold(nodes[i], neighbours[e], salt, number)
        new_starts[i + 1] = count


@step
def is_in_fold(i: int, j: int, salt: int, number: int) -> bool:
    return int(uniform(i, j, salt) * FOLDS) == number


@step
def uniform(i: int, j: int, salt: int) -> float:
    """Hash a pair into [0, 1)."""
    bits = mixed(np.uint64(min(i, j)) << np.uint64(32) | np.uint64(max(i, j)), salt)
    return np.int64(bits >> np.uint64(32)) / 2**32


@step
def mixed(bits: np.uint64, salt: int) -> np.uint64:
    """Mix 64 bits as SplitMix64 mixes its state (Steele, Lea and Flood, 2014)."""
    bits += np.uint64(salt) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
