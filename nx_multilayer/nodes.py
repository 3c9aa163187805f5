"""What identifies a node across layers: the name that a user gave it, not an id that a tool did."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import igraph as ig

_MADE_UP = re.compile(r"n\d+(::n\d+)*|0x[0-9a-f]+")  # of igraph, graph-tool and yEd; of uunet


def are_made_up(ids: Iterable[str]) -> bool:
    return all(map(_MADE_UP.fullmatch, ids))


def are_numbers(ids: Iterable[str]) -> bool:
    return all(re.fullmatch(r"-?\d+(\.0*)?", key) for key in ids)


def are_names(values: Collection[Any]) -> bool:
    """Tell whether every node has a text of its own."""
    return all(isinstance(x, str) and x for x in values) and 0 < len(set(values)) == len(values)


def are_mostly_names(values: Collection[Any]) -> bool:
    """A few namesakes are no reason to fall back on ids, but a column of classes is."""
    return 2 * len(set(values)) > len(values)


def first_mismatch(namings: Iterable[Mapping[Any, Any]]) -> tuple[Any, Hashable, Hashable] | None:
    """Return a name that stands for two ids in different layers, and those ids.

    That shows that each layer has numbered its nodes anew.
    """
    owners: dict[Any, Hashable] = {}
    for naming in namings:
        for key, name in naming.items():
            if owners.setdefault(name, key) != key:
                return name, owners[name], key
    return None


def unite(node_lists: Sequence[Sequence[Hashable]]) -> tuple[tuple, list[np.ndarray]]:
    """Return all nodes in order of first appearance, and where each list's nodes stand in them."""
    if all(nodes == node_lists[0] for nodes in node_lists):
        return tuple(node_lists[0]), [np.arange(len(node_lists[0]))] * len(node_lists)
    union = tuple(dict.fromkeys(chain.from_iterable(node_lists)))
    position = {node: i for i, node in enumerate(union)}
    return union, [np.fromiter(map(position.__getitem__, nodes), int) for nodes in node_lists]


def finder(names: Sequence[Hashable]) -> Callable[[Any], int | None]:
    """Return a look-up of a name's place. A file keeps only text, so 7 also finds "7"."""
    places = {name: place for place, name in enumerate(names)}

    def place_of(name: Any) -> int | None:
        if not isinstance(name, Hashable):
            return None
        if name not in places and isinstance(name, Real) and not isinstance(name, bool):
            name = str(name).removesuffix(".0")
        return places.get(name)

    return place_of


def vertex_names(graph: ig.Graph, by_label: bool) -> Sequence[Hashable]:
    """Return what identifies each vertex across graphs."""
    attribute = identity_attribute(graph, by_label)
    if attribute is None:
        return range(graph.vcount())
    names = graph.vs[attribute]
    for index, name in enumerate(names):
        if name is None or name != name or not isinstance(name, Hashable):
            raise ValueError(
                f"vertex {index} has the {attribute} {name!r}: give every vertex a {attribute}"
            )
    if len(set(names)) < len(names):
        name, count = Counter(names).most_common(1)[0]
        raise ValueError(
            f"{count} vertices have the duplicate {attribute} {name!r}: "
            f"vertices are matched by {attribute}, so make each one unique"
        )
    return names


def labels_serve(graphs: Iterable[ig.Graph]) -> bool:
    """Tell whether the labels are names, in all the graphs that have nothing better."""
    labelled = (x for x in graphs if identity_attribute(x, by_label=True) == "label")
    return all(are_names(graph.vs["label"]) for graph in labelled)


def identity_attribute(graph: ig.Graph, by_label: bool) -> str | None:
    present = graph.vs.attributes()
    # Graph.from_networkx keeps the original nodes in "_nx_name".
    found = next((name for name in ("name", "_nx_name", "id") if name in present), None)
    # Read_GML and Read_GraphML put a file's own numbering in "id".
    ids = graph.vs["id"] if found == "id" else []
    is_numbered = all(type(x) is float for x in ids) or are_made_up(map(str, ids))
    is_open = found in (None, "id") and is_numbered
    return "label" if by_label and is_open and "label" in present else found
