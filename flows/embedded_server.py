"""Prefect's API on a free loopback port. It prints the port, and stops when its standard input closes.

The system closes that pipe however the command at the other end dies, so no server is left behind.
"""

import os
import signal
import socket
import sys
import threading


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGTERM)


def _serve() -> None:
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on
    threading.Thread(target=_stop_with_parent, daemon=True).start()

    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_UI_ENABLED"] = "false"
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=3)).run([listener])


if __name__ == "__main__":
    _serve()
