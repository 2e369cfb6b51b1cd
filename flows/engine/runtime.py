"""What must be settled before Prefect or MLflow is imported: no telemetry, and a Prefect server."""

import atexit
import os
import subprocess
import sys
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
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # MLflow's own seven take four minutes to find a server down
}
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
        print("The server at PREFECT_API_URL does not answer; using the workspace's own.", file=sys.stderr)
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
    os.environ["PREFECT_HOME"] = str(home)
    script = Path(__file__).with_name("embedded_server.py")
    migrated, log = home / "migrated", home / "server.log"
    with workspace_lock(root, "prefect"), log.open("a") as errors:
        if not migrated.exists():
            # SQLite cannot roll back a first migration that was cut off, and it holds no runs yet.
            for part in home.glob("prefect.db*"):
                part.unlink()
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
        url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{server.stdout.readline().strip()}/api"
        for variable in ("NO_PROXY", "no_proxy"):
            exempt = os.environ.get(variable) or os.environ.get(variable.swapcase())
            os.environ[variable] = ",".join(filter(None, [exempt, "127.0.0.1"]))
        import prefect.flow_engine  # noqa: F401  (loaded while the server starts, not after)

        deadline = time.monotonic() + _STARTUP_SECONDS
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise UserError(
                    f"Prefect's server did not start: see {log}. If it is damaged, delete {home}."
                )
            time.sleep(0.1)
        migrated.touch()


def _answers(url: str) -> bool:
    import httpx

    try:
        return not httpx.get(f"{url.rstrip('/')}/health", timeout=10).is_server_error
    except httpx.ConnectError as error:
        return "CERTIFICATE" in str(error)  # Prefect has TLS settings of its own
    except (httpx.TransportError, httpx.InvalidURL):
        return False


def _stop(server: "subprocess.Popen[str]") -> None:
    try:
        server.communicate(timeout=_SHUTDOWN_SECONDS)  # closes its input, which is its signal to stop
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
