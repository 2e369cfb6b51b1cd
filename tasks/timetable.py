"""When a region's runs are due."""

from datetime import date, timedelta

import pandas as pd

from stlf_models.history.site import Site

_NIGHTLY_HOUR = 2
GRACE = timedelta(minutes=30)  # after the issue time, until a publication counts as missed
_CLOCK_SLACK = timedelta(minutes=5)  # between a scheduler's clock and ours


def is_future(moment: pd.Timestamp) -> bool:
    return bool(moment > pd.Timestamp.now("UTC") + _CLOCK_SLACK)


def future_warning(as_of: pd.Timestamp, timezone: str) -> str | None:
    if not is_future(as_of):
        return None
    local = as_of.tz_convert(timezone)
    return f"--as-of {local:%Y-%m-%d %H:%M} is in the future, so no alerts are sent. Check the date."


def last_issue_day(site: Site, now: pd.Timestamp) -> date:
    """The latest delivery day whose issue time has come."""
    tomorrow: date = now.tz_convert(site.timezone).date() + timedelta(days=1)
    return tomorrow if site.issued_at(tomorrow) <= now else tomorrow - timedelta(days=1)


def is_late(site: Site, day: date, now: pd.Timestamp) -> bool:
    """Whether a run is an intraday update, and not the scheduled one a little behind its time."""
    return bool(now - site.issued_at(day) >= 2 * GRACE)


def is_updated_today(site: Site, weeks: pd.DataFrame) -> pd.Series:
    """Which rows are the rest of the day of a late run. They count as an update even in a day's first run."""
    times = weeks["issued_at"].dropna().unique()
    late = [one for one in times if is_late(site, day_to_publish(site, one), one)]
    return (weeks["lead_days"] == 0) & weeks["issued_at"].isin(late)


def day_to_publish(site: Site, now: pd.Timestamp) -> date:
    """Tomorrow, unless midnight has come between an issue time and a run that is only a little after it."""
    day = last_issue_day(site, now)
    return site.delivery_day(now) if is_late(site, day, now) else day


def last_night(site: Site, now: pd.Timestamp) -> pd.Timestamp:
    """When the latest nightly run was due."""
    since_midnight = timedelta(hours=_NIGHTLY_HOUR)
    return site.start_of((now - since_midnight).tz_convert(site.timezone).date()) + since_midnight


def crons(issue_time: str) -> dict[str, str]:
    """Each scheduled flow's cron line, in local time."""
    issue = pd.Timestamp(0) + pd.Timedelta(f"{issue_time}:00")
    deadline = issue + GRACE
    return {
        "nightly": f"0 {_NIGHTLY_HOUR} * * *",
        "morning": f"{issue.minute} {issue.hour} * * *",
        "watch": f"{deadline.minute} {deadline.hour} * * *",
    }
