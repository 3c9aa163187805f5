"""The weights of a file's edges."""

from __future__ import annotations

import numpy as np

from ..adapters.folding import with_signs
from ..adapters.roles import sign_of
from .contents import Contents, Options
from .files import shown
from .numbers import InThousands, parse_numbers


def has_weights(contents: Contents) -> bool:
    weights = contents.edges.weight
    return "sign" in contents.fields or weights.dtype == float or bool((weights != "").any())


def read_weights(contents: Contents, options: Options) -> np.ndarray:
    """Return each edge's weight. A layer without any has weights of 1."""
    edges = contents.edges
    if options.weight is False:
        return np.ones(len(edges))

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
    if blank.any() and (missing := blank & np.isin(layer, layer[~blank])).any():
        raise error(missing, "the weight is missing: fill it in, or set weight=False")
    if "sign" not in contents.fields:
        return weights
    column = edges.sign.array
    signs = np.array([sign_of(text) for text in column.categories], float)[column.codes]
    if (bad := np.isnan(signs)).any():
        raise error(bad, f"the sign {shown(column[bad.argmax()])} is not known: write 1 or -1")
    return with_signs(weights, signs)
