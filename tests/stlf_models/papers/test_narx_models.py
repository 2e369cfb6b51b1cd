from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from stlf_models import ModelError, Site, create_model, load_model, save_model
from stlf_models.catalog import model_class
from stlf_models.errors import Diverged
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from stlf_models.history.frames import training_grid
from stlf_models.networks.mlp import MLP
from stlf_models.papers.narx_lsa import narx as narx_lsa
from stlf_models.papers.narx_shared.delay_lines import stable_weights
from stlf_models.papers.narx_shared.exogenous import stepwise
from stlf_models.trainers.sweep import sweep
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")
HISTORY = synthetic_history("2014-04-01", days=90)
DAY = date(2014, 6, 10)


def fitted(name, day=DAY, site=SITE, history=HISTORY, **settings):
    model = create_model(name, site, **(model_class(name).quick | settings))
    return model.fit(Timeline(history, site).training(site.issued_at(day), 365))


def week_mae(model, history=HISTORY):
    record = forecast_days({"": model}, Timeline(history, model.site), pd.date_range(DAY, periods=7).date)
    return np.mean(np.abs(record["forecast_mw"] - record["actual_mw"]).to_numpy())


@pytest.mark.parametrize("name", ["narx", "narx-paper", "narx-lsa"])
def test_a_closed_loop_that_diverges_is_reported(name):
    model = fitted(name)
    frame = Timeline(HISTORY, SITE).outlook(SITE.issued_at(DAY), DAY).frame
    assert len(model.predict(frame, DAY)) == 24

    if name == "narx":
        model.net_.layers(model.weights_[0]).links[0] = 20  # each hour is twenty times the one before
    else:
        model.net_.layers(model.weights_).output[:] *= 1000

    with pytest.raises(Diverged, match=f"{name} diverged on {DAY}"):
        model.predict(frame, DAY)


def test_training_in_closed_loop_lowers_the_day_ahead_error():
    model = fitted("narx", rounds=2)
    assert model.curve_[-1] < model.curve_[0]
    assert week_mae(model) < 0.5 * week_mae(fitted("naive"))


@pytest.mark.parametrize("name", ["narx", "armax", "state-space"])
def test_the_last_known_hours_move_the_forecast(name):
    site = replace(SITE, issue_time="24:00")
    model = fitted(name, site=site)
    frame = Timeline(HISTORY, site).outlook(site.issued_at(DAY), DAY).frame
    evening = frame["timestamp"] >= site.issued_at(DAY) - timedelta(hours=6)
    raised = frame.assign(load_mw=frame["load_mw"] + 30 * evening)

    rise_mw = model.predict(raised, DAY)["forecast_mw"] - model.predict(frame, DAY)["forecast_mw"]

    assert 10 < rise_mw[0] < 45


def test_armax_gains_from_the_weather_that_state_space_lacks():
    assert week_mae(fitted("armax")) < 0.8 * week_mae(fitted("state-space"))


def test_state_space_recovers_a_known_arima():
    steps = lfilter([1, 0.4], [1, -0.6], np.random.default_rng(0).normal(size=len(HISTORY)))
    history = HISTORY.assign(load_mw=1000 + steps.cumsum())
    model = fitted("state-space", history=history, order=(1, 1, 1), train_days=60)
    assert model.parameters_[:2] == pytest.approx([0.6, 0.4], abs=0.08)


def test_the_structure_is_searched_weekly_and_the_weights_nightly(monkeypatch, tmp_path):
    monkeypatch.setattr(narx_lsa, "_LARGEST", narx_lsa.Structure(3, 6, 6))
    small = {"agents": 3, "iterations": 2}
    first = fitted("narx-lsa", structure=None, **small)
    save_model(first, tmp_path)
    carried = load_model(tmp_path).carry_over()
    assert carried["searched_on"] == "2014-06-09"
    assert first.net_.hidden == carried["structure"][0]
    assert len(first.curve_) == 3

    def after(days):
        return fitted("narx-lsa", DAY + timedelta(days=days), **small, **carried)

    assert after(6).carry_over() == carried
    assert not np.array_equal(after(6).weights_, first.weights_)
    assert after(7).carry_over()["searched_on"] == "2014-06-16"
    assert after(-1).carry_over()["searched_on"] == "2014-06-08"


