import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stlf_models import ModelError, Site, create_model
from stlf_models.history.calendar import is_holiday
from stlf_models.inputs.conditional import conditional_selection
from stlf_models.inputs.preprocessor import normalise, select_inputs
from stlf_models.inputs.scaling import MinMax, SignedLog
from stlf_models.inputs.special_days import SpecialDays
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e5, 1e5).map(lambda value: round(value, 3)), min_size=2, max_size=20))
def test_scalers_invert(values):
    values = np.array(values)
    for scaler in (MinMax.fit(values), SignedLog.fit(values)):
        np.testing.assert_allclose(scaler.inverse(scaler.transform(values)), values, atol=1e-6)
    scaled = MinMax.fit(values).transform(values)
    assert -1e-6 <= scaled.min() <= scaled.max() <= 1 + 1e-6


def select(x, y, curved=False, **options):
    nothing = np.zeros(x.shape[1], dtype=bool)
    return conditional_selection(
        x, y, given=options.pop("given", nothing), curved=nothing | curved, **options
    )


def test_conditional_information_of_gaussians_and_no_place_for_a_copy():
    rng = np.random.default_rng(0)
    a, b, noise, other = rng.normal(size=(4, 20_000))
    x = np.column_stack([other, a + 0.1 * rng.normal(size=a.size), a, b])
    chosen, nats = select(x, 2 * a + b + noise, limit=4, least_nats=0.001)
    assert chosen.tolist() == [2, 3]
    np.testing.assert_allclose(nats, [0.5 * np.log(6 / 2), 0.5 * np.log(2)], atol=0.02)
    assert select(x, 2 * a + b + noise, limit=1, given=np.arange(4) == 2)[0].tolist() == [3]


def test_a_u_shape_counts_only_for_a_curved_candidate():
    x = np.random.default_rng(0).normal(size=(5000, 3))
    y = x[:, 0] ** 2 + 0.3 * x[:, 1]
    assert select(x, y, limit=1)[0].tolist() == [1]
    assert select(x, y, curved=True, limit=1)[0].tolist() == [0]


def test_preprocessor_finds_a_planted_weather_lag_and_serves_the_model():
    history = synthetic_history(days=200)
    history["solar_wm2"] = np.random.default_rng(1).uniform(0, 500, len(history))
    history["load_mw"] += 0.3 * history["solar_wm2"].shift(37).fillna(250)
    normalised = normalise(history, SITE)
    assert sum(", lag " in name or "before the last" in name for name in normalised.candidates.names) == 800
    prepared = select_inputs(normalised)
    table = prepared.selection_table
    assert set(table["method"]) == {"conditional", "two-stage"}
    assert set(table.query("method == 'conditional' and rank == 1")["input"]) == {"solar_wm2, lag 37 h"}

    def forecast(data):
        model = create_model("mhs-mlp", SITE, nets=1, improvisations=10).fit(data)
        assert model.curve_[-1] < model.curve_[0]
        return model.predict(history, "2014-07-10")

    pd.testing.assert_frame_equal(forecast(prepared), forecast(history))


def test_holidays_are_told_apart_by_name_and_found_when_unlisted():
    days = pd.date_range("2011-01-01", "2014-12-31")
    unexplained = np.random.default_rng(0).normal(0, 0.01, len(days))
    thanksgiving = (days.month == 11) & (days.day_of_week == 3) & (days.day >= 22) & (days.day <= 28)
    unexplained[thanksgiving] -= 0.15
    for code in ("US", None):
        later = pd.date_range("2015-01-01", "2015-12-31")
        dips = pd.Series(SpecialDays.fit(days, unexplained, code).dips(later), later)
        assert dips["2015-11-26"] == pytest.approx(-0.14, abs=0.03)
        assert abs(dips["2015-10-12"]) < 0.02  # Columbus Day
        assert dips["2015-03-11"] == 0


def test_unknown_holidays():
    with pytest.raises(ModelError, match="US-MA"):
        is_holiday(pd.date_range("2014-01-01", periods=2), "XX")
