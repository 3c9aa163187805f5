"""The text that the command prints."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from ..communities import Communities
from ..comparison import LEVEL, Comparison
from ..io.loading import Reading
from ..multiplex import Multiplex
from ..results.display import counted, plural, spelt_omega, spelt_runs
from .flags import as_flags

_MAX_ROWS = 20
_MAX_SWITCHERS = 5


def reading(read: Reading, selected: list[str] | None, weighted: bool | None = None) -> str:
    """Say what was read and how, what was dropped or merged and whether the weights are used."""
    network = read.network
    notes = read.network.notes
    edges = plural(sum(network._edge_counts()), "directed edge" if network.directed else "edge")
    sizes = plural(len(network.nodes), "node"), plural(len(network.layers), "layer")
    lines = [f"Read {plural(read.rows, 'row')}: {', '.join(sizes)}, {edges}."]
    # The notes on the whole come last, and are kept.
    lines += [f"... {plural(len(notes) - _MAX_ROWS, 'note')} left out"] * (len(notes) > _MAX_ROWS)
    lines += [f"{_printable(as_flags(note))}." for note in notes[-_MAX_ROWS:]]
    if selected:
        lines.append(f"Kept {plural(len(set(selected)), 'layer')}: {_listed(selected)}.")
    has_weights = any(matrix.nnz and np.ptp(abs(matrix.data)) > 0 for matrix in network.adjacency)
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
    by_layer = zip(network.layers, network.adjacency, network._edge_counts(), strict=True)
    for name, matrix, edges in by_layer:
        active = np.count_nonzero(
            np.diff(matrix.indptr) + np.bincount(matrix.indices, minlength=matrix.shape[0])
        )
        components = connected_components(matrix, directed=False)[0] - (matrix.shape[0] - active)
        weights = f"{matrix.data.min():g} to {matrix.data.max():g}" if active else "-"
        degree = 2 * edges / max(int(active), 1)
        rows.append(
            [
                name,
                f"{active:,}",
                f"{edges:,}",
                f"{degree:.1f}",
                f"{components:,}",
                weights,
            ]
        )
    return _table(["layer", "nodes", "edges", "mean degree", "components", "weights"], rows)


def communities(result: Communities) -> str:
    found = f"Found {counted(result)}"
    if result.consensus is None:
        rows = [
            [name, _sizes(row[active], result)]
            for name, row, active in zip(result.layers, result.labels, result.active, strict=True)
        ]
        return f"{found} in each layer, not aligned.\n\n{_table(['layer', 'sizes'], rows)}"
    labelled = result.consensus >= 0
    leading = np.sort(np.argsort(-result.layer_weights, kind="stable")[:_MAX_ROWS])
    in_consensus = {i: (result._labels[i] == result.consensus)[labelled].mean() for i in leading}
    rows = [
        [result.layers[i], f"{result.layer_weights[i]:.3f}", f"{in_consensus[i]:.0%}"]
        for i in leading
    ]
    which = ". The communities are" if result._small else ","
    lines = [f"{found}{which} of sizes {_sizes(result.consensus, result)}."]
    if passing := result.k - len(np.unique(result.consensus[labelled])):
        lines.append(f"Those are the sizes in the consensus, which lacks {passing:,} of them.")
    if result.stability is not None and result.k > 1:
        lines.append(f"Stability: {result.stability:.2f}, from 0 (chance) to 1.")
    if result.runs:
        lines.append(f"This is {spelt_runs(result)}.")
    titles = ["layer", "weight", "in consensus"]
    if result.resolution is not None and result.omega is not None:
        omega = spelt_omega(result).replace("∞", "inf")  # as --omega takes it
        lines.append(f"Resolution: {result.resolution:.3g}. Omega: {omega}.")
        if np.isinf(result.omega).any():
            lines.append("At inf, a layer has the consensus, and only single nodes depart from it.")
    if isinstance(result.omega, tuple):
        titles.append("omega")
        for row, i in zip(rows, leading, strict=True):
            row.append(f"{result.omega[i]:.3g}")
    lines += ["", _table(titles, rows)]
    if len(rows) < len(result.layers):
        lines.append(f"... and {plural(len(result.layers) - len(rows), 'layer')} of lower weight")
    if result._apart:
        apart = _listed([result.layers[row] for row in result._apart], _MAX_ROWS)
        lines += ["", f"With communities of their own, and left out of the switches: {apart}."]
    if result._is_named:
        named = [f"{a} is {_printable(x)}" for a, x in enumerate(result.names) if x is not None]
        lines += ["", f"Names: {_listed(named, _MAX_ROWS)}."]
    lines += ["", *_changes(result, "layer")]
    if (groups := result._by_group) is not None:
        lines += ["", *_changes(groups, "group")]
    if not labelled.all():
        lines.append(f"Without any edge, and labelled -1: {plural((~labelled).sum(), 'node')}.")
    return "\n".join(lines)


def _changes(result: Communities, row: str) -> list[str]:
    switchers = f"{len(result._switching()):,} of {plural((result._labels[0] >= 0).sum(), 'node')}"
    lines = [f"{switchers} switch community between {row}s."]
    if result._probabilities is not None:
        switches = result.switches()
        own = result.switches(collective=False)
        if together := switches.node.nunique() - own.node.nunique():
            lines.append(f"Of those, {together:,} only move together with most of a community.")
        if len(own):
            surest = own.drop_duplicates("node").head(_MAX_SWITCHERS).itertuples(index=False)
            table = [[*x[:4], f"{x.probability:.2f}"] for x in surest]
            titles = ["node", row, "from", "to", "probability"]
            lines += ["The surest that move on their own:", _table(titles, table)]
    if result._temporal and len(kinds := result.events()["event"].value_counts(sort=False)):
        lines.append(f"Events: {', '.join(plural(n, str(kind)) for kind, n in kinds.items())}.")
    return lines


def levels(results: Sequence[Communities], default: Communities) -> str:
    rows = [
        [
            f"{number} (default)" if result is default else number,
            f"{result.k - len(result._small):,}",
            "-" if result.resolution is None else f"{result.resolution:.3g}",
            f"{result.stability:.2f}",
            _sizes(result._labels_of(None), result, most=5),
        ]
        for number, result in enumerate(results, 1)
    ]
    return _table(["level", "k", "resolution", "stability", "sizes"], rows)


def groups(similarity: pd.DataFrame, found: list[list[Hashable]], signed: bool) -> str:
    joint = [group for group in found if len(group) > 1]
    values = similarity.to_numpy()
    lines = [f"Found {plural(len(joint), 'group')} of layers that share a structure."]
    for number, group in enumerate(joint, 1):
        rows = similarity.index.get_indexer(group)
        mean = pd.Series(values[np.ix_(rows, rows)][np.triu_indices(len(rows), 1)]).mean()
        title = f"Group {number} ({len(group)} layers, mean similarity {mean:.2f})"
        lines.append(f"{title}: {_listed(group, _MAX_ROWS)}")
    untold = set(similarity.index[np.isnan(values.diagonal())])
    alone = [group[0] for group in found if len(group) == 1]
    unknown = "Too few positive edges to tell" if signed else "Too small to tell"
    for title, small in ("Like no other", False), (unknown, True):
        if names := [layer for layer in alone if (layer in untold) == small]:
            lines.append(f"{title}: {_listed(names, _MAX_ROWS)}")
    return "\n".join(lines)


def comparison(result: Communities, named: Mapping[Hashable, list], found: Comparison) -> str:
    sizes = [f"{name} ({plural(len(members), 'layer')})" for name, members in named.items()]
    differing = found.nodes[found.nodes.q < LEVEL]
    lines = [
        f"Found {counted(result)}, without the groups.",
        f"Compared {_listed(sizes, _MAX_ROWS)}: p = {found.p:.2g}.",
        f"Nodes that differ, at a false discovery rate of {LEVEL}: {len(differing):,}.",
    ]
    if len(differing):
        shown = differing.head(_MAX_ROWS).itertuples(index=False)
        rows = [[*x, f"{effect:.2f}", f"{p:.2g}", f"{q:.2g}"] for *x, effect, p, q in shown]
        lines += ["", _table(["node", *map(_printable, named), "effect", "p", "q"], rows)]
    return "\n".join(lines)


def _listed(names: Sequence[Hashable], most: int = 3) -> str:
    rest = f" and {len(names) - most:,} more" * (len(names) > most)
    return "; ".join(map(_printable, names[:most])) + rest


def _sizes(labels: np.ndarray, result: Communities, most: int = 12) -> str:
    """List the communities' sizes, without those of the small components."""
    counts = np.bincount(labels[labels >= 0], minlength=result.k)
    sizes = list(map(str, np.delete(counts, list(result._small))))
    return ", ".join(sizes if len(sizes) <= most else [*sizes[: most - 2], "...", sizes[-1]])


def _table(titles: list[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [titles, *([_printable(cell) for cell in row] for row in rows)]
    first, *others = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, values, others)]) for name, *values in cells
    )


def _printable(value: object) -> str:
    """Keep a name from moving the terminal's cursor."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
