"""`stlf ui`."""

import errno
import logging
import os
import signal
import socket
import sys
import webbrowser
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlsplit

import typer

from flows.cli.options import HERE, RegionOption, WorkspaceOption
from flows.cli.output import console
from flows.cli.pulse import pulse
from flows.engine.loopback import LOOPBACK, guarded_wsgi
from tasks.errors import UserError

if TYPE_CHECKING:
    from tasks.workspace import Workspace

# With these, a user lets MLflow answer to other names, and its own guard applies alone.
_OTHER_NAMES = {"MLFLOW_SERVER_ALLOWED_HOSTS", "MLFLOW_SERVER_CORS_ALLOWED_ORIGINS"}


def command(
    workspace: WorkspaceOption = HERE,
    region: RegionOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 5000,
) -> None:
    """Open MLflow on the workspace's runs and models, for this machine only, until stopped."""
    from tasks.workspace import Workspace

    opened = Workspace.open(workspace)
    regions = opened.regions(region)
    server = urlsplit(opened.tracking_uri)
    if server.scheme in ("http", "https"):
        address = f"{server.scheme}://{server.netloc.rpartition('@')[2]}{server.path}"  # without a password
        console.print(f"MLFLOW_TRACKING_URI names a server, which has its own pages: {address}")
        return
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        _serve(opened, regions, listener)
    console.print("Stopped.")


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else "cannot be opened"
        raise UserError(f"Port {port} {cause}. Choose another with --port, or any with --port 0.") from None


def _serve(workspace: "Workspace", regions: list[str], listener: socket.socket) -> None:
    """In this process: `mlflow ui` starts workers and job runners, which outlive it if it is killed."""
    from werkzeug.serving import make_server

    from tasks.tracking.pages import application, first_page
    from tasks.tracking.store import explained

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    port = listener.getsockname()[1]
    pages = application(workspace)
    if not _OTHER_NAMES & set(os.environ):
        pages = guarded_wsgi(pages)
    server = make_server(LOOPBACK, port, pages, threaded=True, fd=listener.fileno())
    with explained():
        url = f"http://{LOOPBACK}:{port}/{first_page(workspace, regions)}"
    console.print(f"MLflow is at {url}\nStop with Ctrl-C.")
    pulse.stop()
    if console.is_terminal and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)):
        webbrowser.open(url)  # without a screen, this would start a text browser and wait for it
    server.serve_forever()
