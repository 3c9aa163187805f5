"""All that a report shows, from the library's own tables. The page only sorts and filters it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp

from ..adapters.attributes import result_matrices
from ..adapters.layered import LayeredGraphs
from ..communities import Communities
from ..edges.coded import is_missing
from ..edges.times import layer_texts
from ..io.writers.attribute_tables import node_table
from ..metrics import enrichment
from ..results.display import counted
from .method import method_paragraph

MAX_LABELS = 800_000  # nodes × layers
MAX_NODES = 150_000
MAX_SIZES = 200_000  # communities × layers
MAX_SWITCHES = 50_000
_MAX_DRAWN = 30  # communities
_MAX_LINKS = 3  # of each one that is drawn
_MAX_NOTES = 200
_MAX_TRAITS = 10  # for each community
_SIGNIFICANT = 0.05

Data = dict[str, Any]


def describe_result(
    source: LayeredGraphs, order: np.ndarray, result: Communities, levels: Sequence[Communities]
) -> Data:
    """``order`` holds the result's column for each node of the ``source``."""
    omissions: list[str] = []
    nodes, summary = _chosen_nodes(result, omissions), _chosen_communities(result, omissions)
    places = {result.nodes[i]: place for place, i in enumerate(nodes.tolist())}
    views = {"layer" if result._grouping is None else "group": result}
    views |= {} if result._by_group is None else {"group": result._by_group}
    rows = [
        _rows(x, kind, nodes, places, summary.community, omissions) for kind, x in views.items()
    ]
    provenance = result._provenance
    notes = list(provenance.notes if provenance else ())
    _limit("notes on the input", len(notes), _MAX_NOTES, "last", omissions)
    return {
        "title": f"{counted(result)} among {len(result.nodes):,} nodes",
        "call": provenance and provenance.call,
        "version": provenance and provenance.version,
        "warnings": provenance.warnings if provenance else [],
        "notes": notes[-_MAX_NOTES:],
        "method": method_paragraph(result),
        "stability": result.stability,
        "unlabelled": int((result._labels_of(None) < 0).sum()),
        "nodes": {
            "name": [str(node) for node in places],
            "consensus": result._labels_of(None)[nodes].tolist(),
            "confidence": _percent(result.consensus_confidence, nodes),
        },
        "communities": _communities(result, summary),
        "traits": _traits(source, result, summary.community),
        "graph": _community_graph(source, order, result, summary),
        "rows": rows,
        "levels": [_level(x, x is result, nodes) for x in levels] if len(levels) > 1 else [],
        "omissions": omissions,
    }


def _limit(kind: str, count: int, most: int, which: str, omissions: list[str]) -> None:
    if count > most:
        omissions.append(f"Of {count:,} {kind}, only the {most:,} {which} are here.")


