import numpy as np
import pandas as pd
import pytest

from stlf_models import NotEnoughHistory, Site, create_model
from stlf_models.catalog import model_class
from stlf_models.evaluation.metrics import errors
from stlf_models.evaluation.rolling import forecast_days
from stlf_models.evaluation.timeline import Timeline
from stlf_models.papers.buitrago import study as buitrago
from stlf_models.papers.narx_lsa import narx as lsa_model
from stlf_models.papers.narx_lsa import study as narx_lsa
from stlf_models.papers.narx_shared import year_ahead
from stlf_models.papers.narx_shared.year_ahead import YearAhead, mape
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")
HISTORY = synthetic_history("2019-04-01", days=62)


@pytest.fixture
def small_models(monkeypatch):
    def create_small(name, site, **settings):
        small = {"agents": 2, "iterations": 1} if name == "narx-lsa" else model_class(name).quick
        return create_model(name, site, **(settings | small))

    monkeypatch.setattr(year_ahead, "create_model", create_small)
    monkeypatch.setattr(lsa_model, "_LARGEST", lsa_model.Structure(3, 4, 4))
    monkeypatch.setattr(lsa_model, "_FINAL", lsa_model._TRIAL)


def test_the_papers_year_is_tested_when_the_history_has_it():
    test = YearAhead.of(synthetic_history("2013-01-01", days=800), SITE, 2014, None)
    assert test.conditions(2014) == (
        "Tested on 365 days from 2014-01-01 to 2014-12-31, after one fit on the 365 days before. "
        "Issued at 24:00; observed weather."
    )


def test_a_short_history_is_told_how_much_it_needs():
    with pytest.raises(NotEnoughHistory, match="needs 56 whole days"):
        buitrago.run(HISTORY[: 24 * 40], SITE)


@pytest.mark.parametrize("name", ["narx-paper", "narx-lsa", "fitnet", "state-space"])
def test_a_studys_errors_are_those_of_the_daily_forecast(name):
    test = YearAhead.of(HISTORY, SITE, 2014, None)
    model, days = test.fit(name, **model_class(name).quick), test.days[:3]
    assert model.last_day_ < test.grid.days[days[0]].date()

    record = forecast_days({name: model}, Timeline(HISTORY, model.site), test.grid.days[days].date)

    assert mape(test.errors_pct(model, days)) == pytest.approx(
        errors(record, SITE.timezone)["mape_pct"], rel=1e-3
    )


def test_buitrago_takes_its_day_from_any_history(small_models):
    result = buitrago.run(HISTORY[["timestamp", "load_mw"]], SITE)

    assert "lacks the paper's 2014" in result.conditions
    assert "no weather" in result.conditions
    day, hourly, year = (table.rows for table in result.tables[:3])
    assert result.tables[0].title.endswith("2019-06-01")
    load = HISTORY["load_mw"].to_numpy()
    assert day["MAPE %"].iloc[-1] == pytest.approx(100 * np.abs(load[-192:-168] / load[-24:] - 1).mean())
    for row in day[:-1].to_dict("records"):
        assert hourly[row["model"]].mean() == pytest.approx(row["MAPE %"])
        assert hourly[f"paper {row['model']}"].mean() == pytest.approx(row["paper MAPE %"], abs=0.01)
    assert (year["best day %"] < year["MAPE %"]).all()


def test_narx_lsa_tries_every_trainer_and_activation(small_models, monkeypatch):
    monkeypatch.setattr(narx_lsa, "_PAPER_RUNS", 2)
    steps = []
    result = narx_lsa.run(HISTORY, SITE, full=True, progress=steps.append)

    summary, hourly, variants = (table.rows for table in result.tables)
    assert hourly["armax"].mean() == pytest.approx(summary.set_index("model").loc["armax", "MAPE %"])
    scores = pd.concat([variants["no decay"], variants["decay"]])
    assert scores.nunique() == 12
    assert scores.between(0, 30).all()
    assert len(steps) == 7 + 12 * 2
