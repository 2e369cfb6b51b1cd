"""Keep a workspace small: merge the lake's files, and prune MLflow's runs and Prefect's own history."""

import os
from datetime import UTC, datetime, timedelta

from prefect import flow, get_client
from prefect.client.schemas import filters

from flows.engine.regions import for_each_region
from flows.engine.runtime import prefect_home
from tasks.step import step
from tasks.tracking.pruning import prune_runs
from tasks.workspace import Workspace

_prune_runs = step("prune-runs", "prune {region}")(prune_runs)


@flow(name="housekeeping")
def housekeeping(workspace: str, region: str | None = None, as_of: str | None = None) -> dict[str, int]:
    """Returns how many retrains were pruned in each region."""
    opened = Workspace.open(workspace)

    def tidy(name: str) -> int:
        _compact(opened, name)
        return _prune_runs(opened, name, opened.moment(as_of, name))

    if os.environ.get("PREFECT_HOME") == str(prefect_home(opened.root)):  # a team's server is not ours
        _forget_flow_runs(datetime.now(UTC) - timedelta(days=opened.settings.keep_days), return_state=True)
    return for_each_region(opened.regions(region), tidy)


@step("compact-lake", "compact {region}")
def _compact(workspace: Workspace, region: str) -> None:
    workspace.lake.compact(region)


@step("forget-flow-runs")
def _forget_flow_runs(before: datetime) -> None:
    """Prefect expires its events by itself, but keeps flow runs, their logs and artifacts for ever."""
    old = filters.FlowRunFilter.model_validate({"expected_start_time": {"before_": before}})
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=old):
            theirs = filters.ArtifactFilterFlowRunId(any_=[run.id for run in runs])
            while artifacts := client.read_artifacts(
                artifact_filter=filters.ArtifactFilter(flow_run_id=theirs)
            ):
                for artifact in artifacts:
                    client.delete_artifact(artifact.id)
            for run in runs:
                client.delete_flow_run(run.id)
