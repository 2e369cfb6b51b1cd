"""A region at a glance: its health from the lake, and its champion if MLflow answers."""

from dataclasses import dataclass, replace

import pandas as pd

from data_lake import LakeError
from tasks.errors import UserError
from tasks.monitoring.alerts import Problem, undelivered
from tasks.monitoring.health import Health, check
from tasks.tracking.registry import CHAMPION, Pin, Registry, Version
from tasks.tracking.store import without_hanging
from tasks.workspace import Workspace


@dataclass(frozen=True)
class Status:
    now: pd.Timestamp
    health: Health
    champion: Version | None
    pin: Pin | None

    @property
    def pin_age_days(self) -> float:
        """By the clock, not by `now`: a pin is a person's act, which no replay goes back on."""
        return float((pd.Timestamp.now("UTC") - self.pin.since) / pd.Timedelta(days=1)) if self.pin else 0.0


def statuses(workspace: Workspace, region: str | None, as_of: str | None) -> dict[str, Status]:
    """A lake or a registry that cannot be read is one more problem, not an error."""
    found, registry_failure = {}, None
    for name in workspace.regions(region):
        now = workspace.moment(as_of, name)
        health, champion, pin = _health(workspace, name, now), None, None
        if registry_failure is None:  # one wait for a server that is down is enough
            try:
                champion, pin = _champion(workspace, name)
            except UserError as error:
                registry_failure = Problem("registry", str(error))
        if registry_failure:
            health = replace(health, problems=[*health.problems, registry_failure])
        found[name] = Status(now, health, champion, pin)
    return found


def _health(workspace: Workspace, region: str, now: pd.Timestamp) -> Health:
    try:
        health, waiting = check(workspace, region, now), undelivered(workspace, region)
    except LakeError as error:
        return Health(None, None, [], {}, [Problem("lake", str(error))])
    if not waiting:
        return health
    webhook = Problem("webhook", f"Alerts that the webhook has not taken: {waiting}. Check its URL.")
    return replace(health, problems=[*health.problems, webhook])


def _champion(workspace: Workspace, region: str) -> tuple[Version | None, Pin | None]:
    if not workspace.may_have_runs:
        return None, None

    def ask() -> tuple[Version | None, Pin | None]:
        registry = Registry(workspace, region)
        return registry.aliased(CHAMPION), registry.pin()

    return without_hanging(ask)
