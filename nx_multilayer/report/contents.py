"""All that a report holds, and what it leaves out to stay small enough to mail.

The page shows one *view* at a time: all layers together, a group of layers, or one layer. Arrays
have a row for each view, in that order, and a column for each listed node, in order of degree.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..adapters.layered import layered
from ..communities import Communities
from ..drawing.colours import GREY
from ..drawing.edges import attraction, fitted_layers, fitted_options
from ..edges.roles import LayerChoice
from ..edges.times import layer_texts
from ..inference.search.components import are_small
from .groups import describe_comparison
from .level import Network, describe_level, is_pair_of_groups, parts_of
from .traits import categories

MAX_NODES = 150_000
MAX_LABELS = 1_500_000  # nodes × views × levels
MAX_TIES = 600_000
MAX_SWITCHES = 100_000  # of all levels together
_REVEALING = 3  # nodes of a component, whose degrees then tell all its ties


def describe(
    graphs: Any, layer: LayerChoice, levels: Sequence[Communities], edges: bool
) -> dict[str, Any]:
    source = layered(graphs, layer)
    default = next((level for level in levels if level._is_default), levels[0])
    omissions: list[str] = []
    alike = [level for level in levels if _outline(level) == _outline(default)]
    if len(alike) < len(levels):
        omissions.append(
            f"{len(levels) - len(alike)} of the results have other layers, groups or coupling than "
            "this one: write a report of each."
        )
        levels = alike
    layers, edge_options = fitted_layers(source, default)
    if edge_options != fitted_options(default):
        omissions.append(
            "The graphs lacked the weights or signs of the fit, so ties have none here."
        )
    in_all = default._degrees.sum(axis=0)
    by_part = (part._degrees for part in parts_of(default))
    degrees = sp.csr_array(sp.vstack([sp.csr_array(in_all[None]), *by_part]))

    most = min(MAX_NODES, MAX_LABELS // (degrees.shape[0] * len(levels)))
    nodes = np.argsort(-in_all, kind="stable")
    if not edges and (is_revealing := _in_small_components(layers)).any():
        nodes = nodes[~is_revealing[nodes]]
        omissions.append(
            f"The {is_revealing.sum():,} nodes of small components are counted but not named, as "
            "that would show their ties."
        )
    if len(nodes) > most:
        nodes = nodes[: max(most, 1)]
        omissions.append(
            f"Of {len(default.nodes):,} nodes, only the {len(nodes):,} best-connected are here, "
            "with their switches and the ties among them. Sizes and flows count all nodes."
        )
    network = Network(
        nodes=nodes,
        places={default.nodes[node]: place for place, node in enumerate(nodes.tolist())},
        layers=layers,
        is_directed=edge_options.directed,
        attraction=attraction(layers)[nodes][:, nodes],
        categories=categories(source),
    )
    described = [describe_level(x, network, MAX_SWITCHES // len(levels)) for x in levels]
    ties = _ties(network, omissions) if edges else None
    if not edges:
        omissions.append("The ties between nodes are not in this file, as its author chose.")

    pairs = np.array([_pairs([layer]) for layer in layers])
    is_changed = (2 * pairs > default._degrees.sum(axis=1)).any()
    return {
        "warnings": ["these graphs have edges that the result was not fitted to"]
        * bool(is_changed),
        "omissions": omissions,
        "weighted": edge_options.weighted,
        "signed": any((layer.data < 0).any() for layer in layers),
        "directed": edge_options.directed,
        "grey": GREY,
        "names": [str(default.nodes[node]) for node in nodes],
        "views": _views(default, degrees, layers),
        "degrees": degrees[:, nodes].toarray(),
        "ties": ties,
        "comparison": describe_comparison(graphs, layer, default, edge_options, nodes),
        "levels": described,
        "defaultLevel": levels.index(default),
    }


def _outline(result: Communities) -> list[tuple[Any, ...]]:
    """Return what must agree between the levels of one page."""
    return [(part.layers, part._temporal) for part in parts_of(result)]


def _origin(part: Communities) -> str:
    """Say what a switch in one of its rows departs from."""
    if is_pair_of_groups(part):
        return f"the one in {layer_texts(part.layers)[0]}"
    if part._temporal:
        return "the one in the snapshot before"
    return "the consensus" if part._by_group is None else "that of its group"


def _views(
    result: Communities, degrees: sp.csr_array, layers: list[sp.csr_array]
) -> list[dict[str, Any]]:
    """Name each view, and list the result's rows whose ties it shows."""
    rows = np.arange(len(result.layers))
    views: list[dict[str, Any]] = [{"kind": "all", "name": "All layers", "rows": rows.tolist()}]
    for part in parts_of(result):
        owners = rows if part is result else result._group_numbers
        for number, name in enumerate(layer_texts(part.layers)):
            view = {
                "kind": "layer" if part._grouping is None else "group",
                "name": name,
                "rows": rows[owners == number].tolist(),
                "temporal": part._temporal,
                "origin": _origin(part),
            }
            views.append(view)
    for view, nodes in zip(views, np.diff(degrees.indptr).tolist(), strict=True):
        view["nodes"] = nodes
        view["pairs"] = _pairs([layers[row] for row in view["rows"]])
    return views


def _linked(layers: list[sp.csr_array]) -> sp.csr_array:
    """Return the symmetric matrix of the pairs that are linked in any of some layers."""
    ends = np.hstack([layer.nonzero() for layer in layers])
    both = tuple(np.hstack([ends, ends[::-1]]))
    return sp.csr_array((np.ones(len(both[0]), bool), both), layers[0].shape)


def _pairs(layers: list[sp.csr_array]) -> int:
    return int(_linked(layers).nnz // 2)


def _in_small_components(layers: list[sp.csr_array]) -> np.ndarray:
    components = connected_components(_linked(layers), directed=False)[1]
    sizes = np.bincount(components)
    is_small = (are_small(sizes) | (sizes <= _REVEALING)) & (sizes > 1)
    is_small[sizes.argmax()] = False  # something must be left to draw
    return is_small[components]


def _ties(network: Network, omissions: list[str]) -> dict[str, Any]:
    """List the ties of each row in turn. Too many are sampled, which keeps their shares true."""
    listed = [layer[network.nodes][:, network.nodes] for layer in network.layers]
    listed = [(x if network.is_directed else sp.triu(x)).tocoo() for x in listed]
    rows = np.arange(len(listed)).repeat([layer.nnz for layer in listed])
    kept = np.arange(len(rows))
    if len(rows) > MAX_TIES:
        kept = np.sort(np.random.default_rng(0).choice(len(rows), MAX_TIES, replace=False))
        omissions.append(f"Of {len(rows):,} ties, only a random {MAX_TIES:,} are here.")
    weights = np.concatenate([layer.data for layer in listed])[kept]
    return {
        "starts": np.searchsorted(rows[kept], np.arange(len(listed) + 1)),
        "source": np.concatenate([layer.row for layer in listed])[kept],
        "target": np.concatenate([layer.col for layer in listed])[kept],
        "weight": weights / abs(weights).max(initial=5e-324),  # only ratios are shown, in 32 bits
        "complete": len(kept) == len(rows) and len(network.nodes) == network.layers[0].shape[0],
    }
