"""The backtest shares work between models, days and processes. It must equal the plain way all the same."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake import Lake
from stlf_models import Site, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from tasks.history.known import lake_timeline
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")
START, END, TRAIN_DAYS, REFIT_DAYS, HOLDOUT_DAYS = date(2014, 3, 6), date(2014, 3, 13), 61, 4, 15
MEMBERS = {
    "ridge": {},
    "whole-day": {},
    "short-memory": {},
    "narx": {"nets": 1, "hidden": 2, "rounds": 1},
    "mhs-mlp": {"nets": 1, "improvisations": 2},
}


@pytest.fixture(scope="module")
def timeline(tmp_path_factory):
    """Across a clock change, with weather forecasts that are reissued and load that is revised."""
    lake, history = Lake(tmp_path_factory.mktemp("lake")), synthetic_history(days=75)
    rng, end = np.random.default_rng(0), pd.Timestamp("2014-04-01", tz="UTC")
    lake.add("a", history.drop(columns="dew_point_c"), source="file", now=end)
    for hours, spread in ((48, 2), (12, 1)):
        forecast = history[["timestamp"]].assign(
            temperature_forecast_c=history["temperature_c"] + rng.normal(1, spread, len(history)),
            issued_at=history["timestamp"] - timedelta(hours=hours),
        )
        lake.add("a", forecast, source="file", now=end)
    revised = history[["timestamp", "load_mw"]][24 * 58 : 24 * 64]
    revised = revised.assign(load_mw=1.03 * revised["load_mw"])
    lake.add("a", revised, source="feed", now=pd.Timestamp("2014-03-09", tz="UTC"), live=True)
    ledger = lake.ledger("a")
    return lake_timeline(ledger, ledger.history(clean=True), SITE)


def recipes():
    members = [create_model(name, SITE, **settings) for name, settings in MEMBERS.items()]
    return [create_model("ensemble", SITE, members=list(MEMBERS)), *members]


@pytest.fixture(scope="module")
def fast(timeline):
    return backtest(recipes(), timeline, START, END, train_days=TRAIN_DAYS, refit_days=REFIT_DAYS)


def test_it_equals_fitting_and_predicting_each_model_alone_day_by_day(timeline, fast):
    blend, *members = recipes()
    rows = []
    for day in pd.date_range(START - timedelta(days=HOLDOUT_DAYS), END).date:
        if not rows or (day >= START and (day - START).days % REFIT_DAYS == 0):
            history = timeline.training(SITE.issued_at(day), TRAIN_DAYS)
            models = {member.name: replace(member).fit(history) for member in members}
        if day >= START:
            models["ensemble"] = replace(blend).assemble(models, pd.concat(rows).assign(actual_mw=np.nan))
        frame = timeline.outlook(SITE.issued_at(day), day).frame
        rows += [model.predict(frame, day).assign(model=name) for name, model in models.items()]
    both = fast.merge(pd.concat(rows), on=["model", "timestamp"])
    assert len(both) == len(fast) == (len(MEMBERS) + 1) * (8 * 24 - 1)
    np.testing.assert_allclose(both["forecast_mw_x"], both["forecast_mw_y"], rtol=1e-9)


def test_two_processes_give_the_same_numbers(timeline, fast):
    days = []
    options = {"train_days": TRAIN_DAYS, "refit_days": REFIT_DAYS, "on_day": days.append}
    pd.testing.assert_frame_equal(backtest(recipes(), timeline, START, END, **options, processes=2), fast)
    assert days == list(pd.date_range(START, END).date)


def test_members_keep_their_settings_and_get_no_rows():
    timeline = Timeline(synthetic_history(days=75), SITE)
    blend = create_model("ensemble", SITE, members=["ridge", "naive"])
    firm = create_model("ridge", SITE, penalty=50.0)

    def run(models, **options):
        return backtest(models, timeline, START, START, train_days=40, refit_days=1, **options)

    record = run([blend], members=[firm])
    pd.testing.assert_frame_equal(record, run([blend, firm]).query("model == 'ensemble'"))
    assert not record.equals(run([blend]))


def test_a_blend_that_is_not_refitted_still_turns_to_the_member_that_follows_a_change():
    history = synthetic_history(days=150, timezone="UTC")
    by_day = history["timestamp"].dt.hour.between(8, 17) & (history["timestamp"].dt.day_of_week < 5)
    history["load_mw"] *= np.where(by_day & (history.index >= 24 * 120), 0.8, 1)
    blend = create_model("ensemble", Site("UTC"), members=["ridge", "short-memory"]).fit(history[: 24 * 115])
    days = pd.date_range("2014-05-15", periods=5).date
    record = forecast_days({"ensemble": blend, **blend.fitted_}, Timeline(history, blend.site), days)
    error_mw = (record["forecast_mw"] - record["actual_mw"]).abs().groupby(record["model"]).mean()
    assert error_mw["short-memory"] < 0.6 * error_mw["ridge"]
    assert error_mw["ensemble"] < 0.9 * error_mw[["ridge", "short-memory"]].mean()
