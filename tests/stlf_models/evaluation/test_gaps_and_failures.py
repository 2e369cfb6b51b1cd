"""Backtests and blends where load or weather stops, or a member fails."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from stlf_models import Diverged, NotEnoughHistory, Site, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.bands import QUANTILES
from stlf_models.forecasters.naive import Naive
from stlf_models.forecasters.ridge import Ridge
from tests.synthetic import synthetic_history

SITE = Site("UTC")
HISTORY = synthetic_history(days=160, timezone="UTC")
DAY_NUMBER = HISTORY.index // 24


def blend(**settings):
    return create_model("ensemble", SITE, members=["ridge", "naive"], **settings)


def without(columns, hours):
    return HISTORY.assign(**{name: HISTORY[name].mask(hours) for name in columns})


def run(model, history, first, last, train_days=60, refit_days=10):
    start, end = (HISTORY["timestamp"][24 * day].date() for day in (first, last))
    return backtest(
        [model], Timeline(history, SITE), start, end, train_days=train_days, refit_days=refit_days
    )


def test_the_last_fit_serves_through_a_gap_too_long_to_refit_after(caplog):
    rows = run(blend(), without(["load_mw"], (DAY_NUMBER >= 65) & (DAY_NUMBER < 105)), 60, 114)
    assert rows[["forecast_mw", *QUANTILES]].count().tolist() == [55 * 24] * 7
    assert rows["actual_mw"].isna().sum() == 40 * 24
    assert (rows["forecast_mw"] / rows["actual_mw"] - 1).tail(5 * 24).abs().mean() < 0.05
    assert "ridge keeps its last fit from 2014-04-11" in caplog.text


def test_a_model_that_was_fitted_elsewhere_does_not_stand_in_for_the_first_fit():
    with pytest.raises(NotEnoughHistory, match="at least 28 days"):
        run(create_model("ridge", SITE).fit(HISTORY), HISTORY, 20, 22)


def test_days_without_any_recent_weather_are_counted_and_the_rest_are_kept():
    history = without(["temperature_c", "dew_point_c"], DAY_NUMBER >= 32)
    rows = run(create_model("ridge", SITE), history, 31, 105, refit_days=92)
    assert len(rows) == 75 * 24
    assert rows["forecast_mw"].head(65 * 24).notna().all()
    assert rows["forecast_mw"].tail(24).isna().all()


def test_a_holdout_that_cannot_be_fitted_is_done_without():
    patchy = without(["load_mw"], (DAY_NUMBER < 40) & (HISTORY.index % 24 < 7))[: 24 * 63]
    assert blend().fit(patchy).weights_.tolist() == [0.5, 0.5]
    assert run(blend(), patchy, 61, 62)["forecast_mw"].count() == 48


def test_a_member_that_always_diverges_gets_no_weight(monkeypatch):
    members = ["ridge", "naive", "vanilla"]
    monkeypatch.setattr(Naive, "_forecast", lambda _, grid, days: np.full((len(days), 24), np.nan))
    three, two = (create_model("ensemble", SITE, members=names) for names in (members, members[::2]))
    pd.testing.assert_frame_equal(run(three, HISTORY, 70, 71), run(two, HISTORY, 70, 71))
    three.fit(HISTORY[: 24 * 70])
    assert three.weights_[1] == 0
    assert three.predict(HISTORY, "2014-03-13")["forecast_mw"].count() == 24
    with pytest.raises(Diverged):
        three.fitted_["naive"].predict(HISTORY, "2014-03-13")


def test_a_blends_seed_reaches_its_members_in_a_backtest(monkeypatch):
    seeds, learn = set(), Ridge._learn
    monkeypatch.setattr(Ridge, "_learn", lambda model, *args: seeds.add(model.seed) or learn(model, *args))
    run(blend(seed=7), HISTORY, 40, 40)
    assert seeds == {7}


def test_the_first_hours_after_a_long_gap_do_not_hide_the_weeks_before_it():
    history = without(["load_mw"], (DAY_NUMBER >= 40) & (DAY_NUMBER < 130))
    day = date(2014, 5, 12)  # the load resumed on its eve
    frame = Timeline(history, SITE).outlook(SITE.issued_at(day), day).frame
    rows = create_model("naive", SITE).fit(frame).predict(frame, day).merge(HISTORY)
    assert rows["forecast_mw"].corr(rows["load_mw"]) > 0.9


def test_vanilla_refuses_a_history_with_no_whole_day():
    with pytest.raises(NotEnoughHistory, match="14 days without long gaps"):
        create_model("vanilla", SITE).fit(without(["load_mw"], HISTORY.index % 24 < 10))


def test_a_load_that_has_never_been_negative_gets_no_negative_forecast_or_quantile():
    spiky = HISTORY.assign(load_mw=np.random.default_rng(0).exponential(1, len(HISTORY)) ** 4)
    columns = ["forecast_mw", *QUANTILES]
    assert run(create_model("ridge", SITE), spiky, 60, 66)[columns].min().tolist()[:2] == [0, 0]
    spiky.loc[5, "load_mw"] = -0.01
    assert run(create_model("ridge", SITE), spiky, 60, 66)["p05"].min() < 0
