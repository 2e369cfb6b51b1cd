from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from stlf_models import ModelError, Site, create_model
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from stlf_models.history.frames import training_grid
from stlf_models.history.gaps import fill_load, fill_weather
from stlf_models.history.weather import unused_weather, weather_to_train_on
from tests.synthetic import synthetic_history

SITE = Site("America/New_York")
HISTORY = synthetic_history(days=100)
DAY = date(2014, 3, 20)


@pytest.mark.parametrize(
    ("issue_time", "delay", "issued", "known_hours", "lag_days"),
    [
        ("09:00", 0, "2014-03-19T13:00Z", 9, 2),
        ("24:00", 0, "2014-03-20T04:00Z", 24, 1),
        ("09:30", 1, "2014-03-19T13:30Z", 8, 2),
        ("09:00", 30, "2014-03-19T13:00Z", -21, 3),
    ],
)
def test_issue_times(issue_time, delay, issued, known_hours, lag_days):
    site = Site("America/New_York", issue_time=issue_time, delay_hours=delay)
    assert site.issued_at(DAY) == pd.Timestamp(issued)
    assert site.delivery_day(pd.Timestamp(issued)) == DAY
    assert (site.known_hours, site.lag_days) == (known_hours, lag_days)
    assert Timeline(HISTORY, site).outlook(site.issued_at(DAY), DAY).load_late_hours == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"timezone": "Mars/Base"}, "IANA"),
        ({"issue_time": "9am"}, "00:00"),
        ({"delay_hours": -1}, "negative"),
        ({"delay_hours": float("nan")}, "not finite"),
        ({"holidays": "XX"}, "US-MA"),
    ],
)
def test_bad_site(settings, message):
    with pytest.raises(ModelError, match=message):
        Site(**{"timezone": "UTC", **settings})


def test_a_day_whose_midnight_is_skipped_has_23_hours():
    assert len(Site("America/Santiago").hours(date(2023, 9, 3))) == 23


def test_last_week_follows_the_local_clock_across_a_change_and_a_gap():
    local = HISTORY["timestamp"].dt.tz_convert(SITE.timezone)
    history = HISTORY.assign(load_mw=1000.0 + 100 * local.dt.day + local.dt.hour).drop(
        index=range(1640, 1660)
    )
    rows = create_model("naive", SITE).fit(history).predict(history, "2014-03-13")
    assert rows["forecast_mw"].tolist() == [1600 + hour for hour in range(24)]


def test_hours_that_begin_at_half_past_local_keep_their_phase():
    history = synthetic_history(timezone="UTC")
    rows = create_model("naive", Site("Asia/Kolkata")).fit(history).predict(history, DAY)
    assert rows["timestamp"].isin(history["timestamp"]).sum() == 24


@pytest.mark.parametrize("fill", [fill_load, fill_weather])
def test_gap_fillers_do_not_look_ahead(fill):
    values = training_grid(HISTORY, SITE).filled_load.copy()
    values.ravel()[500:580] = np.nan
    changed = values.copy()
    changed.ravel()[580:] *= 2
    assert np.isfinite(fill(values)).all()
    np.testing.assert_array_equal(fill(values).ravel()[:580], fill(changed).ravel()[:580])


def test_outlook_says_what_weather_it_has():
    as_of = SITE.issued_at(DAY)

    def outlook(history, **options):
        return Timeline(history, SITE, **options).outlook(as_of, DAY)

    archived = outlook(HISTORY.assign(temperature_forecast_c=1.0, operator_forecast_mw=1.0))
    assert archived.weather == "forecast"
    assert "operator_forecast_mw" not in archived.frame
    assert archived.frame.loc[archived.frame["timestamp"] >= as_of, "temperature_c"].isna().all()
    assert outlook(HISTORY).weather == "observed"
    assert outlook(HISTORY).frame.dropna()["timestamp"].max() == as_of - timedelta(hours=1)
    assert outlook(HISTORY, stand_in=False).weather == "missing"
    assert outlook(HISTORY[["timestamp", "load_mw"]]).weather == "none"
    assert outlook(HISTORY[HISTORY["timestamp"] < as_of - timedelta(hours=30)]).load_late_hours == 30


