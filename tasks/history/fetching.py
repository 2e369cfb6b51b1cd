"""Plan and run the downloads of an ingest. Keys stay in the environment: no task takes one."""

from collections.abc import Callable
from datetime import timedelta

from prefect import Task
from prefect.client.schemas.objects import State, TaskRun
from prefect.utilities.annotations import opaque

from data_lake.sources import open_meteo
from data_lake.sources.download import Download, Target
from data_lake.sources.errors import SourceError, Transient
from data_lake.sources.plan import plan
from data_lake.sources.providers import operator_feeds
from data_lake.sources.service import Session
from tasks.step import step
from tasks.workspace import Workspace

# Each request has had its own quick retries. The task's one comes later, for an outage of some seconds.
_TASK_RETRY_BACKOFFS = 10


def plan_region(workspace: Workspace, region: str, as_of: str | None, session: Session) -> list[Download]:
    settings, lake = workspace.settings.regions[region], workspace.lake
    targets = []
    if settings.source:
        delay = timedelta(hours=settings.delay_hours)
        targets += [Target(lake, region, feed, delay) for feed in operator_feeds(session, settings.source)]
    if settings.places:
        today = session.clock.now().tz_convert(settings.timezone).date()
        until = workspace.site(region).start_of(today + timedelta(days=settings.days_ahead + 1))
        targets += [Target(lake, region, feed) for feed in open_meteo.feeds(session, settings.places, until)]
    moment = session.clock.now() if as_of is None else workspace.moment(as_of, region)
    return [download for target in targets for download in plan(target, moment)]


def _worth_retrying(task: Task, task_run: TaskRun, state: State) -> bool:
    return isinstance(state.data, Transient)


@step("fetch", retries=1, retry_condition_fn=_worth_retrying)
def _fetch(download: Download, proceed: Callable[[], bool], advance: Callable[[int], None]) -> None:
    download.run(proceed, advance)
    if failure := download.failure():
        raise (Transient if isinstance(download.error, Transient) and proceed() else SourceError)(failure)


def fetch(download: Download, proceed: Callable[[], bool], advance: Callable[[int], None]) -> None:
    """Run a download as a Prefect task, which fails if any chunk does. A retry asks only for those chunks."""
    target = download.target
    _fetch.with_options(
        task_run_name=f"{target.region}: {target.feed.name}{', backfill' if download.backfill else ''}",
        retry_delay_seconds=_TASK_RETRY_BACKOFFS * target.feed.session.settings.backoff_seconds,
    )(opaque(download), proceed, advance)  # type: ignore[call-overload]
