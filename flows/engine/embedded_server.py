"""Prefect's API on a loopback port. It prints the port, and stops when its standard input closes.

The system closes that pipe however the command at the other end dies, so no server is left behind.
"""

import os
import signal
import socket
import sys
import threading

_PREFECTS_USUAL_PORT = 4200


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGTERM)


def _listen(preferred_port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", preferred_port))
    except OSError:
        return socket.create_server(("127.0.0.1", 0))


def _serve(*, scheduler: bool) -> None:
    listener = _listen(_PREFECTS_USUAL_PORT if scheduler else 0)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on
    threading.Thread(target=_stop_with_parent, daemon=True).start()

    os.environ.pop("PREFECT_API_URL", None)
    # Prefect would put the folder's path into a URL as it is, and a `?` or `%` in it then names another file.
    os.chdir(os.environ["PREFECT_HOME"])
    os.environ.pop("PREFECT_API_DATABASE_CONNECTION_URL", None)
    os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = "sqlite+aiosqlite:///prefect.db"
    os.environ["PREFECT_UI_ENABLED"] = str(scheduler)
    os.environ["PREFECT_SERVER_UI_API_URL"] = "/api"
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not scheduler, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=3)).run([listener])


if __name__ == "__main__":
    _serve(scheduler=sys.argv[1] == "scheduler")
