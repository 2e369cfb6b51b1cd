from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stlf_models import ModelError, NotEnoughHistory, Site, create_model, load_model, save_model
from stlf_models.history.frames import training_grid
from stlf_models.papers.hernandez.inputs import INPUT_SETS, daily_inputs
from tests.synthetic import synthetic_history

ZONE = "America/New_York"
SITE = Site(ZONE, "US")
HISTORY = synthetic_history("2014-06-01", days=170)


@pytest.fixture(scope="module")
def model():
    return create_model("daily-energy", SITE, nets=2).fit(HISTORY[: 150 * 24])


def total_mwh(history, day):
    return history.loc[history["timestamp"].isin(SITE.hours(day)), "load_mw"].sum()


def test_the_seven_input_sets_have_the_printed_sizes():
    grid = training_grid(HISTORY.assign(humidity_pct=50.0, solar_wm2=100.0), SITE)
    sizes = [daily_inputs(grid, np.array([30]), name).shape[1] for name in INPUT_SETS]
    assert sizes == [4, 9, 19, 24, 24, 24, 34]


@pytest.mark.parametrize(("issue_time", "day_before"), [("24:00", 29), ("09:00", 28 + 9 / 24)])
def test_the_lags_are_the_last_known_day_and_three_weeks(issue_time, day_before):
    numbered = HISTORY[: 40 * 24].assign(load_mw=lambda rows: rows.index // 24 * 1.0)
    grid = training_grid(numbered, Site(ZONE, issue_time=issue_time))
    assert_allclose(daily_inputs(grid, np.array([30]), "F_AL"), [[day_before, 23, 16, 9]])


def test_totals_beat_those_of_the_week_before(model):
    days = pd.date_range("2014-10-23", "2014-11-14").date
    actual = np.array([total_mwh(HISTORY, day) for day in days])
    forecast = np.array([model.predict_total(HISTORY, day) for day in days[7:]])
    assert np.abs(forecast - actual[7:]).mean() < np.abs(actual[:-7] - actual[7:]).mean()


def test_the_total_counts_the_25th_hour(model):
    mean_mw = model.predict(HISTORY, "2014-11-02")["forecast_mw"][0]
    assert model.predict_total(HISTORY, "2014-11-02") == pytest.approx(25 * mean_mw)


def test_load_after_the_issue_time_is_ignored(model):
    day = date(2014, 11, 5)
    changed = HISTORY.assign(
        load_mw=HISTORY["load_mw"].where(HISTORY["timestamp"] < SITE.issued_at(day), 9e3)
    )
    assert model.predict_total(changed, day) == model.predict_total(HISTORY, day)


def test_a_saved_model_gives_the_same_total(model, tmp_path):
    save_model(model, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    assert loaded.predict_total(HISTORY, "2014-11-05") == model.predict_total(HISTORY, "2014-11-05")


@pytest.mark.parametrize("delay_hours", [0, 120])
def test_eight_weeks_of_negative_load_with_a_gap_and_no_weather_are_enough(delay_hours):
    history = synthetic_history(days=57, weather=False).drop(range(700, 740))
    history["load_mw"] -= 2000
    site, day = Site(ZONE, delay_hours=delay_hours), date(2014, 2, 26)
    model = create_model("daily-energy", site, nets=1).fit(history[:-24])
    assert model.predict_total(history, day) == pytest.approx(total_mwh(history, day), rel=0.2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"input_set": "F_AL_W_DW_SR"}, "needs solar_wm2"),
        ({"input_set": "all"}, "Choose from: F_AL"),
        ({"trainer": "adam"}, "Unknown trainer"),
        ({"nets": 0}, "a whole number from 1"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(ModelError, match=message):
        create_model("daily-energy", SITE, **settings).fit(HISTORY)


def test_a_short_history_is_told_how_much_is_needed():
    with pytest.raises(NotEnoughHistory, match="42 days"):
        create_model("daily-energy", SITE).fit(HISTORY[: 30 * 24])