def test_a_structure_that_the_user_gives_is_never_searched():
    assert fitted("narx-lsa", structure=[2, 3, 4]).carry_over() == {
        "structure": (2, 3, 4),
        "searched_on": None,
    }


def test_error_weights_favour_recent_hours():
    def one_step_error(model):
        lines, grid = model.lines_, training_grid(changed, SITE)
        hours = np.arange(grid.load.size - 24 * 7, grid.load.size - 24)
        x, y = lines.open_loop(grid, model._delayed_inputs(grid, narx_lsa.Structure(2, 1, 1)), hours)
        return np.abs(model.net_.forward(model.weights_, x) - y).mean()

    noise = np.random.default_rng(0).normal(0, 80, len(HISTORY)) * (np.arange(len(HISTORY)) < 24 * 50)
    changed = Timeline(HISTORY.assign(load_mw=HISTORY["load_mw"] + noise), SITE).training(
        SITE.issued_at(DAY), 365
    )
    even, recent = (fitted("narx-lsa", history=changed, structure=(2, 1, 1), forgetting=f) for f in (0, 0.01))
    assert one_step_error(recent) < 0.8 * one_step_error(even)


def test_weight_decay_shrinks_the_weights():
    free, decayed = (fitted("narx-lsa", weight_decay=decay).weights_ for decay in (0.0, 0.1))
    assert decayed @ decayed < 0.5 * (free @ free)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("narx-paper", {"restarts": 0}, "a whole number from 1"),
        ("narx-lsa", {"structure": (10, 18)}, "hidden units, input delays, feedback delays"),
        ("narx-lsa", {"structure": (10, 18, 65)}, r"to \[20, 64, 64\]"),
        ("narx-lsa", {"searched_on": "Monday"}, "a date such as"),
        ("narx-lsa", {"forgetting": 1.0}, "under 1"),
        ("narx-lsa", {"trainer": "adam"}, "Unknown trainer"),
        ("armax", {"order": (2, 1)}, "an order such as"),
        ("bagged-trees", {"trees": 0}, "a whole number from 1"),
    ],
)
def test_a_bad_setting_is_explained(name, settings, message):
    with pytest.raises(ModelError, match=message):
        fitted(name, **settings)


def test_initial_weights_fill_the_papers_bound():
    assert np.abs(stable_weights(MLP(31, 10), np.random.default_rng(0))).max() == pytest.approx(
        1.26, abs=0.01
    )


def test_stepwise_keeps_the_causes_and_drops_their_proxy():
    a, b, idle, blur, noise = np.random.default_rng(0).normal(size=(5, 2000))
    candidates = pd.DataFrame({"idle": idle, "constant": 1.0, "proxy": a + b + 0.5 * blur, "a": a, "b": b})

    chosen = stepwise(candidates, a + b + 0.1 * noise)

    assert sorted(chosen["input"]) == ["a", "b"]
    assert (chosen["partial_correlation"] > 0.99).all()


def test_narx_paper_has_the_printed_inputs_unless_it_chooses_its_own():
    assert fitted("narx-paper").net_.inputs == 24 + 7
    choosing = fitted("narx-paper", history=HISTORY.assign(dew_point_c=5.0), stepwise=True)
    assert choosing.net_.inputs == 24 + len(choosing.inputs_)
    assert "hour" in choosing.chosen_
    assert "dew_point_c" not in choosing.chosen_


def test_the_sweep_keeps_the_size_that_fits_held_out_rows():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (400, 1))
    nets = [MLP(1, units) for units in (1, 6, 1)]

    best = sweep(
        nets, x, np.cos(3 * x[:, 0]), initial_weights=lambda net: net.initial_weights(rng), epochs=60
    )

    assert best.net.hidden == 6
    assert best.net.forward(best.training.weights, x) == pytest.approx(np.cos(3 * x[:, 0]), abs=0.1)
