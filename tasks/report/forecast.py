"""The newest published forecast, its weather, and the week after it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake import Ledger
from data_lake.columns import LOAD, OPERATOR_FORECAST, WEATHER_FORECASTS
from tasks.events.stated import Stated
from tasks.history.provenance import Reading, read_for
from tasks.plots.chart import Chart
from tasks.plots.load import day_chart, days_chart
from tasks.plots.why import weather_chart
from tasks.publishing.caveats import STAND_IN, gave_reason
from tasks.publishing.digest import Day, by_day, reason_lines
from tasks.publishing.published import published_days
from tasks.workspace import Workspace

_LOOK_BACK = timedelta(days=8)
# The first that the day has is drawn.
_WEATHER = {
    "temperature_c": ("Temperature", "°C"),
    "solar_wm2": ("Sunshine", "W/m²"),
    "dew_point_c": ("Dew point", "°C"),
    "wind_speed_ms": ("Wind speed", "m/s"),
    "cloud_cover_pct": ("Cloud cover", "%"),
    "humidity_pct": ("Humidity", "%"),
}


@dataclass(frozen=True)
class Forecast:
    """`hours` is the published table with `actual_mw`, `last_week_mw` and the operator's forecast."""

    day: date
    days_ahead: int
    hours: pd.DataFrame
    chart: Chart

    @property
    def issue(self) -> pd.Series:
        return self.hours.iloc[0].fillna("")

    @property
    def is_replay(self) -> bool:
        return bool(gave_reason(self.hours, STAND_IN).any())

    @property
    def peak(self) -> pd.Series:
        return self.hours.loc[self.hours["forecast_mw"].idxmax()]

    @property
    def low(self) -> pd.Series:
        return self.hours.loc[self.hours["forecast_mw"].idxmin()]


@dataclass(frozen=True)
class Week:
    days: list[Day]
    reasons: list[str]
    chart: Chart


def newest_forecast(workspace: Workspace, region: str, ledger: Ledger, now: pd.Timestamp) -> Forecast | None:
    forecasts, timezone = workspace.lake.forecasts, workspace.site(region).timezone
    if not (days := forecasts.days(region)):
        return None
    hours = forecasts.read(region, days[-1], days[-1])
    known = Stated.of(workspace, region).real_history(ledger, now, hours["timestamp"][0] - _LOOK_BACK)
    known = known.set_index("timestamp").reindex(columns=[LOAD, OPERATOR_FORECAST])
    hours = hours.join(known.rename(columns={LOAD: "actual_mw"}), on="timestamp")
    hours["last_week_mw"] = _week_before(known[LOAD], hours["timestamp"], timezone)
    days_ahead = (days[-1] - now.tz_convert(timezone).date()).days
    return Forecast(days[-1], days_ahead, hours, day_chart(hours, timezone))


def day_weather(workspace: Workspace, region: str, ledger: Ledger, forecast: Forecast) -> Chart | None:
    """As it was known at the issue, whatever has been forecast or imported since."""
    times, timezone = forecast.hours["timestamp"], workspace.site(region).timezone
    as_of, revision, _ = read_for(workspace.lake, region, forecast.day) or Reading(times[0])
    if revision not in (None, ledger.revision):
        ledger = workspace.lake.ledger(region, revision)
    as_of = min(forecast.hours["issued_at"].fillna(as_of)[0], as_of)
    known = ledger.history(None if forecast.is_replay else as_of, start=times[0] - _LOOK_BACK, clean=True)
    known = known.set_index("timestamp").reindex(columns=[*WEATHER_FORECASTS, *WEATHER_FORECASTS.values()])
    given = {
        name: known[name if forecast.is_replay else WEATHER_FORECASTS[name]].reindex(times).to_numpy()
        for name in _WEATHER
    }
    if (name := next((name for name, values in given.items() if np.isfinite(values).any()), None)) is None:
        return None
    label, unit = _WEATHER[name]
    lines = {label: given[name], "Week before": _week_before(known[name], times, timezone)}
    if name == "temperature_c":
        lines["Dew point"] = given["dew_point_c"]
    kind = "Observed weather, standing in for a forecast" if forecast.is_replay else "Weather forecast"
    return weather_chart(f"{kind}, {unit}", times, lines, timezone)


def week_ahead(workspace: Workspace, region: str) -> Week | str:
    """From the newest forecast's day on, or why there is none."""
    lake, settings = workspace.lake, workspace.settings.regions[region]
    if settings.days_ahead == 1:
        return "This region publishes only tomorrow: its days_ahead is 1."
    if not (published := lake.forecasts.days(region)):
        return "Nothing is published yet."
    first = published[-1]
    rows = published_days(lake, region, settings.timezone, first, first + timedelta(settings.days_ahead - 1))
    if len(days := by_day(rows)) < 2:
        return f"No day after {first} is published."
    count = settings.days_ahead
    return Week(
        days, reason_lines(days), days_chart(rows, settings.timezone, count, "Hourly load, MW", count)
    )


def _week_before(values: pd.Series, times: pd.Series, timezone: str) -> np.ndarray:
    """By the local clock."""
    by_clock = values.tz_convert(timezone).tz_localize(None).groupby(level=0).mean()
    return by_clock.reindex(
        times.dt.tz_convert(timezone).dt.tz_localize(None) - timedelta(weeks=1)
    ).to_numpy()
