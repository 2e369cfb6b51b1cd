"""What is wrong with a forecast's inputs or model, and how much wider that makes its bands."""

from dataclasses import dataclass

import pandas as pd

from stlf_models.evaluation.timeline import Outlook
from tasks.publishing.ladder import Attempt

# Later runs look for these words in published reasons.
LATE_LOAD = "load is stale"
NO_WEATHER = "the weather forecast is missing"
STAND_IN = "observed weather stood in for a forecast"

_STALE_MODEL_DAYS = 7
_TOLERATED_LATE_HOURS = 1
_FALLBACK_WIDENING = 1.25
_STALE_MODEL_WIDENING = 1.1


@dataclass(frozen=True)
class Caveat:
    reason: str
    widening: float = 1.0
    status: str = "ok"


def caveats(attempt: Attempt, outlook: Outlook, as_of: pd.Timestamp) -> list[Caveat]:
    found = []
    if attempt.notes:
        notes = "; ".join(note.rstrip(".") for note in attempt.notes)
        found.append(Caveat(notes, _FALLBACK_WIDENING, "fallback") if attempt.is_fallback else Caveat(notes))
    if (late := outlook.load_late_hours) > _TOLERATED_LATE_HOURS:
        span = f"{late} hours" if late < 72 else f"{late // 24} days"
        found.append(Caveat(f"{LATE_LOAD}: the last {span} are late", _late_widening(late), "degraded"))
    if attempt.model.weather_ and outlook.weather == "observed":
        found.append(Caveat(STAND_IN))
    if is_stale(attempt, as_of):
        reason = f"the model is stale: its load ends on {attempt.model.last_day_}"
        found.append(Caveat(reason, _STALE_MODEL_WIDENING, "degraded"))
    return found


def is_stale(attempt: Attempt, as_of: pd.Timestamp) -> bool:
    return attempt.version is not None and (as_of - attempt.version.data_until).days > _STALE_MODEL_DAYS


def gave_reason(published: pd.DataFrame, reason: str) -> pd.Series:
    """Which of the published rows have it among their reasons."""
    return published["reason"].fillna("").str.contains(reason, regex=False)


def worst_status(found: list[Caveat]) -> str:
    return max((caveat.status for caveat in found), key=["ok", "degraded", "fallback"].index, default="ok")


def _late_widening(late_hours: int) -> float:
    """Errors grow slowly, because weather and the calendar carry most of a forecast."""
    return float(min(1 + 0.15 * (late_hours / 24) ** 0.5, 3))
