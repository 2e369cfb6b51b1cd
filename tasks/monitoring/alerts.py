"""Tell people of each problem once, and keep what the webhook did not take for the next run."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date

import httpx
import pandas as pd

from tasks.workspace import Workspace

Alert = dict[str, str | None]

_STATE = "alerts"
_MOST_WAITING = 100
_TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class Problem:
    """Something wrong with a region: with the forecast or retrain of `day`, or else until it clears."""

    kind: str
    message: str
    day: date | None = None

    @property
    def key(self) -> str:
        return f"{self.kind} {self.day}" if self.day else self.kind


def raise_alerts(
    workspace: Workspace,
    region: str,
    problems: Sequence[Problem],
    now: pd.Timestamp,
    emit: Callable[[Alert], None],
    only: Collection[str] | None = None,
) -> str | None:
    """`emit` and post each of `problems` that was not open last time. Returns why the webhook failed, if so.

    With `only`, just those kinds were looked for, and open problems of other kinds stay open.
    The state is written last: a kill or a full disk may repeat an alert, but cannot lose one.
    """
    lake, url = workspace.lake, workspace.settings.webhook()
    with lake.lock(f"alerts-{region}"):
        state = lake.read_state(region, _STATE)
        new = [_alert(region, one, now) for one in problems if one.key not in state.get("open", [])]
        for alert in new:
            emit(alert)
        waiting, failure = [*state.get("waiting", []), *new][-_MOST_WAITING:] if url else [], None
        while url and waiting and not (failure := _post(url, waiting[0])):
            waiting.pop(0)
        unchecked = [key for key in state.get("open", []) if only and key.split()[0] not in only]
        updated = {"open": [*unchecked, *(problem.key for problem in problems)], "waiting": waiting}
        if updated != state:
            lake.write_state(region, _STATE, updated)
    return failure


def undelivered(workspace: Workspace, region: str) -> int:
    """How many alerts wait for the webhook."""
    return len(workspace.lake.read_state(region, _STATE).get("waiting", []))


def _alert(region: str, problem: Problem, now: pd.Timestamp) -> Alert:
    return {
        "text": f"stlf {region}: {problem.message}",  # the field that chat webhooks show
        "region": region,
        "kind": problem.kind,
        "day": problem.day.isoformat() if problem.day else None,
        "raised_at": now.isoformat(timespec="seconds"),
    }


def _post(url: str, alert: Alert) -> str | None:
    """None on success. A failure is described without the URL, which is often a secret."""
    try:
        reply = httpx.post(url, json=alert, timeout=_TIMEOUT_SECONDS)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        return type(error).__name__
    return None if reply.is_success else f"HTTP {reply.status_code}"
