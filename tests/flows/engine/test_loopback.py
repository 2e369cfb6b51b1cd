"""Websites are refused by the servers that stlf starts."""

import httpx
import pytest

from flows.engine.loopback import is_foreign

WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Protocol": "prefect",
}


@pytest.mark.parametrize(
    ("host", "origin", "foreign"),
    [
        ("127.0.0.1:4200", None, False),
        ("LOCALHOST:8000", "http://localhost:8000", False),  # through a tunnel
        ("127.0.0.1:4200", "http://localhost:4200", False),
        ("[::1]:4200", "http://[::1]:4200", False),
        ("127.0.0.1:4200", "http://a.test", True),
        ("127.0.0.1:4200", "http://localhost:3000", True),
        ("127.0.0.1:4200", "http://127.0.0.1.a.test:4200", True),
        ("127.0.0.1:4200", "null", True),
        ("a.test:4200", "http://a.test:4200", True),
        ("localhost.a.test:4200", None, True),
        ("", None, True),
    ],
)
def test_only_a_server_s_own_pages_are_not_foreign(host, origin, foreign):
    assert is_foreign(host, origin) == foreign


@pytest.mark.parametrize(
    ("method", "path", "headers", "usual"),
    [
        ("GET", "health", {}, 200),
        ("POST", "artifacts/filter", {}, 200),
        ("OPTIONS", "deployments/", {"Access-Control-Request-Method": "POST"}, 200),
        ("GET", "events/out", WEBSOCKET, 101),
    ],
)
def test_prefects_api_refuses_other_sites(prefect_server, method, path, headers, usual):
    def status(**more):
        with httpx.stream(method, f"{prefect_server}/{path}", headers=headers | more, timeout=60) as reply:
            return reply.status_code

    assert status(Origin=prefect_server.removesuffix("/api")) == usual
    assert status(Origin="http://a.test") == status(Host="a.test") == 403
