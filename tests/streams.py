"""Whether NumPy still draws the numbers behind stored graphs, output and close calls."""

import numpy as np
import pytest


def _checksum():
    rng = np.random.default_rng(0).spawn(1)[0]
    draws = [
        rng.random(99) * 99,
        rng.normal(size=99) * 99,
        rng.integers(99, size=99),
        rng.permutation(99),
        rng.choice(999, 99, replace=False),
        rng.binomial(99, 0.5, 99),
    ]
    return int(np.array(draws, int).sum(axis=0) @ np.arange(99))


ARE_UNCHANGED = _checksum() == 3_459_173
needs_unchanged = pytest.mark.skipif(not ARE_UNCHANGED, reason="NumPy's streams changed")
