"""Run every region's schedules from one process, each flow run in a process of its own."""

import logging
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.scheduled import morning, nightly, watch
from tasks.timetable import crons
from tasks.workspace import Workspace

_POLL_SECONDS = 5


@dataclass(frozen=True)
class Timetable:
    """The cron lines of one region, or of all of them if `region` is None."""

    region: str | None
    timezone: str
    crons: dict[str, str]


def timetables(workspace: Workspace, region: str | None) -> list[Timetable]:
    """If all regions keep the same hours they share their runs, and so one task runner."""
    regions = {name: workspace.settings.regions[name] for name in workspace.regions(region)}
    found = [Timetable(name, one.timezone, crons(one.issue_time)) for name, one in regions.items()]
    if len(found) > 1 and len({(one.timezone, one.issue_time) for one in regions.values()}) == 1:
        return [Timetable(None, found[0].timezone, found[0].crons)]
    return found


async def serve(workspace: Workspace, served: list[Timetable]) -> None:
    """Returns on SIGTERM or Ctrl-C, with the schedules paused."""
    logging.getLogger("prefect.FlowRunCancellingObserver").addFilter(_without_traceback)
    runner = Runner(name="stlf", query_seconds=_POLL_SECONDS, pause_on_shutdown=True)
    for timetable in served:
        # The folder's name keeps two workspaces apart on a shared server.
        name = re.sub(r"[^\w-]", "-", f"{workspace.root.name}-{timetable.region or 'all'}")
        deployments = {
            flow.name: await runner.aadd_flow(
                flow,
                name=name,
                schedule=Cron(timetable.crons[flow.name], timezone=timetable.timezone),
                parameters={"workspace": str(workspace.root), "region": timetable.region},
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for flow in (nightly, morning, watch)
        }
        await _catch_up(deployments)
    await runner.start()


def _without_traceback(record: logging.LogRecord) -> bool:
    """It loses its connection whenever the API restarts, and recovers by itself."""
    record.exc_info = None
    return True


async def _catch_up(deployments: dict[str, UUID]) -> None:
    """Replace the runs that piled up during downtime with one `watch`, which does just what is still due."""
    overdue = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": list(deployments.values())},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
        }
    )
    async with get_client() as client:
        for run in await client.read_flow_runs(flow_run_filter=overdue):
            await client.delete_flow_run(run.id)
        await client.create_flow_run_from_deployment(deployments[watch.name], name="catch-up")
