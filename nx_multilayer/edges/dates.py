"""Times as people write them, read only where the whole column leaves no doubt."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ..runtime.notes import note
from .numbers import is_number

_CLOCK = r"(?:\d:\d\d(?::\d\d)?|T\d{4}(?:\d\d)?)(?:[.,]\d+)?(?: ?[APap][Mm])?"
_OFFSET = r"(?:GMT|UTC)?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?"
_ZONED = (  # as in ISO 8601, e-mail, JavaScript and Unix, whose year comes last
    rf"^(?P<clock>.*{_CLOCK}) ?(?:{_OFFSET}|Z|UTC?|GMT|(?P<name>[A-Z]{{2,3}}T))"
    r"(?: \(.*\)|\[.*\]| [A-Z]{3,4})?(?P<year> \d{4})?$"
)
_NUMERIC_DATE = r"^(\d\d?)([/.-])(\d\d?)\2(\d{4}|\d\d)(?!\d)[ ,T]*(.*)"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_SHORT_YEAR = rf"^\d\d?-{_MONTH}-\d\d\b"
_SPELT_DATE = rf"\b{_MONTH}\b.*\b\d{{4}}\b|{_SHORT_YEAR}"
_DIGITS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_MOST_CHANGES = 400  # of a zone's offset
_LAST_YEAR = 2049  # that two digits stand for
_REMEDY = "write them as 2024-01-31, or convert them with pandas.to_datetime and format="


class Times(NamedTuple):
    values: pd.Index  # numbers, durations, or dates in local time
    offsets: pd.TimedeltaIndex | None = None  # of the local time from UTC, where that is known

    @property
    def instants(self) -> pd.Index:
        return self.values if self.offsets is None else self.values - self.offsets


def parsed(times: Sequence[Any]) -> Times:
    values = pd.Index(times)
    if isinstance(values, pd.DatetimeIndex) and values.tz is not None:
        clocks = values.tz_localize(None)  # days begin at the local midnight
        return Times(clocks, clocks - values.tz_convert(None))
    if values.dtype.kind in "iufmM":
        return Times(values)
    texts = pd.Index(list(map(str, values)), dtype=object)
    if (numbers := _as_numbers(texts)) is not None:
        return Times(numbers)
    zones = texts.str.extract(_ZONED).astype(object)
    is_zoned = zones.clock.notna().to_numpy()
    local = zones.clock.fillna("") + zones.year.fillna("")
    clocks = _clock_times(pd.Index(np.where(is_zoned, local, texts), dtype=object))
    if clocks.hasnans:
        are_numbers = np.array(list(map(is_number, texts)))
        odd = ~are_numbers if are_numbers.any() and not are_numbers.all() else clocks.isna()
        raise ValueError(
            f"the times must be numbers or dates, such as 2024-01-31 09:00, not {values[odd][0]!r}"
        )
    if not is_zoned.any():
        return Times(clocks)
    if not is_zoned.all():
        raise ValueError(
            f"{texts[is_zoned][0]!r} has a time zone, but {texts[~is_zoned][0]!r} has none: give "
            "one to all times, or to none"
        )
    return _in_their_zones(clocks, zones)


def _as_numbers(texts: pd.Index) -> pd.Index | None:
    """pandas's own conversion can crash the interpreter on a long exponent."""
    for kind in np.int64, np.float64:
        with suppress(ValueError, OverflowError):
            return pd.Index(texts.to_numpy().astype(kind))
    return None


