"""The weights of a file's edges."""

from __future__ import annotations

import numpy as np

from .contents import Contents, Options
from .files import shown
from .numbers import InThousands, parse_numbers


def has_weights(contents: Contents) -> bool:
    weights = contents.edges.weight
    return weights.dtype == float or bool((weights != "").any())


def read_weights(contents: Contents, options: Options, needed: np.ndarray) -> np.ndarray:
    """Return each edge's weight. A layer whose ``needed`` rows have none has weights of 1."""
    edges = contents.edges

    def error(rows: np.ndarray, cause: str) -> ValueError:
        return contents.file.error(edges.line.to_numpy()[rows][0], cause)

    if edges.weight.dtype == float:
        weights, blank = edges.weight.to_numpy(), np.zeros(len(edges), bool)
    else:
        column = edges.weight.array
        present = np.bincount(column.codes, minlength=len(column.categories)) > 0
        texts = [text or "1" for text in column.categories[present].tolist()]
        try:
            numbers = parse_numbers(texts, options.decimal, contents.comma_is_decimal)
        except InThousands as doubt:
            raise error(column == doubt.text, str(doubt)) from None
        weights, blank = numbers[(np.cumsum(present) - 1)[column.codes]], column == ""

    if (bad := ~np.isfinite(weights) | (weights < 0) & (not options.signed)).any():
        row = edges.iloc[bad.argmax()]
        ends = "" if row.line else f" from {shown(row.source)} to {shown(row.target)}"
        problem = (
            "negative: set signed=True to count it against sharing a community"
            if np.isfinite(weights[bad.argmax()])
            else "not a finite number: correct it, or set weight=False"
        )
        raise error(bad, f"the weight {shown(str(row.weight))}{ends} is {problem}")
    layer = edges.layer.array.codes
    if blank.any() and (missing := blank & needed & np.isin(layer, layer[needed & ~blank])).any():
        raise error(missing, "the weight is missing: fill it in, or set weight=False")
    return weights
