"""A team's Prefect server that passes /health and then fails: a real one, behind a proxy that lies."""

import shutil
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from flows.engine import runtime, watchdog
from tasks.workspace import Workspace
from tests.copies import MORNING
from tests.support import dead_url


@contextmanager
def failing_api(real, status, from_request=""):
    """Answers `status` to all but /health, from the first request that has this text in it."""
    failing = threading.Event()

    class Proxy(BaseHTTPRequestHandler):
        def answer(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if from_request in self.path + body.decode():
                failing.set()
            if "Upgrade" in self.headers or (failing.is_set() and not self.path.endswith("/health")):
                reply = httpx.Response(status, json={"detail": "no"})
            else:
                url = real.removesuffix("/api") + self.path
                reply = httpx.request(self.command, url, content=body, timeout=60)
            self.send_response(reply.status_code)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(reply.content)))
            self.end_headers()
            self.wfile.write(reply.content)

        do_GET = do_POST = do_PATCH = answer

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/api"
        finally:
            server.shutdown()


@pytest.mark.parametrize("status", [401, 403, 500, 503])
def test_a_server_that_only_passes_health_is_left_at_once(
    prefect_server, tmp_path, monkeypatch, capsys, status
):
    started = []
    monkeypatch.setattr(runtime, "start_prefect", lambda root, scheduler: started.append(root))
    workspace = Workspace.create(tmp_path, "east", {"timezone": "UTC"})
    with failing_api(prefect_server, status) as url:
        assert httpx.get(f"{url}/health").is_success
        monkeypatch.setenv("PREFECT_API_URL", url.replace("//", "//ann:s3cret@"))
        runtime.start(tmp_path)
    warning = capsys.readouterr().err
    assert started == [workspace.root]
    assert f"answers {status}" in warning and "s3cret" not in warning


def test_a_server_that_fails_during_the_run_does_not_cost_the_forecast(
    trained, prefect_server, empty_prefect_home, stlf_process
):
    shutil.copytree(empty_prefect_home, runtime.prefect_home(trained.root))
    with failing_api(prefect_server, 500, from_request='"RUNNING"') as url:
        done = stlf_process("publish", "--workspace", trained.root, "--as-of", MORNING, PREFECT_API_URL=url)
    assert (done.code, "is ok, by ridge v1" in done.out) == (0, True), done.err
    [warning] = done.err.splitlines()
    assert warning.startswith("Warning: the server at PREFECT_API_URL answers 500")
    assert len(trained.lake.forecasts.read("east")) == 24


def test_a_flow_s_own_failure_is_not_run_again(prefect_server):
    calls = []

    def flow():
        calls.append(1)
        with dead_url() as provider:
            httpx.get(provider)

    with pytest.raises(httpx.ConnectError):
        runtime.run_flow(flow)
    assert calls == [1]


def test_serve_gives_up_on_a_team_s_server_that_keeps_failing(prefect_server, monkeypatch):
    monkeypatch.setattr(watchdog, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(watchdog, "_LONGEST_FAULT_SECONDS", 0.05)
    with failing_api(prefect_server, 401) as url:
        monkeypatch.setenv("PREFECT_API_URL", url)
        assert "PREFECT_API_URL answers 401" in watchdog.keep_alive(None, threading.Event())
