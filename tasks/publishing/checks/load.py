"""Checks that the newest load is there: it may not have come, or have come and been flagged as faulty."""

from datetime import timedelta

import pandas as pd

from data_lake.columns import LOAD
from data_lake.quality import flag_history
from data_lake.quality.flags import CONTEXT_HOURS
from tasks.publishing.caveats import FLAGGED_LOAD, LATE_LOAD, Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted

_TOLERATED_HOURS = 1
_HOUR = timedelta(hours=1)


def flagged_load(draft: Draft) -> Caveat | None:
    if (lacking := _lacking_hours(draft)) <= _TOLERATED_HOURS:
        return None
    flagged = newest_flagged(draft)
    if not (hours := _hours_spanned(draft, flagged)):
        return None
    flags = ", ".join(flagged["flag"].unique())
    reason = f"{FLAGGED_LOAD} as faulty ({flags}): the newest {_span(hours)} went unused"
    return Caveat(reason, _widening(lacking) / _widening(_late_hours(lacking - hours)), "degraded")


def late_load(draft: Draft) -> Caveat | None:
    if (lacking := _lacking_hours(draft)) <= _TOLERATED_HOURS:
        return None
    if not (hours := _late_hours(lacking - _hours_spanned(draft, newest_flagged(draft)))):
        return None
    reason, site = f"{LATE_LOAD}: the last {_span(hours)} are late", draft.known.site
    if draft.known.as_of + _HOUR <= site.issued_at(draft.day):
        reason += f" or yet to come, since this run is before the issue time of {site.issue_time}"
    return Caveat(reason, _widening(hours), "degraded")


def provisional_load(draft: Draft) -> Caveat | None:
    """Some feeds' newest hours are rough every day. The past errors were made without them too."""
    hours = len(_awaited(draft))
    return Caveat(f"the newest {_span(hours)} of load went unused, being provisional") if hours else None


def ignored_load(draft: Draft) -> Caveat | None:
    """Hours that the user has set aside are not late, but the forecast starts from as far back."""
    known = draft.known
    if not (hours := known.ignored_hours(min(known.site.issued_at(draft.day), known.as_of))):
        return None
    return Caveat(f"the newest {_span(hours)} of load went unused, as an event says", _widening(hours))


def newest_flagged(draft: Draft) -> pd.DataFrame:
    """The flags of the load that came after the last sound hour."""
    known = draft.known
    stored = known.ledger.history(known.as_of, start=known.load_until - CONTEXT_HOURS * _HOUR)
    flags = flag_history(stored[["timestamp", LOAD]])
    return flags[(flags["timestamp"] >= known.load_until) & ~flags["timestamp"].isin(_awaited(draft))]


def _awaited(draft: Draft) -> pd.DatetimeIndex:
    awaited = draft.known.ledger.awaited(draft.known.as_of)
    return awaited[awaited >= draft.known.load_until]


def _lacking_hours(draft: Draft) -> int:
    return max(0, draft.outlook.load_late_hours - len(_awaited(draft)))


def _hours_spanned(draft: Draft, flagged: pd.DataFrame) -> int:
    if flagged.empty:
        return 0
    hours = (flagged["timestamp"].max() + _HOUR - draft.known.load_until) // _HOUR
    return int(min(hours, _lacking_hours(draft)))


def _late_hours(hours: int) -> int:
    return hours if hours > _TOLERATED_HOURS else 0


def _span(hours: int) -> str:
    return counted(hours, "hour") if hours < 72 else counted(hours // 24, "day")


def _widening(hours: int) -> float:
    """Errors grow slowly, because weather and the calendar carry most of a forecast."""
    return float(min(1 + 0.15 * (hours / 24) ** 0.5, 3))
