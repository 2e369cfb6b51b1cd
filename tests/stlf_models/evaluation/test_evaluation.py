from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from stlf_models import ModelError, Site, create_model
from stlf_models.evaluation.backtest import backtest
from stlf_models.evaluation.metrics import errors, leaderboard
from stlf_models.evaluation.significance import diebold_mariano
from stlf_models.evaluation.timeline import Timeline
from stlf_models.forecasters.bands import QUANTILES, add_quantiles
from stlf_models.forecasters.ridge import Ridge
from tests.synthetic import synthetic_history

SITE = Site("UTC")


def record(error_mw, model="a", actual_mw=1000.0):
    timestamps = pd.date_range("2020-01-01", periods=len(error_mw), freq="h", tz="UTC")
    rows = pd.DataFrame({"model": model, "timestamp": timestamps, "actual_mw": actual_mw, "weather": "none"})
    return rows.assign(forecast_mw=rows["actual_mw"] + error_mw)


def test_errors_count_zero_and_missing_actuals_and_leave_them_out_of_mape():
    rows = record(np.full(24, 10.0), actual_mw=[0, np.nan, 200, *[100] * 21])
    rows.loc[1, "forecast_mw"], rows.loc[5, "forecast_mw"] = 100, 230
    found = errors(rows, "UTC")
    assert (found["hours_scored"], found["hours_zero"], found["hours_missing"]) == (23, 1, 1)
    assert found["mape_pct"] == pytest.approx((5 + 130 + 20 * 10) / 22)
    assert found["mae_mw"] == found["bias_mw"] == pytest.approx((130 + 22 * 10) / 23)
    assert (found["max_error_mw"], found["peak_mape_pct"], found["peak_hour_error_h"]) == (130, 15, 3)
    assert np.isnan(errors(rows.assign(actual_mw=np.nan), "UTC")["mape_pct"])


def test_a_model_cannot_win_by_failing_on_hard_days():
    rows = pd.concat([record([np.nan] + [1.0] * 47, "patchy"), record(np.full(48, 5.0), "steady")])
    assert leaderboard(rows, "UTC")["model"].tolist() == ["steady", "patchy"]


def test_diebold_mariano_keeps_its_size_and_finds_a_real_gain():
    rng = np.random.default_rng(0)

    def draw(spread):
        return record(rng.normal(0, spread, 24 * 40))

    false_alarms = np.mean([diebold_mariano(draw(10), draw(10), "UTC").p_value < 0.05 for _ in range(100)])
    assert 0 < false_alarms <= 0.12
    assert diebold_mariano(draw(8), draw(10), "UTC").p_value < 0.001
    assert diebold_mariano(draw(10), draw(8), "UTC").p_value > 0.99


def noisy_year():
    """Errors that are three times larger by day than by night, and that double halfway."""
    hour = np.arange(24 * 400) % 24
    spread = np.where((hour > 6) & (hour < 19), 30, 10) * np.where(np.arange(hour.size) < 24 * 200, 1, 2)
    rows = record(np.zeros(hour.size))
    return rows.assign(actual_mw=1000 + np.random.default_rng(0).normal(0, spread))


def test_bands_hold_by_day_and_night_recover_from_a_change_and_never_cross():
    rows = noisy_year()
    banded = add_quantiles(rows, rows, SITE)
    inside = banded["actual_mw"].between(banded["p05"], banded["p95"])
    steady, hour = inside[24 * 30 : 24 * 200], banded["timestamp"].dt.hour
    assert 0.88 <= steady.mean() <= 0.92
    # Hours are pooled with their neighbours, so those beside a step in the errors are left out here.
    for hours in (range(0, 5), range(9, 17)):
        assert 0.87 <= steady[hour.isin(hours)].mean() <= 0.93
    # Two weeks after the errors double overnight, the band holds again.
    assert inside[24 * 200 : 24 * 260].mean() > 0.87
    assert 0.88 <= inside[24 * 214 : 24 * 228].mean() <= 0.96
    assert 0.88 <= inside[24 * 260 :].mean() <= 0.92
    ordered = banded[["p05", "p10", "p25", "forecast_mw", "p75", "p90", "p95"]].to_numpy()
    assert (np.diff(ordered, axis=1) >= 0).all()


