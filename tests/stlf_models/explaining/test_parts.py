"""The parts of forecasts of a made-up load, whose true parts are known."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest

from stlf_models import Forecaster, ModelError, Site, create_model, forecast_parts, load_model
from stlf_models.explaining.scene import Scene
from stlf_models.explaining.similar import similar_days
from stlf_models.history.calendar import is_holiday
from tests.stlf_models.freeze import DAY, FORMAT_1, frozen
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")
WEATHER = synthetic_history("2013-01-01", days=700).drop(columns="load_mw")
_GUSTS, _DRYNESS = (
    synthetic_history("2013-01-01", 700, seed=seed)["temperature_c"].diff(168).bfill() for seed in (1, 2)
)
WEATHER["wind_speed_ms"] = 5 + _GUSTS / 4
WEATHER["dew_point_c"] -= 1.5 * _DRYNESS.abs()
LOCAL = pd.DatetimeIndex(WEATHER["timestamp"]).tz_convert(SITE.timezone).tz_localize(None)


def effects_mw(weather):
    """Buildings hold a third of the temperature's effect for a day or so."""
    felt_c = (2 * weather["temperature_c"] + weather["temperature_c"].ewm(halflife=20).mean()) / 3
    return pd.DataFrame(
        {
            "temperature_mw": 0.8 * (felt_c - 14) ** 2,
            "dew_point_mw": 3 * weather["dew_point_c"],
            "wind_speed_mw": 8 * weather["wind_speed_ms"],
        }
    )


def calendar_mw(days):
    return np.where(days.day_of_week >= 5, -120, -150 * is_holiday(days, "US"))


def made_up(weather=WEATHER, level_mw=0):
    """A history, and the terms that its load is the sum of."""
    terms = effects_mw(weather).assign(
        usual_mw=1000 - 150 * np.cos(2 * np.pi * (LOCAL.hour - 3) / 24),
        recent_level_mw=level_mw,
        calendar_mw=calendar_mw(LOCAL.normalize()),
    )
    noise_mw = np.random.default_rng(0).normal(0, 3, len(terms))
    return weather.assign(load_mw=terms.sum(axis=1) + noise_mw), terms


def true_parts(day, weather, level_mw):
    """Weather counts from the mean day of the four weeks before the issue's."""
    _, terms = made_up(weather, level_mw)
    days_before = (pd.Timestamp(day) - LOCAL.normalize()).days
    weeks = (days_before >= 2) & (days_before < 30)
    mean_day = weather[weeks].drop(columns="timestamp").groupby(LOCAL.hour[weeks]).mean()
    usual_mw = effects_mw(mean_day.loc[LOCAL.hour].reset_index(drop=True))
    terms[usual_mw.columns] -= usual_mw
    terms["usual_mw"] += usual_mw.sum(axis=1)
    return terms[days_before == 0].reset_index(drop=True)


def during(first, last, amount):
    return amount * ((pd.Timestamp(first) <= LOCAL) & (LOCAL.normalize() <= pd.Timestamp(last)))


@dataclass(kw_only=True)
class Knowing(Forecaster):
    """A user's model that has the true terms, and takes the level from the last whole day."""

    name = "knowing"

    def _fit(self, grid):
        pass

    def _forecast(self, grid, days):
        weather = pd.DataFrame({name: values.ravel() for name, values in grid.weather.items()})
        known_mw = (
            effects_mw(weather).sum(axis=1).to_numpy().reshape(-1, 24) + calendar_mw(grid.days)[:, None]
        )
        return known_mw[days] + (grid.filled_load - known_mw)[days - 2]


@cache
def knowing():
    return Knowing(site=SITE).fit(made_up()[0])


@cache
def ridge():
    return create_model("ridge", SITE).fit(made_up()[0][LOCAL < "2014-06-01"])


def assert_adds_up(parts):
    total_mw = parts.drop(columns=["timestamp", "forecast_mw"]).sum(axis=1, skipna=False)
    np.testing.assert_allclose(total_mw, parts["forecast_mw"], rtol=1e-12)


CASES = [
    ("2014-08-13", {}, 0, "temperature_mw"),
    ("2014-10-15", {"dew_point_c": during("2014-10-15", "2014-10-15", -17)}, 0, "dew_point_mw"),
    ("2014-10-15", {"wind_speed_ms": during("2014-10-14", "2014-10-15", 9)}, 0, "wind_speed_mw"),
    ("2014-09-18", {}, during("2014-09-06", "2015-01-01", 90), "recent_level_mw"),
    ("2014-07-04", {}, 0, "calendar_mw"),
    ("2014-11-02", {}, 0, "calendar_mw"),  # a Sunday of 25 hours
]
HEAT_WAVE = ("2014-09-11", {"temperature_c": during("2014-09-07", "2014-09-11", 7)}, 0, "temperature_mw")


# With the true model, each part is within 1% of the load. A fitted one adds what it believes wrongly.
@pytest.mark.parametrize(
    ("model", "limit_mw", "day", "changes", "level_mw", "large"),
    [*((knowing, 10, *case) for case in [*CASES, HEAT_WAVE]), *((ridge, 20, *case) for case in CASES)],
)
def test_each_part_is_near_the_true_one(model, limit_mw, day, changes, level_mw, large):
    weather = WEATHER.assign(**{name: WEATHER[name] + change for name, change in changes.items()})
    history, truth = made_up(weather, level_mw)[0], true_parts(day, weather, level_mw)
    parts = forecast_parts(model(), history, day)
    assert set(parts) == {"timestamp", "forecast_mw", *truth}
    pd.testing.assert_frame_equal(parts[["timestamp", "forecast_mw"]], model().predict(history, day))
    assert_adds_up(parts)
    assert truth[large].abs().mean() > 35
    assert (parts[truth.columns] - truth).abs().mean().max() < limit_mw


