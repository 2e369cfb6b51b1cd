import json
import subprocess
import sys

import pandas as pd
import pytest

from flows.score import score
from tasks.monitoring.health import check
from tasks.monitoring.scoring import update_scores
from tests.support import dead_url, events, eventually, publish_with_error, webhook


def kinds(workspace, as_of):
    now = workspace.moment(as_of, "east")
    update_scores(workspace, "east", now)
    return [problem.kind for problem in check(workspace, "east", now).problems]


def status(stlf, workspace, as_of):
    done = stlf("status", "--workspace", workspace.root, "--as-of", as_of, "--json")
    return done.code, json.loads(done.out, parse_constant=pytest.fail)["regions"]["east"]


def test_a_publication_is_missed_half_an_hour_after_the_issue_time(workspace):
    publish_with_error(workspace, "east", "2014-04-10", 5)
    assert kinds(workspace, "2014-04-10T09:29") == []
    assert kinds(workspace, "2014-04-10T09:30") == ["missed"]


def test_load_is_stale_against_the_last_issue_and_not_against_the_clock(workspace):
    publish_with_error(workspace, "east", "2014-05-01", 5)  # load ends as this day begins
    assert kinds(workspace, "2014-05-01T08:00") == []
    publish_with_error(workspace, "east", "2014-05-02", 5)
    assert kinds(workspace, "2014-05-01T09:00") == ["stale-data"]


@pytest.mark.parametrize(
    ("usual_mw", "recent_mw", "recent_status", "expected"),
    [(4, 7, "ok", []), (4, 9, "ok", ["drift"]), (300, 300, "ok", ["drift"]), (4, 300, "fallback", [])],
)
def test_drift_is_twice_the_usual_error_or_worse_than_naive(
    workspace, usual_mw, recent_mw, recent_status, expected
):
    for day in pd.date_range("2014-04-01", "2014-04-14").date:
        publish_with_error(workspace, "east", day, usual_mw)
    for day in pd.date_range("2014-04-15", "2014-04-21").date:
        publish_with_error(workspace, "east", day, recent_mw, recent_status)
    publish_with_error(workspace, "east", "2014-04-22", usual_mw)
    assert kinds(workspace, "2014-04-22T08:00") == expected


def test_each_alert_is_one_event_and_one_call(make_workspace, prefect_server):
    with webhook() as hook:
        workspace = make_workspace(regions=["alerted"], webhook_url=hook.url)
        publish_with_error(workspace, "alerted", "2014-04-09", 5)
        publish_with_error(workspace, "alerted", "2014-04-11", 5, "fallback", "MLflow is down.")
        for _ in range(2):
            score(str(workspace.root), as_of="2014-04-10T09:00")
    told = [(alert["kind"], alert["day"]) for alert in hook.received]
    assert told == [("missed", "2014-04-10"), ("fallback", "2014-04-11")]
    assert "MLflow is down." in hook.received[1]["text"]
    eventually(lambda: len(events(prefect_server, "alerted")) >= 2)
    stored = {event["event"]: event["payload"] for event in events(prefect_server, "alerted")}
    assert stored == {f"stlf.alert.{alert['kind']}": alert for alert in hook.received}


def test_a_problem_that_cleared_is_raised_again(workspace, monkeypatch):
    publish_with_error(workspace, "east", "2014-05-02", 5)
    late = pd.DataFrame({"timestamp": [pd.Timestamp("2014-05-01T12:00Z")], "load_mw": 1000.0})
    with webhook() as hook:
        monkeypatch.setenv("STLF_WEBHOOK_URL", hook.url)
        score(str(workspace.root), as_of="2014-05-01T09:00")
        workspace.lake.add("east", late, source="test", now=pd.Timestamp.now("UTC"))
        score(str(workspace.root), as_of="2014-05-01T09:10")
        publish_with_error(workspace, "east", "2014-05-03", 5)
        score(str(workspace.root), as_of="2014-05-02T09:00")
    assert [alert["kind"] for alert in hook.received] == ["stale-data", "stale-data"]


