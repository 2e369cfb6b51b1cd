import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from mlflow.exceptions import MlflowException
from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter
from prefect.client.schemas.sorting import LogSort

import stlf_models
from stlf_models.catalog import MODEL_NAMES, model_class
from stlf_models.forecasters.ridge import Ridge
from stlf_models.papers.narx_lsa.narx import LightningNARX, Structure
from tasks.errors import UserError
from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.stored_model import fetch_model
from tasks.training.crowning import register
from tests.copies import MANUAL, NIGHT, published, retrained
from tests.support import eventually
from tests.synthetic import synthetic_history

AFTER_THE_MANUAL = """
import os, sys, stlf_models
print(stlf_models.__file__)
assert len(model.predict(model.input_example)) == 24
assert not [folder for folder in sys.path if os.getcwd() in folder], "stored code is on the path"
forecast.to_parquet("again.parquet")

# As if stlf were not installed. Its other packages, whose modules may move, must not be needed either.
sys.path.remove(os.path.dirname(stlf_models.__path__[0]))
assert not {"tasks", "flows", "data_lake"} & set(sys.modules)
for name in [name for name in sys.modules if name.startswith("stlf_models")]:
    del sys.modules[name]
model = mlflow.pyfunc.load_model("models:/stlf-east@champion")
assert model.predict(history, params={"day": "2014-04-11"}).equals(forecast)
print(sys.modules["stlf_models"].__file__)
"""


def test_each_model_has_a_run_under_the_nights(trained):
    tracker = Tracker(trained, "east")
    [night] = tracker.runs("retrain")
    runs = {run.data.tags["model"]: run for run in tracker.children(night.info.run_id)}
    assert night.info.run_name == "retrain 2014-04-10 02:00"
    assert night.data.tags["outcome"] == "is champion"
    assert set(runs) == {"naive", "ridge"}
    for run in runs.values():
        params, record = run.data.params, tracker.read_table(run.info.run_id, "holdout")
        assert params["train_end"] < params["test_start"] < params["test_end"] == "2014-04-09"
        mae_mw = (record["forecast_mw"] - record["actual_mw"]).abs().mean()
        assert run.data.metrics["mae_mw"] == pytest.approx(mae_mw, rel=1e-4)
        assert {"mape_pct", "rmse_mw", "max_error_mw", "bias_mw", "peak_hour_error_h"} <= set(
            run.data.metrics
        )

    registry = Registry(trained, "east")
    champion = fetch_model(registry.client, registry.aliased("champion")).model
    assert (champion.name, str(champion.last_day_)) == ("ridge", "2014-04-10")


def test_the_steps_are_tasks_in_prefect(trained):
    wanted = {"normalise east", "select inputs for east", "train naive for east", "refit ridge for east"}
    named = TaskRunFilter.model_validate({"name": {"any_": list(wanted)}})
    with get_client(sync_client=True) as client:  # the server records task runs in the background
        assert eventually(
            lambda: {run.name for run in client.read_task_runs(task_run_filter=named)} == wanted, 60
        )


