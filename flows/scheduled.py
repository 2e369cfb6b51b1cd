"""The three flows that run on a schedule. A step that fails does not stop the steps after it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date, timedelta
from typing import Any

import pandas as pd
from prefect import Flow, flow, get_run_logger
from prefect.client.schemas.objects import FlowRun, State
from prefect.runtime import flow_run

from flows.engine.housekeeping import housekeeping
from flows.engine.regions import for_each_region
from flows.ingest import ingest
from flows.publish import publish
from flows.report import write_reports
from flows.retrain import retrain
from flows.score import score
from stlf_models.history.site import Site
from tasks.errors import UserError, one_line
from tasks.monitoring.retrains import last_retrain
from tasks.monitoring.steps import alert, alert_on_retrain
from tasks.timetable import day_to_publish, is_future, last_issue_day, last_night
from tasks.tracking.registry import Registry
from tasks.tracking.store import without_hanging
from tasks.workspace import Workspace


def _tell_of_a_killed_retrain(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A process that is killed cannot alert, so whatever started it does."""
    given = flow_run.parameters
    opened = Workspace.open(given["workspace"])
    for name in opened.regions(given.get("region")):
        alert_on_retrain(opened, name, last_retrain(opened, name), opened.moment(given.get("as_of"), name))


@flow(name="nightly", on_crashed=[_tell_of_a_killed_retrain])
def nightly(workspace: str, region: str | None = None, as_of: str | None = None) -> None:
    """Ingest, retrain and tidy up."""
    _try_ingest(workspace, region, as_of, patient=True)
    _in_turn([retrain, housekeeping], workspace, region, as_of)


@flow(name="morning")
def morning(workspace: str, region: str | None = None, as_of: str | None = None, report: bool = True) -> None:
    """Ingest, publish tomorrow's forecast, score the earlier ones and refresh the report."""
    _wait_until_due()
    _try_ingest(workspace, region, as_of, patient=False)
    with _then_report(workspace, region) if report else nullcontext():
        _in_turn([publish, score], workspace, region, as_of)


@flow(name="watch", on_crashed=[_tell_of_a_killed_retrain])
def watch(workspace: str, region: str | None = None, as_of: str | None = None) -> None:
    """Raise the alert for a missed publication, then catch up on the runs that did not happen."""
    _wait_until_due()
    opened = Workspace.open(workspace)

    def publish_if_due(name: str) -> None:
        if _can_still_issue(opened.site(name), opened.moment(as_of, name), opened.lake.forecasts.days(name)):
            morning(workspace, name, as_of, report=False)  # the next region's forecast comes first

    def notice_and_publish(name: str) -> None:
        if opened.lake.forecasts.days(name):
            alert(opened, name, opened.moment(as_of, name), return_state=True)
            publish_if_due(name)

    def train_and_publish(name: str) -> None:
        try:
            if _night_was_missed(opened, name, opened.moment(as_of, name)):
                nightly(workspace, name, as_of)
        finally:
            if not opened.lake.forecasts.days(name):
                publish_if_due(name)

    # A desk is waiting, so yesterday's models publish before any training. Only a new region trains first.
    with _then_report(workspace, region):
        try:
            for_each_region(opened.regions(region), notice_and_publish)
        finally:
            for_each_region(opened.regions(region), train_and_publish)


def _wait_until_due() -> None:
    """Prefect may start a run a moment early, which at a deadline or at midnight is the wrong side."""
    early_seconds = flow_run.scheduled_start_time.timestamp() - time.time()
    if 0 < early_seconds < 60:  # a run that someone starts hours ahead is meant to run now
        time.sleep(early_seconds)


def _in_turn(steps: list[Flow[..., Any]], workspace: str, region: str | None, as_of: str | None) -> None:
    """Fails at the end if a step did."""
    failures = []
    for step in steps:
        try:
            step(workspace, region, as_of)
        except Exception as error:
            failures.append(f"{step.name} failed: {one_line(error)}")
    if failures:
        raise UserError("\n".join(failures))


def _try_ingest(workspace: str, region: str | None, as_of: str | None, *, patient: bool) -> None:
    """A failure only warns: its harm, if any, shows in what is published."""
    try:
        ingest(workspace, region, as_of, patient=patient)
    except Exception as error:
        get_run_logger().warning("ingest failed: %s", one_line(error))


@contextmanager
def _then_report(workspace: str, region: str | None) -> Iterator[None]:
    """After a failure too, which the pages then show. A run that is being stopped is not held up."""
    try:
        yield
    except Exception:
        _try_report(workspace, region)
        raise
    _try_report(workspace, region)


def _try_report(workspace: str, region: str | None) -> None:
    try:
        write_reports(Workspace.open(workspace), region)
    except Exception as error:
        get_run_logger().warning("report failed: %s", one_line(error))


def _can_still_issue(site: Site, now: pd.Timestamp, published: list[date]) -> bool:
    """Once the delivery day has begun, its forecast stays missed: it is never made with hindsight."""
    day = last_issue_day(site, now)
    return day == day_to_publish(site, now) and day not in published


def _night_was_missed(workspace: Workspace, region: str, now: pd.Timestamp) -> bool:
    try:
        versions = without_hanging(lambda: Registry(workspace, region).versions())
    except UserError:
        return False  # no retrain could be recorded either
    due = last_night(workspace.site(region), now) - timedelta(hours=1)  # the hour allows for a clock change
    return all(
        version.as_of < due or (version.as_of > now and is_future(version.as_of)) for version in versions
    )
