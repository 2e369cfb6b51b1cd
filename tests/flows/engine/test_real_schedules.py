"""`stlf serve`, and prefect.yaml with a server and a worker: real processes, to a published file."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pandas as pd
import psutil
import pytest

from benchmarks.harness import command_line
from flows.engine.housekeeping import housekeeping
from flows.engine.serve import timetables
from flows.retrain import retrain
from tasks.tracking.registry import Registry
from tasks.workspace import Workspace
from tests.support import dead_url, eventually
from tests.synthetic import synthetic_history

PREFECT = [sys.executable, "-m", "prefect"]


@contextmanager
def running(command, log, **options):
    """Yields the process. On leaving, it and whatever it started are ended."""
    with log.open("w") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, **options)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()
        print(log.read_text())  # shown if the test fails


def ask(api, path, **body):
    return httpx.post(f"{api}/{path}", json=body, timeout=60).raise_for_status().json()


def answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(url).is_success


def next_run(api, flow):
    """The first run that Prefect's scheduler has made of the flow."""
    wanted = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}}}
    return eventually(lambda: ask(api, "flow_runs/filter", **wanted, sort="EXPECTED_START_TIME_ASC"))[0]


def final_state(api, run_id):
    def ended():
        state = httpx.get(f"{api}/flow_runs/{run_id}", timeout=60).json()["state_type"]
        return state if state in ("COMPLETED", "FAILED", "CRASHED") else None

    return eventually(ended)


def bring_forward(api, run):
    """Make a scheduled run due now, rather than wait for its hour."""
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": pd.Timestamp.now("UTC").isoformat()}}
    ask(api, f"flow_runs/{run['id']}/set_state", state=due, force=True)
    return final_state(api, run["id"])


def clock(run, timezone):
    return f"{pd.Timestamp(run['expected_start_time']).tz_convert(timezone):%H:%M}"


@pytest.fixture
def noon_workspace(make_workspace):
    """A region where it is now about noon, with load up to this hour."""
    now = pd.Timestamp.now("UTC")
    timezone = f"Etc/GMT{now.hour - 12:+d}"
    history = synthetic_history(f"{now - pd.Timedelta(days=70):%F}", 72, timezone, weather=False)
    return make_workspace(history[history["timestamp"] < now], region={"timezone": timezone}, holdout_days=7)


def test_serve_catches_up_outlives_its_api_keeps_its_schedules_and_stops_cleanly(
    noon_workspace, tmp_path, stlf, empty_prefect_home
):
    workspace, log = noon_workspace, tmp_path / "serve.log"
    site, forecasts = workspace.site("east"), workspace.lake.forecasts
    tomorrow = site.delivery_day(pd.Timestamp.now("UTC"))
    shutil.copytree(empty_prefect_home, workspace.root / ".prefect")
    alone = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    with running(command_line("serve", "--workspace", workspace.root), log, env=alone, cwd=tmp_path) as serve:
        found = eventually(lambda: re.search(r"Prefect is at (\S+)\. ", log.read_text()) or serve.poll())
        api = f"{found[1]}/api"

        [catch_up] = eventually(
            lambda: ask(api, "flow_runs/filter", flow_runs={"name": {"any_": ["catch-up"]}})
        )
        assert final_state(api, catch_up["id"]) == "COMPLETED"
        assert forecasts.days("east") == [tomorrow]
        assert set(forecasts.read("east")["status"]) == {"ok"}

        page = httpx.get(found[1], headers={"Accept": "text/html"}, follow_redirects=True, timeout=60)
        assert "<title>Prefect" in page.text
        assert httpx.get(f"{found[1]}/ui-settings").json()["api_url"] == "/api"
        for origin, status in ((found[1], 200), ("http://a.test", 403)):
            assert httpx.post(f"{api}/deployments/filter", headers={"Origin": origin}).status_code == status

        [server] = [one for one in serve.children() if "scheduler" in one.cmdline()]
        server.kill()
        eventually(lambda: "Prefect's server has stopped. Restarting it." in log.read_text(), 60)
        eventually(lambda: answers(f"{api}/health"))

        runs = {flow: next_run(api, flow) for flow in ("nightly", "morning", "watch")}
        assert [clock(run, site.timezone) for run in runs.values()] == ["02:00", "09:00", "09:30"]
        Path(forecasts.path("east", tomorrow)).unlink()
        assert bring_forward(api, runs["morning"]) == "COMPLETED"
        assert forecasts.days("east") == [tomorrow]

        assert "already running" in stlf("serve", "--workspace", workspace.root).err
        family = [serve, *serve.children(recursive=True)]
        listening = {
            one.laddr.ip for member in family for one in member.net_connections() if one.status == "LISTEN"
        }
        assert listening == {"127.0.0.1"}
        serve.send_signal(signal.SIGTERM)
        assert serve.wait() == 0
        eventually(lambda: not any(one.is_running() and one.status() != "zombie" for one in family), 60)
    assert "Traceback" not in log.read_text()


