"""Numbering labels."""

from __future__ import annotations

import numpy as np


def size_ranks(labels: np.ndarray, k: int) -> np.ndarray:
    """Return each label's new number: 0 for the largest, ties going to the first to appear.

    One extra entry maps -1 to itself, so ``size_ranks(labels, k)[labels]`` renumbers them.
    """
    known = labels[labels >= 0]
    first = np.full(k, len(known))
    np.minimum.at(first, known, np.arange(len(known)))
    order = np.lexsort((first, -np.bincount(known, minlength=k)))
    return np.append(np.argsort(order), -1)


def compact(labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the labels that occur from 0, and return them with their count."""
    used = np.bincount(labels.ravel()) > 0
    return (np.cumsum(used, dtype=np.int32) - 1)[labels], int(used.sum())
