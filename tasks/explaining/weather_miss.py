"""How much of a day's miss came from the weather forecast."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS
from stlf_models.evaluation.metrics import local_days
from stlf_models.explaining.scene import Scene
from tasks.events.stated import Stated
from tasks.explaining.remade import Remade
from tasks.units import megawatts
from tasks.workspace import Workspace

_ENOUGH_HOURS = 20
_LOOK_BACK = timedelta(days=14)  # for a live forecast, after which replays are not scored


@dataclass(frozen=True)
class WeatherMiss:
    """`hours` has `timestamp`, `actual_mw`, `forecast_mw` and `hindsight_mw`.

    The last is the forecast of the same model and issue, given the weather that was then observed.
    """

    hours: pd.DataFrame

    @property
    def mae_mw(self) -> float:
        return self._mae_mw("forecast_mw")

    @property
    def hindsight_mae_mw(self) -> float:
        return self._mae_mw("hindsight_mw")

    @property
    def sentence(self) -> str:
        missed, left = self.mae_mw, self.hindsight_mae_mw
        start = (
            f"The mean miss was {megawatts(missed)} MW, and with the observed weather it would have been "
            f"{megawatts(left)} MW"
        )
        if left >= missed:
            return f"{start}, so the weather forecast was not the cause."
        return f"{start}, so {1 - left / missed:.0%} of it came from the weather forecast."

    def _mae_mw(self, column: str) -> float:
        return float((self.hours[column] - self.hours["actual_mw"]).abs().mean())


def weather_miss(workspace: Workspace, region: str, day: date) -> WeatherMiss | None:
    """Of the forecast that the day is scored by.

    None if the day's load or weather has yet to come, or if that forecast took no weather forecast.
    """
    lake, site = workspace.lake, workspace.site(region)
    published = lake.forecasts.read_live(region, site.start_of, day - _LOOK_BACK)
    published = published[local_days(published, site.timezone).dt.date == day].reset_index(drop=True)
    if published.empty:
        return None
    issued_at = published["issued_at"].iloc[0]
    since = issued_at - timedelta(minutes=59)
    final = Stated.of(workspace, region).real_history(lake.ledger(region), start=since).set_index("timestamp")
    counts = final.reindex(index=published["timestamp"], columns=[LOAD, *WEATHER_FORECASTS]).count()
    if counts[LOAD] < _ENOUGH_HOURS or counts.drop(LOAD).max() < _ENOUGH_HOURS:
        return None
    remade = Remade.of_rows(workspace, region, published)
    scene = Scene.of(remade.model, remade.frame, day)
    names = [name for name in scene.columns if counts[name] >= _ENOUGH_HOURS]
    if not names or remade.outlook.weather == "observed":
        return None
    hours = published[["timestamp", "forecast_mw"]].assign(
        actual_mw=published["timestamp"].map(final[LOAD]),
        hindsight_mw=remade.forecast_from(_with_observed(scene.frame, final[names])),
    )
    return WeatherMiss(hours[["timestamp", "actual_mw", "forecast_mw", "hindsight_mw"]])


def _with_observed(frame: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """The forecasts of those hours go, or the model would correct the truth by their recent misses."""
    frame = frame.copy()
    for name in observed:
        values = frame["timestamp"].map(observed[name])
        frame.loc[values.notna(), WEATHER_FORECASTS[name]] = np.nan
        frame.loc[values.notna(), name] = values
    return frame
