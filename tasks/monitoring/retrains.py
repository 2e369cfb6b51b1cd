"""How a region's last retrain went. It is noted in the lake, because MLflow may be what failed."""

import socket
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from typing import Literal

import pandas as pd
from filelock import FileLock, Timeout

from data_lake import LakeError, Ledger
from tasks.monitoring.alerts import Problem
from tasks.timetable import is_future
from tasks.workspace import Workspace, workspace_lock

RETRAIN, PROMOTION = "retrain", "promotion"  # the kinds of problem
Outcome = Literal["running", "finished", "held", "failed"]

_STATE = "retrain"
_NEXT_DUE = timedelta(hours=27)  # a day, and room for a clock change and a slow ingest
_LONGEST_RUN = timedelta(hours=6)
_PRESENT = timedelta(hours=1)
_DISTANT_PAST = timedelta(days=28)


@dataclass(frozen=True)
class Retrain:
    as_of: pd.Timestamp
    outcome: Outcome = "running"
    message: str = ""  # why it failed, or why nothing was promoted
    revision: int = 0  # of the lake that it read
    is_nightly: bool = False  # there was one on the day before too
    started: pd.Timestamp = field(default_factory=lambda: pd.Timestamp.now("UTC"))
    machine: str = field(default_factory=socket.gethostname)


def last_retrain(workspace: Workspace, region: str) -> Retrain | None:
    """None if there is no note that can be read."""
    try:
        state = workspace.lake.read_state(region, _STATE)
        return Retrain(**state | {name: pd.Timestamp(state[name]) for name in ("as_of", "started")})
    except (LakeError, KeyError, TypeError, ValueError):
        return None


def begin(workspace: Workspace, region: str, as_of: pd.Timestamp) -> Retrain | None:
    """The note for a retrain at `as_of`. None if that is in the future, or the region has moved on."""
    site, last = workspace.site(region), last_retrain(workspace, region)
    published = workspace.lake.forecasts.days(region)
    overtaken = any(
        day > site.delivery_day(as_of) + timedelta(days=1) and not is_future(site.issued_at(day))
        for day in published
    )
    if is_future(as_of) or overtaken or (last and last.as_of > as_of):
        return None
    if last is None or as_of - last.as_of > _NEXT_DUE:
        return Retrain(as_of)
    return Retrain(as_of, is_nightly=last.is_nightly or as_of - last.as_of > _NEXT_DUE / 2)


def note(workspace: Workspace, region: str, retrain: Retrain) -> None:
    times = {"as_of": retrain.as_of.isoformat(), "started": retrain.started.isoformat()}
    workspace.lake.write_state(region, _STATE, asdict(retrain) | times)


def sign_of_life(workspace: Workspace, region: str) -> FileLock:
    """Held while a retrain is noted as running. The system frees it if the retrain is killed."""
    return workspace_lock(workspace.root, f"retraining-{region}")


def retrain_problems(
    workspace: Workspace, region: str, last: Retrain | None, now: pd.Timestamp, ledger: Ledger | None = None
) -> list[Problem]:
    """With a `ledger`, a hold is over once the values that it saw are withdrawn."""
    if last is None or last.as_of > now:
        return []
    local = last.as_of.tz_convert(workspace.settings.regions[region].timezone)
    night, opening, found = local.date(), f"The retrain of {local:%Y-%m-%d %H:%M}", []
    if last.outcome == "failed":
        found.append(Problem(RETRAIN, f"{opening} failed: {last.message}", night))
    elif last.outcome == "running" and _was_killed(workspace, region, last):
        cause = "was killed before it finished. Check the free memory, and run `stlf retrain`"
        found.append(Problem(RETRAIN, f"{opening} {cause}.", night))
    elif last.outcome == "running" and pd.Timestamp.now("UTC") - last.started > _LONGEST_RUN:
        cause = "has not finished. Stop it if it still runs, and run `stlf retrain`"
        found.append(Problem(RETRAIN, f"{opening} {cause}.", night))
    elif last.outcome == "held" and not (ledger and ledger.withdrew(last.revision, last.as_of)):
        found.append(Problem(PROMOTION, f"{opening} promoted nothing. {last.message}", night))
    if _next_was_missed(last, now):
        message = (
            f"A retrain was missed: none has run since {local:%Y-%m-%d %H:%M}. "
            "Check `stlf serve` or the schedule, and run `stlf retrain`."
        )
        found.append(Problem(RETRAIN, message))
    return found


def _was_killed(workspace: Workspace, region: str, retrain: Retrain) -> bool:
    if retrain.machine != socket.gethostname():
        return False
    try:
        with sign_of_life(workspace, region).acquire(timeout=0):
            return last_retrain(workspace, region) == retrain  # it may have finished a moment ago
    except (Timeout, OSError):
        return False


def _next_was_missed(last: Retrain, now: pd.Timestamp) -> bool:
    """A replay or the demo may train once for many mornings, so there only a nightly habit can be broken."""
    is_live = pd.Timestamp.now("UTC") - now < _PRESENT and last.started - last.as_of < _DISTANT_PAST
    return bool(now - last.as_of > _NEXT_DUE and (is_live or last.is_nightly))
