"""Loopback servers and waiting, for the tests of unattended running."""

import json
import socket
import threading
import time
from contextlib import contextmanager
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx

from stlf_models.forecasters.bands import add_quantiles


def eventually(find, seconds=600):
    """The first true value of `find()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.25)
    return found


@contextmanager
def dead_url():
    """A port of ours where nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@contextmanager
def webhook():
    """Answers with `.status`, and keeps what it accepted in `.received`."""
    hook = SimpleNamespace(status=200, received=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if hook.status == 200:
                hook.received.append(body)
            self.send_response(hook.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        hook.url = f"http://127.0.0.1:{server.server_port}/hooks/s3cret-token"
        try:
            yield hook
        finally:
            server.shutdown()


def events(api_url, region):
    """The alerts that Prefect has stored for a region."""
    wanted = {"event": {"prefix": ["stlf.alert."]}, "resource": {"id": [f"stlf.region.{region}"]}}
    return httpx.post(f"{api_url}/events/filter", json={"filter": wanted}).json()["events"]


def publish_with_error(workspace, region, day, error_mw, status="ok", reason=""):
    """Publish the true load of `day` plus `error_mw`, so that a test knows the right score."""
    day, site = date.fromisoformat(str(day)), workspace.site(region)
    load = workspace.lake.history(region).set_index("timestamp")["load_mw"].reindex(site.hours(day))
    frame = (load.fillna(1000) + error_mw).rename("forecast_mw").rename_axis("timestamp").reset_index()
    frame = add_quantiles(frame, None, site).assign(
        model="ridge", model_version="1", issued_at=site.issued_at(day), status=status, reason=reason
    )
    workspace.lake.forecasts.publish(region, day, frame)
