"""Every choice that depends on a network's size.

A large problem gets fewer runs, one brief replicate, rougher convergence and an earlier end to the
contest. A large graph gets fewer samples and settings in cross-validation, and short cuts in the
Louvain method.
"""

from __future__ import annotations

LARGE = 400_000  # of `work`: about where a network no longer fits in the processor's cache
MAX_SPECTRAL_K = 30  # beyond it only the Louvain method starts communities: the rest cost k²

_NODE_COST = 8  # in edge ends
_DENSE = 20  # edge ends per node, in all layers
_GATHERED = 64  # edge ends per node


def work(edge_ends: int, nodes: int) -> int:
    """Return about what a pass over a network costs, in edge ends."""
    return edge_ends + _NODE_COST * nodes


def passes(edge_ends: int, nodes: int) -> float:
    """Return how many passes over a network cost as much as one over a large network."""
    return LARGE / max(work(edge_ends, nodes), 1)


def is_large(edge_ends: int, nodes: int) -> bool:
    return passes(edge_ends, nodes) < 1


def runs(passes: float) -> int:
    """Return how many whole searches a problem gets by default. An odd number has a majority."""
    return 5 if passes >= 1 else 3 if passes >= 1 / 2 else 1


def spectrum_is_cheaper(edge_ends: int, nodes: int) -> bool:
    """Tell whether the Louvain method would be slow, should the network have few groups."""
    return edge_ends > max(LARGE, _DENSE * nodes)


def edge_budget(nodes: int) -> int:
    """Return how many edge ends per node may be gathered in one place, from all layers."""
    return max(_GATHERED, LARGE // nodes)
