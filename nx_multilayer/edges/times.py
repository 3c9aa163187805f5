"""Layers that are times: putting them in order, and naming them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..multiplex import Multiplex, WindowAndRelation
from ..runtime.notes import note

Window = float | str | timedelta | np.timedelta64


class Timing(NamedTuple):
    """The arguments ``time`` and ``window``."""

    time: Hashable = None
    window: Window | None = None

    @property
    def has_column(self) -> bool:
        return not isinstance(self.time, bool | None)

    @property
    def is_given(self) -> bool:
        return self.window is not None or self.has_column


def in_time_order(network: Multiplex) -> Multiplex:
    """Return the network with its layers sorted by value, unless they came in an order."""
    if between := [layer for layer in network._interlayers if layer in network.layers]:
        raise ValueError(
            f"the layer {between[0]!r} holds the links between two others, and so is no snapshot "
            "in time: leave it out with select, or read the file with drop_interlayer=True"
        )
    if network.ordered or len(network.layers) < 2:
        return network
    try:
        order = time_order(network.layers, "layers")
    except ValueError:
        if network._is_selected:
            return network
        raise
    if network._is_selected and order != sorted(order):
        note(
            "the layers were selected in the order of the rows, and are sorted by their names: for "
            "another order, pass a list of network.to_networkx(layer)",
            matters=True,
        )
    return replace(network.select(network.layers[i] for i in order), ordered=True)


def time_order(values: Sequence[Hashable], kind: str) -> list[int]:
    """Return the places of some values, from the earliest to the latest."""
    try:
        keys = _sort_keys(values) if len(values) > 1 else [0]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        if all(keys[a] < keys[b] for a, b in pairwise(order)):
            return order
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"the order in time of the {kind} ({', '.join(map(repr, values[:4]))}, ...) is ambiguous: "
        "name them by numbers or ISO dates, or pass one graph or file per layer, in order"
    )


def layer_texts(layers: Sequence[Hashable]) -> list[str]:
    """Return the layers as text. Dates are spelt no more finely than they need to be."""
    if layers and all(isinstance(x, WindowAndRelation) for x in layers):
        pairs: Any = layers
        starts = list(dict.fromkeys(start for start, _ in pairs))
        texts = dict(zip(starts, layer_texts(starts), strict=True))
        return [f"{texts[start]} {relation}" for start, relation in pairs]
    dates = [x.astype("M8[us]").item() if isinstance(x, np.datetime64) else x for x in layers]
    moments = [x for x in dates if isinstance(x, datetime)]
    if len(moments) < len(layers) or len(set(map(datetime.isoformat, moments))) < len(layers):
        return list(map(str, layers))
    if len({x.date() for x in moments if x.time() == time()}) == len(layers):
        return [x.date().isoformat() for x in moments]
    precise = any(x.second or x.microsecond for x in moments)
    return [x.isoformat(timespec="auto" if precise else "minutes") for x in moments]


def _sort_keys(layers: Sequence[Hashable]) -> list[Any]:
    texts = [layer for layer in layers if isinstance(layer, str)]
    if len(texts) < len(layers):
        return list(layers)
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        pass
    else:
        # "2020.9" and "2020.10" may be decimals, or years and months.
        dotted = [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
        if all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in texts) and (
            sorted(dotted) != [parts for _, parts in sorted(zip(numbers, dotted, strict=True))]
        ):
            raise ValueError("decimals or months")
        if all(re.fullmatch(r"(0?[1-9]|1[0-2])\.(19|20)\d\d", text) for text in texts):
            raise ValueError("decimals or months")
        return numbers
    try:
        return [datetime.fromisoformat(text) for text in texts]
    except ValueError:
        pass
    try:
        from .dates import parsed  # only now, as it loads pandas

        return parsed(texts).instants.tolist()
    except ValueError:
        pass
    # The same words with a number ("wave 2"), or with a year and its parts ("2020-Q3").
    digits = [re.findall(r"\d+", text) for text in texts]
    one_wording = len({tuple(re.split(r"\d+", text)) for text in texts}) == 1
    if not one_wording or not all(len(d) == 1 or (d and len(d[0]) == 4) for d in digits):
        raise ValueError("no common pattern")
    return [tuple(map(int, parts)) for parts in digits]
