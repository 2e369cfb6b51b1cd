"""What must be settled before Prefect or MLflow is imported: no telemetry, and a Prefect API that works.

A command calls `start`, imports its flow while the server starts on another core, and calls `run_flow`.
Prefect only records a run, so no fault of its API may cost one: a team's server gives way to the
workspace's own, and that to a temporary one.
"""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from flows.engine.own_server import OwnServer
from tasks.errors import UserError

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
# What these libraries import only when they are first used. It fills the wait for a server.
_LOADED_LATE = {
    "prefect": ("prefect.flow_engine", "prefect.task_engine"),
    "mlflow": ("mlflow.store.tracking.sqlalchemy_store", "mlflow.store.model_registry.sqlalchemy_store"),
}

_Result = TypeVar("_Result")


@dataclass
class _Api:
    """The API that this process uses, for the workspace at `root`. With no `server`, it is a team's."""

    root: Path
    scheduler: bool
    server: OwnServer | None = None


_api: _Api | None = None


def set_library_defaults() -> None:
    """Whatever the user has set stays."""
    for variable, value in _LIBRARY_DEFAULTS.items():
        os.environ.setdefault(variable, value)


def start(
    folder: str | Path, region: str | None = None, as_of: str | None = None, *, scheduler: bool = False
) -> "Workspace":
    """Open a workspace for a command that runs flows. Call it before importing any flow.

    The arguments are checked first, so that a typing error starts no server.
    """
    global _api
    from tasks.workspace import Workspace

    workspace = Workspace.open(folder)
    workspace.moment(as_of, workspace.regions(region)[0])
    # The command reports for itself; Prefect's log, with its tracebacks, still goes to the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    url, server = os.environ.get("PREFECT_API_URL"), own_server()
    if not url:
        _launch(workspace.root, prefect_home(workspace.root), scheduler)
    elif server is None or server.url != url:
        from flows.engine.api_faults import api_fault

        os.environ.setdefault("PREFECT_CLIENT_MAX_RETRIES", "3")  # Prefect's five wait a minute a request
        if fault := api_fault():
            _leave_team(workspace.root, scheduler, fault)
        else:
            _api = _Api(workspace.root, scheduler)
    return workspace


def run_flow(flow: Callable[[], _Result]) -> _Result:
    """Call `flow` once the API is ready. If the API fails it, call it again on the next one.

    That is safe because every flow finishes what an earlier run left undone.
    """
    while True:
        wait_for_api()
        try:
            return flow()
        except Exception as error:
            from flows.engine.api_faults import fault_behind

            if _api is None or not (fault := fault_behind(error)):
                raise
        if _api.server is None:
            _leave_team(_api.root, _api.scheduler, fault)
        else:
            _leave_own(_api.root, _api.server, fault)


def wait_for_api() -> None:
    if _api is None or _api.server is None:
        return
    for library, modules in _LOADED_LATE.items():
        for module in modules:
            if library in sys.modules and _api.server.is_starting:
                import_module(module)
    if not _api.server.came_up():
        _leave_own(_api.root, _api.server, "did not start")


def own_server() -> OwnServer | None:
    """The server that this process started, unless it uses a team's."""
    return _api.server if _api else None


def prefect_home(root: Path) -> Path:
    """The folder of the workspace's own Prefect database."""
    return root / ".prefect"


def start_prefect(root: Path, *, scheduler: bool = False) -> None:
    """Start the workspace's own server, point Prefect at it, and wait until it is ready."""
    _launch(root, prefect_home(root), scheduler)
    wait_for_api()


def _leave_team(root: Path, scheduler: bool, fault: str) -> None:
    print(
        f"Warning: the server at PREFECT_API_URL {fault}, so the workspace's own is used. "
        "Check that server, the address and its credentials.",
        file=sys.stderr,
    )
    start_prefect(root, scheduler=scheduler)


def _leave_own(root: Path, server: OwnServer, fault: str) -> None:
    """Its database holds only the history of runs, which is not worth a morning's forecast."""
    home = prefect_home(root)
    failure = f"Prefect's server {fault}: see {home / server.log.name}. If it is damaged, delete {home}."
    if server.home != home:
        raise UserError(failure) from None
    spare = Path(tempfile.mkdtemp(prefix="stlf-prefect-"))
    atexit.register(shutil.rmtree, spare, ignore_errors=True)
    _launch(root, spare, server.scheduler)
    wait_for_api()
    print(f"Warning: {failure} A temporary one is used instead.", file=sys.stderr)


def _launch(root: Path, home: Path, scheduler: bool) -> None:
    global _api
    server = OwnServer(home, scheduler=scheduler)
    _api = _Api(root, scheduler, server)
    os.environ["PREFECT_HOME"], os.environ["PREFECT_API_URL"] = str(home), server.url
    for variable in ("NO_PROXY", "no_proxy"):
        exempt = os.environ.get(variable) or os.environ.get(variable.swapcase())
        os.environ[variable] = ",".join(filter(None, [exempt, "127.0.0.1"]))
    _refresh_settings()


def _refresh_settings() -> None:
    if "prefect.context" in sys.modules:  # it read them when it was imported
        sys.modules["prefect.context"].refresh_global_settings_context()