def test_a_days_band_uses_only_days_complete_at_its_issue():
    rows = noisy_year()[: 24 * 60]
    day = rows[24 * 50 : 24 * 51]
    alone = add_quantiles(day, rows[: 24 * 49], SITE)
    pd.testing.assert_frame_equal(add_quantiles(day, rows, SITE), alone)
    doubled = add_quantiles(day, rows, SITE, widen=2)
    np.testing.assert_allclose(doubled["p95"] - 1000, 2 * (alone["p95"] - 1000))
    assert (add_quantiles(day, None, SITE)["p95"] > alone["p95"]).all()


def test_blend_weights_follow_earlier_errors_only():
    rng = np.random.default_rng(0)
    members = pd.concat([record(rng.normal(0, 5, 1344), "ridge"), record(rng.normal(0, 50, 1344), "naive")])
    blend = create_model("ensemble", SITE, members=["ridge", "naive"])
    replayed = blend.replay(members)
    np.testing.assert_allclose(
        replayed["forecast_mw"][:48], members.groupby("timestamp")["forecast_mw"].mean()[:48]
    )
    assert errors(replayed[96:], "UTC")["mae_mw"] < 5
    later = members["timestamp"] >= pd.Timestamp("2020-01-21", tz="UTC")
    changed = blend.replay(members.assign(actual_mw=members["actual_mw"].mask(later, 0)))["forecast_mw"]
    np.testing.assert_array_equal(changed[: 24 * 22], replayed["forecast_mw"][: 24 * 22])
    assert not np.allclose(changed[24 * 22 : 24 * 23], replayed["forecast_mw"][24 * 22 : 24 * 23])


def test_each_hour_turns_to_the_member_that_is_good_at_it():
    rng, by_day = np.random.default_rng(0), np.isin(np.arange(1344) % 24, range(6, 18))
    spreads = {"ridge": np.where(by_day, 5, 50), "naive": np.where(by_day, 50, 5)}
    members = pd.concat([record(rng.normal(0, spread), name) for name, spread in spreads.items()])
    replayed = create_model("ensemble", SITE, members=list(spreads)).replay(members)
    assert errors(replayed[96:], "UTC")["mae_mw"] < 7  # equal weights give 20


def test_backtest_sees_no_future_and_fits_a_member_once(monkeypatch):
    history, start, end = synthetic_history(days=90, timezone="UTC"), date(2014, 3, 10), date(2014, 3, 19)
    fits, learn = [], Ridge._learn
    monkeypatch.setattr(Ridge, "_learn", lambda *args: fits.append(learn(*args)))

    def run(frame):
        models = [create_model("ensemble", SITE, members=["ridge", "naive"]), create_model("ridge", SITE)]
        return backtest(models, Timeline(frame, SITE), start, end, train_days=60, refit_days=5)

    rows = run(history)
    assert len(fits) == 3  # the holdout and two refits
    assert rows.groupby("model").size().to_dict() == {"ensemble": 240, "ridge": 240}
    assert set(rows["weather"]) == {"observed"}
    cut = SITE.issued_at(start + timedelta(days=6))
    changed = run(history.assign(load_mw=history["load_mw"].mask(history["timestamp"] >= cut, 900)))
    columns, before = ["forecast_mw", *QUANTILES], rows["issued_at"] <= cut
    pd.testing.assert_frame_equal(changed.loc[before, columns], rows.loc[before, columns])
    assert not np.allclose(changed.loc[~before, "forecast_mw"], rows.loc[~before, "forecast_mw"])


def test_backtest_refuses_a_backwards_period():
    with pytest.raises(ModelError, match="before it starts"):
        backtest(
            [],
            Timeline(synthetic_history(), SITE),
            date(2014, 3, 2),
            date(2014, 3, 1),
            train_days=9,
            refit_days=1,
        )
