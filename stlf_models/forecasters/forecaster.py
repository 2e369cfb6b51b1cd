"""The interface that every model shares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged, ModelError, NotEnoughHistory
from stlf_models.history.frames import checked, load_days, training_grid
from stlf_models.history.gaps import follow
from stlf_models.history.grid import Grid, clock_positions, to_grid
from stlf_models.history.site import Site
from stlf_models.history.weather import FORECAST_OF

if TYPE_CHECKING:
    from stlf_models.inputs.preprocessor import Prepared

CONTEXT_DAYS = 70  # how much history a forecast looks at
CONTEXT_LOAD_HOURS = 14 * 24  # after a long gap it looks further back, until it has this much load
_MOST_DAYS_BRIDGED = 14


@dataclass(kw_only=True)
class Forecaster(ABC):
    """A model of one region's hourly load. Fields are settings; what `fit` learns ends in an underscore."""

    name: ClassVar[str]
    min_days: ClassVar[int] = 28
    uses_weather: ClassVar[bool] = True
    # Given archived weather forecasts, most models learn from those. It pays the blend if some do not.
    learns_from_observed: ClassVar[bool] = False
    quick: ClassVar[dict[str, Any]] = {}  # settings for a cheap, rough fit

    site: Site
    seed: int = 0

    def fit(self, history: "pd.DataFrame | Grid | Prepared") -> Self:
        """Learn from hourly rows of `timestamp`, `load_mw` and any weather columns."""
        if isinstance(history, pd.DataFrame):
            return self._fit_grid(training_grid(history, self.site))
        grid, prepared = (history, None) if isinstance(history, Grid) else (history.grid, history)
        if grid.site != self.site:
            raise ModelError(f"The history was prepared for {grid.site}, not for {self.site}.")
        return self._fit_grid(grid, prepared)

    def predict(self, history: pd.DataFrame, day: date | str) -> pd.DataFrame:
        """Forecast a local day: `timestamp` and `forecast_mw`, for each of its 23, 24 or 25 hours.

        `history` holds the recent load, and weather to the end of `day`. Load that the site would not have
        at its issue time is ignored; load that is late is itself forecast first.
        """
        day = cast(date, pd.Timestamp(day).date())
        history = checked(history)
        grid = self._grid_at_issue(history, day)
        clock_mw = self._issue(self._bridge_late_load(grid), np.array([len(grid.days) - 1]))[0]
        if not self._is_plausible(clock_mw, grid).all():
            low, high = self.load_range_mw_
            raise Diverged(
                f"{self.name} diverged on {day}: it gave {clock_mw.min():.6g} to {clock_mw.max():.6g} MW, "
                f"and was trained on {low:.6g} to {high:.6g} MW."
            )
        if self.load_range_mw_[0] >= 0 and np.nanmin(grid.load) >= 0:
            clock_mw = np.maximum(clock_mw, 0)
        minute = history["timestamp"][history["load_mw"].notna()].iloc[-1].minute
        hours = self.site.hours(day, minute)
        forecast_mw = clock_mw[clock_positions(hours, self.site.timezone, day)].astype(float)
        return pd.DataFrame({"timestamp": hours, "forecast_mw": forecast_mw})

    def settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "site"}

    def carry_over(self) -> dict[str, Any]:
        """Settings found by this fit that the next one may reuse."""
        return {}

    def _fit_grid(self, grid: Grid, prepared: "Prepared | None" = None) -> Self:
        days_known = round(np.isfinite(grid.load).sum() / 24)
        if days_known < self.min_days:
            raise NotEnoughHistory(
                f"{self.name} needs at least {self.min_days} days of load, and has {days_known}."
            )
        self.inputs_: pd.DataFrame | None = None
        self.curve_: np.ndarray | None = None
        if self.learns_from_observed and grid.observed:
            self._fit(replace(grid, weather=grid.weather | grid.observed, observed={}))
        elif prepared is None:
            self._fit(grid)
        else:
            self._fit_prepared(prepared)
        columns = [FORECAST_OF[name] if name in grid.observed else name for name in grid.weather]
        self.weather_: list[str] = columns if self.uses_weather else []
        self.first_day_: date = grid.days[0].date()
        self.last_day_: date = grid.days[-1].date()
        self.load_range_mw_: list[float] = [float(np.nanmin(grid.load)), float(np.nanmax(grid.load))]
        return self

    @abstractmethod
    def _fit(self, grid: Grid) -> None: ...

    def _fit_prepared(self, prepared: "Prepared") -> None:
        self._fit(prepared.grid)

    @abstractmethod
    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """Load in MW, (len(days), 24), each day from the load before `grid.origins(days)` alone."""

    def _issue(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """`_forecast`, with the kind of weather that the model learned from."""
        if self.learns_from_observed and grid.observed:
            return np.vstack([self._forecast(grid.observed_until_issue(day), day[None]) for day in days])
        return self._forecast(grid, days)

    def _grid_at_issue(self, history: pd.DataFrame, day: date) -> Grid:
        if not hasattr(self, "weather_"):
            raise ModelError(f"{self.name} is not fitted. Call fit first.")
        earlier = clock_positions(history["timestamp"], self.site.timezone, day) < self.site.known_hours - 24
        # An hour that begins at half past can lie in a known clock hour and yet end after the issue.
        ended = history["timestamp"] <= self.site.issued_at(day) - timedelta(hours=1)
        history = history.assign(load_mw=history["load_mw"].where(ended & earlier))
        if history["load_mw"].isna().all():
            raise NotEnoughHistory(f"The history has no load from before the issue time for {day}.")
        newest = history[history["load_mw"].notna()].tail(CONTEXT_LOAD_HOURS)
        oldest_day, last_day = load_days(newest, self.site.timezone)
        first_day = min(oldest_day, last_day - timedelta(days=CONTEXT_DAYS))
        grid = to_grid(history, self.site, self.weather_, first_day, day)
        if absent := [name for name, values in grid.weather.items() if np.isnan(values).any()]:
            raise ModelError(f"{self.name} was trained with {absent[0]}, but the recent history has none.")
        return grid

    def _bridge_late_load(self, grid: Grid) -> Grid:
        """Forecast, day by day, the hours between the last load and the point where load should end."""
        last_day = len(grid.days) - 1
        end = int(grid.origins(np.array(last_day)))
        start = int(np.flatnonzero(np.isfinite(grid.load))[-1]) + 1
        if end - start <= 1 or end - start > 24 * _MOST_DAYS_BRIDGED:
            return grid
        load, pattern = grid.load.copy(), np.full_like(grid.load, np.nan)
        for day in range((start - 1) // 24, (end - 1) // 24 + 1):
            pattern[day] = self._issue(grid, np.array([day]))[0]
            late = slice(start, min(end, (day + 1) * 24))
            load.ravel()[late] = follow(load, pattern).ravel()[late]
            grid = grid.with_load(load)
        return grid

    def _is_plausible(self, forecast_mw: np.ndarray, grid: Grid) -> np.ndarray:
        """True within one whole range of the load seen in training and lately."""
        low = min(self.load_range_mw_[0], float(np.nanmin(grid.load)))
        high = max(self.load_range_mw_[1], float(np.nanmax(grid.load)))
        margin = max(high - low, 0.25 * abs(high), 1e-6)
        return (forecast_mw >= low - margin) & (forecast_mw <= high + margin)
