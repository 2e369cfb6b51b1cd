"""Every provider on one loopback server, written from the formats' descriptions.

    with Providers() as providers:
        Workspace.create(root, name, region, sources=providers.settings(backfill_days=90))
        providers.answer("/nyiso/", status=503)  # a fault, for requests whose URL holds that text

`providers.history` is what the operators and the weather service tell of, each in its own format and with
its own delay. Nothing is served before `providers.clock.now()`.
"""

import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote_plus, urlsplit

import pandas as pd

from data_lake.sources.clock import Clock
from data_lake.sources.settings import SourceSettings
from tests.data_lake.sources import replies
from tests.synthetic import synthetic_history

KEYS = {
    "EIA_API_KEY": "eia-s3cret",
    "PJM_API_KEY": "pjm-s3cret",
    "ENTSOE_API_KEY": "entsoe-s3cret",
    "ISONE_USERNAME": "desk@example.org",
    "ISONE_PASSWORD": "isone s3cret&",
}


class StillClock(Clock):
    """Time passes only when someone sleeps."""

    def __init__(self, now):
        self._start, self._seconds, self.waits = pd.Timestamp(now), 0.0, []

    def now(self):
        return self._start + pd.Timedelta(seconds=self._seconds)

    def seconds(self):
        return self._seconds

    def sleep(self, seconds):
        self.waits.append(seconds)
        self.skip(seconds=seconds)

    def skip(self, **interval):
        self._seconds += pd.Timedelta(**interval).total_seconds()


@dataclass
class Request:
    url: str
    host: str
    path: str
    query: dict
    headers: object
    seconds: float

    def __getitem__(self, name):
        return self.query[name][0]


class Providers:
    def __init__(self, clock=None, days=130, history=None):
        self.clock = clock or Clock()
        if history is None:
            history = synthetic_history(self.clock.now().date() - pd.Timedelta(days=days), days + 20, "UTC")
        self.history = history.set_index("timestamp").round(1)
        self.requests, self.page_rows = [], 50_000
        self._answers, self._closing = [], threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.providers = self

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def settings(self, **others):
        """The [sources] table, with every address pointing here and no waits between retries."""
        root = f"http://127.0.0.1:{self._server.server_port}"
        names = [name for name in SourceSettings.model_fields if name.endswith("_url")]
        return (
            {name: f"{root}/{name.removesuffix('_url')}" for name in names} | {"backoff_seconds": 0} | others
        )

    def answer(self, text, body=b"", *, status=200, headers=None, times=float("inf")):
        """Give this reply in place of the usual one. `body` may be a function of the request and that one.

        The status "drop" closes the connection, and "hang" never answers.
        """
        self._answers.append([times, text, status, body, headers or {}])

    def recover(self):
        self._answers.clear()
        self.requests.clear()

    def asked(self, text=""):
        return [request for request in self.requests if text in request.url]

    def reply(self, request):
        self.requests.append(request)
        for answer in self._answers:
            times, text, status, body, headers = answer
            if times and text in request.url:
                answer[0] -= 1
                if status == "hang":
                    self._closing.wait()
                return status, body(request, self._usual(request)[1]) if callable(body) else body, headers
        return *self._usual(request), {}

    def _usual(self, request):
        return getattr(replies, request.host)(request, self)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        providers, parts = self.server.providers, urlsplit(self.path)
        host, _, path = parts.path[1:].partition("/")
        query = parse_qs(parts.query)
        request = Request(unquote_plus(self.path), host, path, query, self.headers, providers.clock.seconds())
        status, body, headers = providers.reply(request)
        if status in ("drop", "hang"):
            return
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
