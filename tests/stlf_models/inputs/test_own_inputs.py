"""A user's `input:NAME` columns, through the models' own interface."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stlf_models import ModelError, Site, create_model, forecast_parts, load_model, save_model
from stlf_models.catalog import ENSEMBLE_MEMBERS, model_class
from stlf_models.history.frames import training_grid
from tests.synthetic import synthetic_history

SITE = Site(timezone="America/New_York")
HISTORY = synthetic_history(days=110)
HOURS, DAY, TESTED = len(HISTORY), "2014-04-15", np.arange(92, 110)
LOCAL = HISTORY["timestamp"].dt.tz_convert(SITE.timezone)
IS_DAY = (LOCAL.dt.strftime("%F") == DAY).to_numpy()


def spells(seed, levels):
    rng = np.random.default_rng(seed)
    return np.repeat(rng.choice(levels, HOURS), rng.integers(3, 30, HOURS))[:HOURS].astype(float)


def with_input(values, effect_mw=0.0):
    return HISTORY.assign(load_mw=HISTORY["load_mw"] + effect_mw, **{"input:x": values})


SCHEDULE = spells(1, [0, 50, 100])
PLANT = with_input(SCHEDULE, SCHEDULE)
OPERATOR = with_input(0.9 * HISTORY["load_mw"] + np.random.default_rng(2).normal(0, 4, HOURS))


def fitted(history, name="ridge"):
    model = create_model(name, SITE, **model_class(name).quick)
    return model.fit(training_grid(history, SITE).first(90))


def error_mw(model, history):
    grid = training_grid(history, SITE)
    return np.abs(model.forecast(grid, TESTED) - grid.load[TESTED]).mean()


def forecast_mw(model, history):
    return model.predict(history, DAY)["forecast_mw"].to_numpy()


@pytest.fixture(scope="module")
def plain():
    return fitted(HISTORY)


@pytest.fixture(scope="module")
def with_plant():
    return fitted(PLANT)


@pytest.fixture(scope="module")
def with_operator():
    return fitted(OPERATOR)


def test_every_main_model_forecasts_a_plant_from_its_schedule():
    grid, more = training_grid(PLANT, SITE).first(90), PLANT.assign(**{"input:x": SCHEDULE + 20 * IS_DAY})
    for name in ("ridge", *ENSEMBLE_MEMBERS):
        model = create_model(name, SITE, **model_class(name).quick).fit(grid)
        assert error_mw(model, PLANT) < 0.6 * SCHEDULE.std(), name
    assert forecast_mw(model, more) - forecast_mw(model, PLANT) == pytest.approx(20, abs=1.5)


def test_an_effect_costs_next_to_nothing_once_its_cause_is_known(plain):
    flag, price = spells(3, [0, 0, 1]), spells(4, np.geomspace(20, 200, 30))
    by_day = LOCAL.dt.hour.between(8, 16).to_numpy()
    for history in (PLANT, with_input(flag, -80 * flag * by_day), with_input(price, -np.fmax(price - 65, 0))):
        assert error_mw(fitted(history), history) < 1.15 * error_mw(plain, HISTORY)


def test_inputs_that_overlap_share_their_effect(plain):
    other = SCHEDULE / 2 + spells(5, [0, 40])
    history = with_input(SCHEDULE, SCHEDULE + other).assign(**{"input:other": other})
    assert error_mw(fitted(history), history) < 1.15 * error_mw(plain, HISTORY)


def test_noise_and_stray_columns_change_nothing(plain):
    rng = np.random.default_rng(6)
    columns = {"input:white": rng.normal(size=HOURS), "input:walk": rng.normal(size=HOURS).cumsum()}
    columns |= {"input:flag": spells(7, [0, 1]), "input:zero": 0.0, "input:none": None}
    columns |= {"input_mw": HISTORY["load_mw"], "operator_forecast_mw": HISTORY["load_mw"]}
    model = fitted(HISTORY.assign(**columns))
    assert model.own_inputs_.columns == [] and len(model.own_inputs_.verdicts) == 5
    assert np.array_equal(forecast_mw(model, HISTORY), forecast_mw(plain, HISTORY))


def test_an_operators_forecast_is_a_second_opinion_that_can_be_done_without(plain, with_operator):
    assert error_mw(with_operator, OPERATOR) < 0.7 * error_mw(plain, HISTORY)
    for factor in (np.nan, 0, 1000):
        history = with_input(OPERATOR["input:x"] * np.where(IS_DAY, factor, 1))
        assert np.array_equal(forecast_mw(with_operator, history), forecast_mw(plain, HISTORY))


def test_an_operator_that_goes_bad_loses_its_weight(plain, with_operator):
    bad = with_input(OPERATOR["input:x"] + spells(8, [-100, 100]) * (LOCAL >= "2014-03-28"))
    assert error_mw(with_operator, bad) < 2 * error_mw(plain, HISTORY)


def test_a_missing_or_wild_schedule_gives_the_usual_effect(plain, with_plant):
    missing = PLANT.assign(**{"input:x": np.where(IS_DAY, np.nan, SCHEDULE)})
    wild = PLANT.assign(**{"input:x": np.where(IS_DAY, 1e5, SCHEDULE)})
    assert np.array_equal(forecast_mw(with_plant, missing), forecast_mw(with_plant, wild))
    for history in (missing, PLANT.drop(columns="input:x")):
        assert 0 < np.mean(forecast_mw(with_plant, history) - forecast_mw(plain, HISTORY)) < 100


def test_an_input_may_start_late_and_have_gaps_but_must_go_on():
    hour = np.arange(HOURS)
    for known, said in [
        ((hour > 45 * 24) & (hour % 240 > 20), "cut a trial model's error"),
        (hour > 80 * 24, "needs 28"),
        (hour < 70 * 24, "no value in the last 14 days"),
    ]:
        model = fitted(PLANT.assign(**{"input:x": np.where(known, SCHEDULE, np.nan)}))
        assert said in model.own_inputs_.verdicts["input:x"].reason


def test_nothing_after_the_issue_or_the_day_is_seen(with_plant, with_operator):
    for model, history in ((with_plant, PLANT), (with_operator, OPERATOR)):
        later = history.assign(
            load_mw=history["load_mw"].mask(LOCAL >= "2014-04-14 09:00", 5000),
            **{"input:x": history["input:x"].mask(LOCAL >= "2014-04-16", 60)},
        )
        both = [model.forecast(training_grid(one, SITE), np.array([104])) for one in (history, later)]
        assert np.allclose(*both)


def test_a_settled_verdict_is_kept(with_plant):
    verdicts = with_plant.own_inputs_.verdicts
    grid = replace(training_grid(with_input(SCHEDULE), SITE), settled=verdicts)
    own = create_model("ridge", SITE).fit(grid).own_inputs_
    assert own.verdicts == verdicts and abs(own.effects_mw(grid)).max() < 5


def test_a_saved_blend_keeps_its_inputs(tmp_path):
    history = PLANT.assign(**{"input:operator": OPERATOR["input:x"]})
    model = fitted(history, "ensemble")
    save_model(model, tmp_path)
    loaded = load_model(tmp_path)
    assert loaded.own_inputs_.columns == ["input:x", "input:operator"]
    pd.testing.assert_frame_equal(loaded.predict(history, DAY), model.predict(history, DAY))


def test_text_is_refused():
    with pytest.raises(ModelError, match="'input:x' must hold numbers"):
        fitted(with_input("on"))


def test_later_days_follow_the_schedule_as_far_as_it_goes(plain, with_plant):
    history = PLANT.assign(**{"input:x": np.where(LOCAL < "2014-04-18", SCHEDULE, np.nan)})
    week, without = with_plant.predict_days(history, DAY, 5), plain.predict_days(HISTORY, DAY, 5)
    added_mw = (week["forecast_mw"] - without["forecast_mw"]).to_numpy()
    assert np.abs(added_mw[:72] - SCHEDULE[LOCAL >= DAY][:72]).mean() < 3
    assert 20 < added_mw[-24:].mean() < 80


def test_the_load_itself_is_pointed_out():
    verdict = fitted(with_input(HISTORY["load_mw"])).own_inputs_.verdicts["input:x"]
    assert "check that it was known ahead" in verdict.reason


def test_a_flag_of_booleans_serves_as_its_numbers_do_across_a_gap():
    is_on = SCHEDULE > 0
    flag, numbers = (with_input(one, 100 * is_on).drop(index=HOURS - 500) for one in (is_on, 1.0 * is_on))
    model = fitted(flag)
    assert model.own_columns == ["input:x"]
    pd.testing.assert_frame_equal(forecast_parts(model, flag, DAY), forecast_parts(model, numbers, DAY))
