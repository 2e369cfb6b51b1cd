"""Scoring and alerting inside flows. The other modules here load no Prefect, for `stlf status`."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace

import pandas as pd
from prefect import get_run_logger
from prefect.events import emit_event
from prefect.exceptions import MissingContextError

from tasks.errors import one_line
from tasks.inbox.folders import INBOX
from tasks.monitoring import retrains
from tasks.monitoring.alerts import Alert, Problem, raise_alerts
from tasks.monitoring.health import Health, check, missed
from tasks.monitoring.inbox import inbox_problems
from tasks.monitoring.leads import update_lead_scores
from tasks.monitoring.retrains import PROMOTION, RETRAIN, Retrain
from tasks.monitoring.scoring import update_scores
from tasks.step import step
from tasks.timetable import future_warning
from tasks.workspace import Workspace


@step("score-forecasts", "score {region}", retries=1, retry_delay_seconds=2)
def score_forecasts(workspace: Workspace, region: str, now: pd.Timestamp) -> None:
    """Only what has really come to pass is scored, whatever `now` says."""
    now = min(now, pd.Timestamp.now("UTC"))
    update_scores(workspace, region, now)
    update_lead_scores(workspace, region, now)


@step("raise-alerts", "alerts for {region}")
def alert(workspace: Workspace, region: str, now: pd.Timestamp) -> Health:
    health = check(workspace, region, now)
    # A day can be missed while nothing runs to notice, so past gaps are raised too.
    _raise(workspace, region, list(dict.fromkeys([*map(missed, health.missed_days), *health.problems])), now)
    return health


def alert_on_retrain(workspace: Workspace, region: str, last: Retrain | None, now: pd.Timestamp) -> None:
    """Raise only what is wrong with the retrain: at night, the morning's forecast is not due yet."""
    problems = retrains.retrain_problems(workspace, region, last, now)
    _raise(workspace, region, problems, now, only=(RETRAIN, PROMOTION))


def alert_on_inbox(workspace: Workspace, region: str) -> None:
    """By the clock, also in a replay. With nothing to raise, no webhook holds up the publication."""
    if problems := inbox_problems(workspace, region):
        _raise(workspace, region, problems, pd.Timestamp.now("UTC"), only=(INBOX,))


@dataclass
class Night:
    """A retrain's moment. The retrain fills in the rest."""

    as_of: pd.Timestamp
    held: str | None = None  # why nothing was promoted
    revision: int = 0  # of the lake that it read
    failure: str | None = None  # why it left the champion as it was, though it ran to its end


@contextmanager
def watched_retrain(workspace: Workspace, region: str, as_of: str | None) -> Iterator[Night]:
    """Keep other retrains of the region out, note how this one ends, and alert at once if it ends badly."""
    with workspace.lake.lock(f"retrain-{region}"), ExitStack() as alive:
        night = Night(workspace.moment(as_of, region))
        if warning := future_warning(night.as_of, workspace.settings.regions[region].timezone):
            _warn(f"{region}: {warning}")
        begun = retrains.begin(workspace, region, night.as_of)
        if begun is None:
            yield night
            return
        try:
            last = retrains.last_retrain(workspace, region)
            if last and last.outcome == "running":  # killed, and this may be the first run to notice
                alert_on_retrain(workspace, region, last, last.as_of)
            alive.enter_context(retrains.sign_of_life(workspace, region))
            retrains.note(workspace, region, begun)
            yield night
        except BaseException as error:
            why = one_line(error) if isinstance(error, Exception) else "It was stopped before it finished."
            with suppress(Exception):  # a full disk must not hide the first failure
                _end(workspace, region, replace(begun, outcome="failed", message=why))
            raise
        if night.held:
            ended = replace(begun, outcome="held", message=night.held, revision=night.revision)
        elif night.failure:
            ended = replace(begun, outcome="failed", message=night.failure)
        else:
            ended = replace(begun, outcome="finished")
        _end(workspace, region, ended)


def _end(workspace: Workspace, region: str, retrain: Retrain) -> None:
    try:
        retrains.note(workspace, region, retrain)
    finally:
        try:
            alert_on_retrain(workspace, region, retrain, retrain.as_of)
        except Exception as error:  # the retrain's own result stands
            _warn(f"{region}: alerts failed: {one_line(error)}")


def _raise(
    workspace: Workspace,
    region: str,
    problems: Sequence[Problem],
    now: pd.Timestamp,
    only: Collection[str] | None = None,
) -> None:
    if warning := future_warning(now, workspace.settings.regions[region].timezone):
        _warn(f"{region}: {warning}")
    elif failure := raise_alerts(workspace, region, problems, now, _emit, only):
        _warn(f"The webhook failed ({failure}). The next run will try again.")


def _emit(alert: Alert) -> None:
    _warn(str(alert["text"]))
    resource = {"prefect.resource.id": f"stlf.region.{alert['region']}"}
    emit_event(f"stlf.alert.{alert['kind']}", resource, payload=alert)


def _warn(text: str) -> None:
    try:
        get_run_logger().warning("%s", text)
    except MissingContextError:  # a hook runs outside its flow
        logging.getLogger(__name__).warning("%s", text)
