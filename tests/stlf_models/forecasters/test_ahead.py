"""Several days, and the load that comes after the issue time."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from stlf_models import Forecaster, ModelError, Site, create_model, load_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.timeline import Timeline
from tests.stlf_models import freeze
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")
HISTORY = synthetic_history("2013-12-01", days=350)
LOAD_MW = HISTORY.set_index("timestamp")["load_mw"]
DAY = date(2014, 3, 5)


@cache
def fitted(name, site=SITE):
    settings = {"members": ("short-memory", "naive")} if name == "ensemble" else {}
    return create_model(name, site, **settings).fit(HISTORY[HISTORY["timestamp"] < "2014-03-01"])


def error_mw(forecast):
    return np.abs(forecast["forecast_mw"].to_numpy() - LOAD_MW[forecast["timestamp"]].to_numpy()).mean()


@pytest.mark.parametrize("name", ["ridge", "ensemble", "naive"])
def test_the_first_day_is_the_day_ahead_forecast_and_no_later_load_is_seen(name):
    model, issued_at = fitted(name), SITE.issued_at(DAY)
    week = model.predict_days(HISTORY, DAY, as_of=issued_at)
    assert week.groupby("lead_days").size().tolist() == [15, 24, 24, 24, 24, 23, 24, 24]
    assert list(week.query("lead_days == 1")["forecast_mw"]) == list(
        model.predict(HISTORY, DAY)["forecast_mw"]
    )
    blind = HISTORY.assign(load_mw=HISTORY["load_mw"].where(HISTORY["timestamp"] < issued_at))
    pd.testing.assert_frame_equal(model.predict_days(blind, DAY), week[15:].reset_index(drop=True))
    assert error_mw(week) < (60 if name == "naive" else 20)


@pytest.mark.parametrize("site", [Site(SITE.timezone, "US", "24:00"), Site(SITE.timezone, "US", "09:00", 40)])
def test_other_issue_times_the_long_day_and_late_load(site):
    day = date(2014, 11, 1)
    late = HISTORY.assign(load_mw=HISTORY["load_mw"].where(HISTORY["timestamp"] < "2014-10-27"))
    week = fitted("ridge", site).predict_days(late, day, 3, as_of=site.issued_at(day))
    assert week.groupby("lead_days").size().tolist()[-3:] == [24, 25, 24]
    assert week["timestamp"].iloc[0] == site.issued_at(day)
    assert error_mw(week) < 60


def test_a_blend_of_format_1_forecasts_a_week():
    model, history = (
        load_model(freeze.FORMAT_1 / "ensemble"),
        pd.read_parquet(freeze.FORMAT_1 / "history.parquet"),
    )
    week = model.predict_days(history, freeze.DAY)
    assert list(week["forecast_mw"][:24]) == list(model.predict(history, freeze.DAY)["forecast_mw"])
    assert len(week) == 7 * 24 and week["forecast_mw"].between(500, 1500).all()


@dataclass(kw_only=True)
class TwoDaysAgo(Forecaster):
    name = "two-days-ago"

    def _fit(self, grid):
        self.measured_hours_ = []

    def _forecast(self, grid, days):
        self.measured_hours_.append(np.isfinite(grid.load).sum())
        return self.source(grid)[days - 2]

    def source(self, grid):
        return grid.filled_load


def test_forecasts_are_fed_back_as_inputs_and_never_as_actuals():
    model = TwoDaysAgo(site=SITE).fit(HISTORY)
    by_lead = model.predict_days(HISTORY, "2014-04-09", 5)["forecast_mw"].to_numpy().reshape(5, 24)
    np.testing.assert_allclose(by_lead[[2, 4]], by_lead[[0, 0]])
    assert len(set(model.measured_hours_)) == 1


def test_a_model_that_reads_the_targets_works_too():
    model = TwoDaysAgo(site=SITE).fit(HISTORY)
    model.source = lambda grid: grid.load
    by_lead = model.predict_days(HISTORY, "2014-04-09", 5)["forecast_mw"].to_numpy().reshape(5, 24)
    np.testing.assert_allclose(by_lead[4], by_lead[0])


def test_later_load_improves_today_and_the_small_hours_of_tomorrow():
    errors = {"09:00": [], "21:00": []}
    for day in pd.date_range(DAY + timedelta(days=10), periods=20).date:
        for clock, found in errors.items():
            rows = fitted("ridge").predict_days(HISTORY, day, 1, as_of=f"{day - timedelta(days=1)}T{clock}")
            found.append([error_mw(rows[-27:-24]), error_mw(rows[-24:-20])])
    assert (np.mean(errors["21:00"], axis=0) < 0.95 * np.mean(errors["09:00"], axis=0)).all()


def test_an_update_sees_no_load_from_after_its_moment():
    as_of = SITE.issued_at(DAY) + timedelta(hours=6)
    other = HISTORY.assign(load_mw=HISTORY["load_mw"].mask(HISTORY["timestamp"] >= as_of, 0))
    one, two = (fitted("ridge").predict_days(frame, DAY, 3, as_of=as_of) for frame in (HISTORY, other))
    pd.testing.assert_frame_equal(one, two)


def test_weather_that_was_observed_later_does_not_correct_its_own_forecast():
    noise = np.random.default_rng(0).normal(1, 1.5, len(HISTORY))
    history = HISTORY.assign(temperature_forecast_c=HISTORY["temperature_c"] + noise)
    is_later = history["timestamp"] >= SITE.issued_at(DAY)
    model = create_model("ridge", SITE).fit(history[~is_later])
    blind = history.assign(temperature_c=history["temperature_c"].mask(is_later))
    week = model.predict_days(history, DAY, 3)
    pd.testing.assert_frame_equal(week, model.predict_days(blind, DAY, 3))
    assert list(week["forecast_mw"][:24]) == list(model.predict(history, DAY)["forecast_mw"])


def test_an_unfitted_model_says_so():
    with pytest.raises(ModelError, match="not fitted"):
        create_model("ridge", SITE).predict_days(HISTORY, DAY)


@pytest.mark.parametrize("asked", [{"days": 0}, {"days": 15}, {"days": 2.5}, {"as_of": "2014-03-05T01:00"}])
def test_what_cannot_be_forecast_is_refused(asked):
    with pytest.raises(ModelError):
        fitted("naive").predict_days(HISTORY, DAY, **asked)


def test_a_backtest_by_lead_keeps_its_day_ahead_rows_and_sees_no_later_load():
    def run(history, **options):
        models = [create_model("ensemble", SITE, members=("ridge", "naive"))]
        period = date(2014, 1, 20), date(2014, 1, 23)
        return backtest(models, Timeline(history, SITE), *period, train_days=45, refit_days=9, **options)

    record = run(HISTORY, days_ahead=3)
    day_ahead = record[record["lead_days"] == 1].drop(columns="lead_days")
    pd.testing.assert_frame_equal(day_ahead, run(HISTORY))
    assert record.groupby("lead_days").size().tolist() == [45, 96, 96, 96]
    moment = SITE.issued_at(date(2014, 1, 21))
    other = HISTORY.assign(load_mw=HISTORY["load_mw"] * np.where(HISTORY["timestamp"] >= moment, 1.1, 1))
    seen = [
        one[one["issued_at"] <= moment].drop(columns="actual_mw")
        for one in (record, run(other, days_ahead=3))
    ]
    pd.testing.assert_frame_equal(*seen)
