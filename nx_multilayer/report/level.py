"""What a report shows of one result, from the library's own tables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ..communities import Communities
from ..drawing.colours import colours_of, largest_communities
from ..drawing.edges import strongest_pairs
from ..drawing.layout import lay_out
from ..inference.model.strongest import most_ties
from ..results.display import counted
from .account import account
from .traits import traits

_LEADERS = 3  # members that stand for a community
_MAX_LINKED = 60  # communities
_MAX_LINKS = 3  # of each of them
_MAX_BARS = 50  # communities that the alluvial diagram tells apart
_GRID = 32  # positions are whole multiples of its inverse, which compress well


class Network(NamedTuple):
    """What all levels share."""

    nodes: np.ndarray  # the result's column for each node that is listed
    places: Mapping[Hashable, int]  # of those nodes in the list
    layers: list[sp.csr_array]  # among all nodes
    is_directed: bool
    attraction: sp.csr_array  # among the listed nodes
    categories: Mapping[str, Mapping[Hashable, str]]


def parts_of(result: Communities) -> list[Communities]:
    """Return the results whose rows are the views after the first: groups, then layers."""
    return [result] if result._by_group is None else [result._by_group, result]


def is_pair_of_groups(part: Communities) -> bool:
    """Two groups are compared with each other, as either could hold their consensus."""
    return part._grouping is not None and len(part.layers) == 2


def describe_level(result: Communities, network: Network, max_switches: int) -> dict[str, Any]:
    parts = parts_of(result)
    consensus = result._labels_of(None)
    nodes = network.nodes
    coloured = largest_communities(result)
    sizes = np.bincount(consensus + 1, minlength=result.k + 1)[1:]
    timeline = next((part for part in parts if part._temporal), None)
    switches = _switches(parts, network.places)
    is_used = np.isin(np.arange(result.k), result._linked_labels) | (sizes > 0)
    found = counted(result, empty=int(np.count_nonzero(~is_used)))
    course = result._course
    first_layer = 1 + sum(len(part.layers) for part in parts[:-1])  # among the views
    return {
        "title": f"{found} among {len(result.nodes):,} nodes",
        "found": found,
        **account(result),
        "strongest": most_ties(len(result.nodes)) if course and course.thinned else None,
        "apart": [first_layer + row for row in result._apart],
        "omegas": [f"{x:.3g}" for x in result.omega] if isinstance(result.omega, tuple) else None,
        "unlabelled": int((consensus < 0).sum()),
        "labels": np.vstack([consensus[nodes], *(_labels(x, nodes) for x in parts)]),
        "probabilities": _probabilities(result, network.nodes),
        "sizes": np.vstack([sizes, *(part.sizes().to_numpy().T for part in parts)]),
        "layerWeights": np.concatenate([[1], *(part.layer_weights for part in parts)]),
        "communities": _communities(result, network.places) | {"used": is_used},
        "colours": list(zip(coloured.tolist(), colours_of(coloured), strict=True)),
        "layout": _layout(network.attraction, consensus[network.nodes]),
        "links": _links(network, consensus, sizes),
        "switches": {name: x.to_numpy() for name, x in switches.head(max_switches).items()},
        "switchCount": len(switches),
        "events": timeline and _events(timeline),
        "flows": timeline and _flows(timeline, largest_communities(result, _MAX_BARS)),
        "traits": traits(result, network.categories),
    }


def _labels(result: Communities, nodes: np.ndarray) -> np.ndarray:
    return result._labels[np.arange(len(result.layers))[:, None], nodes]


def _probabilities(result: Communities, nodes: np.ndarray) -> dict[str, np.ndarray] | None:
    """Return in per cent the probability of each label, and of its strongest rival."""
    if (of_consensus := result.consensus_confidence) is None:
        return None
    own = [of_consensus[None, nodes]]
    rivals = [np.full((1, len(nodes)), -1)]
    of_rivals = [np.zeros((1, len(nodes)))]
    for part in parts_of(result):
        stored = part._probabilities
        assert stored is not None
        candidates = stored.listed[nodes]
        beliefs = np.array([stored.at(row, nodes)[0] for row in range(len(part.layers))])
        is_rival = (candidates != _labels(part, nodes)[..., None]) & (candidates >= 0)
        others = beliefs * is_rival
        own.append(beliefs.max(axis=2))
        rivals.append(candidates[np.arange(len(nodes)), others.argmax(axis=2)])
        of_rivals.append(others.max(axis=2))
    of_rival = _percent(np.vstack(of_rivals))
    return {
        "own": _percent(np.vstack(own)),
        "rival": np.where(of_rival > 0, np.vstack(rivals), -1),
        "ofRival": of_rival,
    }


def _percent(probabilities: np.ndarray) -> np.ndarray:
    return (100 * probabilities).round().astype(int)


def _communities(result: Communities, places: Mapping[Hashable, int]) -> dict[str, Any]:
    summary = result.summary()
    leaders = np.full((_LEADERS, result.k), -1)
    for label, members in enumerate(summary.members):
        for rank, node in enumerate(members[:_LEADERS]):
            leaders[rank, label] = places.get(node, -1)
    confidence = summary.get("confidence", np.full(result.k, np.nan))
    return {
        "names": [(a, str(name)) for a, name in enumerate(result.names) if name is not None],
        "switchers": summary.switchers.to_numpy(),
        "confidence": np.asarray(confidence, float).round(2),
        "small": np.isin(np.arange(result.k), result._small),
        "leaders": leaders,
    }


def _layout(attraction: sp.csr_array, consensus: np.ndarray) -> dict[str, Any]:
    layout = lay_out(attraction, consensus)

    def on_grid(values: np.ndarray) -> np.ndarray:
        return (_GRID * values).round().astype(int)

    return {
        "unit": _GRID,
        "x": on_grid(layout.points.real),
        "y": on_grid(layout.points.imag),
        "discs": {
            "label": layout.labels,
            "x": on_grid(layout.centres.real),
            "y": on_grid(layout.centres.imag),
            "radius": on_grid(layout.radii),
        },
    }


def _links(network: Network, consensus: np.ndarray, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """Count in each layer the positive ties between the large communities that have most."""
    largest = np.argsort(-sizes, kind="stable")[:_MAX_LINKED]
    members = sp.csr_array(consensus[:, None] == largest, dtype=int)
    counts = np.array([(members.T @ (x > 0) @ members).toarray() for x in network.layers])
    if network.is_directed:
        counts += counts.transpose(0, 2, 1)
    total = counts.sum(axis=0)
    np.fill_diagonal(total, 0)
    first, second = strongest_pairs(total, _MAX_LINKS)
    return {"first": largest[first], "second": largest[second], "ties": counts[:, first, second]}


def _switches(parts: list[Communities], places: Mapping[Hashable, int]) -> pd.DataFrame:
    """Return the switches of the listed nodes in all views, the surest first."""
    tables = []
    first_view = 1
    for part in parts:
        views = {layer: view for view, layer in enumerate(part.layers, first_view)}
        first_view += len(part.layers)
        compared = part.layers if is_pair_of_groups(part) else ()
        found = part.switches(*compared)
        single = part.switches(*compared, collective=False)
        alone = set(zip(single.node, single.layer, strict=True))
        cells = list(zip(found.node, found.layer, strict=True))
        columns = {
            "node": np.array([places.get(node, -1) for node, _ in cells], int),
            "view": np.array([views[layer] for _, layer in cells], int),
            "from": found.from_community,
            "to": found.to_community,
            "probability": found.probability.round(4),
            "alone": np.array([cell in alone for cell in cells], bool),
        }
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables, ignore_index=True)
    return table[table.node >= 0].sort_values("probability", ascending=False, kind="stable")


def _events(timeline: Communities) -> list[dict[str, Any]]:
    snapshots = {layer: number for number, layer in enumerate(timeline.layers)}
    events = timeline.events(probability=True)
    events["snapshot"] = [snapshots[layer] for layer in events.pop("layer")]
    return events.astype(object).where(events.notna(), None).to_dict("records")


def _flows(timeline: Communities, barred: np.ndarray) -> dict[str, np.ndarray]:
    """Count the nodes by their communities in two snapshots in a row. The smallest are all -1."""
    cells = timeline._linked
    labels = np.where(np.isin(timeline._linked_labels, barred), timeline._linked_labels, -1)
    before = cells.previous()
    after = np.flatnonzero((before >= 0) & (cells.rows[before] == cells.rows - 1))
    moves = np.stack([cells.rows[after], labels[before[after]], labels[after]]) + 1
    shape = moves.max(axis=1, initial=0) + 1
    keys, counts = np.unique(np.ravel_multi_index(tuple(moves), shape), return_counts=True)
    snapshots, sources, targets = np.stack(np.unravel_index(keys, shape)) - 1
    return {
        "labels": barred,
        "snapshot": snapshots,
        "from": sources,
        "to": targets,
        "count": counts,
    }
