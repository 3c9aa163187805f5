"""The tables of a result. `Communities` documents them."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ..inference import changes
from ..multiplex import layer_position
from .labelling import Labelling

if TYPE_CHECKING:
    import pandas as pd

_LEADERS = 5  # members that a summary names


def summary(result: Labelling) -> pd.DataFrame:
    result._check_aligned("summary")
    consensus = result._labels_of(None)
    k = result.k
    members = np.flatnonzero(consensus >= 0)
    sizes = np.bincount(consensus[members], minlength=k)
    columns: dict[str, Any] = {"community": np.arange(k)}
    if result._is_named:
        columns["name"] = _names(result, np.arange(k))
    columns["size"] = sizes
    columns["members"] = _leaders(result, sizes)
    columns["switchers"] = np.bincount(consensus[result._switching()], minlength=k)
    if (probabilities := result._probabilities) is not None:
        cells = result._linked
        layers = np.bincount(cells.nodes, minlength=cells.n)
        linked = np.flatnonzero(layers)
        in_all = cells.node_sums(probabilities.of_labels(cells.rows, cells.nodes))
        by_node = in_all[linked] / layers[linked]
        counts = np.bincount(consensus[linked], minlength=k)
        sums = np.bincount(consensus[linked], by_node, k)
        columns["confidence"] = sums / np.where(counts > 0, counts, np.nan)
    return _pandas().DataFrame(columns)


def sizes(result: Labelling) -> pd.DataFrame:
    pd = _pandas()
    counts = result._linked.label_counts(result._linked_labels, result.k)
    layers = pd.Index(result.layers, name="layer", tupleize_cols=False)
    return pd.DataFrame(counts.T, pd.RangeIndex(result.k, name="community"), layers)


def switches(
    result: Labelling, first: Hashable, second: Hashable, collective: bool
) -> pd.DataFrame:
    result._check_aligned("switches")
    named = [layer_position(result.layers, x) for x in (first, second) if x is not None]
    cells, labels = (result._linked, result._linked_labels) if named else result._compared()
    consensus = None if result._temporal else result._labels_of(None)[cells.nodes]
    if result._by_group is not None:
        consensus = result._by_group._labels[result._group_numbers[cells.rows], cells.nodes]
    found = changes.switches(cells, labels, consensus, named)
    probability = np.full(len(found.nodes), np.nan)
    if result._joint is not None:
        probability = result._joint.switching(found.nodes, found.earlier, found.layers)
    columns = {
        "node": column(result.nodes, found.nodes),
        "layer": column(result.layers, found.layers),
        "from_community": found.sources,
        "to_community": found.targets,
        "probability": probability,
    }
    is_listed = collective | ~found.is_collective
    if not named and _is_deserted(result):  # where the layers agree, the consensus is the stray
        is_listed &= np.isin(found.nodes, result._switching())
    table = _pandas().DataFrame(columns)[is_listed]
    return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)


def _is_deserted(result: Labelling) -> bool:
    """Tell whether the layers are compared with a consensus that none of them is tied to."""
    is_star = not result._temporal and result._by_group is None
    return is_star and result.omega is not None and bool(np.isfinite(result.omega).all())


def events(result: Labelling, probability: bool) -> pd.DataFrame:
    result._check_aligned("events")
    rows = changes.events(result._labels, result._degrees, result.k, result._switching_between)
    table = _pandas().DataFrame(list(rows), columns=changes.Event._fields)
    table["layer"] = column(result.layers, table["layer"].to_numpy(int))
    if result._probabilities is None:
        table["probability"] = np.nan
    kinds = {"community": int, "size": int, "other": "Int64", "other_size": "Int64"}
    table = table.astype(kinds | {"probability": float})
    return table if probability else table.drop(columns="probability")


def by_node_and_layer(result: Labelling) -> pd.DataFrame:
    layer, node = np.indices(result.labels.shape).reshape(2, -1)
    columns = {
        "node": column(result.nodes, node),
        "layer": column(result.layers, layer),
        "community": result.labels.ravel(),
        "active": result.active.ravel(),
    }
    if result.consensus is not None:
        columns["consensus"] = result.consensus[node]
    if (confidence := result.confidence) is not None:
        columns["confidence"] = confidence.ravel()
    if result._is_named:
        columns["name"] = _names(result, result.labels.ravel())
    if (groups := result._by_group) is not None:
        columns["group"] = column(groups.layers, result._group_numbers[layer])
        columns["group_consensus"] = groups.labels[result._group_numbers].ravel()
    return _pandas().DataFrame(columns)


def _leaders(result: Labelling, sizes: np.ndarray) -> list[list[Hashable]]:
    """Return each community's members with the most edges in the layers where they belong to it."""
    cells = result._linked
    labels = result._linked_labels
    degrees = result._degrees.data
    consensus = result._labels_of(None)
    n = len(result.nodes)
    is_guest = (labels >= 0) & (sizes[labels] == 0)
    guest = cells.nodes[is_guest]
    community = np.append(consensus, labels[is_guest]).astype(np.int64)
    at_home = cells.node_sums(degrees * (labels == consensus[cells.nodes]))
    keys, seat = np.unique(community * n + np.append(np.arange(n), guest), return_inverse=True)
    edges = np.bincount(seat, np.append(at_home, degrees[is_guest]))
    community, node = np.divmod(keys[np.lexsort((-edges, keys // n))], n)
    bounds = np.searchsorted(community, np.arange(result.k + 1))
    return [[result.nodes[i] for i in node[a:b][:_LEADERS]] for a, b in pairwise(bounds)]


def _names(result: Labelling, labels: np.ndarray) -> pd.Series:
    return _pandas().Series(np.fromiter((*result.names, None), object)[labels], dtype=object)


def column(values: tuple[Hashable, ...], rows: np.ndarray) -> pd.Series:
    """Return some names of nodes or layers, as they are."""
    # Inference would turn a mix of ints and floats into floats, and lose large ids.
    dtype = object if len(set(map(type, values))) > 1 else None
    return _pandas().Series(list(values), dtype=dtype).take(rows).reset_index(drop=True)


def _pandas() -> Any:
    """Import pandas only for a table: that takes longer than fitting a small network."""
    import pandas as pd

    return pd
