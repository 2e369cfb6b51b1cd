"""MLflow runs: one experiment a region, named like its registered model."""

import math
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from mlflow import MlflowClient, entities
from mlflow.exceptions import MlflowException

from tasks.errors import UserError, one_line
from tasks.tracking.store import artifact_location, connect
from tasks.workspace import Workspace, workspace_lock

_DESCRIPTION = "mlflow.note.content"
_CURVE_POINTS = 100


@dataclass
class Run:
    """An MLflow run that is open for logging. What is put on `ending` is finished before the run is."""

    client: MlflowClient
    id: str
    failed: bool = False
    ending: ExitStack = field(default_factory=ExitStack, repr=False, compare=False)

    def log(
        self,
        *,
        params: Mapping[str, Any] | None = None,
        metrics: Mapping[str, float] | None = None,
        tags: Mapping[str, Any] | None = None,
    ) -> None:
        """Metrics are rounded for reading, and left out if they are not finite."""
        now = int(time.time() * 1000)
        finite = {
            key: float(f"{value:.7g}") for key, value in (metrics or {}).items() if math.isfinite(value)
        }
        self.client.log_batch(
            self.id,
            metrics=[entities.Metric(key, value, now, 0) for key, value in finite.items()],
            params=[entities.Param(key, str(value)) for key, value in (params or {}).items()],
            tags=[entities.RunTag(key, str(value)) for key, value in (tags or {}).items()],
        )

    def describe(self, markdown: str) -> None:
        self.log(tags={_DESCRIPTION: markdown})

    def fail(self, reason: str, status: str = "FAILED") -> None:
        self.log(tags={"error": reason, _DESCRIPTION: f"Failed: {reason}"})
        self.client.set_terminated(self.id, status)
        self.failed = True

    def curve(self, name: str, values: Iterable[float]) -> None:
        """A metric by step, thinned so that a year of nights keeps the database small."""
        points = [(step, float(value)) for step, value in enumerate(values) if math.isfinite(value)]
        kept = points[:: -max(1, math.ceil(len(points) / _CURVE_POINTS))]
        now = int(time.time() * 1000)
        self.client.log_batch(self.id, [entities.Metric(name, value, now, step) for step, value in kept])

    def table(self, name: str, frame: pd.DataFrame) -> None:
        """Saved as NAME.csv, which MLflow's pages show as a table."""
        self.client.log_text(self.id, frame.to_csv(index=False, float_format="%.7g"), f"{name}.csv")


class Tracker:
    def __init__(self, workspace: Workspace, region: str) -> None:
        self.client = connect(workspace)
        self._workspace, self._region = workspace, region
        self.name = f"stlf-{region}"

    @contextmanager
    def run(
        self, name: str, *, kind: str, parent: Run | None = None, tags: Mapping[str, str] | None = None
    ) -> Iterator[Run]:
        """`kind` is retrain, model, backtest or study. An error marks the run as failed, and is raised."""
        tags = {"kind": kind, "region": self._region, "mlflow.source.name": "stlf", **(tags or {})}
        if parent is not None:
            tags["mlflow.parentRunId"] = parent.id
        run = Run(
            self.client, self.client.create_run(self._experiment(), tags=tags, run_name=name).info.run_id
        )
        try:
            with run.ending:
                yield run
        except BaseException as error:
            with suppress(MlflowException):  # MLflow's own failure must not hide the first
                run.fail(one_line(error), "FAILED" if isinstance(error, Exception) else "KILLED")
            raise
        if not run.failed:
            self.client.set_terminated(run.id)

    def runs(self, kind: str, *, where: str | None = None, limit: int = 1000) -> list[entities.Run]:
        """Newest first. `where` is a further clause of an MLflow filter."""
        experiment = self.client.get_experiment_by_name(self.name)
        if experiment is None:
            return []
        clauses = " and ".join(filter(None, [f"tags.kind = '{kind}'", where]))
        return list(self.client.search_runs([experiment.experiment_id], clauses, max_results=limit))

    def children(self, parent_id: str) -> list[entities.Run]:
        """The models' runs under a retrain or a backtest."""
        return self.runs("model", where=f"tags.mlflow.parentRunId = '{parent_id}'")

    def read_table(self, run_id: str, name: str) -> pd.DataFrame | None:
        """What `Run.table` saved, or None."""
        if f"{name}.csv" not in {file.path for file in self.client.list_artifacts(run_id)}:
            return None
        with tempfile.TemporaryDirectory() as folder:
            table = pd.read_csv(Path(self.client.download_artifacts(run_id, f"{name}.csv", folder)))
        for column in table.columns.intersection(["timestamp", "issued_at"]):
            table[column] = pd.to_datetime(table[column], utc=True, format="ISO8601")
        return table

    def _experiment(self) -> str:
        with workspace_lock(self._workspace.root, "experiments"):
            found = self.client.get_experiment_by_name(self.name)
            if found is None:
                return self.client.create_experiment(
                    self.name,
                    artifact_location(self._workspace, self._region),
                    {
                        _DESCRIPTION: f"Day-ahead load forecasts of {self._region}.",
                        "mlflow.experimentKind": "custom_model_development",
                    },
                )
        if found.lifecycle_stage != "active":
            raise UserError(f"MLflow's experiment {self.name} is deleted. Restore it in MLflow.")
        return str(found.experiment_id)
