"""From what is known to the table that is published. Nothing here needs Prefect or MLflow."""

import math
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from stlf_models.evaluation.timeline import Outlook, Timeline
from tasks.errors import UserError, one_line
from tasks.history.known import Known
from tasks.publishing.bands import with_bands
from tasks.publishing.caveats import Caveat, worst_status
from tasks.publishing.checks import run_checks
from tasks.publishing.checks.calibration import ROUGH
from tasks.publishing.draft import Draft


def read_outlook(known: Known, day: date) -> Outlook:
    return read_outlooks(known, day, 1)[0]


def read_outlooks(known: Known, day: date, days: int) -> list[Outlook]:
    """One a day. A frame spans the same hours whenever it is read, so equal inputs give an equal forecast."""
    ledger, scheduled = known.ledger, known.site.issued_at(day)
    # Only weather is taken from here. A live run has no observations of tomorrow; a replay may have.
    hindsight = ledger.history(start=scheduled - timedelta(days=8), clean=True).assign(load_mw=math.nan)
    timeline = Timeline(
        hindsight, known.site, lambda _, start: ledger.history(known.as_of, start=start, clean=True)
    )
    outlooks = timeline.outlooks(scheduled, day, days)
    if outlooks[0].frame["load_mw"].isna().all():
        raise UserError(
            f"The newest load is from {known.load_until:%Y-%m-%d}, too old to forecast {day} from. "
            "Import or ingest recent load, or replay a past day with --as-of."
        )
    ignored_hours = known.ignored_hours(min(scheduled, known.as_of))
    return [replace(one, load_late_hours=max(one.load_late_hours - ignored_hours, 0)) for one in outlooks]


def forecast_table(draft: Draft, found: list[Caveat] | None = None) -> pd.DataFrame:
    """The published columns. A fault in the calibration costs the calibration, not the day.

    `found` is what the checks found, if they have been run.
    """
    known, attempt = draft.known, draft.attempt
    found = run_checks(draft) if found is None else list(found)
    try:
        forecast = with_bands(attempt.forecast, draft.past, known, found)
    except Exception as error:
        found.append(Caveat(f"{ROUGH}: {one_line(error)}", status="degraded"))
        forecast = with_bands(attempt.forecast, None, known, found)
    return published_columns(draft, forecast, found)


def published_columns(draft: Draft, forecast: pd.DataFrame, found: list[Caveat]) -> pd.DataFrame:
    """A plain forecast with its band, as real load and with what is said about it."""
    known, attempt = draft.known, draft.attempt
    return known.effects.put_back_into(forecast).assign(
        local_time=[hour.isoformat() for hour in forecast["timestamp"].dt.tz_convert(known.site.timezone)],
        model=attempt.model.name,
        model_version=attempt.version.number if attempt.version else "",
        issued_at=known.as_of,
        status=worst_status(found),
        reason="; ".join(caveat.reason for caveat in found),
    )
