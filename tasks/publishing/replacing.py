"""Whether a new forecast may take the place of its day's current one."""

import pandas as pd

from data_lake.forecasts import Issue
from tasks.publishing.caveats import STATUSES, STRANGE_INPUT, SURPRISE, gave_reason, named_events

_MUCH_WIDER = 2.0


def why_keep(current: Issue, new: Issue) -> str | None:
    """Why the current forecast should stay, as the rest of a sentence. None if the new one replaces it."""
    if _is_from_the_future(current) and _status(current.rows) != "ok" and not _is_from_the_future(new):
        return None
    if _is_replay(new) and not _is_replay(current):
        return "this is a replay, and the current one was issued live"
    if _is_worse(new.rows, current.rows):
        return (
            "the current one is ok"
            if _status(current.rows) == "ok"
            else "the current one has a narrower band"
        )
    goes_live = _is_replay(current) and not _is_replay(new)
    if _issued_at(new) < _issued_at(current) and _rank(new.rows) >= _rank(current.rows) and not goes_live:
        return "the current one was issued later"
    return None


def _is_worse(new: pd.DataFrame, current: pd.DataFrame) -> bool:
    """Where neither is `ok`, their bands say how far each can be trusted."""
    if _status(new) == "ok" or _brings_news(new, current):
        return False
    if _status(current) == "ok":
        return True
    return _band_mw(new) > _band_mw(current) * (1 if _rank(new) > _rank(current) else _MUCH_WIDER)


def _brings_news(new: pd.DataFrame, current: pd.DataFrame) -> bool:
    """What tells against the current one: an edited event, or believable load that left its forecasts."""
    if named_events(new) != named_events(current) and not gave_reason(new, STRANGE_INPUT).any():
        return True
    return bool(
        _status(new) == "degraded"
        and gave_reason(new, SURPRISE).any()
        and not gave_reason(new, STRANGE_INPUT).any()
        and not gave_reason(current, SURPRISE).any()
    )


def _is_replay(issue: Issue) -> bool:
    return issue.origin is not None and issue.origin.is_replay


def _is_from_the_future(issue: Issue) -> bool:
    """Made with an --as-of that had not come, and so without the data of that moment."""
    return bool(_issued_at(issue) > (issue.origin.written_at if issue.origin else pd.Timestamp.now("UTC")))


def _issued_at(issue: Issue) -> pd.Timestamp:
    return issue.rows["issued_at"].iloc[0]


def _status(rows: pd.DataFrame) -> str:
    """A forecast that a program stored without one is taken to be sound."""
    status = rows["status"].iloc[0]
    return str(status) if status in STATUSES else "ok"


def _rank(rows: pd.DataFrame) -> int:
    return STATUSES.index(_status(rows))


def _band_mw(rows: pd.DataFrame) -> float:
    return float((rows["p95"] - rows["p05"]).mean())
