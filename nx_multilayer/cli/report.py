"""The text that the command prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..communities import Communities
from ..multiplex import Multiplex

_MAX_ROWS = 20
_MAX_SWITCHERS = 5


def reading(network: Multiplex, counts: Counter[str], weighted: bool | None = None) -> str:
    """Say what was read and folded away and, for a detection, whether the weights were used."""
    edges = sum(matrix.nnz for matrix in network.adjacency) // 2
    sizes = _count(len(network.nodes), "node"), _count(len(network.layers), "layer")
    lines = [f"Read {_count(counts['rows'], 'row')}: {', '.join(sizes)}, {_count(edges, 'edge')}."]
    if folded := [f"{kind} ({n:,})" for kind, n in counts.items() if n and kind != "rows"]:
        lines.append(f"Folded away: {', '.join(folded)}.")
    has_weights = any(matrix.nnz and np.ptp(matrix.data) > 0 for matrix in network.adjacency)
    if weighted is not None and weighted != has_weights:
        lines.append(
            "The weights were not used; --weighted uses them."
            if has_weights
            else "All weights are equal."
        )
    if network.node_attributes:
        lines.append(f"Node attributes: {', '.join(map(_printable, network.node_attributes))}.")
    return "\n".join(lines)


def layers(network: Multiplex) -> str:
    rows = []
    for name, matrix in zip(network.layers, network.adjacency, strict=True):
        active = np.count_nonzero(np.diff(matrix.indptr))
        components = connected_components(matrix, directed=False)[0] - (matrix.shape[0] - active)
        weights = f"{matrix.data.min():g} to {matrix.data.max():g}" if active else "-"
        degree = matrix.nnz / max(active, 1)
        rows.append(
            [
                name,
                f"{active:,}",
                f"{matrix.nnz // 2:,}",
                f"{degree:.1f}",
                f"{components:,}",
                weights,
            ]
        )
    return _table(["layer", "nodes", "edges", "mean degree", "components", "weights"], rows)


def communities(result: Communities, temporal: bool) -> str:
    found = f"Found {_count(result.k, 'community', 'communities')}"
    if result.consensus is None:
        rows = [
            [name, _sizes(row, result.k)]
            for name, row in zip(result.layers, result.labels, strict=True)
        ]
        return f"{found} in each layer, not aligned.\n\n{_table(['layer', 'sizes'], rows)}"
    labelled = result.consensus >= 0
    agreement = (result.labels == result.consensus)[:, labelled].mean(axis=1)
    heaviest = np.sort(np.argsort(-result.layer_weights, kind="stable")[:_MAX_ROWS])
    rows = [
        [result.layers[i], f"{result.layer_weights[i]:.3f}", f"{agreement[i]:.0%}"]
        for i in heaviest
    ]
    lines = [f"{found}, of sizes {_sizes(result.consensus, result.k)}."]
    if passing := result.k - len(np.unique(result.consensus[labelled])):
        lines.append(f"Those are the sizes in the consensus, which lacks {passing:,} of them.")
    if result.stability is not None and result.k > 1:
        lines.append(f"Stability: {result.stability:.2f}, from 0 (chance) to 1.")
    lines += ["", _table(["layer", "weight", "agreement"], rows)]
    if len(rows) < len(result.layers):
        lines.append(f"... and {_count(len(result.layers) - len(rows), 'layer')} of lower weight")
    switchers = f"{len(result._switching()):,} of {_count(labelled.sum(), 'node')}"
    lines += ["", f"{switchers} switch community between layers."]
    if result.confidence is not None and len(switches := result.switches()):
        surest = switches.drop_duplicates("node").head(_MAX_SWITCHERS).itertuples(index=False)
        table = [[*row[:4], f"{row.probability:.2f}"] for row in surest]
        lines += ["The surest:", _table(["node", "layer", "from", "to", "probability"], table)]
    if temporal and len(kinds := result.events()["event"].value_counts(sort=False)):
        lines.append(f"Events: {', '.join(_count(n, str(kind)) for kind, n in kinds.items())}.")
    if not labelled.all():
        lines.append(f"Without any edge, and labelled -1: {_count((~labelled).sum(), 'node')}.")
    return "\n".join(lines)


def levels(results: Sequence[Communities], default: Communities) -> str:
    rows = [
        [
            f"{number} (default)" if result is default else number,
            f"{result.k:,}",
            f"{result.stability:.2f}",
            _sizes(result._labels_of(None), result.k, most=5),
        ]
        for number, result in enumerate(results, 1)
    ]
    return _table(["level", "k", "stability", "sizes"], rows)


def _sizes(labels: np.ndarray, k: int, most: int = 12) -> str:
    sizes = list(map(str, np.bincount(labels[labels >= 0], minlength=k)))
    return ", ".join(sizes if k <= most else [*sizes[: most - 2], "...", sizes[-1]])


def _count(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def _table(titles: list[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [titles, *([_printable(cell) for cell in row] for row in rows)]
    first, *others = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, values, others)]) for name, *values in cells
    )


def _printable(value: object) -> str:
    """Keep a name from moving the terminal's cursor."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
