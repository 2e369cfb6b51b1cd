"""A history whose weather and load can be swapped for others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.frames import checked
from stlf_models.history.grid import Grid, clock_positions
from stlf_models.history.issue import Issue
from stlf_models.history.weather import DEW_POINT, FORECAST_OF, TEMPERATURE, variables


@dataclass(frozen=True)
class Scene:
    """`frame` has a row for every hour of `grid`, and `places` says where each lies in its hourly series.

    `grid` stays as the model had it at first, with its gaps filled.
    """

    model: Forecaster
    frame: pd.DataFrame
    grid: Grid
    places: np.ndarray

    @classmethod
    def of(cls, model: Forecaster, history: pd.DataFrame, day: date) -> Self:
        """From the first day that a forecast of `day` looks at, to the end of `day`."""
        issue, site = Issue(history, model.site, day), model.site
        grid = issue.grid(model.weather_)
        first_day = grid.days[0].date()
        count = (issue.hours[-1] - site.start_of(first_day)) // timedelta(hours=1) + 1
        hours = pd.date_range(end=issue.hours[-1], periods=count, freq="h", name="timestamp")
        frame = checked(history).set_index("timestamp").reindex(hours).reset_index()
        return cls(model, frame, grid, clock_positions(hours, site.timezone, first_day))

    @property
    def columns(self) -> dict[str, str]:
        """Each variable that the model takes, with the column that it looks at first."""
        return dict(zip(variables(self.model.weather_), self.model.weather_, strict=True))

    @property
    def opinions(self) -> list[str]:
        """Of the user's inputs that the model uses, those that are forecasts of the load."""
        return [one.span.column for one in self.model.own_inputs_.guides] if self.model.own_inputs_ else []

    @property
    def inputs(self) -> list[str]:
        """And those that move the load, if the history has any value of them."""
        used = self.model.own_inputs_.columns if self.model.own_inputs_ else []
        return [name for name in used if name not in self.opinions and self._column(name).notna().any()]

    @property
    def load_ends(self) -> int:
        """The place after the newest load that the model has."""
        return int(np.flatnonzero(np.isfinite(self.grid.load))[-1]) + 1

    def by_row(self, values: np.ndarray) -> np.ndarray:
        """From (days, 24), or from one day that repeats."""
        return np.broadcast_to(values, self.grid.load.shape).ravel()[self.places]

    def weather(self, name: str) -> np.ndarray:
        """The variable in each row, as the model takes it before it corrects the forecast."""
        first, other = self._both(name)
        values = self._column(first).fillna(self._column(other)).to_numpy()
        return np.where(np.isnan(values), self.by_row(self.grid.weather[name]), values)

    def moved(self, changes: Mapping[str, np.ndarray]) -> Self:
        """With so much more of those variables in each row.

        Observations and forecasts move together, so the misses that a model corrects by stay as they were.
        The dew point is kept from rising past the temperature.
        """
        changes = dict(changes)
        if {TEMPERATURE, DEW_POINT} <= set(self.columns):
            room = np.maximum(self.weather(TEMPERATURE) - self.weather(DEW_POINT), 0)
            changes[DEW_POINT] = np.minimum(changes.get(DEW_POINT, 0), room + changes.get(TEMPERATURE, 0))
        columns = {}
        for name, change in changes.items():
            first, other = self._both(name)
            is_gap = self._column(first).isna() & self._column(other).isna() & change.any()
            columns[first] = self._column(first).mask(is_gap, self.weather(name)) + change
            columns[other] = self._column(other) + change
        return self.with_columns(columns)

    def with_more_load(self, change_mw: pd.Series) -> Self:
        """`change_mw` is by hour, and may cover only some."""
        change_mw = change_mw.reindex(self.frame["timestamp"], fill_value=0)
        return self.with_columns({"load_mw": self._column("load_mw") + change_mw.to_numpy()})

    def with_columns(self, columns: Mapping[str, np.ndarray | pd.Series]) -> Self:
        return replace(self, frame=self.frame.assign(**columns))

    def forecast_mw(self, day: date) -> pd.Series:
        return self.model.predict(self.frame, day).set_index("timestamp")["forecast_mw"]

    def _both(self, name: str) -> tuple[str, str]:
        first = self.columns[name]
        return first, FORECAST_OF[name] if first == name else name

    def _column(self, name: str) -> pd.Series:
        return self.frame[name].astype(float) if name in self.frame else pd.Series(np.nan, self.frame.index)
