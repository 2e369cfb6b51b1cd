"""What must be settled before Prefect or MLflow is imported: no telemetry, and a Prefect server."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tasks.workspace import Workspace

_LIBRARY_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",  # it logs a traceback for errors that it also raises
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_UV_AUTO_DETECT": "false",  # it would store the current folder's project files with each model
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own seven take four minutes to find a server down
}
_LOG = "server.log"
_STARTUP_SECONDS = 180
_SHUTDOWN_SECONDS = 10


def set_library_defaults() -> None:
    """Whatever the user has set stays."""
    for variable, value in _LIBRARY_DEFAULTS.items():
        os.environ.setdefault(variable, value)


def start(
    folder: str | Path, region: str | None = None, as_of: str | None = None, *, scheduler: bool = False
) -> "Workspace":
    """Open a workspace for a command that runs flows. Call it before importing any flow.

    The arguments are checked first, so that a typing error does not wait for a server.
    """
    from tasks.workspace import Workspace

    workspace = Workspace.open(folder)
    workspace.moment(as_of, workspace.regions(region)[0])
    # The command reports for itself; Prefect's log, with its tracebacks, still goes to the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    url = os.environ.get("PREFECT_API_URL")
    if url and _answers(url):
        return workspace
    if url:
        print("No Prefect API answers at PREFECT_API_URL; using the workspace's own.", file=sys.stderr)
    start_prefect(workspace.root, scheduler=scheduler)
    return workspace


def prefect_home(root: Path) -> Path:
    """The folder of the workspace's own Prefect database."""
    return root / ".prefect"


def start_prefect(root: Path, *, scheduler: bool = False) -> None:
    """Serve the Prefect API on loopback for as long as this process lives, and point Prefect at it.

    Prefect's temporary server would outlive a killed command, and each worker process would start another.
    With `scheduler`, it also runs schedules and serves its pages.
    """
    from tasks.errors import UserError
    from tasks.workspace import workspace_lock

    home = prefect_home(root)
    home.mkdir(exist_ok=True)
    with workspace_lock(root, "prefect"):
        if _serve_from(home, scheduler=scheduler):
            return
    # Its database holds only the history of runs, which is not worth a morning's forecast.
    failure = f"Prefect's server did not start: see {home / _LOG}. If it is damaged, delete {home}."
    spare = Path(tempfile.mkdtemp(prefix="stlf-prefect-"))
    atexit.register(shutil.rmtree, spare, ignore_errors=True)
    if not _serve_from(spare, scheduler=scheduler):
        raise UserError(failure)
    print(f"Warning: {failure} A temporary one is used instead.", file=sys.stderr)


def _serve_from(home: Path, *, scheduler: bool) -> bool:
    """Whether a server on the database in `home` came up."""
    os.environ["PREFECT_HOME"] = str(home)
    script, migrated = Path(__file__).with_name("embedded_server.py"), home / "migrated"
    if not migrated.exists():
        # SQLite cannot roll back a first migration that was cut off, and it holds no runs yet.
        for part in home.glob("prefect.db*"):
            part.unlink()
    with (home / _LOG).open("a") as errors:
        server = subprocess.Popen(
            [sys.executable, "-P", str(script), "scheduler" if scheduler else "api"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
            start_new_session=True,  # it must outlast Ctrl-C, to record the run's end
        )
    atexit.register(_stop, server)
    assert server.stdout is not None
    url = f"http://127.0.0.1:{server.stdout.readline().strip()}/api"
    _point_prefect_at(url)
    deadline = time.monotonic() + _STARTUP_SECONDS
    while not _answers(url):
        if server.poll() is not None or time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    migrated.touch()
    return True


def _point_prefect_at(url: str) -> None:
    os.environ["PREFECT_API_URL"] = url
    for variable in ("NO_PROXY", "no_proxy"):
        exempt = os.environ.get(variable) or os.environ.get(variable.swapcase())
        os.environ[variable] = ",".join(filter(None, [exempt, "127.0.0.1"]))
    if "prefect.context" in sys.modules:  # it read its settings when it was imported
        sys.modules["prefect.context"].refresh_global_settings_context()
    import prefect.flow_engine  # noqa: F401  (loaded while the server starts, not after)


def _answers(url: str) -> bool:
    """A URL that lacks its /api reaches a web page, or nothing."""
    import httpx

    try:
        reply = httpx.get(f"{url.rstrip('/')}/health", timeout=10)
    except httpx.ConnectError as error:
        return "CERTIFICATE" in str(error)  # Prefect has TLS settings of its own
    except (httpx.TransportError, httpx.InvalidURL):
        return False
    is_page = reply.is_success and "html" in reply.headers.get("content-type", "")
    return not (reply.is_server_error or reply.status_code == httpx.codes.NOT_FOUND or is_page)


def _stop(server: "subprocess.Popen[str]") -> None:
    try:
        server.communicate(timeout=_SHUTDOWN_SECONDS)  # closes its input, which is its signal to stop
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
