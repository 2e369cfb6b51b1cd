"""The newest published forecast."""

from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from data_lake import Ledger
from data_lake.columns import LOAD, OPERATOR_FORECAST
from tasks.plots.chart import Chart
from tasks.plots.load import day_chart
from tasks.publishing.caveats import STAND_IN
from tasks.workspace import Workspace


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
        return STAND_IN in self.issue["reason"]

    @property
    def peak(self) -> pd.Series:
        return self.hours.loc[self.hours["forecast_mw"].idxmax()]

    @property
    def low(self) -> pd.Series:
        return self.hours.loc[self.hours["forecast_mw"].idxmin()]


def newest_forecast(workspace: Workspace, region: str, ledger: Ledger, now: pd.Timestamp) -> Forecast | None:
    forecasts, timezone = workspace.lake.forecasts, workspace.site(region).timezone
    if not (days := forecasts.days(region)):
        return None
    hours = forecasts.read(region, days[-1], days[-1])
    times = pd.DatetimeIndex(hours["timestamp"])
    known = ledger.history(now, start=times[0] - timedelta(days=8), clean=True).set_index("timestamp")
    known = known.reindex(columns=[LOAD, OPERATOR_FORECAST])
    # "This hour last week" follows the local clock.
    by_clock = known[LOAD].tz_convert(timezone).tz_localize(None).groupby(level=0).mean()
    week_before = times.tz_convert(timezone).tz_localize(None) - timedelta(weeks=1)
    hours = hours.join(known.rename(columns={LOAD: "actual_mw"}), on="timestamp")
    hours["last_week_mw"] = by_clock.reindex(week_before).to_numpy()
    days_ahead = (days[-1] - now.tz_convert(timezone).date()).days
    return Forecast(days[-1], days_ahead, hours, day_chart(hours, timezone))
