"""What was known when."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.frames import checked
from stlf_models.history.grid import clock_positions
from stlf_models.history.issue import CONTEXT_DAYS, CONTEXT_LOAD_HOURS
from stlf_models.history.site import Site
from stlf_models.history.weather import FORECAST_OF, OBSERVED_OF, variables, with_hourly_forecasts

Reader = Callable[[pd.Timestamp, pd.Timestamp], pd.DataFrame]
Weather = Literal["forecast", "observed", "missing", "none"]

_HOUR = timedelta(hours=1)
_ARCHIVED_LEAD = timedelta(hours=48)  # of a forecast column that has no issue time
_LONGEST_SILENCE = timedelta(days=3650)
_ENOUGH_HOURS = 20  # of a delivery day's weather; the gap filler bridges the rest


@dataclass(frozen=True)
class Outlook:
    """The frame that a forecast is made from, and how far it falls short.

    `weather` says what the delivery day has: a forecast, observations standing in for one, nothing though
    the history has weather ("missing"), or nothing because it has none. `covered` names the variables that
    the delivery day has.
    """

    frame: pd.DataFrame
    weather: Weather
    load_late_hours: int
    covered: tuple[str, ...] = ()

    def lacking(self, model: Forecaster) -> list[str]:
        """The weather variables that the model needs and the delivery day does not have."""
        return [name for name in variables(model.weather_) if name not in self.covered]

    def weather_for(self, model: Forecaster) -> Weather:
        if not model.weather_:
            return "none"
        return "missing" if self.lacking(model) else self.weather


class Timeline:
    """Hands out views of a history that cannot see the future.

    `reader(as_of, start)` gives the history from `start` as it stood at `as_of`. Without one, `final` is cut
    by the site's delay. With `stand_in`, observed weather replaces a forecast that was not archived.
    """

    def __init__(
        self, final: pd.DataFrame, site: Site, reader: Reader | None = None, stand_in: bool = True
    ) -> None:
        self.final = checked(final)
        self.site = site
        self._reader = reader
        self._stand_in = stand_in
        self._by_hour = self.final.set_index("timestamp")

    def training(self, as_of: pd.Timestamp, days: int) -> pd.DataFrame:
        """The last `days` days as they stood at `as_of`."""
        start = as_of - timedelta(days=days)
        known = self._reader(as_of, start) if self._reader else self._cut(as_of, start)
        return known if "load_mw" in known else known.assign(load_mw=np.nan)

    def outlook(self, as_of: pd.Timestamp, day: date) -> Outlook:
        """What a forecast for `day`, issued at `as_of`, may use."""
        return self.outlooks(as_of, day, 1)[0]

    def outlooks(self, as_of: pd.Timestamp, day: date, days: int) -> list[Outlook]:
        """One for each of `days` days from `day` on, with a frame that ends with that day.

        Observed weather stands in on a later day only if it does on the first.
        """
        known = self.training(as_of, CONTEXT_DAYS)
        if known["load_mw"].count() < CONTEXT_LOAD_HOURS:
            known = self.training(as_of, _LONGEST_SILENCE.days)
        edges = [self.site.start_of(day + timedelta(days=later)) for later in range(days + 1)]
        known = with_hourly_forecasts(known)
        known = known.iloc[: known["timestamp"].searchsorted(edges[-1])]
        if "operator_forecast_mw" in known:
            known = known.drop(columns="operator_forecast_mw")
        late_hours = self._late_hours(known, day)

        weather: Weather = "forecast"
        source, columns = known, list(OBSERVED_OF)
        if not _covered(_between(known, *edges[:2]), columns):
            if self._stand_in and _covered(_between(self.final, *edges[:2]), list(FORECAST_OF)):
                weather, source, columns = "observed", self.final, list(FORECAST_OF)
                known = _with_hindsight(known, _between(self.final, as_of - timedelta(days=7), edges[-1]))
            elif not _covered(known, [*FORECAST_OF, *OBSERVED_OF]):
                weather = "none"
        found = []
        for start, end in pairwise(edges):
            covered = _covered(_between(source, start, end), columns)
            frame = known.iloc[: known["timestamp"].searchsorted(end)]
            found.append(
                Outlook(frame, weather if covered or weather == "none" else "missing", late_hours, covered)
            )
        return found

    @property
    def first_negative(self) -> pd.Timestamp:
        """When the load first went below zero; far in the future if it never has."""
        return min(self._by_hour.index[self._by_hour["load_mw"] < 0], default=pd.Timestamp("2200", tz="UTC"))

    def actuals(self, timestamps: pd.Series) -> np.ndarray:
        """The final load of those hours, for scoring."""
        return self._by_hour["load_mw"].reindex(timestamps).to_numpy(dtype=float)

    def _late_hours(self, known: pd.DataFrame, day: date) -> int:
        measured = known["timestamp"][known["load_mw"].notna()]
        if measured.empty:
            return _LONGEST_SILENCE // _HOUR
        newest = int(clock_positions(measured.iloc[-1:], self.site.timezone, day)[0])
        # A clock change, or hours that begin at half past, can put the newest hour due one place earlier.
        due = self.site.issued_at(day) - timedelta(hours=self.site.delay_hours)
        by_time = (due - (measured.iloc[-1] + _HOUR)) // _HOUR
        return max(0, min(self.site.known_hours - 25 - newest, by_time))

    def _cut(self, as_of: pd.Timestamp, start: pd.Timestamp) -> pd.DataFrame:
        frame = self._by_hour.loc[start : as_of + _ARCHIVED_LEAD].reset_index()
        arrives = frame["timestamp"] + _HOUR + timedelta(hours=self.site.delay_hours)
        observed = [name for name in ("load_mw", *FORECAST_OF) if name in frame]
        return frame.assign(**{name: frame[name].where(arrives <= as_of) for name in observed})


def _with_hindsight(known: pd.DataFrame, final: pd.DataFrame) -> pd.DataFrame:
    """`known`, with the observed weather of `final` in the hours that lack it."""
    ours, theirs = (frame["timestamp"].to_numpy("datetime64[us]") for frame in (known, final))
    hours = np.union1d(ours, theirs)
    observed = [name for name in FORECAST_OF if name in final]
    columns = {name: np.full(len(hours), np.nan) for name in (*known.columns.drop("timestamp"), *observed)}
    for frame, times, names in ((final, theirs, observed), (known, ours, known.columns.drop("timestamp"))):
        places = np.searchsorted(hours, times)
        for name in names:
            values = frame[name].to_numpy(float, na_value=np.nan)
            columns[name][places] = np.where(np.isnan(values), columns[name][places], values)
    return pd.DataFrame({"timestamp": pd.DatetimeIndex(hours, tz="UTC"), **columns})


def _between(frame: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    hours = frame["timestamp"].array
    return frame.iloc[hours.searchsorted(start) : hours.searchsorted(end)]


def _covered(frame: pd.DataFrame, columns: list[str]) -> tuple[str, ...]:
    return tuple(
        variables(name for name in columns if name in frame and frame[name].count() >= _ENOUGH_HOURS)
    )