def _in_their_zones(clocks: pd.DatetimeIndex, zones: pd.DataFrame) -> Times:
    if len(names := zones.name.dropna().unique()):
        # Such names are not unique, but CET and CEST, or EST and EDT, are one zone's.
        seasonless = {re.sub("[SD]T$", "T", name) for name in names}
        if zones.name.hasnans or len(seasonless) > 1:
            raise ValueError(
                f"the zone {names[0]!r} is one of several: write offsets, such as +01:00"
            )
        if zones.name.groupby(clocks.floor("h")).nunique().max() > 1:
            cause = "the hour that repeats as summer time ends is read as one"
            note(f"{cause}: write offsets, such as +01:00", matters=True)
        return Times(clocks)
    hours, minutes = (np.nan_to_num(zones[x].to_numpy(float)) for x in ("hours", "minutes"))
    offsets = pd.to_timedelta(np.where(zones.sign == "-", -1, 1) * (60 * hours + minutes), "min")
    if _are_of_one_zone(clocks - offsets, offsets):
        return Times(clocks, offsets)
    note("the times are of several zones, so windows are in UTC")
    return Times(clocks - offsets)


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
    """Return NaT for what cannot be read."""
    if not (dates := _as_dates(texts, "ISO8601")).hasnans:
        return dates
    parts = texts.str.extract(_NUMERIC_DATE)
    if parts[0].notna().all():
        hours = _as_dates(pd.Index(("1970-01-01 " + parts[4]).str.strip()), "mixed")
        return _numeric_days(parts) + (hours - pd.Timestamp("1970"))
    if texts.str.contains(_SPELT_DATE).all():
        parted = texts.str.replace(r"(/\d{4}):", r"\1 ", regex=True)  # as in a web server's log
        dates = _as_dates(parted, "mixed")
        if not dates.hasnans and texts.str.contains(_SHORT_YEAR).all():  # pandas guesses each alone
            days = _days(*(np.asarray(x) for x in (dates.year % 100, dates.month, dates.day)))
            return dates if days is None else days + (dates - dates.normalize())
    return dates


def _as_dates(texts: pd.Index, format: str) -> pd.DatetimeIndex:
    """A zone that is left in the texts is not one that we know, so it is not guessed at."""
    try:
        dates = pd.to_datetime(texts, format=format, errors="coerce")
    except (ValueError, OverflowError):
        dates = None
    if isinstance(dates, pd.DatetimeIndex) and dates.tz is None:
        return dates
    return pd.DatetimeIndex([pd.NaT] * len(texts))


def _numeric_days(parts: pd.DataFrame) -> pd.DatetimeIndex:
    """Tell 31/01/24 from 01/31/24 and 24/01/31, given the three numbers and the mark of each."""
    first, second, third = (parts[i].astype(int).to_numpy() for i in (0, 2, 3))
    example = parts.iloc[0]
    dates = f"dates such as {example[1].join(example[[0, 2, 3]])!r}"
    is_dotted = (parts[1] == ".").all()
    day_first = _days(third, second, first)
    month_first = _days(third, first, second)
    year_first = _days(first, second, third) if (parts[0].str.len() == 2).all() else None

    # Nobody who writes dots begins with the month.
    if (
        day_first is not None
        and month_first is not None
        and not is_dotted
        and (first != second).any()
    ):
        raise ValueError(f"{dates} may begin with the day or the month: {_REMEDY}")
    readings = {"day": day_first, "month": month_first, "year": year_first}
    for start, days in readings.items():
        if days is None:
            continue
        # In the wrong order, the days of a month would pass for as many years.
        rival = days if year_first is None else year_first
        if not days.equals(rival) and np.ptp(rival.asi8) <= np.ptp(days.asi8):
            if not is_dotted:
                raise ValueError(f"{dates} may begin with the {start} or the year: {_REMEDY}")
            note(f"{dates} are read with the day first; if the year is, {_REMEDY}", matters=True)
        note(f"{dates} begin with the {start}, so that this one is {days[0].date()}")
        return days
    raise ValueError(
        f"some dates begin with the day and others with the month, or do not exist: {_REMEDY}"
    )


def _days(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> pd.DatetimeIndex | None:
    """Return None unless all exist. Years of two digits are put as close together as can be."""
    if (is_short := years < 100).any():
        distinct = np.unique(years[is_short])
        latest = distinct[np.diff(distinct, append=distinct[0] + 100).argmax()]
        last = _LAST_YEAR - (_LAST_YEAR - latest) % 100
        years = np.where(is_short, last - (last - years) % 100, years)
    if months.max() > 12 or days.max() > 31:
        return None
    numbers = pd.DataFrame({"year": years, "month": months, "day": days})
    found = pd.DatetimeIndex(pd.to_datetime(numbers, errors="coerce"))
    return None if found.hasnans else found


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
