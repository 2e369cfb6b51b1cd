"""What is published for some days, read from the lake alone. Nothing here loads a model."""

from datetime import date, timedelta

import pandas as pd

from data_lake import Lake
from data_lake.forecasts import WEEK_AHEAD, no_forecasts

MOST_DAYS_AHEAD = 14


def published_days(lake: Lake, region: str, timezone: str, first: date, last: date) -> pd.DataFrame:
    """The published columns and `lead_days`, for those hours of the days that have a forecast.

    A day has its own file if it has been tomorrow, and else the newest week that reaches it. The day of the
    newest issue also has that issue's forecast of its remaining hours.
    """
    issued = lake.ahead.days(region)
    parts = [lake.ahead.read(region, issued[-1]).query("lead_days == 0")] if issued else []
    parts.append(lake.forecasts.read(region, first, last).assign(lead_days=1))
    for day in reversed(issued):
        if day < last and (first - day).days <= MOST_DAYS_AHEAD:
            parts.append(lake.ahead.read(region, day, day).query("lead_days > 0"))
    rows = pd.concat([no_forecasts(WEEK_AHEAD), *parts]).drop_duplicates("timestamp")
    local = rows["timestamp"].dt.tz_convert(timezone)
    rows = rows.assign(local_time=pd.array([hour.isoformat() for hour in local], dtype="str"))
    is_asked = rows["local_time"].str[:10].between(first.isoformat(), last.isoformat())
    return rows[is_asked].sort_values("timestamp", ignore_index=True)


def default_day(lake: Lake, region: str, timezone: str) -> date | None:
    """Tomorrow if anything reaches it, or else the newest day before it that has a forecast of its own."""
    tomorrow: date = pd.Timestamp.now(timezone).date() + timedelta(days=1)
    if len(published_days(lake, region, timezone, tomorrow, tomorrow)):
        return tomorrow
    return max((day for day in lake.forecasts.days(region) if day < tomorrow), default=None)
