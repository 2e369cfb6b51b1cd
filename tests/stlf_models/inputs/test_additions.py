"""Each added input recovers what it is there for, on made-up load where the truth is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from stlf_models import ModelError, Site, create_model, load_model, save_model
from stlf_models.history.frames import training_grid
from stlf_models.history.sun import sun_height
from stlf_models.inputs import additions
from stlf_models.inputs.features import Features
from stlf_models.inputs.forecast_errors import ForecastCorrection
from stlf_models.inputs.series import smoothed
from stlf_models.inputs.special_days import SpecialDays
from tests.synthetic import synthetic_history

SITE = Site("America/Phoenix")


def under_panels(days):
    """Panels that grow from 200 MW by 200 MW a year, under cloud that changes from day to day."""
    history = synthetic_history(days=days, timezone=SITE.timezone).drop(columns="dew_point_c")
    cloud = np.random.default_rng(0).uniform(0, 1, days).repeat(24)
    clear = np.maximum(sun_height(pd.date_range("2014-01-01", periods=days), SITE.timezone), 0).ravel()
    output_mw = (200 + 200 * history.index / 8760) * clear * (1 - 0.75 * cloud**3.4)
    return history.assign(load_mw=history["load_mw"] - output_mw, cloud_cover_pct=100 * cloud)


def test_the_sun_stands_where_the_almanac_has_it():
    days = pd.date_range("2024-06-21", "2024-12-21")
    degrees = np.degrees(np.arcsin(sun_height(days, "Europe/Paris")))
    assert degrees[[0, -1]].max(axis=1) == pytest.approx([64.6, 17.7], abs=0.5)
    assert degrees[[0, -1]].argmax(axis=1).tolist() == [13, 12]  # noon is at 13:52, and at 12:49
    assert sun_height(days, "UTC") is None


def midday_error_mw(history):
    model, grid = create_model("ridge", SITE).fit(history[: 24 * 500]), training_grid(history, SITE)
    days = np.arange(500, 560)
    return np.abs(model.forecast(grid, days) - grid.load[days])[:, 10:15].mean()


def test_cloud_and_the_suns_position_explain_growing_panels(monkeypatch):
    history = under_panels(560)
    with_sun_mw = midday_error_mw(history)
    monkeypatch.setattr(additions, "IN_USE", additions.IN_USE - {additions.SUNSHINE})
    assert with_sun_mw < 0.4 * midday_error_mw(history)


def test_without_cloud_or_radiation_dry_air_tells_of_sunshine(monkeypatch):
    history = under_panels(560)
    dryness_c = 12 * (1 - (history.pop("cloud_cover_pct") / 100) ** 3.4)
    history["dew_point_c"] = history["temperature_c"] - dryness_c
    with_sun_mw = midday_error_mw(history)
    monkeypatch.setattr(additions, "IN_USE", additions.IN_USE - {additions.SUNSHINE})
    assert with_sun_mw < 0.7 * midday_error_mw(history)


def test_the_search_finds_panels_only_where_there_are_some():
    sunny = under_panels(400)
    plain = sunny.assign(load_mw=synthetic_history(days=400, timezone=SITE.timezone)["load_mw"])
    with_mw, without_mw = (Features.fit(training_grid(one, SITE)).panels_mw for one in (sunny, plain))
    assert with_mw > 250 and without_mw < with_mw / 3


def test_a_saved_model_keeps_its_inputs_when_the_releases_change(monkeypatch, tmp_path):
    history = under_panels(70)
    with monkeypatch.context() as patch:
        patch.setattr(additions, "IN_USE", {additions.LIKE_DAYS})
        model = create_model("ridge", SITE).fit(history[: 24 * 60])
        expected = model.predict(history, "2014-03-05")
    save_model(model, tmp_path)
    pd.testing.assert_frame_equal(load_model(tmp_path).predict(history, "2014-03-05"), expected)
    model.features_ = replace(model.features_, names=(*model.features_.names, "moonlight"))
    with pytest.raises(ModelError, match="moonlight"):
        model.predict(history, "2014-03-05")


def test_a_late_and_biased_weather_forecast_is_corrected_from_the_past_alone():
    history = synthetic_history(days=200, timezone="UTC").drop(columns="dew_point_c")
    drift = 3 * np.sin(history.index / 700)
    history["temperature_forecast_c"] = history["temperature_c"].shift(2).bfill() + drift
    site, tested = Site("UTC"), slice(150, None)
    correction = ForecastCorrection.of(training_grid(history[: 24 * 150], site))
    grid = training_grid(history, site)
    raw, corrected = grid.weather["temperature_c"], correction.apply(grid).weather["temperature_c"]
    truth = grid.observed["temperature_c"]
    assert np.abs(corrected - truth)[tested].mean() < 0.5 * np.abs(raw - truth)[tested].mean()

    history.loc[24 * 169 + 9 :, "temperature_c"] += 10  # from the issue for day 170 on
    changed = correction.apply(training_grid(history, site)).weather["temperature_c"]
    np.testing.assert_array_equal(changed[:171], corrected[:171])
    assert not np.allclose(changed[171], corrected[171])


@pytest.mark.parametrize("holidays", ["DE", None])
def test_a_feast_that_only_some_states_keep_is_learned(holidays):
    days = pd.date_range("2021-01-01", "2023-12-31")
    unexplained = pd.Series(np.random.default_rng(0).normal(0, 0.01, len(days)), days)
    for year in (2021, 2022, 2023):
        unexplained[pd.Timestamp(easter(year) + timedelta(days=60))] -= 0.15  # Corpus Christi
    later = pd.date_range("2024-05-29", "2024-05-30")
    dips = SpecialDays.fit(days, unexplained.to_numpy(), holidays).dips(later)
    assert dips == pytest.approx([0, -0.13], abs=0.03)


def test_smoothing_is_the_usual_exponential_mean():
    values = np.random.default_rng(0).normal(size=(5, 24))
    expected = pd.Series(values.ravel()).ewm(halflife=3, adjust=False).mean()
    np.testing.assert_allclose(smoothed(values, 3).ravel(), expected)
