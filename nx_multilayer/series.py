"""Time series as layers of correlations, and their null model."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from .multiplex import Multiplex
from .runtime.arguments import Seed, check_count, checked_array, generator, is_instance

_FEWEST_TIMES = 3  # of two, every correlation is 1 or -1


def sliding_windows(series: Any, length: int, step: int | None = None) -> Multiplex:
    """Return the correlations of some series in each window of time.

    Parameters
    ----------
    series : array or DataFrame of shape (times, nodes)
        A frame's columns name the nodes.
    length : int
        The rows in a window. Those after the last whole window are left out.
    step : int, optional
        The rows from one window to the next. By default the windows do not overlap.

    Returns
    -------
    Multiplex
        A layer is named by the position of its first row. A series that is constant in a window has
        no edges there. Detect with ``weight=True, signed=True, coupling="temporal"``.

    Examples
    --------
    >>> import numpy as np, nx_multilayer as nxm
    >>> series = np.random.default_rng(0).normal(size=(100, 6))
    >>> nxm.generators.sliding_windows(series, 40, step=30).layers
    (0, 30, 60)
    """
    values = _checked(series)
    length = check_count("length", length, minimum=_FEWEST_TIMES)
    step = length if step is None else check_count("step", step)
    times, n = values.shape
    if length > times:
        raise ValueError(
            f"a window of {length:,} is longer than the series, of {times:,} rows: a row is a time"
        )
    nodes = tuple(series.columns if is_instance(series, "pandas", "DataFrame") else range(n))
    if len(set(nodes)) < n:
        raise ValueError("two series have the same name: rename one")
    starts = tuple(range(0, times - length + 1, step))
    return Multiplex(nodes, starts, tuple(_correlations(values[x : x + length]) for x in starts))


def surrogate(series: Any, *, seed: Seed = 0) -> Any:
    """Return series with the same spectra and correlations, in which nothing changes over time.

    Each frequency gets a random phase, the same in every series (Prichard and Theiler, 1994).

    Parameters
    ----------
    series : array or DataFrame of shape (times, nodes)
    seed : int, random generator or None, default 0

    Returns
    -------
    ndarray or DataFrame
        Of the same kind and shape.

    Examples
    --------
    >>> import numpy as np, nx_multilayer as nxm
    >>> series = np.random.default_rng(0).normal(size=(100, 6))
    >>> np.allclose(np.cov(nxm.generators.surrogate(series, seed=1).T), np.cov(series.T))
    True
    """
    values = _checked(series)
    spectra = np.fft.rfft(values, axis=0)
    free = slice(1, (len(values) + 1) // 2)  # the mean and the Nyquist frequency must stay real
    spectra[free] *= np.exp(2j * np.pi * generator(seed).random((len(spectra[free]), 1)))
    shifted = np.fft.irfft(spectra, len(values), axis=0)
    shifted = np.where(np.ptp(values, axis=0) > 0, shifted, values)  # rounding would be a signal
    if is_instance(series, "pandas", "DataFrame"):
        return type(series)(shifted, series.index, series.columns)
    return shifted


def _checked(series: Any) -> np.ndarray:
    values = checked_array("series", series)
    if values.ndim != 2 or len(values) < _FEWEST_TIMES or values.shape[1] < 2:
        raise ValueError(
            f"series must have a row for each of {_FEWEST_TIMES} times or more, and a column for "
            f"each of 2 nodes or more, not the shape {values.shape}"
        )
    return values


def _correlations(window: np.ndarray) -> sp.csr_array:
    ranges = np.ptp(window, axis=0)
    centred = (window - window.mean(axis=0)) / np.where(ranges > 0, ranges, np.inf)
    units = centred / np.linalg.norm(centred, axis=0).clip(1e-30)
    upper = np.triu((units.T @ units).clip(-1, 1), 1)
    return sp.csr_array(upper + upper.T)
