"""`stlf ui`, as a real process."""

import json
import re
import socket
import subprocess
import sys

import httpx
import pandas as pd
import psutil

from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace
from tests.support import dead_url


def test_it_serves_the_workspace_on_loopback_and_stops(make_workspace):
    workspace = make_workspace(pd.DataFrame())
    tracker = Tracker(workspace, "east")
    with tracker.run("a night", kind="retrain") as run:
        run.table("leaderboard", pd.DataFrame({"model": ["naive"]}))
    command = [sys.executable, "-c", "from flows.cli.app import main; main()", "ui", "--port", "0"]
    with psutil.Popen(
        [*command, "--workspace", str(workspace.root)], stdout=subprocess.PIPE, text=True
    ) as ui:
        try:
            url = re.search(r"http://127.0.0.1:\d+(?=/#/experiments/1/runs)", ui.stdout.readline())[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
                assert "<title>MLflow</title>" in client.get("/").text
                table = {"run_uuid": run.id, "path": "leaderboard.csv"}
                assert client.get("/get-artifact", params=table).text.split() == ["model", "naive"]
                for foreign in ({"Host": "a.test"}, {"Origin": "http://a.test"}):
                    assert client.get("/get-artifact", params=table, headers=foreign).status_code == 403
            (view,) = (
                json.loads(value)
                for key, value in tracker.client.get_experiment("1").tags.items()
                if key.endswith("State.errors")
            )
            assert "metrics.`mae_mw`" in json.loads(view["state"])["selectedColumns"]
            assert {one.laddr.ip for one in ui.net_connections()} == {"127.0.0.1"}
            assert ui.children() == []
        finally:
            ui.terminate()
        assert ui.stdout.read().endswith("Stopped.\n")
        assert ui.wait() == 0


def test_a_busy_port_is_one_line(tmp_path, stlf):
    Workspace.create(tmp_path, "east", {"timezone": "UTC"})
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = stlf("ui", "--workspace", tmp_path, "--port", port)
    assert done.code == 1
    assert done.err == f"Error: Port {port} is in use. Choose another with --port, or any with --port 0.\n"


def test_a_team_s_server_is_named_without_its_password(tmp_path, stlf, monkeypatch):
    Workspace.create(tmp_path, "east", {"timezone": "UTC"})
    with dead_url() as url:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", url.replace("//", "//ann:s3cret@"))
        done = stlf("ui", "--workspace", tmp_path)
    assert done.code == 0 and done.out.endswith(f": {url}\n")