def test_the_manuals_script_loads_the_champion_in_a_new_process(trained, stlf):
    """It gives what `publish` gave, with no pickle: by the installed code, or the stored if there is none."""
    forecast = published(trained).forecast
    assert stlf("export", "--workspace", trained.root, "--output", trained.root / "history.parquet").code == 0
    script = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    script = script.replace("victoria", "east").replace("2014-12-18", "2014-04-11").replace("demo/", "")
    script += AFTER_THE_MANUAL
    done = subprocess.run([sys.executable, "-c", script], cwd=trained.root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    again = pd.read_parquet(trained.root / "again.parquet")
    assert list(again["timestamp"]) == list(forecast["timestamp"])
    np.testing.assert_allclose(again["forecast_mw"], forecast["forecast_mw"])
    installed, stored = done.stdout.splitlines()
    assert (installed, "stlf_models.zip" in stored) == (stlf_models.__file__, True)
    assert not [path for path in (trained.root / "models").rglob("*") if path.suffix in (".pkl", ".pyc")]


def test_no_model_sees_load_from_after_the_as_of(make_workspace):
    """Every model is a member of the champion, so each is refitted, registered and used to publish."""
    members = [name for name in MODEL_NAMES if name != "ensemble"]
    quick = {name: model_class(name).quick for name in members} | {"ensemble": {"members": members}}
    as_of = "2014-03-08T09:00"
    history = synthetic_history(days=75)
    later = history["timestamp"] >= pd.Timestamp(as_of, tz="America/New_York")
    changed = history.assign(load_mw=history["load_mw"].mask(later, 1.3 * history["load_mw"] + 50))
    outcomes = []
    for frame in (history, changed):
        workspace = make_workspace(frame, models=["ensemble"], model_settings=quick, holdout_days=7)
        result = retrained(workspace, as_of)
        assert result.failures == {}
        registry = Registry(workspace, "east")
        fitted = fetch_model(registry.client, result.version).model.fitted_
        assert list(fitted) == members
        each = pd.concat([model.predict(history, "2014-03-09") for model in fitted.values()])
        outcomes.append((published(workspace, as_of).forecast, result.leaderboard, each))
    for one, other in zip(*outcomes, strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    forecast = outcomes[0][0]
    assert (len(forecast), set(forecast["model"]), set(forecast["status"])) == (23, {"ensemble"}, {"ok"})


def test_eight_weeks_of_load_alone_give_a_champion_and_a_long_day(make_workspace):
    quick = {name: model_class(name).quick for name in ("mhs-mlp", "narx")}
    history = synthetic_history("2014-09-06", days=56, weather=False)
    workspace = make_workspace(history, models=list(quick), model_settings=quick, holdout_days=56)
    result = retrained(workspace, None)
    assert (result.outcome, result.failures, len(result.holdout_days)) == ("is champion", {}, 14)
    tracker = Tracker(workspace, "east")
    [run] = tracker.runs("model", where="tags.model = 'mhs-mlp'")
    assert len(tracker.read_table(run.info.run_id, "inputs")) > 0
    assert set(tracker.read_table(run.info.run_id, "selection")["method"]) == {"conditional", "two-stage"}
    assert len(tracker.client.get_metric_history(run.info.run_id, "training_error")) > 1
    assert len(published(workspace, "2014-11-01T09:00").forecast) == 25


def test_narx_lsa_searches_its_structure_once_a_week(make_workspace, monkeypatch):
    searches = []

    def search(self, grid, days):
        searches.append(str(grid.days[-1].date()))
        return Structure(3, 2, 2), np.ones(2)

    monkeypatch.setattr(LightningNARX, "_search", search)
    # So small a net may refit badly, and the night then needs another model to register.
    workspace = make_workspace(synthetic_history(days=70), models=["narx-lsa", "naive"], holdout_days=8)
    for night in ("03-01", "03-07", "03-08"):
        retrained(workspace, f"2014-{night}T02:00")
    assert searches == ["2014-02-20", "2014-02-27"]  # each the last day before its night's holdout


def test_a_forecast_of_wind_alone_costs_no_temperature_and_unused_weather_is_named(make_workspace, stlf):
    history = synthetic_history(days=101)
    hour = np.arange(len(history))
    history["wind_speed_forecast_ms"] = np.where(hour > 24 * 98, 4 + np.sin(hour), np.nan)
    workspace = make_workspace(history, models=["ridge"])
    done = stlf("retrain", "--workspace", workspace.root, "--as-of", NIGHT)
    note = "The lake has wind_speed_ms, but ridge does not use it: it covers 1 day of the load"
    night = Tracker(workspace, "east").runs("retrain")[0].data
    assert (note in done.out, note in night.tags["unused_weather"]) == (True, True)
    assert night.params["weather_inputs"] == "temperature_c, dew_point_c"


def test_a_refit_that_lost_its_weather_is_not_crowned_on_the_tested_errors(trained, monkeypatch):
    def without_weather(runner, contest, name):
        return Ridge(site=contest.known.site).fit(contest.known.history[["timestamp", "load_mw"]])

    monkeypatch.setattr("tasks.training.crowning.refit", without_weather)
    with pytest.raises(UserError, match="it has no weather, and was tested with temperature_c"):
        retrained(trained, "2014-04-11T02:00", ["ridge"])
    assert Registry(trained, "east").aliases()["champion"] == "1"


def test_too_little_history_says_how_much_is_needed(make_workspace, stlf):
    workspace = make_workspace(synthetic_history(days=10))
    done = stlf("retrain", "--workspace", workspace.root, "--models", "ridge")
    assert done.code == 1
    assert re.search(r"ridge needs at least \d+ days of load.* has 10\. Import more", done.err)


def test_a_failed_model_or_region_does_not_stop_the_others(make_workspace, stlf, monkeypatch):
    workspace = make_workspace()
    workspace.lake.add("east", synthetic_history("2014-05-01", 1), source="test", now=pd.Timestamp.now("UTC"))
    workspace.create(workspace.root, "empty", {"timezone": "UTC"})
    monkeypatch.setattr(Ridge, "fit", lambda self, history: 1 / 0)
    done = stlf("retrain", "--workspace", workspace.root, "--as-of", NIGHT)
    assert done.code == 1
    assert "empty: The lake has no load" in done.err
    assert "ridge failed: ZeroDivisionError" in done.out
    assert "naive v1 is champion" in done.out
    statuses = {run.data.tags["model"]: run.info.status for run in Tracker(workspace, "east").runs("model")}
    assert statuses == {"naive": "FINISHED", "ridge": "FAILED"}
    assert len(list((workspace.root / "lake/history").rglob("*.parquet"))) == 1  # housekeeping ran too


def test_a_server_that_fails_in_mid_retrain_gives_its_password_to_no_log_or_run(trained, stlf, monkeypatch):
    def refuse(*arguments):
        raise MlflowException("API request to http://me:hunter2@127.0.0.1/api failed")

    monkeypatch.setattr("tasks.training.crowning.fetch_model", refuse)
    monkeypatch.setattr("tasks.training.crowning.log_model", refuse)
    monkeypatch.setattr("flows.retrain.register", register.with_options(retries=0, retry_delay_seconds=0))
    done = stlf("retrain", "--workspace", trained.root, "--as-of", "2014-04-11T02:00")

    def messages():
        logs = client.read_logs(sort=LogSort.TIMESTAMP_DESC, limit=200)
        text = " ".join(log.message for log in logs)
        return "ridge v1 does not work: MlflowException" in text and "cannot be reached" in text and text

    with get_client(sync_client=True) as client:
        logged = eventually(messages, 60)
    tags = Tracker(trained, "east").runs("retrain")[0].data.tags
    assert (done.code, "cannot be reached" in tags["error"]) == (1, True)
    assert "hunter2" not in f"{done.out}{done.err}{tags}{logged}"
