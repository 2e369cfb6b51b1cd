"""Read the report's sections on models from MLflow."""

import tempfile
from pathlib import Path

import pandas as pd
from mlflow.entities import Run

from tasks.errors import one_line
from tasks.report.models import Models, Study, Trial
from tasks.tracking.registry import CHALLENGER, CHAMPION, PREVIOUS, Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.store import without_hanging
from tasks.workspace import Workspace

_FINISHED = "attributes.status = 'FINISHED'"
_NIGHTS = 14
_SELECTIONS = {"conditional": "Conditional selection", "two-stage": "Two-stage filter"}


def read_models(workspace: Workspace, region: str) -> Models:
    try:
        return without_hanging(lambda: _read(workspace, region))
    except Exception as error:
        return Models(failure=one_line(error))


def _read(workspace: Workspace, region: str) -> Models:
    registry, tracker = Registry(workspace, region), Tracker(workspace, region)
    # By the night that they stand for: replaying an old night does not make it the last.
    nights = sorted(
        tracker.runs("retrain"), key=lambda run: pd.Timestamp(run.data.tags["as_of"]), reverse=True
    )
    finished = [run for run in nights if run.info.status == "FINISHED"]
    backtests = tracker.runs("backtest", where=_FINISHED, limit=1)
    studies = {run.data.tags["study"]: run for run in reversed(tracker.runs("study", where=_FINISHED))}
    return Models(
        aliased={alias: registry.aliased(alias) for alias in (CHAMPION, CHALLENGER, PREVIOUS)},
        pin=registry.pin(),
        nights=[run.data.tags | {"status": run.info.status} for run in nights[:_NIGHTS]],
        retrain=_trial(tracker, finished[0], "holdout") if finished else None,
        backtest=_trial(tracker, backtests[0], "forecasts") if backtests else None,
        studies=[_study(tracker, name, run) for name, run in sorted(studies.items())],
    )


def _trial(tracker: Tracker, parent: Run, record_table: str) -> Trial | None:
    """None if its files or its models' runs have been deleted."""
    runs = {run.data.tags["model"]: run for run in tracker.children(parent.info.run_id)}
    ranking = tracker.read_table(parent.info.run_id, "leaderboard")
    names = [] if ranking is None else [name for name in ranking["model"] if name in runs]
    if ranking is None or not names:
        return None

    def tables(table: str) -> dict[str, pd.DataFrame]:
        found = {name: tracker.read_table(runs[name].info.run_id, table) for name in names}
        return {name: rows for name, rows in found.items() if rows is not None and len(rows)}

    chosen = parent.data.params["model"] if parent.data.params.get("model") in names else names[0]
    inputs = {name: rows for name, rows in tables("inputs").items() if "hour" not in rows}
    if (selection := tracker.read_table(parent.info.run_id, "selection")) is not None:
        inputs = {_SELECTIONS[method]: rows for method, rows in selection.groupby("method")} | inputs
    return Trial(
        ranking=ranking,
        model=chosen,
        params=runs[chosen].data.params,
        record=tracker.read_table(runs[chosen].info.run_id, record_table),
        failures={name: run.data.tags["error"] for name, run in runs.items() if "error" in run.data.tags},
        inputs=inputs,
        curves=tables("curve"),
        own_inputs=tracker.read_table(parent.info.run_id, "own_inputs")
        if "own_inputs" in parent.data.params
        else None,
        events=int(parent.data.params.get("events", 0)),
    )


def _study(tracker: Tracker, name: str, run: Run) -> Study:
    with tempfile.TemporaryDirectory() as folder:
        files = Path(tracker.client.download_artifacts(run.info.run_id, "", folder))
        in_order = sorted(files.glob("[0-9]*-*.png"), key=lambda file: file.name.partition("-")[0].zfill(3))
        pictures = [(file.stem.replace("_", " "), file.read_bytes()) for file in in_order]
    return Study(name, run.data.tags.get("mlflow.note.content", "").partition("\n\n")[0], pictures)