def test_a_failed_webhook_fails_nothing_and_is_tried_again(workspace, stlf, monkeypatch):
    publish_with_error(workspace, "east", "2014-04-11", 5, "fallback", "No champion.")
    command = ("score", "--workspace", workspace.root, "--as-of", "2014-04-10T09:00")
    with webhook() as hook, dead_url() as nowhere:
        hook.status = 500
        for url in (f"{nowhere}/s3cret-token", "s3cret-token", hook.url):
            monkeypatch.setenv("STLF_WEBHOOK_URL", url)
            done = stlf(*command)
            assert done.code == 0
            assert "s3cret" not in done.out + done.err
        assert "webhook" in [
            one["kind"] for one in status(stlf, workspace, "2014-04-10T09:00")[1]["problems"]
        ]
        assert not [file for file in workspace.root.rglob("*.json") if "s3cret" in file.read_text()]
        hook.status = 200
        stlf(*command)
    assert [alert["kind"] for alert in hook.received] == ["fallback"]


def test_status_exits_zero_only_while_all_is_well(workspace, stlf):
    for day in ("2014-04-10", "2014-04-11"):
        publish_with_error(workspace, "east", day, 7)
    update_scores(workspace, "east", workspace.moment("2014-04-11T08:00", "east"))

    code, found = status(stlf, workspace, "2014-04-10T10:00")
    assert (code, found["ok"], found["forecast"]["day"]) == (0, True, "2014-04-11")
    assert found["errors"]["published"]["mae_mw"] == pytest.approx(7)
    assert found["errors"]["published"]["hours_scored"] == 10
    assert set(found["errors"]) == {"published", "naive"}

    late = stlf("status", "--workspace", workspace.root, "--as-of", "2014-04-11T10:00")
    assert late.code == 1
    assert "No forecast was published for 2014-04-12" in late.out


def test_status_of_a_new_workspace_says_what_to_do(make_workspace, stlf):
    workspace = make_workspace(pd.DataFrame())
    (workspace.root / "mlflow.db").unlink()
    done = stlf("status", "--workspace", workspace.root)
    assert done.code == 1
    assert "stlf import" in done.out
    assert not (workspace.root / "mlflow.db").exists()


def test_status_works_with_mlflow_down_and_imports_no_prefect(workspace, monkeypatch):
    publish_with_error(workspace, "east", "2014-04-11", 7)
    script = (
        "import sys\nfrom flows.cli.app import main\n"
        "try: main()\nfinally: assert 'prefect' not in sys.modules, 'imported Prefect'"
    )
    arguments = ["status", "--json", "--workspace", workspace.root, "--as-of", "2014-04-10T10:00"]
    with dead_url() as nowhere:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", nowhere)
        monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
        done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    found = json.loads(done.stdout)["regions"]["east"]
    assert (done.returncode, done.stderr) == (1, "")
    assert found["forecast"]["status"] == "ok"
    assert [problem["kind"] for problem in found["problems"]] == ["registry"]


def test_status_reports_a_damaged_forecast(workspace, stlf):
    publish_with_error(workspace, "east", "2014-04-11", 7)
    next((workspace.root / "lake/forecasts").rglob("*.parquet")).write_bytes(b"not Parquet")
    code, found = status(stlf, workspace, "2014-04-10T10:00")
    assert (code, [problem["kind"] for problem in found["problems"]]) == (1, ["lake"])


def test_status_names_a_missing_database_driver(workspace, stlf, monkeypatch):
    monkeypatch.setitem(sys.modules, "pg8000", None)
    with dead_url() as nowhere:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", nowhere.replace("http", "postgresql+pg8000") + "/mlflow")
        done = stlf("status", "--workspace", workspace.root)
    assert (done.code, "Install pg8000" in done.out) == (1, True)