def test_training_prefers_archived_forecasts_and_drops_what_is_not_forecast():
    assert weather_to_train_on(HISTORY) == ["temperature_c", "dew_point_c"]
    assert weather_to_train_on(HISTORY.assign(temperature_forecast_c=1.0)) == ["temperature_forecast_c"]
    lately = HISTORY.assign(temperature_forecast_c=HISTORY["temperature_c"][-48:])
    assert weather_to_train_on(lately) == ["temperature_c"]
    assert weather_to_train_on(HISTORY.assign(dew_point_c=HISTORY["dew_point_c"][:1900])) == ["temperature_c"]


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (HISTORY.drop(columns="load_mw"), "no 'load_mw' column"),
        (HISTORY.assign(timestamp=HISTORY["timestamp"].dt.tz_localize(None)), "with a zone"),
        (HISTORY.assign(load_mw="many"), "numbers"),
        (HISTORY.assign(temperature_c="mild"), "'temperature_c' must hold numbers"),
        (pd.concat([HISTORY, HISTORY[:1]]), "more than one row"),
    ],
)
def test_bad_frames_are_explained(history, message):
    with pytest.raises(ModelError, match=message):
        create_model("naive", SITE).fit(history)


def test_an_hour_that_ends_after_the_issue_is_ignored_though_it_begins_before():
    site, history = Site("Asia/Kolkata"), synthetic_history(timezone="UTC")
    straddles = history["timestamp"] == site.issued_at(DAY) - timedelta(minutes=30)
    changed = history.assign(load_mw=history["load_mw"] + 200 * straddles)
    model = create_model("ridge", site).fit(history[: 24 * 60])
    assert straddles.sum() == 1
    pd.testing.assert_frame_equal(model.predict(changed, DAY), model.predict(history, DAY))


def test_a_diverged_day_keeps_its_hours_whatever_zone_the_frame_is_in(monkeypatch):
    site, history = Site("Asia/Kolkata"), synthetic_history(timezone="Asia/Kolkata")
    history["timestamp"] = history["timestamp"].dt.tz_convert(site.timezone)
    model = create_model("naive", site).fit(history)
    monkeypatch.setattr(model, "_forecast", lambda *_: np.full((1, 24), np.nan))
    record = forecast_days({"naive": model}, Timeline(history, site), [DAY])
    assert (record["forecast_mw"].count(), record["actual_mw"].count()) == (0, 24)


def test_a_three_hourly_forecast_is_joined_up_and_counts_as_present():
    hourly = HISTORY[["timestamp", "load_mw", "temperature_c"]].assign(
        temperature_forecast_c=HISTORY.index / 100
    )
    as_of, model = SITE.issued_at(DAY), create_model("ridge", SITE).fit(hourly[: 24 * 70])
    sparse = hourly[(hourly["timestamp"] < as_of) | (hourly.index % 3 == 0)]
    outlooks = [Timeline(frame, SITE).outlook(as_of, DAY) for frame in (sparse, hourly)]
    assert (outlooks[0].weather_for(model), outlooks[0].lacking(model)) == ("forecast", [])
    pd.testing.assert_frame_equal(*(model.predict(outlook.frame, DAY) for outlook in outlooks))


def test_a_forecast_of_other_weather_does_not_hide_the_lack_of_temperature():
    model = create_model("ridge", SITE).fit(HISTORY[: 24 * 70])
    history = HISTORY.assign(wind_speed_forecast_ms=np.where(HISTORY.index > 24 * 76, 3.0, np.nan))
    outlook = Timeline(history, SITE).outlook(SITE.issued_at(DAY), DAY)
    assert (outlook.weather_for(model), outlook.lacking(model)) == (
        "missing",
        ["temperature_c", "dew_point_c"],
    )
    assert weather_to_train_on(history) == ["temperature_c", "dew_point_c"]
    assert unused_weather(history, model.weather_) == {
        "wind_speed_ms": "it covers 23 days of the load, and needs 70"
    }
    assert "no forecast" in unused_weather(HISTORY.assign(temperature_forecast_c=1.0), [])["dew_point_c"]
