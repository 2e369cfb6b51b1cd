import json
import os
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pandas as pd
import pytest

from flows.retrain import retrain
from flows.scheduled import nightly
from flows.score import score
from stlf_models.forecasters.ridge import Ridge
from tasks.errors import UserError
from tasks.monitoring import retrains
from tasks.monitoring.health import check
from tasks.monitoring.steps import watched_retrain
from tasks.tracking.registry import Registry
from tests.copies import NIGHT, another_version, retrained, with_settings
from tests.support import dead_url, publish_with_error, webhook


@pytest.fixture
def hook(monkeypatch):
    with webhook() as found:
        monkeypatch.setenv("STLF_WEBHOOK_URL", found.url)
        yield found


def told(hook):
    return [(alert["kind"], alert["day"]) for alert in hook.received]


def complaints(workspace, as_of=None):
    problems = check(workspace, "east", workspace.moment(as_of, "east")).problems
    return " ".join(problem.message for problem in problems if problem.kind == "retrain")


def finish(workspace, *moments):
    for as_of in moments:
        with watched_retrain(workspace, "east", as_of):
            pass


def hours_ago(hours):
    return (pd.Timestamp.now("UTC") - timedelta(hours=hours)).isoformat()


def test_a_retrain_that_mlflow_fails_alerts_at_once_and_shows_until_one_succeeds(
    workspace, stlf, hook, monkeypatch
):
    publish_with_error(workspace, "east", "2014-04-10", 5, "fallback", "No champion.")
    score(str(workspace.root), as_of="2014-04-09T09:00")
    with dead_url() as nowhere, monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", nowhere)
        patch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
        assert stlf("retrain", "--workspace", workspace.root, "--as-of", NIGHT).code == 1
    assert told(hook) == [("fallback", "2014-04-10"), ("retrain", "2014-04-10")]
    score(str(workspace.root), as_of="2014-04-10T03:00")
    assert len(hook.received) == 2  # neither is repeated
    done = stlf("status", "--workspace", workspace.root, "--as-of", "2014-04-10T03:00")
    assert (done.code, "The retrain of 2014-04-10 02:00 failed: MLflow failed" in done.out) == (1, True)
    finish(workspace, "2014-04-10T04:00")
    assert complaints(workspace, "2014-04-10T05:00") == ""


