"""The known faults of the real data sets, and the real events that must be left alone."""

from functools import cache

import pandas as pd
import pytest

from data_lake.quality import flag_history
from tests.shared import shared

ZONES = [f"isone-zones/isone-{zone}" for zone in ("ct", "me", "nema", "nh", "ri", "sema", "vt", "wcma")]
OTHERS = ["isone", "isone-eia930", "nyiso-nyc", "nyiso-nyc-longil", "pjme", "postcovid", "vic-elec"]
FAULTS = [
    ("isone", "load_mw", "2006-11-28T21", 1),
    ("isone", "load_mw", "2020-11-02T04", 1),
    ("nyiso-nyc", "temperature_c", "2006-08-02T09", 1),
    ("nyiso-nyc", "temperature_c", "2011-08-02T05", 1),
    ("pjme", "temperature_c", "2006-08-02T09", 1),
    ("postcovid", "temperature_forecast_c", "2019-09-02T07", 20),
    ("wpd-stentaway", "load_mw", "2018-05-08T08", 29),
    ("wpd-stentaway", "load_mw", "2018-05-10T08", 29),
    ("wpd-stentaway", "load_mw", "2018-11-04T16", 12),
    ("wpd-stentaway", "load_mw", "2020-03-17T12", 1),
]


@cache
def real(name):
    return pd.read_csv(shared(f"data/{name}.csv"), parse_dates=["timestamp"], engine="pyarrow")


def window(name, last):
    history = real(name)
    return history[history["timestamp"].between(last - pd.Timedelta(days=70), last)]


@pytest.mark.parametrize("name, column, first, hours", FAULTS)
def test_a_known_fault_is_flagged_by_the_next_hour(name, column, first, hours):
    fault = pd.date_range(first, periods=hours, freq="h", tz="UTC")
    for later in (1, 24 * 30):
        flags = flag_history(window(name, fault[-1] + pd.Timedelta(hours=later)))
        assert set(fault) <= set(flags["timestamp"][flags["column"] == column])


@pytest.mark.parametrize("name", [*ZONES, *OTHERS, "wpd-stentaway"])
def test_little_else_is_flagged(name):
    known = sum(hours for where, _, _, hours in FAULTS if where == name)
    assert len(flag_history(real(name))) <= known + 4


@pytest.mark.parametrize(
    "name, first, days",
    [
        pytest.param("isone", "2012-10-29", 3, id="Sandy"),
        pytest.param("isone-zones/isone-ct", "2012-10-29", 3, id="Sandy in Connecticut"),
        pytest.param("nyiso-nyc", "2012-10-29", 3, id="Sandy in New York"),
        pytest.param("isone-zones/isone-ri", "2011-08-28", 2, id="Irene"),
        pytest.param("isone", "2006-07-31", 4, id="record peak"),
        pytest.param("vic-elec", "2014-01-13", 6, id="Melbourne's heat wave"),
        pytest.param("postcovid", "2020-03-14", 10, id="lockdown"),
    ],
)
def test_a_real_event_is_left_alone_as_it_unfolds(name, first, days):
    edges = pd.date_range(first, periods=days * 5, freq="5h", tz="UTC")
    for edge in edges:
        assert not (flag_history(window(name, edge))["timestamp"] >= edges[0]).any()


def test_a_dead_meter_with_a_repeat_in_its_noise():
    flags = flag_history(pd.read_csv(shared("files/made-up/dead_meter_with_repeat.csv")))
    assert flags["timestamp"].tolist() == list(pd.date_range("2024-04-14T22:00Z", periods=192, freq="h"))
