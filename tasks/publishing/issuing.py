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
    """The frame spans the same hours whenever it is read, so equal inputs give an equal forecast."""
    ledger, scheduled = known.ledger, known.site.issued_at(day)
    # Only weather is taken from here. A live run has no observations of tomorrow; a replay may have.
    hindsight = ledger.history(start=scheduled - timedelta(days=8), clean=True).assign(load_mw=math.nan)
    timeline = Timeline(
        hindsight, known.site, lambda _, start: ledger.history(known.as_of, start=start, clean=True)
    )
    outlook = timeline.outlook(scheduled, day)
    if outlook.frame["load_mw"].isna().all():
        raise UserError(
            f"The newest load is from {known.load_until:%Y-%m-%d}, too old to forecast {day} from. "
            "Import or ingest recent load, or replay a past day with --as-of."
        )
    ignored_hours = known.ignored_hours(min(scheduled, known.as_of))
    return replace(outlook, load_late_hours=max(outlook.load_late_hours - ignored_hours, 0))


def forecast_table(draft: Draft) -> pd.DataFrame:
    """The published columns. A fault in the calibration costs the calibration, not the day."""
    known, attempt = draft.known, draft.attempt
    found = run_checks(draft)
    try:
        forecast = with_bands(attempt.forecast, draft.past, known, found)
    except Exception as error:
        found.append(Caveat(f"{ROUGH}: {one_line(error)}", status="degraded"))
        forecast = with_bands(attempt.forecast, None, known, found)
    return known.effects.put_back_into(forecast).assign(
        local_time=[hour.isoformat() for hour in forecast["timestamp"].dt.tz_convert(known.site.timezone)],
        model=attempt.model.name,
        model_version=attempt.version.number if attempt.version else "",
        issued_at=known.as_of,
        status=worst_status(found),
        reason="; ".join(caveat.reason for caveat in found),
    )