def _chosen_nodes(result: Communities, omissions: list[str]) -> np.ndarray:
    """Return the nodes to list, the best-connected first."""
    rows = len(result.layers) + (len(result._by_group.layers) if result._by_group else 0)
    most = min(MAX_LABELS // rows, MAX_NODES)
    _limit("nodes", len(result.nodes), most, "best-connected, and their switches,", omissions)
    return np.argsort(-result._degrees.sum(axis=0), kind="stable")[:most]


def _chosen_communities(result: Communities, omissions: list[str]) -> pd.DataFrame:
    summary = result.summary().assign(small=np.isin(np.arange(result.k), result._small))
    most = max(MAX_SIZES // max(len(result.layers), 10), _MAX_DRAWN)
    _limit("communities", result.k, most, "largest", omissions)
    return summary.sort_values(["small", "size"], ascending=[True, False], kind="stable").head(most)


def _communities(result: Communities, summary: pd.DataFrame) -> Data:
    names = [result.names[label] for label in summary.community]
    return {
        "label": summary.community.tolist(),
        "name": [None if name is None else str(name) for name in names],
        "size": summary["size"].tolist(),
        "switchers": summary.switchers.tolist(),
        "confidence": _numbers(summary.get("confidence", np.full(len(summary), np.nan)), 2),
        "small": summary.small.tolist(),
        "leaders": [", ".join(map(str, members[:3])) for members in summary.members],
    }


def _rows(
    result: Communities,
    kind: str,
    nodes: np.ndarray,
    places: dict[Hashable, int],
    communities: pd.Series,
    omissions: list[str],
) -> Data:
    """Return what there is for each layer, or for each group."""
    rows = {layer: row for row, layer in enumerate(result.layers)}
    switches, own = result.switches(), result.switches(collective=False)
    alone = set(zip(own.node, own.layer, strict=True))
    listed = switches[np.array([node in places for node in switches.node], bool)]
    _limit(f"switches between {kind}s", len(listed), MAX_SWITCHES, "surest", omissions)
    listed, groups = listed.head(MAX_SWITCHES), result._by_group
    data = {
        "kind": kind,
        "temporal": result._temporal,
        "name": layer_texts(result.layers),
        "group": groups and [layer_texts(groups.layers)[x] for x in result._group_numbers],
        "nodes": result.active.sum(axis=1).tolist(),
        "pairs": (result._degrees.sum(axis=1, dtype=np.int64) // 2).tolist(),
        "weight": _numbers(result.layer_weights, 3),
        "sizes": result.sizes().loc[communities].to_numpy().tolist(),
        "labels": result.labels[:, nodes].tolist(),
        "confidence": _percent(result.confidence, nodes),
        "active": ["".join(np.where(row, "1", "0")) for row in result.active[:, nodes]],
        "switches": {
            "node": [places[node] for node in listed.node],
            "row": [rows[layer] for layer in listed.layer],
            "from": listed.from_community.tolist(),
            "to": listed.to_community.tolist(),
            "probability": _numbers(listed.probability, 6),
            "alone": [int(pair in alone) for pair in zip(listed.node, listed.layer, strict=True)],
        },
    }
    if result._temporal:
        events = result.events(probability=True)
        events["layer"] = [rows[layer] for layer in events.layer]
        flows = switches.assign(layer=[rows[layer] for layer in switches.layer])
        sizes = flows.value_counts(["layer", "from_community", "to_community"]).head(MAX_SWITCHES)
        data["events"] = events.astype(object).where(events.notna(), None).to_dict("records")
        data["flows"] = sizes.reset_index().to_numpy().tolist()
    return data


def _traits(source: LayeredGraphs, result: Communities, communities: pd.Series) -> Data:
    """Return what each community's members have in common. Measurements and names are left out."""
    tables = []
    for title, values in node_table(source, {}).items():
        known = {
            node: str(value)
            for node, value in zip(source.nodes, values, strict=True)
            if _is_category(value)
        }
        is_ours = "community" in title.split("_")
        if 1 < len(set(known.values())) <= len(known) / 2 and not is_ours:
            tables.append(enrichment(result, known).assign(attribute=title))
    if not tables:
        return {"attributes": [], "rows": []}
    table = pd.concat(tables).sort_values("q_value", kind="stable")
    table = table[(table.q_value < _SIGNIFICANT) & table.community.isin(communities)]
    rows = table.groupby("community").head(_MAX_TRAITS).to_dict("records")
    return {"attributes": [x.attribute.iloc[0] for x in tables if len(x)], "rows": rows}


def _is_category(value: Any) -> bool:
    if isinstance(value, float):
        return value.is_integer()
    return not (isinstance(value, Hashable) and is_missing(value))


def _community_graph(
    source: LayeredGraphs, order: np.ndarray, result: Communities, summary: pd.DataFrame
) -> Data:
    """Return the largest communities, the ties between them in all layers, and their places."""
    drawn = summary[~summary.small & (summary["size"] > 0)].community.head(_MAX_DRAWN).to_numpy()
    members = sp.csr_array(result._labels_of(None)[order][:, None] == drawn, dtype=float)
    matrices = result_matrices(source, result, None).values()
    ties: Any = sum((members.T @ matrix @ members).toarray() for matrix in matrices)
    between = np.triu(ties, 1)
    graph = nx.from_numpy_array(np.sqrt(between / max(between.max(initial=0), 1)))
    # Round a circle no two can overlap. Those that are tied most closely are neighbours there.
    parts = nx.community.louvain_communities(graph, seed=0) if graph.size() else [set(graph)]
    ring = [int(drawn[i]) for part in parts for i in sorted(part)]
    ranks = (-(between + between.T)).argsort(axis=1).argsort(axis=1)
    strongest = np.argwhere((between > 0) & (np.minimum(ranks, ranks.T) < _MAX_LINKS))
    links = [[int(drawn[a]), int(drawn[b]), int(between[a, b])] for a, b in strongest]
    return {"ring": ring, "links": links}


def _level(level: Communities, is_shown: bool, nodes: np.ndarray) -> Data:
    return {
        "title": counted(level),
        "shown": is_shown,
        "stability": level.stability,
        "largest": level.summary()["size"].nlargest(8).tolist(),
        "consensus": level._labels_of(None)[nodes].tolist(),
    }


def _percent(values: np.ndarray | None, nodes: np.ndarray) -> list | None:
    return None if values is None else (100 * values[..., nodes]).round().astype(int).tolist()


def _numbers(values: Any, digits: int) -> list[float | None]:
    return [None if x != x else round(x, digits) for x in np.asarray(values, float).tolist()]
