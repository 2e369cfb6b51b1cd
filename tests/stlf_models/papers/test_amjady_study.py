from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from stlf_models.errors import NotEnoughHistory
from stlf_models.history.site import Site
from stlf_models.papers.amjady import study as amjady
from stlf_models.papers.amjady.engine import Engine
from stlf_models.papers.amjady.periods import choose_periods
from tests.synthetic import synthetic_history

ZONE = "America/New_York"


def with_operator(history):
    return history.assign(operator_forecast_mw=1.02 * history["load_mw"])


def starts(periods):
    return [str(days[0]) for days in periods]


def test_the_papers_periods_are_used_where_the_history_has_them():
    periods = choose_periods(with_operator(synthetic_history("2003-06-01", 2700, weather=False)), ZONE)
    assert starts(periods.weeks) == ["2009-02-15", "2009-05-15", "2009-08-15", "2009-11-15"]
    assert [len(week) for week in periods.weeks] == [7] * 4
    assert sum(map(len, periods.months)) == 365
    assert starts(periods.operator_months) == ["2004-01-01", "2004-07-01"]


def test_otherwise_the_last_year_is_used_without_the_days_after_a_long_gap():
    history = synthetic_history("2020-01-01", 800, weather=False)
    history = history[~history["timestamp"].between("2021-06-20", "2021-07-25")]
    periods = choose_periods(history, ZONE)
    assert starts(periods.weeks) == ["2021-05-15", "2021-11-15", "2022-02-15"]
    assert (periods.months[0][0], periods.months[-1][-1]) == (date(2021, 4, 1), date(2022, 3, 10))
    assert periods.operator_months == []


def test_a_short_history_is_told_what_it_needs():
    with pytest.raises(NotEnoughHistory, match="42 days"):
        amjady.run(synthetic_history(days=45), Site(ZONE))


@pytest.fixture
def small(monkeypatch):
    """Every method, with few evaluations and two trials, and one setting to tune."""
    contenders = amjady._contenders

    def shrunk(model: Engine):
        monkeypatch.setattr(type(model), "choices", {"max_inputs": (3,)})
        effort = {"evaluations": 200, "epochs": 10, "units": 20}
        return replace(model, max_inputs=4, **{k: v for k, v in effort.items() if hasattr(model, k)})

    def small_contenders(site, tune):
        return [{label: shrunk(model) for label, model in group.items()} for group in contenders(site, tune)]

    monkeypatch.setattr(amjady, "_contenders", small_contenders)
    monkeypatch.setattr(amjady, "_PAPER_TRIALS", 2)


@pytest.mark.parametrize("full", [False, True])
def test_the_study_runs_on_seven_weeks_of_load_alone(small, full):
    history = with_operator(synthetic_history("2021-12-29", 49, weather=False))
    result = amjady.run(history, Site(ZONE), full=full)
    engines, searches, months, operator = (t.rows.set_index(t.rows.columns[0]) for t in result.tables)

    assert "2022-02-15 to 15" in result.conditions
    assert "24:00; weather: none" in result.conditions
    assert searches.index.tolist() == ["SA", "GA", "PSO", "DE", "HS", "MHS"]
    assert searches["mean"].nunique() == 6
    assert engines["mean"].between(0, 60).all()
    assert (searches.loc["MHS", "mean"] != engines.loc["MHS", "mean"]) == full  # Table 2 alone has trials
    assert engines.loc["MHS", ["paper Feb", "paper mean"]].tolist() == [1.44, 1.39]
    assert months["paper MHS"].tolist() == [1.18, 1.46]

    load_mw = history["load_mw"].to_numpy()
    assert engines.loc["naive", "Feb"] == pytest.approx(
        100 * np.abs(load_mw[-192:-168] / load_mw[-24:] - 1).mean()
    )
    assert months.loc["all", "operator"] == pytest.approx(2)
    assert operator.loc["2022-02 operator", "MAE MW"] == pytest.approx(0.02 * load_mw[-168:].mean())
