"""Results without their network, as CSV or JSON."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from ...communities import Communities
from ...edges.numbers import is_number
from .atomic import atomic_write

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(
    result: Communities, levels: Sequence[Communities], path: str | os.PathLike[str], escape: bool
) -> None:
    """Write a row per node and layer; ``escape`` keeps spreadsheets from running names."""
    table = result.to_pandas()
    for number, level in enumerate(levels, 1):
        columns = level.to_pandas()[["community", "consensus", "confidence"]]
        table = table.join(columns.add_suffix(f"_level{number}"))
    if escape:
        for column in table.columns.intersection(["node", "layer", "name", "group"]):
            table[column] = table[column].map(
                {x: as_text(str(x)) for x in table[column].dropna().unique()}
            )
    with atomic_write(path) as file:
        table.to_csv(file, index=False, encoding="utf-8", lineterminator="\r\n")


def write_json(
    result: Communities, levels: Sequence[Communities], path: str | os.PathLike[str]
) -> None:
    """Write the result's arrays, in the order of its ``nodes`` and ``layers``."""
    document = {"nodes": result.nodes, "layers": result.layers, "active": result.active.tolist()}
    document = _fields(result) | document
    if result._is_named:
        document["names"] = result.names
    if (groups := result._by_group) is not None:
        members = {"layers": groups.layers, "group_of_layer": result._group_numbers.tolist()}
        document["groups"] = _fields(groups) | members
    if levels:
        document["levels"] = [_fields(level) for level in levels]
    with atomic_write(path) as file:
        file.write(json.dumps(document, ensure_ascii=False).encode() + b"\n")


def write_similarity(
    similarity: pd.DataFrame, groups: list[list[Hashable]], path: str | os.PathLike[str]
) -> None:
    """Write a row per layer: its group, from 1, and its similarity to each layer."""
    names = [as_text(str(layer)) for layer in similarity.index]
    table = pd.DataFrame(similarity.to_numpy().round(4), pd.Index(names, name="layer"), names)
    number = {layer: i for i, group in enumerate(groups, 1) for layer in group}
    table.insert(0, "group", [number[layer] for layer in similarity.index], allow_duplicates=True)
    with atomic_write(path) as file:
        table.to_csv(file, encoding="utf-8", lineterminator="\r\n")


def write_comparison(nodes: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    table = nodes.assign(node=[as_text(str(node)) for node in nodes["node"]])
    with atomic_write(path) as file:
        table.to_csv(file, index=False, encoding="utf-8", lineterminator="\r\n")


def _fields(result: Communities) -> dict[str, Any]:
    fields: dict[str, Any] = {"k": result.k}
    for name in "labels", "consensus", "layer_weights":
        values = getattr(result, name)
        fields[name] = None if values is None else values.tolist()
    if result.confidence is not None and result.model is not None:
        fields["confidence"] = result.confidence.astype(float).round(6).tolist()
        fields["stability"] = result.stability
        fields["agreement"] = result.model.agreement.tolist()
        fields["k_scores"] = result.model.k_scores
    return fields


def as_text(name: str) -> str:
    runs = name.startswith(_FORMULA_STARTS) or name.lstrip().startswith(_FORMULA_STARTS)
    return f"'{name}" if runs and not is_number(name) else name
