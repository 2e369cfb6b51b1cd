"""Keep websites out of the servers that stlf starts.

Listening on loopback is not enough, because a page in the user's browser is on this machine too. It shows
itself in `Origin`, or in `Host` if it has pointed a name of its own at 127.0.0.1.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

LOOPBACK = "127.0.0.1"

_THIS_MACHINE = r"(?:127\.0\.0\.1|localhost|\[::1\])(:\d+)?"
_REFUSAL = b"This server answers only its own pages, at 127.0.0.1 or localhost.\n"


def is_foreign(host: str, origin: str | None) -> bool:
    """Any port will do, as a tunnel changes it. But a page from another port is another site."""
    asked = re.fullmatch(_THIS_MACHINE, host.lower())
    if asked is None or origin is None:
        return asked is None
    page = re.fullmatch(f"https?://{_THIS_MACHINE}", origin.lower())
    return page is None or page[1] != asked[1]


def guarded_asgi(application: Callable[..., Any]) -> Callable[..., Any]:
    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope.get("headers", ())}
        if scope["type"] == "lifespan" or not is_foreign(headers.get(b"host", ""), headers.get(b"origin")):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            plain = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": plain})
            await send({"type": "http.response.body", "body": _REFUSAL})

    return guarded


def guarded_wsgi(application: Callable[..., Any]) -> Callable[..., Any]:
    def guarded(request: dict[str, Any], respond: Any) -> Iterable[bytes]:
        if is_foreign(request.get("HTTP_HOST", ""), request.get("HTTP_ORIGIN")):
            respond("403 Forbidden", [("Content-Type", "text/plain")])
            return [_REFUSAL]
        return application(request, respond)

    return guarded
