"""The checks and the band, on a real lake and a real model, without a flow."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake, Ledger
from data_lake.forecasts import no_forecasts
from stlf_models import Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from tasks.history.known import Known
from tasks.publishing import checks
from tasks.publishing.attempt import Attempt
from tasks.publishing.draft import Draft
from tasks.publishing.issuing import forecast_table, read_outlook
from tasks.publishing.strange import StrangeLoad, strange_weather
from tests.synthetic import synthetic_history

SITE, DAY = Site("America/New_York", "US"), date(2014, 4, 11)
ISSUE = SITE.issued_at(DAY)
TRUTH = synthetic_history(days=120)
HOURS = TRUTH["timestamp"]
PAST = TRUTH[HOURS < ISSUE]
FORECAST = TRUTH[HOURS.between(ISSUE, SITE.start_of(DAY + timedelta(days=1)), "left")].drop(columns="load_mw")
FORECAST = FORECAST.set_axis(["timestamp", "temperature_forecast_c", "dew_point_forecast_c"], axis=1)


def known_from(folder, past, forecast=None, age_days=0):
    lake = Lake(folder)
    lake.add("east", past, source="test", now=ISSUE)
    if forecast is not None:
        lake.add("east", forecast.assign(issued_at=ISSUE - timedelta(age_days)), source="test", now=ISSUE)
    return Known("east", SITE, ISSUE, lake.ledger("east"), lake.history("east", ISSUE, clean=True), 1095)


@pytest.fixture(scope="module")
def morning(tmp_path_factory):
    """morning(past, forecast) -> the published table, by a ridge that was fitted on sound data."""
    sound = known_from(tmp_path_factory.mktemp("lake"), PAST[PAST["timestamp"] < ISSUE - timedelta(days=3)])
    earlier, holdout = sound.split(28, 16)
    record = forecast_days({"ridge": create_model("ridge", SITE).fit(earlier)}, holdout, holdout.days)
    champion = create_model("ridge", SITE).fit(sound.history)

    def publish(past=PAST, forecast=FORECAST, age_days=0, published=None, refit=False):
        known = known_from(tmp_path_factory.mktemp("lake"), past, forecast, age_days)
        model, outlook = replace(champion).fit(known.history) if refit else champion, read_outlook(known, DAY)
        attempt = Attempt(model.predict(outlook.frame, DAY), model, record, None, False, [])
        return forecast_table(
            Draft(known, outlook, DAY, attempt, no_forecasts() if published is None else published)
        )

    return publish


@pytest.fixture(scope="module")
def sound(morning):
    return morning()


def scaled(factor, days, until_days_ago=0, ramp_hours=1):
    """The past, with its load times `factor` for some days."""
    end = ISSUE - timedelta(days=until_days_ago)
    hours_in = (PAST["timestamp"] - (end - timedelta(days=days))) / timedelta(hours=1) + 1
    weight = (hours_in / ramp_hours).clip(0, 1) * (PAST["timestamp"] < end)
    return PAST.assign(load_mw=PAST["load_mw"] * (1 + (factor - 1) * weight))


def is_degraded(table, words):
    return table["status"][0] == "degraded" and words in table["reason"][0]


def hours_held(table, factor=1.0):
    actual_mw = factor * TRUTH.set_index("timestamp")["load_mw"][table["timestamp"]].to_numpy()
    return ((table["p05"] <= actual_mw) & (actual_mw <= table["p95"])).sum()


def band_mw(table):
    return (table["p95"] - table["p05"]).mean()


def test_a_sound_morning_is_ok(sound):
    assert sound["status"][0] == "ok"
    assert hours_held(sound) >= 20


@pytest.mark.parametrize(("factor", "days"), [(1000, 7), (0.001, 7), (3.5, 10)])
def test_load_in_a_wrong_unit_or_from_another_region_is_degraded(morning, factor, days):
    table = morning(scaled(factor, days))
    assert is_degraded(table, "load is far outside what is usual here")
    assert hours_held(table) >= 22
    assert (np.diff(table[["p05", "p10", "p25", "forecast_mw", "p75", "p90", "p95"]], axis=1) >= 0).all()
    assert table["p05"].min() >= 0


def test_another_regions_load_is_degraded_even_once_the_model_has_learned_it(morning):
    table = morning(scaled(3.5, 10), refit=True)
    assert is_degraded(table, "load is far outside what is usual here")
    assert hours_held(table) >= 22


def test_strange_load_counts_for_as_long_as_it_steers_the_forecast(morning):
    assert is_degraded(morning(scaled(1000, 7, until_days_ago=6)), "load is far outside what is usual here")
    assert morning(scaled(1000, 7, until_days_ago=60))["status"][0] == "ok"
    assert is_degraded(morning(scaled(1000, 7, until_days_ago=60), refit=True), "the model learned from")


@pytest.mark.parametrize("factor", [0.1, 5])
def test_a_weekly_habit_is_not_strange(factor):
    is_sunday = PAST["timestamp"].dt.tz_convert(SITE.timezone).dt.day_of_week == 6
    weekly = PAST.assign(load_mw=PAST["load_mw"] * np.where(is_sunday, factor, 1))
    assert StrangeLoad.find(weekly, SITE.timezone).hours.empty


def test_a_level_that_lasts_stops_being_strange():
    assert len(StrangeLoad.find(scaled(3, 10), SITE.timezone).peaks_mw) >= 10
    assert StrangeLoad.find(scaled(3, 14), SITE.timezone).peaks_mw.empty
    assert len(StrangeLoad.find(scaled(3, 14, until_days_ago=3), SITE.timezone).peaks_mw) >= 14


@pytest.mark.parametrize(("factor", "days", "ramp_hours"), [(1.2, 2, 12), (1.2, 2, 1), (0.8, 0.3, 4)])
def test_load_far_from_its_forecast_is_degraded_with_a_band_to_match(morning, factor, days, ramp_hours):
    table = morning(scaled(factor, days, ramp_hours=ramp_hours))
    assert is_degraded(table, "the newest load is far from its forecast")
    assert ("above" if factor > 1 else "below") in table["reason"][0]
    assert hours_held(table, factor) >= 20


def published_as_it_would_have_been(days):
    """Forecasts that were right but for a fault."""
    rows = PAST.tail(24 * days).rename(columns={"load_mw": "forecast_mw"})[["timestamp", "forecast_mw"]]
    return rows.assign(model="ridge", issued_at=ISSUE - timedelta(days=days + 1), reason="")


@pytest.mark.parametrize("factor", [1.3, 0.75])
def test_a_spell_that_has_passed_is_degraded_while_it_steers_the_forecast(morning, sound, factor):
    published = published_as_it_would_have_been(14)

    def after(days_ago):
        ago = (ISSUE - PAST["timestamp"]) / timedelta(hours=1) - 24 * days_ago
        weight = (np.minimum(ago, 72 - ago) / 12).clip(0, 1)
        return morning(
            PAST.assign(load_mw=PAST["load_mw"] * (1 + (factor - 1) * weight)), published=published
        )

    table = after(2)
    assert is_degraded(table, "load that has passed still steers the forecast: from 2014-04-05 to 2014-04-08")
    assert ("above" if factor > 1 else "below") in table["reason"][0]
    assert hours_held(table) >= 22
    assert after(30)["status"][0] == "ok"


def test_a_change_that_lasts_is_no_passed_spell(morning):
    table = morning(scaled(1.2, 6, ramp_hours=12), published=published_as_it_would_have_been(14))
    assert is_degraded(table, "the newest load is far from its forecast")
    assert "has passed" not in table["reason"][0]


@pytest.mark.parametrize(("hours", "words"), [(1, "1 hour later"), (-1, "1 hour earlier")])
def test_load_that_is_an_hour_off_is_degraded(morning, hours, words):
    moved_mw = TRUTH["load_mw"].shift(hours)[PAST.index]
    is_new = PAST["timestamp"] >= ISSUE - timedelta(days=2)
    table = morning(PAST.assign(load_mw=PAST["load_mw"].mask(is_new, moved_mw)))
    assert is_degraded(table, f"rising and falling {words} than forecast")


@pytest.mark.parametrize(("hours", "words"), [(8, "too late"), (-5, "too early"), (12, "too")])
def test_a_weather_forecast_on_another_clock_is_degraded(morning, hours, words):
    moved = TRUTH[["temperature_c", "dew_point_c"]].shift(hours).loc[FORECAST.index]
    table = morning(
        forecast=FORECAST.assign(**dict(zip(FORECAST.columns[1:], moved.to_numpy().T, strict=True)))
    )
    assert is_degraded(table, f"hours {words}")
    assert "check its time zone" in table["reason"][0]


def test_the_weathers_clock_is_not_judged_where_days_are_warmest_at_any_hour(morning):
    hour = PAST["timestamp"].dt.tz_convert(SITE.timezone).dt.hour
    past = PAST.assign(temperature_c=PAST["temperature_c"] + 3.5 * np.cos(2 * np.pi * (hour - 3) / 24))
    moved_c = TRUTH["temperature_c"].shift(12)[FORECAST.index]
    assert "warmest" not in morning(past, FORECAST.assign(temperature_forecast_c=moved_c))["reason"][0]


def test_a_lasting_change_is_ok_again_once_the_errors_are(morning):
    assert morning(scaled(1.2, 16, ramp_hours=12), refit=True)["status"][0] == "ok"


@pytest.mark.parametrize(("reason", "status"), [("", "degraded"), ("the weather forecast is missing", "ok")])
def test_the_newest_load_is_judged_by_what_was_published_from_sound_inputs(morning, reason, status):
    newest = PAST.tail(33)
    published = pd.DataFrame({"timestamp": newest["timestamp"], "forecast_mw": 1.2 * newest["load_mw"]})
    published = published.assign(model="ridge", issued_at=ISSUE - timedelta(days=2), reason=reason)
    assert morning(published=published)["status"][0] == status


def test_flagged_load_is_called_flagged_and_not_late(morning):
    stuck = PAST.assign(
        load_mw=PAST["load_mw"].where(PAST["timestamp"] < ISSUE - timedelta(hours=20)).ffill()
    )
    table = morning(stuck)
    assert is_degraded(table, "load is flagged as faulty (stuck): the newest 21 hours")
    assert "late" not in table["reason"][0]
    both = morning(stuck.head(-5))
    assert is_degraded(both, "the newest 16 hours went unused; load is stale: the last 5 hours are late")


def test_a_run_before_the_issue_time_says_why_its_load_is_short(tmp_path):
    early = ISSUE - timedelta(hours=6)
    known = replace(known_from(tmp_path, PAST[PAST["timestamp"] < early]), as_of=early)
    caveat = checks.load.late_load(Draft(known, read_outlook(known, DAY), DAY, None, no_forecasts()))
    assert (
        "6 hours are late or yet to come, since this run is before the issue time of 09:00" in caveat.reason
    )


def test_provisional_load_is_neither_late_nor_flagged(morning, monkeypatch):
    monkeypatch.setattr(Ledger, "awaited", lambda *_: pd.DatetimeIndex(PAST["timestamp"].tail(7)))
    table = morning(PAST.head(-7))
    assert (table["status"][0], "7 hours of load went unused" in table["reason"][0]) == ("ok", True)


@pytest.mark.parametrize("columns", [["temperature_forecast_c"], list(FORECAST)[1:]])
def test_a_forecast_in_fahrenheit_is_degraded(morning, columns):
    table = morning(forecast=FORECAST.assign(**{name: FORECAST[name] * 1.8 + 32 for name in columns}))
    assert is_degraded(table, "unit")
    assert hours_held(table) >= 20


def test_a_forecast_of_nothing_but_zeros_is_strange_even_in_a_frost():
    frost = TRUTH[["timestamp"]].assign(temperature_c=(2 * np.sin(TRUTH.index / 4)).where(HOURS < ISSUE))

    def strange_hours(zero_hours):
        forecast_c = np.where(ISSUE + timedelta(hours=zero_hours) > HOURS, 0.0, 1.0)
        frame = frost.assign(temperature_forecast_c=pd.Series(forecast_c).where(HOURS >= ISSUE))
        return len(strange_weather(frame, frame, "temperature_c", ISSUE))

    assert (strange_hours(39), strange_hours(8)) == (39, 0)


def test_a_cold_day_in_fahrenheit_shows_where_it_joins_the_observations():
    cold = TRUTH[ISSUE + timedelta(hours=39) > HOURS][["timestamp", "temperature_c"]]
    cold.loc[ISSUE - timedelta(days=1) < HOURS, "temperature_c"] = -12.0
    cold.loc[HOURS.between(ISSUE - timedelta(days=2), ISSUE - timedelta(days=1)), "temperature_c"] = -5.0
    wrong = cold.assign(temperature_c=cold["temperature_c"].mask(HOURS >= ISSUE, -12 * 1.8 + 32))
    assert list(strange_weather(wrong, wrong, "temperature_c", ISSUE)[ISSUE:]) == [pytest.approx(10.4)] * 39


def test_weather_far_out_of_season_is_degraded_though_it_comes_gradually(morning):
    rise_c = np.minimum(2.0 * np.arange(len(FORECAST)), 22)
    table = morning(
        forecast=FORECAST.assign(temperature_forecast_c=FORECAST["temperature_forecast_c"] + rise_c)
    )
    assert is_degraded(
        table, "the delivery day's weather is far outside what is usual here, with temperature"
    )


def test_each_weather_variable_of_the_model_must_be_forecast(morning):
    none = morning(forecast=None)
    wind = morning(forecast=FORECAST[["timestamp"]].assign(wind_speed_forecast_ms=4.0))
    dew = morning(forecast=FORECAST.drop(columns="temperature_forecast_c"))
    assert is_degraded(wind, "the weather forecast is missing for temperature and dew point")
    assert is_degraded(dew, "the weather forecast is missing for temperature")
    assert band_mw(wind) == pytest.approx(band_mw(none))
    assert band_mw(dew) > 0.7 * band_mw(none)


def test_a_lesser_variable_that_is_missing_does_not_narrow_the_band(morning, sound):
    table = morning(forecast=FORECAST.drop(columns="dew_point_forecast_c"))
    assert is_degraded(table, "the weather forecast is missing for dew point")
    assert band_mw(table) > band_mw(sound)


def test_a_three_hourly_forecast_is_fine(morning, sound):
    table = morning(forecast=FORECAST[::3])
    assert (table["status"][0], table["reason"][0]) == ("ok", sound["reason"][0])


def test_an_old_weather_forecast_is_degraded_and_says_its_age(morning, sound):
    assert morning(age_days=1)["status"][0] == "ok"
    old = morning(age_days=10)
    assert is_degraded(old, "that of temperature and dew point was issued 10 days ago")
    assert band_mw(old) > 1.5 * band_mw(sound)


def test_weather_that_the_model_does_not_use_is_named_with_the_cause(morning):
    table = morning(PAST.assign(wind_speed_ms=pd.Series(4.0, PAST.index[-48:])))
    assert table["status"][0] == "ok"
    assert "does not use the lake's wind speed (it covers 2 days of the load" in table["reason"][0]


def test_a_check_that_fails_costs_the_ok_and_not_the_forecast(morning, sound, monkeypatch):
    def broken_meter(_):
        raise KeyError("hour")

    monkeypatch.setattr(checks, "CHECKS", (*checks.CHECKS, broken_meter))
    table = morning()
    assert is_degraded(table, "could not be checked for broken meter: KeyError")
    assert table["p95"].equals(sound["p95"])
