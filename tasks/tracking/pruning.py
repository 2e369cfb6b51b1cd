"""Remove old retrains from MLflow, files and all, but not what has an alias or explains a forecast."""

from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import Run
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from mlflow.utils.file_utils import local_file_uri_to_path

from tasks.tracking.registry import Registry
from tasks.tracking.runs import Tracker
from tasks.tracking.store import explained
from tasks.workspace import Workspace

_PUBLISHED = "published_version"
_LONGEST_RETRAIN = timedelta(days=1)


def prune_runs(workspace: Workspace, region: str, now: pd.Timestamp) -> int:
    """Prune the retrains older than `keep_days`, and return how many.

    A retrain stays whole if its version has an alias, or serves in the place of one that has. A run whose
    version was published stays as a record, with its parent: settings, errors and decision, but no files.
    Backtests and studies are the user's to delete. The parent goes last, so the next call finishes one that
    was cut off.
    """
    cutoff = min(now, pd.Timestamp.now("UTC")) - timedelta(days=workspace.settings.keep_days)
    with explained(), workspace.lake.lock(f"prune-{region}"):
        tracker, registry = Tracker(workspace, region), Registry(workspace, region)
        old = [run for run in tracker.runs("retrain") if _is_over(run, cutoff)]
        if not old:
            return 0
        versions, published, pruned = registry.versions(), _published_versions(workspace, region), 0
        standing_in = registry.standing_in()
        for parent in old:
            children = {run.info.run_id for run in tracker.children(parent.info.run_id)}
            own = [version for version in versions if version.run_id in children]
            if {version.number for version in own} & {*registry.aliases().values(), *standing_in}:
                continue
            for version in own:
                if version.number in published:
                    tracker.client.set_tag(version.run_id, _PUBLISHED, version.number)
                # A version without its files would only be a trap for whoever moves an alias to it.
                tracker.client.delete_model_version(registry.name, version.number)
            for child in tracker.children(parent.info.run_id):
                (_keep_as_record if _PUBLISHED in child.data.tags else _delete)(tracker.client, child)
            if tracker.runs("record", where=f"tags.mlflow.parentRunId = '{parent.info.run_id}'"):
                _keep_as_record(tracker.client, parent)
            else:
                _delete(tracker.client, parent)
            pruned += 1
    return pruned


def _is_over(run: Run, cutoff: pd.Timestamp) -> bool:
    started = pd.Timestamp(run.info.start_time, unit="ms", tz="UTC")
    if run.info.status == "RUNNING" and pd.Timestamp.now("UTC") - started < _LONGEST_RETRAIN:
        return False  # it may be replaying a past night at this moment
    return bool(pd.Timestamp(run.data.tags.get("as_of", started)) < cutoff)


def _published_versions(workspace: Workspace, region: str) -> set[str]:
    forecasts = workspace.lake.forecasts
    issues = (issue for day in forecasts.days(region) for issue in forecasts.issues(region, day))
    return {issue["model_version"].iloc[0] for issue in issues}


def _keep_as_record(client: MlflowClient, run: Run) -> None:
    _delete_files(client, run)
    client.set_tag(run.info.run_id, "kind", "record")


def _delete(client: MlflowClient, run: Run) -> None:
    _delete_files(client, run)
    # `delete_run` only hides a run. This is what `mlflow gc` calls; a server's keeper runs that instead.
    erase = getattr(client._tracking_client.store, "_hard_delete_run", client.delete_run)
    erase(run.info.run_id)


def _delete_files(client: MlflowClient, run: Run) -> None:
    uri = run.info.artifact_uri
    get_artifact_repository(uri, tracking_uri=client.tracking_uri).delete_artifacts()
    if uri.startswith("file:"):
        with suppress(OSError):
            Path(local_file_uri_to_path(uri)).parent.rmdir()
