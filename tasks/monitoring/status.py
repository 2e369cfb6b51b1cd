"""A region at a glance: its health from the lake, and its champion if MLflow answers."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import pandas as pd

from data_lake import LakeError, Ledger
from tasks.errors import UserError
from tasks.monitoring.alerts import Problem, undelivered
from tasks.monitoring.champion import Reign, reign
from tasks.monitoring.health import Health, check
from tasks.monitoring.retrains import PROMOTION
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Status:
    now: pd.Timestamp
    health: Health
    reign: Reign

    @property
    def pin_age_days(self) -> float:
        """By the clock, not by `now`: a pin is a person's act, which no replay goes back on."""
        return (datetime.now(UTC) - self.reign.pin.since) / timedelta(days=1) if self.reign.pin else 0.0


def statuses(workspace: Workspace, region: str | None, as_of: str | None) -> dict[str, Status]:
    """A lake or a registry that cannot be read is one more problem, not an error."""
    found, registry_failure = {}, None
    for name in workspace.regions(region):
        now = workspace.moment(as_of, name)
        (health, ledger), ruling = _health(workspace, name, now), Reign()
        if ledger and registry_failure is None:  # one wait for a server that is down is enough
            try:
                ruling = reign(workspace, name, ledger)
            except UserError as error:
                registry_failure = Problem("registry", str(error))
        problems = [*_still_open(health, ruling), _no_champion(ruling), registry_failure]
        found[name] = Status(now, replace(health, problems=[one for one in problems if one]), ruling)
    return found


def _health(workspace: Workspace, region: str, now: pd.Timestamp) -> tuple[Health, Ledger | None]:
    ledger = None
    try:
        ledger = workspace.lake.ledger(region)
        health, waiting = check(workspace, region, now, ledger), undelivered(workspace, region)
    except LakeError as error:
        return Health(None, None, [], {}, [Problem("lake", str(error))]), ledger
    if not waiting:
        return health, ledger
    webhook = Problem("webhook", f"Alerts that the webhook has not taken: {waiting}. Check its URL.")
    return replace(health, problems=[*health.problems, webhook]), ledger


def _still_open(health: Health, ruling: Reign) -> list[Problem]:
    """A version that was held back may since have been made champion by hand."""
    crowned = ruling.champion and health.retrain and ruling.champion.as_of == health.retrain.as_of
    return [
        problem for problem in health.problems if not (crowned and ruling.pin and problem.kind == PROMOTION)
    ]


def _no_champion(ruling: Reign) -> Problem | None:
    if ruling.set_aside is None or ruling.champion:
        return None
    remedy = "`stlf release`, then `stlf retrain`" if ruling.pin else "`stlf retrain`"
    return Problem(
        "champion", f"No model serves: {ruling.set_aside} learned from withdrawn values. Run {remedy}."
    )
