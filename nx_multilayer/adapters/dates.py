"""Times as people write them, read only where the whole column leaves no doubt."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ..runtime.notes import note

_OFFSET = r"^(.*\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:(Z|UTC)|([+-])(\d\d):?(\d\d)?)$"
_NUMERIC_DATE = r"^(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?!\d)"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_SPELT_DATE = rf"\b{_MONTH}\b.*\b\d{{4}}\b|^\d\d?-{_MONTH}-\d\d\b"
_DIGITS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_MOST_CHANGES = 400  # of a zone's offset


def parsed(times: Sequence[Any]) -> pd.Index:
    """Return an index of numbers, of durations, or of dates in local time."""
    values = pd.Index(times)
    if isinstance(values, pd.DatetimeIndex):
        return values.tz_localize(None)  # days begin at the local midnight
    if values.dtype.kind in "iufm":
        return values
    numbers = pd.to_numeric(values, errors="coerce") if isinstance(times[0], str | Real) else None
    if numbers is not None and numbers.notna().all():
        return numbers
    texts = pd.Index(list(map(str, values)), dtype=object)
    zones = texts.str.extract(_OFFSET)
    is_zoned = zones[0].notna().to_numpy()
    clocks = _clock_times(pd.Index(np.where(is_zoned, zones[0], texts), dtype=object))
    if clocks.hasnans:
        odd = numbers.isna() if numbers is not None and numbers.notna().any() else clocks.isna()
        raise ValueError(
            f"the times must be numbers or dates, such as 2024-01-31 09:00, not {values[odd][0]!r}"
        )
    if not is_zoned.any():
        return clocks
    if not is_zoned.all():
        raise ValueError(
            f"{texts[is_zoned][0]!r} has a time zone, but {texts[~is_zoned][0]!r} has none: give "
            "one to all times, or to none"
        )
    hours, minutes = (pd.to_numeric(zones[i]).fillna(0).to_numpy() for i in (3, 4))
    offsets = pd.to_timedelta(np.where(zones[2] == "-", -1, 1) * (60 * hours + minutes), "min")
    if _are_of_one_zone(clocks - offsets, offsets):
        return clocks
    note("the times are of several zones, so windows are in UTC")
    return clocks - offsets


def spelt_in_digits(numbers: pd.Index) -> pd.Index | None:
    """Return the dates if all the numbers spell one, as 20240131 and 2024013109 do."""
    if not np.isfinite(numbers).all() or (numbers % 1 != 0).any() or numbers.max() > 1e15:
        return None
    digits = len(str(int(numbers.max())))
    years = numbers // 10 ** max(digits - 4, 0)
    if digits not in _DIGITS or not 1900 <= years.min() <= years.max() <= 2100:
        return None
    texts = numbers.astype(np.int64).astype(str)
    dates = pd.to_datetime(texts, format=_DIGITS[digits], errors="coerce")
    # The parser also takes a single digit for a month, a day or an hour.
    return None if dates.hasnans or (dates.strftime(_DIGITS[digits]) != texts).any() else dates


def _clock_times(texts: pd.Index) -> pd.DatetimeIndex:
    if not (dates := pd.to_datetime(texts, format="ISO8601", errors="coerce")).hasnans:
        return dates
    parts = texts.str.extract(_NUMERIC_DATE)
    if parts[0].notna().all():
        return pd.to_datetime(texts, format="mixed", dayfirst=_is_day_first(parts), errors="coerce")
    if texts.str.contains(_SPELT_DATE).all():
        return pd.to_datetime(texts, format="mixed", errors="coerce").tz_localize(None)
    return dates


def _is_day_first(parts: pd.DataFrame) -> bool:
    """Tell 31/01/2024 from 01/31/2024, given the two numbers, the mark and the year of each."""
    first, second, example = parts[0].astype(int), parts[2].astype(int), parts.iloc[0].tolist()
    shown, is_short = example[1].join([example[0], *example[2:]]), (parts[3].str.len() == 2).any()
    day_first, month_first = second.max() <= 12, first.max() <= 12
    if (parts[1] == ".").all() and day_first:  # nobody who writes dots begins with the month
        return True
    remedy = "write them as 2024-01-31, or convert them with pandas.to_datetime and format="
    if not (day_first or month_first):
        raise ValueError(f"some dates begin with the day and others with the month: {remedy}")
    if day_first and month_first and (first != second).any():
        raise ValueError(f"dates such as {shown!r} may begin with the day or the month: {remedy}")
    if day_first and is_short and parts[3].astype(int).max() <= 31:
        raise ValueError(f"dates such as {shown!r} may begin with the day or the year: {remedy}")
    note(f"dates such as {shown!r} begin with the {'day' if day_first else 'month'}")
    return bool(day_first)


def _are_of_one_zone(instants: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> bool:
    """Tell whether some place on earth has had these offsets, as with its summer time."""
    order = instants.argsort()
    changes = np.flatnonzero(offsets[order][1:] != offsets[order][:-1])
    if not len(changes) or len(changes) > _MOST_CHANGES:
        return not len(changes)
    around = order[np.append(changes, changes + 1)]
    moments = list(
        zip(instants[around].tz_localize("UTC").to_pydatetime(), offsets[around], strict=True)
    )
    return any(
        all(moment.astimezone(zone).utcoffset() == offset for moment, offset in moments)
        for zone in map(ZoneInfo, available_timezones())
    )
