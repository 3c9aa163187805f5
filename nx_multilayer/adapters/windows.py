"""Binning times into windows, and edges into a layer for each window and relation."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..multiplex import WindowAndRelation
from ..runtime.notes import note
from .dates import parsed, spelt_in_digits
from .folding import size_limit
from .times import Window, time_order
from .view import Coded

_CALENDAR = re.compile(r"([1-9]\d*)? ?([WMQYwqy])[SE]?")
_EXCEL_DAYS = 20_000, 80_000  # from 1954 to 2119


class Schedule(NamedTuple):
    edges: np.ndarray  # an edge is listed once for each window that it touches
    numbers: np.ndarray  # of its layer there
    layers: list[WindowAndRelation]  # in order; the relation is None if there are none


class _Windows(NamedTuple):
    ordinals: np.ndarray  # of each time's window
    starts: Callable[[np.ndarray], list[Any]]  # of the windows with some ordinals


def window_starts(times: Sequence[Any], window: Window) -> list[Any]:
    """Return where each time's window begins. Windows are counted from 0, or from 1970."""
    ordinals, starts = _windows(times, window)
    return starts(ordinals)


def schedule(
    times: Coded, ends: Coded | None, relations: Coded | None, window: Window | None
) -> Schedule:
    """Deal edges into layers. With ``ends`` they last from their time, and either may be open."""
    values = [*times.values, *(ends.values if ends else ())]
    if not values:
        raise ValueError("no edge has a time")
    if window is not None:
        ordinals, starts = _windows(values, window)
    elif ends is not None:
        raise ValueError("the times are intervals, which need window=")
    else:
        order = list(range(len(values))) if times.is_ordered else time_order(values, "times")
        ordinals, starts = _Windows(np.argsort(order), lambda x: [values[order[i]] for i in x])
    first = np.append(ordinals[: len(times.values)], ordinals.min())[times.codes]
    edges, homes = np.arange(len(first)), first
    if ends is not None:
        last = np.append(ordinals[len(times.values) :], ordinals.max())[ends.codes]
        if (is_reversed := last < first).any():
            end = ends.values[ends.codes[is_reversed.argmax()]]
            raise ValueError(f"an interval ends at {end}, before it begins")
        total, limit = (last - first + 1.0).sum(), size_limit(len(edges))
        if total > limit:
            raise ValueError(
                f"the intervals touch {total:,.0f} windows in all, over the limit of {limit:,}: "
                "choose a longer window"
            )
        edges = np.repeat(edges, last - first + 1)
        homes = first[edges] + np.arange(len(edges)) - np.searchsorted(edges, edges)
    kinds = relations or Coded(np.zeros(len(first), int), [None])
    used, homes = np.unique(homes, return_inverse=True)
    pairs, numbers = np.unique(
        homes.astype(np.int64) * len(kinds.values) + kinds.codes[edges], return_inverse=True
    )
    names, (when, what) = starts(used), np.divmod(pairs, len(kinds.values))
    return Schedule(
        edges,
        numbers,
        [WindowAndRelation(names[a], kinds.values[b]) for a, b in zip(when, what, strict=True)],
    )


def _windows(times: Sequence[Any], window: Window) -> _Windows:
    values = parsed(times)
    if isinstance(window, Real) and not isinstance(window, bool | np.timedelta64):
        return _of_numbers(values, window)
    if not isinstance(window, str | timedelta | np.timedelta64):
        raise TypeError(f"window must be a number, or a duration such as '1h', not {window!r}")
    calendar = _CALENDAR.fullmatch(str(window)) if values.dtype.kind != "m" else None
    length = None if calendar else _duration(window)
    is_long = length is None or length >= pd.Timedelta(days=1)
    dates: Any = _as_dates(values, is_long) if values.dtype.kind in "iuf" else values
    if calendar:
        unit, step = calendar[2].upper(), int(calendar[1] or 1)
        found = _Windows(
            dates.to_period(unit).asi8 // step,
            lambda x: [pd.Period(ordinal=i * step, freq=unit).start_time for i in x.tolist()],
        )
    else:
        zero = pd.Timedelta(0) if values.dtype.kind == "m" else pd.Timestamp("1970")
        found = _Windows(
            ((dates - zero) // length).to_numpy(), lambda x: [zero + i * length for i in x.tolist()]
        )
    if (
        dates is not values
        and dates.max().year == 1970
        and np.ptp(found.ordinals) == 0 < len(times) - 1
    ):
        raise ValueError(
            f"as seconds, all the times fall in one window of {window}: "
            "give window as a number, in the unit of the times"
        )
    return found


def _of_numbers(values: pd.Index, window: Any) -> _Windows:
    if not 0 < window < np.inf:
        raise ValueError(f"window must be positive and finite, not {window}")
    if values.dtype.kind not in "iuf" or (
        window % 100 and window != 1 and values.min() > 1e7 and spelt_in_digits(values) is not None
    ):
        raise ValueError(f"the times are dates, so window needs a unit, such as '{window:g}D'")
    if not np.isfinite(values).all():
        raise ValueError("the times must be finite")
    if values.dtype.kind != "f" and window % 1 == 0:
        ordinals = values.to_numpy() // int(window)
    else:
        ordinals = np.floor(np.round(values.to_numpy() / window, 9))  # 0.3 / 0.1 is under 3
        if np.abs(ordinals).max() > 2**62:
            raise ValueError(f"a window of {window} is too short for these times")

    def starts(chosen: np.ndarray) -> list[Any]:
        if window % 1 == 0:
            return [i * int(window) for i in chosen.tolist()]
        return [float(f"{i * window:.15g}") for i in chosen.tolist()]

    return _Windows(ordinals.astype(np.int64), starts)


def _as_dates(numbers: pd.Index, is_long: bool) -> pd.Index:
    """Read numbers as the digits of dates, as Excel's days, or else as seconds since 1970."""
    if (dates := spelt_in_digits(numbers)) is not None and (is_long or numbers.min() > 1e7):
        note(f"times such as {numbers[0]} are read as the digits of a date, {dates[0]}")
        return dates
    if is_long and _EXCEL_DAYS[0] < numbers.min() <= numbers.max() < _EXCEL_DAYS[1]:
        dates = pd.to_datetime(numbers, unit="D", origin="1899-12-30").round("s")
        note(f"times such as {numbers[0]} are read as Excel's days, {dates[0]}", matters=True)
        return dates
    if not np.abs(numbers).max() < 9e9:
        raise ValueError(
            f"{numbers.max()} is too large for seconds since 1970: "
            "give window as a number, in the unit of the times"
        )
    note("the times are read as seconds since 1970")
    return pd.to_datetime(numbers, unit="s")


def _duration(window: Any) -> Any:
    if isinstance(window, str):  # pandas would take a bare number for nanoseconds
        text = re.sub(r"^(?=[a-zA-Z])", "1", window.strip())
        text = re.sub(r"(?<=\d)[dH]$", lambda unit: unit[0].swapcase(), text)
        length = pd.to_timedelta(text if text[-1:].isalpha() else None, errors="coerce")
    else:
        length = pd.Timedelta(window)
    if pd.isna(length) or length <= pd.Timedelta(0):
        raise ValueError(
            f"window must be a number, or a duration such as '15min', '1h', '1D', '1W' or '1M', "
            f"not {window!r}"
        )
    return length
