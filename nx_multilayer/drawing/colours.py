"""The colour of each community, which is the same in every plot and in the report."""

from __future__ import annotations

import numpy as np

from ..communities import Communities

# Okabe and Ito's palette, then some of Paul Tol's colours: both were made for colour-blind readers.
_CODES = (
    "0072B2 E69F00 009E73 CC79A7 56B4E9 D55E00 F0E442 332288 882255 999933 "
    "117733 AA4499 44AA99 DDCC77 CC6677 77AADD EE8866 BBCC33 FFAABB 663333"
)
COLOURS = tuple(f"#{code}" for code in _CODES.split())
GREY = "#A6A6A6"  # of all other communities


def largest_communities(result: Communities, most: int = len(COLOURS)) -> np.ndarray:
    """Return, sorted, the labels that are largest in some layer, but for small components."""
    rows = (result._labels[row] for row in range(len(result.layers)))
    sizes = [np.bincount(labels + 1, minlength=result.k + 1)[1:] for labels in rows]
    by_size = np.argsort(-np.max(sizes, axis=0), kind="stable")
    return np.sort(by_size[~np.isin(by_size, result._small)][:most])


def colours_of(labels: np.ndarray) -> list[str]:
    """Give each label the colour of its number if there is one for all, or else of its rank."""
    has_own = labels.max(initial=0) < len(COLOURS)
    return [COLOURS[label if has_own else rank] for rank, label in enumerate(labels)]
