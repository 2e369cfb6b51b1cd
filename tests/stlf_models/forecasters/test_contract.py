"""What every hourly model promises."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest

from stlf_models import MODEL_NAMES, ModelError, NotEnoughHistory, Site, create_model, load_model, save_model
from stlf_models.catalog import model_class
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from tests.synthetic import synthetic_history

pytestmark = pytest.mark.parametrize("name", MODEL_NAMES)

SITE = Site("America/New_York", "US")
HISTORY = synthetic_history("2014-01-01", days=320)
DAY = date(2014, 3, 5)
AS_OF = SITE.issued_at(DAY)
EIGHT_WEEKS = 56


def fit(name, history, site=SITE):
    training = Timeline(history, site).training(site.issued_at(DAY), EIGHT_WEEKS)
    return create_model(name, site, **model_class(name).quick).fit(training)


@cache
def fitted(name):
    return fit(name, HISTORY)


def forecast(model, history, day=DAY):
    return model.predict(Timeline(history, model.site).outlook(model.site.issued_at(day), day).frame, day)


def week_mae(model, history):
    days = [DAY + timedelta(days=ahead) for ahead in range(7)]
    record = forecast_days({model.name: model}, Timeline(history, model.site), days)
    return np.abs(record["forecast_mw"] - record["actual_mw"]).mean(), record


def assert_skilful(model, history):
    """Better than a flat line at the week's own mean, which knows the level but not the shape."""
    mae, record = week_mae(model, history)
    assert record["forecast_mw"].notna().all()
    assert mae < np.abs(record["actual_mw"] - record["actual_mw"].mean()).mean()


def test_eight_weeks_are_enough(name):
    assert_skilful(fitted(name), HISTORY)


def test_later_load_changes_nothing_and_a_seed_repeats(name):
    later = HISTORY["timestamp"] >= AS_OF
    changed = HISTORY.assign(load_mw=HISTORY["load_mw"].mask(later, 3 * HISTORY["load_mw"] + 500))
    expected = forecast(fitted(name), HISTORY)
    pd.testing.assert_frame_equal(forecast(fit(name, changed), changed), expected, check_exact=True)


def test_predict_ignores_load_that_it_would_not_have(name):
    uncut = HISTORY[HISTORY["timestamp"] >= AS_OF - timedelta(days=70)]
    pd.testing.assert_frame_equal(fitted(name).predict(uncut, DAY), forecast(fitted(name), HISTORY))


@pytest.mark.parametrize(("day", "hours"), [("2014-03-09", 23), ("2014-03-10", 24), ("2014-11-02", 25)])
def test_a_day_has_its_true_hours(name, day, hours):
    rows = fitted(name).predict(HISTORY, day)
    assert list(rows.columns) == ["timestamp", "forecast_mw"]
    assert len(rows) == rows["timestamp"].nunique() == rows["forecast_mw"].count() == hours
    assert str(rows["timestamp"].dt.tz) == "UTC"
    assert set(rows["timestamp"].dt.tz_convert(SITE.timezone).dt.strftime("%F")) == {day}


def test_load_alone_with_gaps_in_a_half_hour_zone(name):
    site = Site("Asia/Kolkata", delay_hours=2)
    history = synthetic_history(timezone=site.timezone, weather=False).drop(index=range(700, 760))
    history.loc[history.index[::53], "load_mw"] = np.nan
    model = fit(name, history, site)
    assert_skilful(model, history)
    assert (forecast(model, history)["timestamp"].dt.minute == 30).all()


def test_negative_net_load(name):
    hour = HISTORY["timestamp"].dt.tz_convert(SITE.timezone).dt.hour
    solar_mw = 1600 * np.maximum(np.cos((hour - 12) * np.pi / 12), 0) ** 2
    history = HISTORY.assign(load_mw=HISTORY["load_mw"] - solar_mw)
    model = fit(name, history)
    assert_skilful(model, history)
    assert forecast(model, history)["forecast_mw"].min() < 0


def test_late_load_and_no_weather_forecast_still_give_a_forecast(name):
    stale = HISTORY[HISTORY["timestamp"] < AS_OF - timedelta(days=3)]
    rows = fitted(name).predict(stale, DAY).merge(HISTORY)
    assert len(rows) == 24
    assert np.abs(rows["forecast_mw"] / rows["load_mw"] - 1).mean() < 0.25


def test_saved_model_forecasts_the_same_without_pickles(name, tmp_path):
    save_model(fitted(name), tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} <= {".json", ".npz", ".skops"}
    loaded = load_model(tmp_path)
    assert loaded.settings() == fitted(name).settings()
    pd.testing.assert_frame_equal(forecast(loaded, HISTORY), forecast(fitted(name), HISTORY))


def test_too_little_history_says_how_much_is_needed(name):
    model = create_model(name, SITE)
    with pytest.raises(NotEnoughHistory, match=f"at least {model.min_days} day"):
        model.fit(HISTORY[:6])


def test_unfitted_model_says_so(name):
    with pytest.raises(ModelError, match="not fitted"):
        create_model(name, SITE).predict(HISTORY, DAY)
