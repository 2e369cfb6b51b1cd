from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from stlf_models import create_model
from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.history.frames import training_grid
from stlf_models.history.site import Site
from stlf_models.papers.amjady.lag_selection import LagSelection
from stlf_models.papers.amjady.mhs_mlp import PaperMHSMLP
from stlf_models.papers.amjady.rbf import RBF
from stlf_models.papers.amjady.rivals import MultivariateARMA
from stlf_models.saving import load_model, save_model
from tests.synthetic import synthetic_history

SITE = Site("UTC")
HISTORY = synthetic_history(days=71, timezone="UTC").drop(columns="dew_point_c")
BEFORE, DAY = HISTORY.iloc[:-48], "2014-03-12"


def test_selection_finds_the_lag_that_drives_the_load():
    noise = np.random.default_rng(0).normal(size=len(HISTORY))
    grid = training_grid(HISTORY.assign(temperature_c=noise, load_mw=np.roll(noise, 37) ** 2), SITE)
    hours = np.arange(200, len(HISTORY))
    selection = LagSelection.fit(grid, hours, relevance=0.3, redundancy=0.5, limit=20)
    assert selection.table()["input"].tolist() == ["temperature_c, lag 37 h"]
    scaled = selection.scaled(grid)
    np.testing.assert_array_equal(selection.rows(scaled, hours)[:, 0], scaled[hours - 37, 1])
    np.testing.assert_allclose(selection.to_mw(scaled[:, 0]), grid.load.ravel(), atol=1e-12)


@pytest.mark.parametrize("site", [SITE, Site("UTC", issue_time="24:00"), Site("UTC", delay_hours=15)])
def test_recursion_continues_a_wave_exactly(site):
    wave = HISTORY[["timestamp"]].assign(load_mw=1000 + 100 * np.sin(np.arange(len(HISTORY)) / 5))
    model = MultivariateARMA(site=site, tune=False, redundancy=1).fit(wave.iloc[:-72])
    np.testing.assert_allclose(model.predict(wave, DAY)["forecast_mw"], wave["load_mw"][-24:], atol=1e-3)


def test_arma_recovers_its_coefficients_and_uses_the_last_innovation():
    noise = np.random.default_rng(0).normal(size=len(HISTORY))
    load = lfilter([1, 0.5], [1, -0.7], noise)
    history = HISTORY[["timestamp"]].assign(load_mw=100 + load)
    site = Site("UTC", issue_time="24:00")
    model = MultivariateARMA(site=site, tune=False, max_inputs=1).fit(history.iloc[:-24])
    assert (model.coefficients_[0], model.theta_) == pytest.approx((0.7, 0.5), abs=0.06)
    first_mw = model.predict(history, DAY)["forecast_mw"].iloc[0]
    assert first_mw == pytest.approx(100 + load[-24] - noise[-24], abs=0.15)


@pytest.mark.parametrize("model", [PaperMHSMLP(site=SITE, tune=False), RBF(site=SITE, tune=False)])
def test_forecasts_learn_a_noisy_daily_shape_and_survive_saving(model, tmp_path):
    day_mw = HISTORY["load_mw"].to_numpy()[:24]
    history = HISTORY.assign(load_mw=np.random.default_rng(0).normal(np.tile(day_mw, 71), 10))
    forecast = model.fit(history.iloc[:-48]).predict(history, DAY)["forecast_mw"]
    assert np.abs(forecast - day_mw).mean() < 0.2 * day_mw.std()
    save_model(model, tmp_path)
    assert load_model(tmp_path).predict(history, DAY)["forecast_mw"].equals(forecast)


def test_only_the_last_fifty_days_and_their_lags_count():
    model = PaperMHSMLP(site=SITE, tune=False, evaluations=200)
    changed = BEFORE.assign(load_mw=BEFORE["load_mw"].where(BEFORE.index >= 10 * 24, 5000))
    assert np.array_equal(replace(model).fit(BEFORE).weights_, replace(model).fit(changed).weights_)


def test_tuning_leaves_a_bad_start_and_reports_what_it_used():
    model = PaperMHSMLP(site=SITE, evaluations=600, weight_bound=0.001).fit(BEFORE)
    assert model.weight_bound == 0.001
    assert 0.1 < np.abs(model.weights_).max() <= model.settings()["weight_bound"] + 1e-6


def test_a_flat_load_is_forecast_flat():
    flat = HISTORY.assign(load_mw=7.0)
    np.testing.assert_allclose(RBF(site=SITE, tune=False).fit(flat).predict(flat, DAY)["forecast_mw"], 7)


def test_too_few_whole_days_are_explained():
    holed = HISTORY.assign(load_mw=HISTORY["load_mw"].where(HISTORY.index % 24 < 14))
    with pytest.raises(NotEnoughHistory, match="14 days without long gaps"):
        RBF(site=SITE).fit(holed)


@pytest.mark.parametrize("bad", [{"train_days": 5}, {"validation_days": 0}, {"weight_bound": 0}])
def test_bad_settings_are_named(bad):
    with pytest.raises(ModelError, match=next(iter(bad))):
        create_model("mhs-mlp-paper", SITE, tune=False, **bad).fit(BEFORE)
