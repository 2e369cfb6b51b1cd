"""Bring what is new in each region's inbox and sources into the lake."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial

from prefect import flow
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from data_lake.files.words import printable
from data_lake.sources.download import Download, describe
from data_lake.sources.plan import most_urgent_first
from data_lake.sources.service import Session
from flows.cli.output import console, warning_only
from flows.engine.regions import for_each_region
from tasks.errors import UserError, one_line
from tasks.history.fetching import fetch, plan_region
from tasks.inbox.folders import Inbox
from tasks.monitoring.health import INGEST_STATE
from tasks.monitoring.inbox import misplaced
from tasks.monitoring.steps import alert_on_inbox
from tasks.step import step
from tasks.workspace import Workspace

_LONGEST_DELAY_SECONDS = 300


@flow(name="ingest")
def ingest(
    workspace: str, region: str | None = None, as_of: str | None = None, patient: bool = False
) -> None:
    """Store all that can be had, and only then fail if anything could not.

    Unless `patient`, a region that already publishes is fetched for five minutes at most: a publication
    may be waiting, and the next ingest takes up the rest.
    """
    space = Workspace.open(workspace)
    regions, settings = space.regions(region), space.settings.regions
    live = [name for name in regions if settings[name].source or settings[name].places]
    failures: dict[str, list[str]] = {name: [] for name in regions}
    with_files = [name for name in regions if _take_inbox(space, name, failures[name])]
    if not live and not with_files:
        console.print("Nothing to fetch: no live source is set.")
        return
    downloads: list[Download] = []
    with closing(Session(space.settings.sources)) as session:
        for name in live:
            try:
                downloads += plan_region(space, name, as_of, session)
            except Exception as error:
                failures[name].append(one_line(error))
        proceed = _time_limit(session, patient or not any(map(space.lake.forecasts.days, live)))
        _fetch_all(most_urgent_first(downloads), proceed, failures)

    def conclude(name: str) -> None:
        if name in live:
            _print_summary(name, [download for download in downloads if download.target.region == name])
        space.lake.write_state(
            name, INGEST_STATE, {"at": session.clock.now().isoformat(), "failures": failures[name]}
        )
        if failures[name]:
            raise UserError(" ".join(failures[name]))

    for_each_region([name for name in regions if name in live + with_files], conclude)


def _take_inbox(workspace: Workspace, region: str, failures: list[str]) -> bool:
    """Whether there were files. A refused one raises an alert, and is no failure of the ingest."""
    has_files = False
    try:
        if has_files := Inbox(workspace.root, region).has_files():
            _import_inbox(workspace, region)
        for _, message in misplaced(workspace, region):
            console.print(f"Warning: {printable(message)}")
    except OSError as error:
        failures.append(f"The inbox is left for the next ingest: {error}. Check permissions and free space.")
    except Exception as error:
        failures.append(f"The inbox is left for the next ingest: {one_line(error)}")
    with warning_only("alerting"):
        alert_on_inbox(workspace, region)
    return has_files or bool(failures)


@step("import-inbox", "inbox of {region}")
def _import_inbox(workspace: Workspace, region: str) -> None:
    from tasks.inbox.emptying import empty_inbox  # the readers of files take a while to load

    for line in empty_inbox(workspace, region):
        console.print(line)


def _time_limit(session: Session, unlimited: bool) -> Callable[[], bool]:
    deadline = math.inf if unlimited else session.clock.seconds() + _LONGEST_DELAY_SECONDS
    return lambda: session.clock.seconds() < deadline


def _fetch_all(
    downloads: list[Download], proceed: Callable[[], bool], failures: dict[str, list[str]]
) -> None:
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("", total=sum(len(download.pending_days) for download in downloads))
        for download in downloads:
            region, feed = download.target.region, download.target.feed
            progress.update(bar, description=f"{region}: {feed.name}")
            if download.backfill and not console.is_terminal:  # a log shows no bar
                console.print(f"{region}: backfilling {feed.name}, {describe(download.pending_days)}")
            try:
                fetch(download, proceed, partial(progress.advance, bar))
            except Exception as error:
                if one_line(error) not in failures[region]:  # one outage fails several feeds
                    failures[region].append(one_line(error))


def _print_summary(region: str, downloads: list[Download]) -> None:
    new, revised = (sum(getattr(download, count) for download in downloads) for count in ("new", "revised"))
    console.print(f"{region}: fetched {new:,} new and {revised:,} revised values.")
    for download in downloads:
        name, missing = download.target.feed.name, download.missing
        if download.afresh:
            console.print(f"  {name}: fetched anew, because its area, places or weather models have changed.")
        if missing:
            console.print(
                f"  {name}: the provider lacks {sum(missing.values()):,} h of {describe(list(missing))}."
            )
        if download.pending:
            console.print(
                f"  {name}: not fetched, left for the next ingest: {describe(download.pending_days)}."
            )
