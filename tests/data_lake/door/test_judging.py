"""What the door refuses, notes and lets in."""

import numpy as np
import pandas as pd
import pytest

from data_lake.door.judging import judge
from tests.shared import shared
from tests.synthetic import synthetic_history

NEW_YORK = "America/New_York"
YEAR = synthetic_history("2013-01-01", 400)
# A morning ramp and an evening peak, by which a clock can be told.
YEAR["load_mw"] += 150 * YEAR["timestamp"].dt.tz_convert(NEW_YORK).dt.hour.isin([7, 8, 18, 19, 20])
YEAR["solar_wm2"] = (600 * np.cos((YEAR["timestamp"].dt.hour - 17) * np.pi / 12) - 150).clip(lower=0)
YEAR["humidity_pct"] = 100 - 5 * (YEAR["temperature_c"] - YEAR["dew_point_c"])
WEEK = YEAR[-168:]
LAKES = {"overlapping": YEAR, "continuing": YEAR[:-168], "after a gap": YEAR[:-400]}


def said(file, lake, refuses=True):
    return " ".join(one.text for one in judge(file, lake, NEW_YORK) if one.refuses == refuses)


def changed(column, change, file=WEEK):
    return file[["timestamp"]].assign(**{column: change(file[column.replace("_forecast", "")])})


def moved(column, hours):
    return WEEK[[column]].assign(timestamp=WEEK["timestamp"] + pd.Timedelta(hours=hours))


@pytest.mark.parametrize("place", LAKES)
@pytest.mark.parametrize(
    ("file", "evidence"),
    [
        (changed("load_mw", lambda load: load * 1000), "in kW?"),
        (changed("load_mw", lambda load: load * 3.7), "another region's"),
        (changed("load_mw", lambda load: -load), "sign reversed"),
        (changed("load_mw", lambda load: load / 2), "energy in place of power"),
        (
            changed("load_mw", lambda load: load * 1000).set_axis(
                ["timestamp", "operator_forecast_mw"], axis=1
            ),
            "kW",
        ),
        (moved("load_mw", 1), "1 hour later"),
        (moved("load_mw", -5), "5 hours earlier"),
        (moved("temperature_c", 7), "hours later"),
        (moved("solar_wm2", 5), "--timezone"),
        (changed("temperature_c", lambda air: air * 1.8 + 32), "°F?"),
        (changed("temperature_forecast_c", lambda air: air * 1.8 + 32), "°F?"),
        (changed("dew_point_c", lambda air: air + 273.15), "kelvin"),
        (changed("temperature_c", lambda air: air + 19), "°C"),
        (changed("humidity_pct", lambda share: share / 100), "unit"),
    ],
)
def test_a_wrong_file_is_refused_with_its_evidence(place, file, evidence):
    assert evidence in said(file, LAKES[place])


@pytest.mark.parametrize("place", LAKES)
@pytest.mark.parametrize("factor", [1.2, 0.8])
def test_a_real_change_of_a_fifth_gets_in_with_a_note(place, factor):
    file = changed("load_mw", lambda load: load * factor)
    assert not said(file, LAKES[place]) and not judge(WEEK, LAKES[place], NEW_YORK)
    assert ("% more" if factor > 1 else "% less") in said(file, LAKES[place], refuses=False)


@pytest.mark.parametrize(
    "revise",
    [
        lambda load: load * np.random.default_rng(0).normal(1.01, 0.03, len(load)),
        lambda load: load + 150,
        lambda load: load * np.where(np.arange(len(load)) > 90, 1.2, 1),
        lambda load: load.mask(np.arange(len(load)) == 50, load * 2),
        lambda load: load.mask(np.arange(len(load)) > 30, 0),
    ],
)
def test_revisions_and_a_dead_meter_get_in(revise):
    assert not said(changed("load_mw", revise), YEAR)


def test_the_file_that_mends_a_forced_one_gets_in():
    spoilt = pd.concat([YEAR[:-168], WEEK.assign(load_mw=WEEK["load_mw"] * 1000)])
    assert not said(WEEK, spoilt) and "fits the lake's other days better" in said(WEEK, spoilt, refuses=False)
    assert not said(WEEK[-24:], spoilt[:-24])


def test_a_fault_in_only_the_end_of_a_file_is_found():
    def spoilt(column, change, hours):
        return changed(column, lambda own: own.mask(own.index > own.index[-hours], change(own)), YEAR[-1000:])

    assert "% more" in said(spoilt("load_mw", lambda load: load * 1.2, 49), YEAR[:-168], refuses=False)
    assert "kW" in said(spoilt("load_mw", lambda load: load * 1000, 9), YEAR[:-8])
    assert "change its unit" in said(spoilt("load_mw", lambda load: load * 1000, 40), YEAR[:-1000])
    assert "°F" in said(spoilt("temperature_c", lambda air: air * 1.8 + 32, 70), YEAR[:-1000])


@pytest.mark.parametrize("factor", [1000, 1 / 1000])
@pytest.mark.parametrize(("days", "wrong_days"), [(7, 1), (7, 3), (60, 20)])
def test_a_wrong_unit_in_only_the_beginning_of_a_file_is_found(days, wrong_days, factor):
    factors = np.where(np.arange(24 * days) < 24 * wrong_days, factor, 1)
    file = changed("load_mw", lambda load: load * factors, YEAR[-24 * days :])
    assert "change its unit" in said(file, YEAR[: -24 * days])


def test_a_frost_in_fahrenheit_is_told_from_a_thaw():
    cold = YEAR.assign(temperature_c=YEAR["temperature_c"].mask(YEAR.index > YEAR.index[-30], -14))
    assert "°F" in said(changed("temperature_forecast_c", lambda air: air * 1.8 + 32, cold[-24:]), cold[:-24])


@pytest.mark.parametrize("hours", [0, 1, 30, 24 * 8])
def test_a_lake_that_knows_little_refuses_little(hours):
    assert not said(YEAR[hours:], YEAR[:hours]) and not said(YEAR[4500:4501], YEAR[:hours])


@pytest.mark.parametrize(
    ("file", "evidence"),
    [
        (moved("load_mw", 5), "load_mw is lowest around 07:00"),
        (moved("temperature_c", -7), "temperature_c is highest around"),
        (moved("temperature_c", 10), "temperature_c is lowest around"),
        (changed("temperature_forecast_c", lambda air: air * 1.8 + 32, YEAR), "°F?"),
        (changed("load_mw", lambda load: load.mask(load.index < 999, load * 1000), YEAR), "change its unit"),
    ],
)
def test_what_is_odd_in_a_first_file_gets_a_note(file, evidence):
    assert evidence in said(file, YEAR[:0], refuses=False) and not said(file, YEAR[:0])


def test_a_sound_first_file_gets_no_note():
    dead_meter = changed("load_mw", lambda load: load.mask(load.index < 99, 0), YEAR)
    solar_valley = YEAR.assign(load_mw=YEAR["load_mw"] - 2 * YEAR["solar_wm2"])
    for file in (YEAR, YEAR[:1], dead_meter, solar_valley):
        assert not judge(file, YEAR[:0], NEW_YORK)


def test_neighbours_in_new_england():
    def zone(name):
        return pd.read_csv(shared(f"data/isone-zones/isone-{name}.csv"), parse_dates=["timestamp"])[:30000]

    for ours, theirs, lake_ends in [("ri", "ct", -240), ("ri", "nh", -240), ("me", "nh", None)]:
        lake = zone(ours)
        assert "another region's" in said(zone(theirs)[-240:], lake[:lake_ends])
        assert not said(lake[-240:], lake[:lake_ends])