def test_an_own_input_gets_its_effect_and_anothers_forecast_does_not_take_the_weathers():
    rng, history = np.random.default_rng(1), made_up()[0]
    plant_mw = 100 * (rng.random(700) < 0.25)[(LOCAL.normalize() - LOCAL[0]).days]
    plant_mw = np.where(during("2014-08-10", "2014-08-13", True), 100, plant_mw)
    load_mw = history["load_mw"] + plant_mw
    own = {"input:plant": plant_mw, "input:operator": load_mw + rng.normal(0, 3, len(load_mw))}
    history = history.assign(load_mw=load_mw, **own)
    model = create_model("ridge", SITE).fit(history[(LOCAL >= "2013-07-01") & (LOCAL < "2014-08-01")])
    parts, truth = forecast_parts(model, history, "2014-08-13"), true_parts("2014-08-13", WEATHER, 0)
    truth = truth.assign(input_plant_mw=100, input_operator_mw=0)
    assert_adds_up(parts)
    assert (parts[truth.columns] - truth).abs().mean().max() < 20


def test_load_after_the_issue_changes_no_part():
    history = made_up()[0]
    other = history.assign(load_mw=history["load_mw"] + during("2014-08-12 09:00", "2015-01-01", 500))
    pd.testing.assert_frame_equal(*(forecast_parts(ridge(), one, "2014-08-13") for one in (history, other)))


def test_late_load_and_a_day_without_weather_still_have_parts():
    history = made_up()[0][LOCAL < "2014-08-10"]
    parts = forecast_parts(ridge(), history, "2014-08-13")
    assert len(parts) == 24
    assert_adds_up(parts)
    assert parts["recent_level_mw"].abs().mean() < 15


@pytest.mark.parametrize("folder", frozen(FORMAT_1), ids=lambda folder: folder.name)
def test_every_model_of_format_1_has_parts(folder):
    model, history = load_model(folder), pd.read_parquet(FORMAT_1 / "history.parquet")
    parts = forecast_parts(model, history, DAY)
    assert_adds_up(parts)
    assert ("temperature_mw" in parts) == bool(model.weather_)
    assert parts["usual_mw"].mean() == pytest.approx(history["load_mw"].tail(24 * 35).mean(), rel=0.08)


@dataclass(kw_only=True)
class Thermometer(Forecaster):
    """A user's model, with no memory of the load."""

    name = "thermometer"

    def _fit(self, grid):
        pass

    def _forecast(self, grid, days):
        saturday = (grid.days.day_of_week == 5)[days, None]
        return 900 + 7 * grid.weather["temperature_c"][days] - 50 * saturday


def test_a_users_model_gets_exactly_its_own_terms():
    history = made_up()[0]
    parts = forecast_parts(Thermometer(site=SITE).fit(history), history, "2014-08-16")
    by_day = (
        history["temperature_c"][(LOCAL >= "2014-07-18") & (LOCAL < "2014-08-17")].to_numpy().reshape(-1, 24)
    )
    np.testing.assert_allclose(parts["temperature_mw"], 7 * (by_day[-1] - by_day[:28].mean(axis=0)))
    np.testing.assert_allclose(parts["calendar_mw"], -50)
    np.testing.assert_allclose(parts[["recent_level_mw", "dew_point_mw", "wind_speed_mw"]], 0, atol=1e-9)


def test_two_days_of_load_are_enough_for_naive():
    history = made_up()[0].head(60)
    assert_adds_up(forecast_parts(create_model("naive", SITE).fit(history), history, "2013-01-04"))


def test_an_unfitted_model_is_refused():
    with pytest.raises(ModelError, match="not fitted"):
        forecast_parts(create_model("ridge", SITE), made_up()[0], "2014-08-13")


def test_the_dew_point_is_not_moved_past_the_temperature():
    scene = Scene.of(ridge(), made_up()[0], date(2014, 8, 13))
    colder = scene.moved({"temperature_c": np.full(len(scene.frame), -9.0)})
    wanted = np.minimum(scene.weather("dew_point_c"), scene.weather("temperature_c") - 9)
    assert (wanted < scene.weather("dew_point_c")).any()
    np.testing.assert_allclose(colder.weather("dew_point_c"), wanted)


def test_the_most_similar_day_has_the_same_weather_and_is_of_the_same_kind():
    weather = WEATHER.copy()
    for twin in ("2014-07-22", "2014-08-09", "2014-08-20"):  # a Tuesday, a Saturday, and a day to come
        for name in weather.columns[1:]:
            own = WEATHER[name][during("2014-08-12", "2014-08-13", True)].to_numpy()
            weather.loc[during(pd.Timestamp(twin) - pd.Timedelta(days=1), twin, True), name] = own
    history = made_up(weather)[0]
    found = similar_days(Scene.of(ridge(), history, date(2014, 8, 13)), history)
    assert len(found) == 3
    assert all(day < date(2014, 8, 13) and day.weekday() < 5 for day in found["date"])
    twin = history[LOCAL.normalize() == "2014-07-22"]
    measured = [twin["load_mw"].max(), twin["load_mw"].sum(), *twin["temperature_c"].agg(["max", "min"])]
    assert found.iloc[0].tolist() == [date(2014, 7, 22), *map(pytest.approx, measured)]
