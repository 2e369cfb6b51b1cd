import json
import shutil

import numpy as np
import pandas as pd
import pytest

from stlf_models.forecasters.ridge import Ridge
from tasks.tracking.registry import Registry
from tasks.training.holding import find_excess
from tasks.workspace import Workspace
from tests.copies import published, retrained
from tests.support import webhook

DAYS = pd.date_range("2014-01-01", periods=66)


def excess(tonight_mw, record_mw=(10,) * 56, new_weather=()):
    """Both are daily errors from the first day on. Tonight's holdout is the last 56 of its days."""
    hours = pd.date_range(DAYS[0], periods=24 * len(record_mw), freq="h", tz="UTC")
    record = pd.DataFrame(
        {"timestamp": hours, "forecast_mw": 1000 + np.repeat(record_mw, 24), "actual_mw": 1000.0}
    )
    tonight_mw = pd.Series(tonight_mw, DAYS[: len(tonight_mw)], float).tail(56)
    return find_excess(tonight_mw, record, "UTC", DAYS[list(new_weather)])


def test_one_bad_day_is_not_diluted_by_the_rest_of_the_holdout():
    assert str(excess([10] * 56 + [200])) == (
        "The held-out MAE on 2014-02-26 is 200 MW, 20 times the 10 MW of the champion's own record"
    )


@pytest.mark.parametrize(
    ("tonight_mw", "others", "is_held"),
    [
        ([10] * 56 + [60] * 7, {}, True),
        ([10] * 20 + [300] * 3 + [10] * 34, {}, True),  # an import that overwrote older days
        ([10] * 55 + [70, 200], {"record_mw": [10] * 55 + [70]}, True),  # its first hours had slipped in
        ([10] * 56 + [60], {}, False),  # a holiday
        ([10] * 56 + [30] * 10, {}, False),  # another season
        ([10] * 56 + [100] * 3, {"new_weather": range(56, 59)}, False),  # a heat wave
        ([10] * 56 + [900] * 3, {"new_weather": range(56, 59)}, True),
        ([10] * 52 + [300] * 5, {"record_mw": [10] * 52 + [300] * 4}, False),  # a change that was followed
        ([10] * 40 + [300] + [10] * 16, {"record_mw": [10] * 40 + [300] + [10] * 15}, False),  # a past storm
        ([0] * 56 + [5], {"record_mw": [0] * 56}, False),
        ([10] * 56 + [200], {"record_mw": [np.nan] * 56}, False),
    ],
)
def test_what_is_held_back(tonight_mw, others, is_held):
    assert (excess(tonight_mw, **others) is not None) == is_held


def scale_load(workspace, factor, start, end="2014-05-01"):
    history = workspace.lake.history("east")[["timestamp", "load_mw"]]
    start, end = (workspace.moment(day, "east") for day in (start, end))
    rows = history[history["timestamp"].between(start, end, inclusive="left")]
    rows = rows.assign(load_mw=factor * rows["load_mw"])
    workspace.lake.add("east", rows, source="test", now=pd.Timestamp.now("UTC"))


def status(stlf, workspace, as_of):
    done = stlf("status", "--workspace", workspace.root, "--as-of", as_of, "--json")
    return json.loads(done.out)["regions"]["east"]


def kinds(found):
    return {problem["kind"] for problem in found["problems"]}


def forget(stlf, workspace, start, end):
    assert stlf("forget", "--workspace", workspace.root, "--from", start, "--to", end).code == 0


def test_ten_days_of_another_region_crown_nothing_until_the_change_has_lasted(
    trained, stlf, monkeypatch, tmp_path
):
    scale_load(trained, 3.8, "2014-04-10T02:00")
    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        done = stlf("retrain", "--workspace", trained.root, "--as-of", "2014-04-20T02:00")
        assert (done.code, "promotion is held back" in done.out, "stlf undo" in done.out) == (0, True, True)
        assert Registry(trained, "east").aliases() == {"champion": "1", "challenger": "2"}
        assert "promotion" in kinds(status(stlf, trained, "2014-04-20T03:00"))
        assert published(trained, "2014-04-20T09:00").status != "ok"

        taken_back = Workspace.open(shutil.copytree(trained.root, tmp_path / "taken-back"))
        forget(stlf, taken_back, "2014-04-11T00:00", "2014-04-20T00:00")
        assert "promotion" not in kinds(status(stlf, taken_back, "2014-04-20T03:00"))

        outcomes = [retrained(trained, f"2014-04-{day}T02:00").outcome for day in (23, 24)]
    assert outcomes == ["is champion", "is champion"]
    assert [(alert["kind"], alert["day"]) for alert in hook.received] == [("promotion", "2014-04-20")]
    assert "times the" in hook.received[0]["text"]
    assert "promotion" not in kinds(status(stlf, trained, "2014-04-24T03:00"))


def test_after_the_wait_a_refit_that_is_worse_than_the_champion_is_still_held(trained, monkeypatch):
    scale_load(trained, 1.25, "2014-04-10T02:00", "2014-04-12")
    assert retrained(trained, "2014-04-12T02:00", ["ridge"]).held
    forecast = Ridge._forecast

    def spoilt_once_refitted(self, grid, days):
        return forecast(self, grid, days) + (18 if str(self.last_day_) == "2014-04-28" else 0)

    monkeypatch.setattr(Ridge, "_forecast", spoilt_once_refitted)
    monkeypatch.setattr("tasks.training.crowning.check_refit", lambda *arguments: None)
    scale_load(trained, 1.25, "2014-04-15", "2014-04-17")
    result = retrained(trained, "2014-04-28T02:00", ["ridge"])
    assert (result.held, "does worse than the champion" in result.version.reason) == (True, True)


def test_a_champion_that_learned_from_withdrawn_values_is_shown_and_replaced(trained, stlf):
    forget(stlf, trained, "2014-03-01T00:00", "2014-03-03T00:00")
    found = status(stlf, trained, "2014-04-10T03:00")
    assert (found["champion"], found["set_aside"]["version"]) == (None, "1")
    assert "champion" in kinds(found)
    assert retrained(trained, "2014-04-11T02:00", ["ridge"]).outcome == "is champion"
    found = status(stlf, trained, "2014-04-11T03:00")
    assert (found["champion"]["version"], found["set_aside"]) == ("2", None)
