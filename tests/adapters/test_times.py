from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm

DATES = pd.to_datetime(["2024-02-01 09:00", "2024-01-29 08:00", "2024-01-29 23:30"])


def binned(times, window):
    table = pd.DataFrame({"source": list("abc"), "target": list("bca"), "t": times})
    network = nxm.as_multiplex(table, layer="t", window=window)
    return {
        str(x).removesuffix(" 00:00:00"): a.nnz // 2
        for x, a in zip(network.layers, network.adjacency, strict=True)
    }


@pytest.mark.parametrize(
    ("times", "window", "expected"),
    [
        ([7300, 20, 3599], 3600, {"0": 2, "7200": 1}),
        ([0.3, 0.29, -0.05], 0.1, {"-0.1": 1, "0.2": 1, "0.3": 1}),
        ([2**60 + 1, 2**60, 2**60 + 2], 2, {str(2**60): 2, str(2**60 + 2): 1}),
        (DATES, "1D", {"2024-01-29": 2, "2024-02-01": 1}),
        (DATES.tz_localize("Asia/Tokyo"), timedelta(days=1), {"2024-01-29": 2, "2024-02-01": 1}),
        (DATES.astype(str), "W", {"2024-01-29": 3}),
        (
            ["2024-03-30T12:00+01:00", "2024-04-01T00:30+02:00", "2024-04-01T09:00+02:00"],
            "1w",
            {"2024-03-25": 1, "2024-04-01": 2},
        ),
        (DATES, "1M", {"2024-01-01": 2, "2024-02-01": 1}),
        ([86_400, 90_000, 5], "1d", {"1970-01-01": 1, "1970-01-02": 2}),
        ([20240131, 20240201, 20240102], "MS", {"2024-01-01": 2, "2024-02-01": 1}),
    ],
)
def test_windows(times, window, expected):
    assert list(binned(times, window).items()) == list(expected.items())


@pytest.mark.parametrize(
    ("times", "window", "message"),
    [
        (DATES, 7, "needs a unit"),
        ([20240131, 20240201, 20240102], 7, "needs a unit"),
        (DATES, "7", "duration such as"),
        (DATES, "soon", "duration such as"),
        ([1, 2, 3], 0, "positive"),
        ([2001, 2002, 2010], "5Y", "fall in one window"),
        ([1.7e10, 1.8e10, 1.9e10], "1D", "too large for seconds"),
        (
            ["01/02/2024", "02/02/2024", "03/02/2024"],
            "1D",
            "'01/02/2024' may begin with the day or the month",
        ),
    ],
)
def test_doubtful_windows(times, window, message):
    with pytest.raises(ValueError, match=message):
        binned(times, window)


def test_a_contact_list_without_a_window_is_refused():
    table = pd.DataFrame(
        np.random.default_rng(0).integers(75, size=(30_000, 2)), columns=["i", "j"]
    )
    table["t"] = np.arange(30_000) // 3 * 20
    with pytest.raises(ValueError, match=r"10,000 layers .* window="):
        nxm.as_multiplex(table, layer="t")
    assert len(nxm.as_multiplex(table, layer="t", window=3600).layers) == 56
