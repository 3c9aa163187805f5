"""The weights and signs of a table's rows, as numbers."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .coded import Coded
from .numbers import InThousands, parse_numbers, sign_of
from .origin import Origin, shown
from .table import EdgeTable

NEGATIVE = (
    "negative: pass signed=True, which mars_cd and the baselines do not take, to count it against "
    "sharing a community"
)
_SURVEY_CODES = 9, 10, 11  # SIENA's: missing, a structural zero and a structural one


def weights_of(
    table: EdgeTable, layers: np.ndarray, signed: bool, decimal: str | None
) -> np.ndarray:
    """Return each row's weight, given its layer. A layer without any has weights of 1."""
    weights = np.ones(len(table))
    if (column := table.weight) is not None:
        # Without the weights there would be no signs.
        otherwise = "" if signed else ", or pass weight=False"
        try:
            weights = _numbers(column, decimal, table.decimal_comma)
        except InThousands as doubt:
            raise table.error(_holds(column, doubt.text), str(doubt)) from None
        if (bad := ~np.isfinite(weights) | (weights < 0) & (not signed)).any():
            row = int(bad.argmax())
            is_finite = np.isfinite(weights[row])
            problem = NEGATIVE if is_finite else f"not a finite number: correct it{otherwise}"
            raise table.error(bad, f"the weight {shown(column.at(row))} is {problem}")
        blank = column.is_empty
        if blank.any() and (missing := blank & np.isin(layers, layers[~blank])).any():
            raise table.error(missing, f"the weight is missing: fill it in{otherwise}")
    if table.sign is None:
        return weights
    signs = table.sign.by_row(np.array(list(map(sign_of, table.sign.values)), float), 1)
    if (bad := np.isnan(signs)).any():
        sign = shown(table.sign.at(int(bad.argmax())))
        raise table.error(bad, f"the sign {sign} is not known: write 1 or -1")
    return np.where(weights < 0, weights, weights * signs)  # a negative weight stays so


def warn_of_survey_codes(origin: Origin, weights: np.ndarray, ends: np.ndarray, n: int) -> None:
    """Call it if `may_have_survey_codes`. Weights of 1 and 10 are common enough, so a code
    of 10 is known by filling a node's row.
    """
    coded = np.bincount(ends[:, weights > 1].ravel(), minlength=1)
    if n > 3 and ((weights == 9).any() or coded.max() >= n - 1):
        origin.warn(
            None,
            "entries of 9, 10 or 11 are read as ties, but may be a survey's codes: if 9 is missing "
            "and 10 impossible, as in SIENA, replace them by 0, and 11 by 1",
        )


def may_have_survey_codes(weights: np.ndarray) -> bool:
    if weights.max(initial=0) not in _SURVEY_CODES or not (weights == 1).any():
        return False
    return bool(np.isin(weights, (0, 1, *_SURVEY_CODES)).all())


def _numbers(column: Coded, decimal: str | None, decimal_comma: bool) -> np.ndarray:
    """Return 1 for an empty cell, and NaN for one that is no number."""
    values: Any = column.values
    kinds = set() if isinstance(values, np.ndarray) else set(map(type, values)) - {type(None)}
    if all(issubclass(kind, Real | Decimal | np.bool_) for kind in kinds):
        return column.by_row(np.asarray(values, dtype=float), 1)
    numbers = np.ones(len(values))
    is_used = np.bincount(column.codes.astype(int) + 1, minlength=len(values) + 1)[1:] > 0
    texts = [str(values[i]) for i in np.flatnonzero(is_used).tolist()]
    numbers[is_used] = parse_numbers(texts, decimal, decimal_comma)
    return column.by_row(numbers, 1)


def _holds(column: Coded, text: str) -> np.ndarray:
    return column.by_row([str(value) == text for value in column.values], False)
