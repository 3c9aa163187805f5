"""How far a small input may expand. Every node gets a label in every layer."""

from __future__ import annotations

# Layers × nodes may be this many, or this many for each edge that is listed if that is more.
MAX_CELLS = 2_000_000
MAX_CELLS_PER_EDGE = 50
MAX_THIN_LAYERS = 2000  # of a mean degree below 1; more are taken for timestamps
MAX_DECLARED = 1_000_000  # nodes that are only counted, or one for each byte if that is more


def size_limit(edges: int) -> int:
    return max(MAX_CELLS, MAX_CELLS_PER_EDGE * edges)


def check_size(layers: int, nodes: int, edges: int, binned: bool = False) -> None:
    """Refuse far too many layers, before they exhaust time or memory."""
    limit = size_limit(edges)
    if layers * nodes > limit:
        cause = f"{layers:,} layers × {nodes:,} nodes is over the limit of {limit:,}"
    elif layers > MAX_THIN_LAYERS and 2 * edges < layers * nodes and not binned:
        cause = f"{layers:,} layers of {nodes:,} nodes are too many"
    else:
        return
    remedy = "choose a longer window" if binned else "if they are timestamps, bin them with window="
    raise ValueError(f"{cause} for {edges:,} edges: {remedy}")


def check_declared(nodes: int, size: int) -> None:
    """Refuse a count of nodes that an input of ``size`` bytes states, but does not list."""
    if nodes > (limit := max(MAX_DECLARED, size)):
        raise ValueError(
            f"{nodes:,} nodes is over the limit of {limit:,} for an input of this size"
        )