def test_regions_share_their_runs_only_if_they_keep_the_same_hours(tmp_path):
    for name in ("a", "b"):
        workspace = Workspace.create(tmp_path, name, {"timezone": "Europe/Paris"})
    assert [one.region for one in timetables(workspace, None)] == [None]
    assert [one.region for one in timetables(workspace, "b")] == ["b"]
    workspace = Workspace.create(tmp_path, "c", {"timezone": "Asia/Kolkata", "issue_time": "10:15"})
    found = [(one.region, one.timezone, one.crons["morning"]) for one in timetables(workspace, None)]
    assert found[1:] == [("b", "Europe/Paris", "0 9 * * *"), ("c", "Asia/Kolkata", "15 10 * * *")]


@pytest.fixture
def mlflow_server(tmp_path, empty_mlflow_db, monkeypatch):
    with dead_url() as url:
        port = url.rpartition(":")[2]
    database = shutil.copy(empty_mlflow_db, tmp_path / "server.db")
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--workers",
        1,
    ]
    command += [
        "--backend-store-uri",
        f"sqlite:///{database}",
        "--artifacts-destination",
        tmp_path / "artifacts",
    ]
    no_jobs = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with running(command, tmp_path / "mlflow.log", env=no_jobs, cwd=tmp_path):
        eventually(lambda: answers(f"{url}/health"))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", url)
        yield


def test_a_team_deploys_prefect_yaml_to_a_worker_with_an_mlflow_server(
    noon_workspace, mlflow_server, tmp_path, empty_prefect_home
):
    workspace, timezone = noon_workspace, noon_workspace.site("east").timezone
    (workspace.root / "mlflow.db").unlink()
    text = (Path(__file__).parents[3] / "prefect.yaml").read_text()
    text = text.replace("/srv/stlf/workspace", str(workspace.root)).replace("America/New_York", timezone)
    (tmp_path / "prefect.yaml").write_text(text)
    with dead_url() as url:
        api, port = f"{url}/api", url.rpartition(":")[2]
    shutil.copy(empty_prefect_home / "prefect.db", tmp_path)
    settings = {"PREFECT_API_URL": api, "PREFECT_HOME": str(tmp_path), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    # Seconds that nothing here needs: the database is migrated, and no block is used.
    settings |= {
        f"PREFECT_SERVER_{step}_ON_START": "false" for step in ("DATABASE_MIGRATE", "REGISTER_BLOCKS")
    }
    team = {"env": os.environ | settings, "cwd": tmp_path}

    start_server = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
    with running(start_server, tmp_path / "prefect.log", **team):
        eventually(lambda: answers(f"{api}/health"))
        start_worker = [*PREFECT, "worker", "start", "--pool", "stlf", "--type", "process"]
        with running(start_worker, tmp_path / "worker.log", **team):
            eventually(lambda: answers(f"{api}/work_pools/stlf"))
            subprocess.run([*PREFECT, "--no-prompt", "deploy", "--all"], check=True, **team)

            runs = {flow: next_run(api, flow) for flow in ("nightly", "morning", "watch")}
            assert [clock(run, timezone) for run in runs.values()] == ["02:00", "09:00", "09:30"]
            assert bring_forward(api, runs["nightly"]) == "COMPLETED"
            assert bring_forward(api, runs["morning"]) == "COMPLETED"

    forecast = workspace.lake.forecasts.read("east")
    assert (len(forecast), set(forecast["status"]), set(forecast["model_version"])) == (24, {"ok"}, {"1"})
    assert not (workspace.root / "mlflow.db").exists()

    # Pruning reaches a server's files too. A replayed night gets no alias, and is old at once.
    retrain(str(workspace.root), as_of=f"{pd.Timestamp.now() - pd.Timedelta(days=31):%F}", models=["naive"])
    stored = tmp_path / "artifacts"
    assert len(list(stored.rglob("MLmodel"))) == 2
    assert housekeeping(str(workspace.root)) == {"east": 1}
    assert len(list(stored.rglob("MLmodel"))) == len(Registry(workspace, "east").versions()) == 1
