"""Things that break overnight. Each is a context manager, and is mended when it ends."""

import io
import os
import resource
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import timedelta
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.harness import command_line
from flows.publish import publish
from flows.retrain import retrain
from stlf_models.forecasters.naive import Naive
from tasks.tracking.registry import CHAMPION, Registry
from tasks.tracking.runs import Tracker
from tasks.workspace import Workspace


def unloadable(workspace: Workspace, region: str, *aliases: str) -> AbstractContextManager[None]:
    """The files of the models with these aliases are cut short."""
    return _rewritten(workspace, region, aliases, lambda content: content[: len(content) // 2])


def absurd(workspace: Workspace, region: str) -> AbstractContextManager[None]:
    """The champion loads, but with weights a thousand times too large."""

    def inflate(content: bytes) -> bytes:
        arrays, changed = np.load(io.BytesIO(content)), io.BytesIO()
        np.savez(
            changed, **{key: 1000 * one if one.dtype.kind == "f" else one for key, one in arrays.items()}
        )
        return changed.getvalue()

    return _rewritten(workspace, region, [CHAMPION], inflate)


@contextmanager
def mlflow_down() -> Iterator[None]:
    """MLflow's address is a port of ours where nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        uri = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        with mock.patch.dict(os.environ, MLFLOW_TRACKING_URI=uri, MLFLOW_HTTP_REQUEST_MAX_RETRIES="0"):
            yield


@contextmanager
def no_room() -> Iterator[None]:
    """The system lets no file of this process grow, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def failing_model(workspace: Workspace, region: str, as_of: str) -> Iterator[None]:
    """A retrain ran in which `naive` ran out of memory."""
    with mock.patch.object(Naive, "_fit", side_effect=MemoryError):
        failures = retrain(str(workspace.root), region, as_of)[region].failures
    if Naive.name not in failures:
        raise RuntimeError("The model did not fail.")
    yield


@contextmanager
def killed_retrain(workspace: Workspace, region: str, as_of: str, after_seconds: float) -> Iterator[None]:
    """A retrain in another process got SIGKILL, `after_seconds` after it opened its MLflow run."""
    with _training("retrain", workspace, region, as_of) as process:
        time.sleep(after_seconds)
        process.kill()
    if process.returncode >= 0:
        raise RuntimeError("The retrain ended before it could be killed.")
    yield


@contextmanager
def second_run(workspace: Workspace, region: str, as_of: str) -> Iterator[None]:
    """`stlf run` is under way in another process: it has begun its retrain, and will publish too."""
    with _training("run", workspace, region, as_of) as process:
        yield
    if process.returncode:
        raise RuntimeError("The second run failed.")


@contextmanager
def forced_import(workspace: Workspace, region: str, rows: pd.DataFrame, now: pd.Timestamp) -> Iterator[None]:
    """Wrong values were stored, as by `stlf import --force`. They are taken back as by `stlf undo`."""
    lake = workspace.lake
    lake.add(region, rows, source="import", now=now)
    number = max(entry.number for entry in lake.imports(region))
    yield
    lake.undo(region, number, now=now)


@contextmanager
def then_replayed(workspace: Workspace, region: str, issue: pd.Timestamp) -> Iterator[None]:
    """After the morning's run, someone published as of six hours earlier."""
    yield
    publish(str(workspace.root), region, (issue - timedelta(hours=6)).isoformat())


@contextmanager
def then_reissued_without_mlflow(workspace: Workspace, region: str, issue: pd.Timestamp) -> Iterator[None]:
    yield
    with mlflow_down():
        publish(str(workspace.root), region, (issue + timedelta(minutes=10)).isoformat())


def _training(command: str, workspace: Workspace, region: str, as_of: str) -> "subprocess.Popen[bytes]":
    """Start the command, and wait until it has opened its MLflow run."""
    tracker = Tracker(workspace, region)
    before = len(tracker.runs("retrain"))
    arguments = command_line(command, "--workspace", workspace.root, "--as-of", as_of)
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL)
    while len(tracker.runs("retrain")) == before and process.poll() is None:
        time.sleep(0.1)
    return process


@contextmanager
def _rewritten(
    workspace: Workspace, region: str, aliases: Sequence[str], change: Callable[[bytes], bytes]
) -> Iterator[None]:
    registry = Registry(workspace, region)
    with ExitStack() as mend:
        for version in filter(None, map(registry.aliased, aliases)):
            file = next((workspace.root / "models" / region / version.run_id).rglob("arrays.npz"))
            content = file.read_bytes()
            mend.callback(file.write_bytes, content)
            file.write_bytes(change(content))
        yield
