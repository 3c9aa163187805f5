"""Layers that are times: putting them in order, binning them into windows, and naming them."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..multiplex import Multiplex

Window = float | str | timedelta | np.timedelta64

_CALENDAR = re.compile(r"([1-9]\d*)? ?([WMQYwqy])[SE]?")


def in_time_order(network: Multiplex) -> Multiplex:
    """Return the network with its layers sorted by value, unless they came in an order."""
    if network.ordered or len(network.layers) < 2:
        return network
    try:
        keys = _sort_keys(network.layers)
        order = sorted(range(len(keys)), key=keys.__getitem__)
        strict = all(keys[a] < keys[b] for a, b in pairwise(order))
    except (TypeError, ValueError):
        strict = False
    if not strict:
        examples = ", ".join(map(repr, network.layers[:4]))
        raise ValueError(
            f"the order in time of the layers ({examples}, ...) is ambiguous: name them by numbers "
            "or ISO dates, or pass one graph or file per layer, in order"
        )
    return replace(
        network,
        layers=tuple(network.layers[i] for i in order),
        adjacency=tuple(network.adjacency[i] for i in order),
        ordered=True,
    )


def window_starts(times: Sequence[Any], window: Window) -> list[Any]:
    """Return where each time's window begins. Windows are counted from 0, or from 1970."""
    import pandas as pd

    values = _parsed(times)
    if isinstance(window, Real) and not isinstance(window, bool | np.timedelta64):
        return _number_starts(values, window)
    if not isinstance(window, str | timedelta | np.timedelta64):
        raise TypeError(f"window must be a number, or a duration such as '1h', not {window!r}")
    dates = _as_dates(values) if values.dtype.kind in "iuf" else values
    if getattr(dates, "tz", None) is not None:
        dates = dates.tz_localize(None)  # days begin at the local midnight
    if dates.dtype.kind == "M" and (calendar := _CALENDAR.fullmatch(str(window))):
        periods = dates.to_period(calendar[2].upper())
        starts = (periods - periods.asi8 % int(calendar[1] or 1)).start_time
    else:
        starts = dates.floor(_duration(window))
    if dates is not values and values.dtype.kind in "iuf" and starts.nunique() == 1 < len(times):
        raise ValueError(
            f"as seconds, all the times fall in one window of {window}: "
            "give window as a number, in the unit of the times"
        )
    return pd.Index(starts).tolist()


def layer_texts(layers: Sequence[Hashable]) -> list[str]:
    """Return the layers as text. Dates are spelt no more finely than they need to be."""
    dates = [x.astype("M8[us]").item() if isinstance(x, np.datetime64) else x for x in layers]
    moments = [x for x in dates if isinstance(x, datetime)]
    if len(moments) < len(layers) or len(set(map(datetime.isoformat, moments))) < len(layers):
        return list(map(str, layers))
    if len({x.date() for x in moments if x.time() == time()}) == len(layers):
        return [x.date().isoformat() for x in moments]
    precise = any(x.second or x.microsecond for x in moments)
    return [x.isoformat(timespec="auto" if precise else "minutes") for x in moments]


def _parsed(times: Sequence[Any]) -> Any:
    """Return a pandas index of numbers, dates or durations."""
    import pandas as pd

    values = pd.Index(times)
    if values.dtype.kind in "iufMm":
        return values
    numbers = pd.to_numeric(values, errors="coerce") if isinstance(times[0], str | Real) else None
    if numbers is not None and numbers.notna().all():
        return numbers
    offsets = {str(x)[-6:] for x in times if re.search(r":\d\d[+-]\d\d:\d\d$", str(x))}
    if len(offsets) == 2 and np.ptp([int(offset[:3]) for offset in offsets]) == 1:  # summer time
        values, offsets = values.astype(str).str.replace(r"[+-]\d\d:\d\d$", "", regex=True), set()
    dates = pd.to_datetime(values, format="ISO8601", errors="coerce", utc=len(offsets) > 1)
    if dates.hasnans:
        odd = numbers.isna() if numbers is not None and numbers.notna().any() else dates.isna()
        raise ValueError(
            "a window needs times that are numbers or ISO dates, such as 2024-01-31 09:00, "
            f"not {values[odd][0]!r}"
        )
    return dates


def _number_starts(values: Any, window: Any) -> list[Any]:
    if not 0 < window < np.inf:
        raise ValueError(f"window must be positive and finite, not {window}")
    if values.dtype.kind not in "iuf" or (
        window % 100 and window != 1 and _as_days(values) is not None
    ):
        raise ValueError(f"the times are dates, so window needs a unit, such as '{window:g}D'")
    if not np.isfinite(values).all():
        raise ValueError("the times must be finite")
    if values.dtype.kind != "f" and window % 1 == 0:
        return (values // int(window) * int(window)).tolist()
    starts = np.floor(np.round(values.to_numpy() / window, 9)) * window  # 0.3 / 0.1 is under 3
    return [int(x) if window % 1 == 0 else float(f"{x:.15g}") for x in starts]


def _as_days(numbers: Any) -> Any:
    """Return the dates if all the numbers spell one, and else None."""
    import pandas as pd

    if not 19000101 <= numbers.min() <= numbers.max() <= 21001231:
        return None
    days = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
    return None if days.hasnans else days


def _as_dates(numbers: Any) -> Any:
    """Read numbers as days, such as 20240131, or else as seconds since 1970."""
    import pandas as pd

    if (days := _as_days(numbers)) is not None:
        return days
    if not np.abs(numbers).max() < 9e9:
        raise ValueError(
            f"{numbers.max()} is too large for seconds since 1970: "
            "give window as a number, in the unit of the times"
        )
    return pd.to_datetime(numbers, unit="s")


def _duration(window: Any) -> Any:
    import pandas as pd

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


def _sort_keys(layers: Sequence[Hashable]) -> list[Any]:
    texts = [layer for layer in layers if isinstance(layer, str)]
    if len(texts) < len(layers):
        return list(layers)
    try:
        numbers = [float(text) for text in texts]
    except ValueError:
        pass
    else:
        # "2020.9" and "2020.10" may be decimals, or years and months.
        dotted = [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
        if all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in texts) and (
            sorted(dotted) != [parts for _, parts in sorted(zip(numbers, dotted, strict=True))]
        ):
            raise ValueError("decimals or months")
        if all(re.fullmatch(r"(0?[1-9]|1[0-2])\.(19|20)\d\d", text) for text in texts):
            raise ValueError("decimals or months")
        return numbers
    try:
        return [datetime.fromisoformat(text) for text in texts]
    except ValueError:
        pass
    # The same words with a number ("wave 2"), or with a year and its parts ("2020-Q3").
    digits = [re.findall(r"\d+", text) for text in texts]
    one_wording = len({tuple(re.split(r"\d+", text)) for text in texts}) == 1
    if not one_wording or not all(len(d) == 1 or (d and len(d[0]) == 4) for d in digits):
        raise ValueError("no common pattern")
    return [tuple(map(int, parts)) for parts in digits]
