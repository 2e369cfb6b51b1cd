"""Reach MLflow: the user's server, or a SQLite file in the workspace that is looked after here."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from tasks.errors import UserError, one_line
from tasks.tracking import schema
from tasks.workspace import MLFLOW_FILE, Workspace, workspace_lock

PATIENCE_SECONDS = 30.0
_ARTIFACTS = "models"

_Answer = TypeVar("_Answer")


def connect(workspace: Workspace) -> MlflowClient:
    """A client of its own: MLflow's global settings would mix up regions and workspaces."""
    uri, database = workspace.tracking_uri, workspace.root / MLFLOW_FILE
    if uri == workspace.own_tracking_uri:
        with workspace_lock(workspace.root, "mlflow"):
            if not database.exists():
                schema.create(database)
            with closing(sqlite3.connect(database, timeout=PATIENCE_SECONDS)) as connection:
                schema.keep_current(connection, database)
                _follow_move(connection, workspace.root / _ARTIFACTS)
    try:
        return MlflowClient(uri, registry_uri=uri)
    except ImportError as error:
        raise UserError(
            f"MLFLOW_TRACKING_URI names a database with no driver. Install {error.name}."
        ) from None


def artifact_location(workspace: Workspace, region: str) -> str | None:
    """A server chooses for itself; with a bare database, MLflow would choose the current folder."""
    if workspace.tracking_uri.startswith(("http", "databricks")):
        return None
    return (workspace.root / _ARTIFACTS / region).as_uri()


@contextmanager
def explained() -> Iterator[None]:
    """Turn the failures of MLflow and its database into an error with a remedy, and no credentials."""
    try:
        yield
    except (MlflowException, SQLAlchemyError, sqlite3.Error) as error:
        cause = "its server cannot be reached" if "API request to" in str(error) else one_line(error)
        raise UserError(
            f"MLflow failed: {cause}. Check MLFLOW_TRACKING_URI, or mlflow.db and the free space."
        ) from None


def without_hanging(ask: Callable[[], _Answer]) -> _Answer:
    """Ask MLflow something, and give up on a server that hangs or a database that stays locked."""
    answer: Future[_Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(ask())
        except Exception as error:
            answer.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)  # a pool's thread would hold up the exit
    thread.start()
    thread.join(PATIENCE_SECONDS)
    if not answer.done():
        raise UserError(f"MLflow did not answer within {PATIENCE_SECONDS:g} s. Check its server.")
    with explained():
        return answer.result()


def _follow_move(connection: sqlite3.Connection, artifacts: Path) -> None:
    """MLflow stores absolute paths. Mend them, or a copied workspace would use the original's models."""
    experiments = "SELECT experiment_id, name, artifact_location FROM experiments WHERE name GLOB 'stlf-*'"
    with connection:
        for experiment, name, old in connection.execute(experiments).fetchall():
            new = (artifacts / name.removeprefix("stlf-")).as_uri()
            if old.startswith("file:") and old != new:
                connection.execute(
                    "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (new, experiment)
                )
                connection.execute(
                    "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                    (old, new, experiment),
                )
