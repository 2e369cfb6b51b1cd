from importlib import import_module
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from stlf_models import NotEnoughHistory, Site
from stlf_models.papers.hernandez import study as hernandez
from stlf_models.papers.neagu import study as neagu
from stlf_models.trainers.catalog import TRAINERS
from tasks.experiments.study_names import StudyName
from tasks.tracking.runs import Tracker
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US")


@pytest.fixture(autouse=True)
def small_studies(monkeypatch):
    monkeypatch.setitem(neagu._SETTINGS, "as printed", {"train_days": 14, "epochs": 60})
    monkeypatch.setitem(neagu._SETTINGS, "tuned", {"train_days": 28, "epochs": 60})
    monkeypatch.setattr(hernandez, "_UNITS", (1, 2))
    monkeypatch.setattr(hernandez, "_RUNS", 2)
    monkeypatch.setattr("stlf_models.papers.hernandez.daily_energy._EPOCHS", 4)
    monkeypatch.setattr("stlf_models.papers.hernandez.daily_energy._BAYESIAN_EPOCHS", 15)


def rows_of(result, title):
    (table,) = [table for table in result.tables if title in table.title]
    return table.rows.set_index(table.rows.columns[0])


def test_neagu_scores_the_last_whole_week_against_a_known_yardstick():
    history = synthetic_history("2014-04-07", days=45, weather=False)
    history["load_mw"] = np.tile(history["load_mw"][:168], 7)[: len(history)]
    history.loc[35 * 24 :, "load_mw"] *= 1.25
    result = neagu.run(history, SITE)
    assert "2014-05-12 to 2014-05-18" in result.conditions
    assert "no weather" in result.conditions
    week = rows_of(result, "The test week")
    assert week.loc["this hour last week"].to_list()[:4] == pytest.approx([20, 20, 100, 20])
    assert week.loc["bptt as printed, 24 h", "paper max %"] == 1.72
    assert (week["MAPE %"] > 5).all()  # nothing saw the step coming


def test_neagu_finds_the_lag_at_which_load_follows_temperature():
    history = synthetic_history(days=140)
    history["load_mw"] = 1000 - 10 * history["temperature_c"].shift(3)
    result = neagu.run(history, Site("Etc/GMT+5"))
    correlations = rows_of(result, "earlier hours")["temperature"]
    assert correlations.idxmin() == "3"
    assert correlations["3"] == pytest.approx(-1)
    assert "bptt tuned, 24 h" in rows_of(result, "2 test weeks").index


def test_hernandez_compares_every_trainer_on_the_sets_that_the_weather_allows():
    history = synthetic_history(days=200).drop(range(2000, 2100))
    history["load_mw"] = 1000 - 10 * history["temperature_c"]
    result = hernandez.run(history, SITE)
    assert "lacks the paper's dates" in result.conditions
    assert "F_AL_W_DW_RH, F_AL_W_DW_SR" in result.notes[-1]
    assert rows_of(result, "Table 1").loc["temperature_c", "load"] == pytest.approx(-1, abs=1e-3)
    errors = rows_of(result, "trainbr")["MAPE %"]
    assert errors["F_AL_W_DW_MT"] < 0.5 * errors["F_AL_W_DW"]
    by_trainer = rows_of(result, "with weather")
    assert list(by_trainer.index) == list(TRAINERS)
    assert by_trainer.notna().all(axis=None)


def test_hernandez_takes_the_papers_dates_when_the_history_has_them(monkeypatch):
    monkeypatch.setattr(hernandez, "TRAINERS", ["trainbr"])
    result = hernandez.run(synthetic_history("2007-12-01", days=1100, weather=False), SITE)
    assert "from 2008-01-01, operation 2009-12-12 to 2010-10-12 (the paper's dates)" in result.conditions


@pytest.mark.parametrize("study", [neagu, hernandez])
@pytest.mark.parametrize("days", [2, 30])
def test_a_short_history_is_told_how_much_a_study_needs(study, days):
    with pytest.raises(NotEnoughHistory, match="study needs"):
        study.run(synthetic_history(days=days), SITE)


@pytest.mark.parametrize("name", get_args(StudyName))
def test_every_name_has_its_study(name):
    assert callable(import_module(f"stlf_models.papers.{name.replace('-', '_')}.study").run)


def test_the_command_prints_and_logs_the_same_figures(make_workspace, stlf):
    workspace = make_workspace(synthetic_history(days=50))
    done = stlf("reproduce", "neagu", "--workspace", workspace.root)
    assert done.code == 0, done.err
    assert "observed temperature" in done.out

    tracker = Tracker(workspace, "east")
    (run,) = tracker.runs("study")
    assert run.info.status == "FINISHED"
    logged = tracker.read_table(run.info.run_id, "3-the_test_week").iloc[0]
    (line,) = [line for line in done.out.splitlines() if logged["model, horizon"] in line]
    assert [cell.strip() for cell in line.split("|")[-3:-1]] == [f"{logged['max %']:.2f}", "3.24"]
    assert run.data.metrics["table_3/max_pct/rprop_mlp_as_printed_1_h"] == pytest.approx(logged["max %"])


def test_the_tables_are_printed_even_if_mlflow_is_broken(make_workspace, stlf):
    workspace = make_workspace(synthetic_history(days=50))
    (workspace.root / "mlflow.db").write_text("not a database" * 100)
    done = stlf("reproduce", "neagu", "--workspace", workspace.root)
    assert "The test week" in done.out
    assert "Not logged" in done.out


def test_an_empty_lake_and_an_unknown_study_are_explained(make_workspace, stlf):
    root = make_workspace(pd.DataFrame()).root
    empty, unknown = (stlf("reproduce", name, "--workspace", root) for name in ("neagu", "nobody"))
    assert empty.code and "stlf import" in empty.err
    assert unknown.code and "hernandez" in unknown.err
