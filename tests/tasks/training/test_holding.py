import json
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from stlf_models.history.site import Site
from tasks.tracking.registry import Registry
from tasks.training.holding import Suspicion, find_excess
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


def test_days_of_another_region_that_did_not_last_are_not_followed(trained):
    scale_load(trained, 3.8, "2014-04-02", "2014-04-11")
    assert retrained(trained, "2014-04-11T02:00", ["ridge"]).held
    result = retrained(trained, "2014-04-14T02:00", ["ridge"])
    assert (result.held, "has come back" in result.version.reason) == (True, True)


@pytest.mark.parametrize(
    ("newest_mw", "refit_mw", "objection"),
    [(1300, 60, None), (1300, 90, "does worse than the champion"), (1000, 15, None), (1000, 60, "come back")],
)
def test_after_the_wait_the_refit_must_be_sound(monkeypatch, newest_mw, refit_mw, objection):
    """Load rose from 1,000 to 1,300 MW for three days, and the champion has been 60 MW off since."""
    hours = pd.date_range(DAYS[0], periods=24 * 62, freq="h", tz="UTC")
    load_mw = np.repeat([1000] * 56 + [1300] * 3 + [newest_mw] * 3, 24)
    final = pd.DataFrame({"timestamp": hours, "load_mw": load_mw})
    contest = SimpleNamespace(
        known=SimpleNamespace(site=Site("UTC")), holdout=SimpleNamespace(final=final, days=DAYS[:62].date)
    )
    champion = SimpleNamespace(model=60, record=final[: 24 * 56].rename(columns={"load_mw": "actual_mw"}))
    monkeypatch.setattr("tasks.training.holding._daily_mw", lambda error_mw, *_: pd.Series([error_mw]))
    found = Suspicion(excess([10] * 56 + [300] * 3), champion, days_waited=3).objection(refit_mw, contest)
    assert objection in found if objection else found is None


def test_a_champion_that_learned_from_withdrawn_values_is_shown_and_replaced(trained, stlf):
    forget(stlf, trained, "2014-03-01T00:00", "2014-03-03T00:00")
    found = status(stlf, trained, "2014-04-10T03:00")
    assert (found["champion"], found["set_aside"]["version"]) == (None, "1")
    assert "champion" in kinds(found)
    assert retrained(trained, "2014-04-11T02:00", ["ridge"]).outcome == "is champion"
    found = status(stlf, trained, "2014-04-11T03:00")
    assert (found["champion"]["version"], found["set_aside"]) == ("2", None)
