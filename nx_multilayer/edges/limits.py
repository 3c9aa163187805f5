"""How far a small input may expand."""

from __future__ import annotations

# What is listed may expand to this many, or to this many for each if that is more.
MAX_EXPANDED = 2_000_000
MAX_EXPANSION = 50
# Likewise layers × nodes, for each edge. A layer's matrix takes 4 bytes for each node.
MAX_CELLS = 250_000_000
MAX_CELLS_PER_EDGE = 200
MAX_DECLARED = 1_000_000  # nodes that are only counted, or one for each byte if that is more

_MANY_LAYERS = 2000
_MANY_WINDOWS = 100_000
_LAYERS_PER_EDGE = 20  # of one layer


def size_limit(listed: int) -> int:
    return max(MAX_EXPANDED, MAX_EXPANSION * listed)


def check_size(layers: int, nodes: int, edges: int, binned: bool = False) -> None:
    """Refuse far too many layers, before they exhaust time or memory."""
    limit = max(MAX_CELLS, MAX_CELLS_PER_EDGE * edges)
    if layers * nodes > limit:
        cause = f"{layers:,} layers × {nodes:,} nodes is over the limit of {limit:,}"
    elif (_are_too_many_windows if binned else _are_timestamps)(layers, nodes, edges):
        cause = f"{layers:,} layers of {nodes:,} nodes are too many"
    else:
        return
    remedy = "choose a longer window" if binned else "if they are timestamps, bin them with window="
    raise ValueError(f"{cause} for {edges:,} edges: {remedy}")


def _are_too_many_windows(layers: int, nodes: int, edges: int) -> bool:
    """Each layer has a cost of its own, however few its nodes."""
    return layers > _MANY_WINDOWS and layers * nodes > size_limit(edges)


def _are_timestamps(layers: int, nodes: int, edges: int) -> bool:
    """Tell whether there are far more layers than edges in each. A small network is let pass."""
    is_small = layers <= _MANY_LAYERS and layers * nodes <= size_limit(edges)
    is_sparse = 2 * edges < layers * nodes
    return is_sparse and layers**2 > _LAYERS_PER_EDGE * edges and not is_small


def check_declared(nodes: int, size: int) -> None:
    """Refuse a count of nodes that an input of ``size`` bytes states, but does not list."""
    if nodes > (limit := max(MAX_DECLARED, size)):
        raise ValueError(
            f"{nodes:,} nodes is over the limit of {limit:,} for an input of this size"
        )