def test_a_task_runner_that_will_not_start_is_a_failed_retrain(workspace, hook, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    with pytest.raises(UserError, match="dask extra"):
        retrain(str(with_settings(workspace, dask="local").root), as_of=NIGHT)
    assert told(hook) == [("retrain", "2014-04-10")]


def test_a_night_that_cannot_renew_the_champion_alerts_though_another_model_trained(
    trained, hook, monkeypatch, no_charts
):
    monkeypatch.setattr(Ridge, "_fit", lambda *arguments: 1 / 0)
    assert "ridge v1 stays champion" in retrained(trained, "2014-04-11T02:00").outcome
    assert told(hook) == [("retrain", "2014-04-11")]
    assert "ridge: ZeroDivisionError" in complaints(trained, "2014-04-11T03:00")


def test_a_retrain_that_runs_is_no_problem_and_one_that_is_stopped_alerts(workspace, hook):
    with pytest.raises(KeyboardInterrupt), watched_retrain(workspace, "east", NIGHT):
        assert complaints(workspace, NIGHT) == ""
        running = retrains.last_retrain(workspace, "east")
        retrains.note(workspace, "east", replace(running, started=running.started - timedelta(hours=7)))
        assert "has not finished" in complaints(workspace, NIGHT)
        raise KeyboardInterrupt
    assert "stopped before it finished" in hook.received[0]["text"]


@pytest.mark.parametrize("noticed_by", ["the scheduler", "the next retrain"])
def test_a_killed_retrain_shows_and_alerts(workspace, hook, noticed_by):
    """A kill leaves the note of a running retrain, whose lock is free."""
    retrains.note(workspace, "east", retrains.begin(workspace, "east", workspace.moment(NIGHT, "east")))
    assert "was killed" in complaints(workspace, "2014-04-10T03:00")
    if noticed_by == "the scheduler":
        [tell] = nightly.on_crashed_hooks
        tell(nightly, SimpleNamespace(parameters={"workspace": str(workspace.root), "as_of": NIGHT}), None)
    else:
        finish(workspace, "2014-04-11T02:00")
    assert told(hook) == [("retrain", "2014-04-10")]


@pytest.mark.parametrize(
    ("retrained", "as_of", "is_missed"),
    [
        ([], None, False),  # as in a workspace of the last release
        ([hours_ago(25)], None, False),
        ([hours_ago(28)], None, True),
        ([hours_ago(28), "2041-01-01T02:00"], None, True),
        ([hours_ago(28)], hours_ago(200), False),
        ([NIGHT], "2014-04-17T09:00", False),  # as in the demo
        ([NIGHT], None, False),
        (["2014-04-03T02:00", NIGHT], "2014-04-16T09:00", False),
        (["2014-04-09T02:00", NIGHT], "2014-04-11T04:00", False),
        (["2014-04-09T02:00", NIGHT], "2014-04-11T09:00", True),
    ],
    ids=range(10),
)
def test_when_a_retrain_counts_as_missed(workspace, retrained, as_of, is_missed):
    finish(workspace, *retrained)
    assert ("was missed" in complaints(workspace, as_of)) == is_missed


def test_a_replay_that_fails_is_not_the_regions_last_retrain(workspace, hook):
    publish_with_error(workspace, "east", "2014-04-20", 5)
    with pytest.raises(UserError), watched_retrain(workspace, "east", NIGHT):
        raise UserError("Too little history.")
    assert (complaints(workspace), hook.received) == ("", [])


def test_a_mistyped_year_warns_and_leaves_the_alerts_and_scores_alone(workspace, stlf, hook):
    publish_with_error(workspace, "east", "2014-04-11", 5, "fallback", "No champion.")
    score(str(workspace.root), as_of="2014-04-10T09:00")
    state = workspace.lake.read_state("east", "alerts")
    for command in ("score", "status", "ingest"):
        done = stlf(command, "--as-of", "2041-04-10T09:00", "--workspace", workspace.root)
        assert done.err.count("is in the future") == 1
    assert (told(hook), workspace.lake.read_state("east", "alerts")) == ([("fallback", "2014-04-11")], state)
    assert "future" not in stlf("status", "--as-of", NIGHT, "--workspace", workspace.root).err


def test_a_stuck_meter_is_called_flagged_and_not_late(workspace, stlf):
    publish_with_error(workspace, "east", "2014-04-11", 5)
    hours = pd.date_range("2014-04-09T17:00Z", periods=20, freq="h")
    stuck = pd.DataFrame({"timestamp": hours, "load_mw": 987.0})
    workspace.lake.add("east", stuck, source="test", now=pd.Timestamp.now("UTC"))
    done = stlf("status", "--workspace", workspace.root, "--as-of", "2014-04-10T09:00", "--json")
    found = json.loads(done.out)["regions"]["east"]
    [problem] = found["problems"]
    assert (problem["kind"], "stuck" in problem["message"]) == ("flagged", True)
    assert found["flagged_hours"] in (19, 20)  # the first reading may be a true one


def test_status_loads_mlflow_only_when_the_registry_has_changed(trained, stlf):
    arguments = ["status", "--json", "--workspace", trained.root, "--as-of", "2014-04-10T03:00"]

    def champion(out):
        return json.loads(out)["regions"]["east"]["champion"]["version"]

    registry = Registry(trained, "east")
    os.utime(trained.root / "mlflow.db", (0, 0))  # a file that was written a moment ago is not trusted
    assert champion(stlf(*arguments).out) == "1"
    script = (
        "import sys\nfrom flows.cli.app import main\ntry: main()\n"
        "finally: print(*{'mlflow', 'sklearn', 'scipy.stats'} & set(sys.modules), end='', file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert (champion(done.stdout), done.stderr) == ("1", "")
    registry.promote(another_version(registry))
    os.utime(trained.root / "mlflow.db", (0, 0))
    assert champion(stlf(*arguments).out) == "2"
