"""The interface that every model shares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from stlf_models.errors import Diverged, ModelError, NotEnoughHistory
from stlf_models.forecasters import ahead
from stlf_models.history.frames import training_grid
from stlf_models.history.gaps import follow
from stlf_models.history.grid import Grid
from stlf_models.history.issue import Issue
from stlf_models.history.site import Site
from stlf_models.history.weather import FORECAST_OF
from stlf_models.inputs.forecast_errors import ForecastCorrection

if TYPE_CHECKING:
    from stlf_models.inputs.own.fitted import OwnInputs
    from stlf_models.inputs.preprocessor import Prepared

_MOST_DAYS_BRIDGED = 14


@dataclass(kw_only=True)
class Forecaster(ABC):
    """A model of one region's hourly load. Fields are settings; what `fit` learns ends in an underscore."""

    name: ClassVar[str]
    min_days: ClassVar[int] = 28
    uses_weather: ClassVar[bool] = True
    # Given archived weather forecasts, most models learn from those. It pays the blend if some do not.
    learns_from_observed: ClassVar[bool] = False
    tunes_baseline: ClassVar[bool] = False  # whether it takes the baseline whose settings are searched
    takes_own_inputs: ClassVar[bool] = False  # the `input:NAME` columns that earn a place
    quick: ClassVar[dict[str, Any]] = {}  # settings for a cheap, rough fit
    correction_ = cast(ForecastCorrection | None, None)  # of the weather forecast; not a setting
    own_inputs_ = cast("OwnInputs | None", None)

    site: Site
    seed: int = 0

    def fit(self, history: "pd.DataFrame | Grid | Prepared") -> Self:
        """Learn from hourly rows of `timestamp`, `load_mw`, and any weather and `input:NAME` columns."""
        grid = training_grid(history, self.site) if isinstance(history, pd.DataFrame) else history
        grid = grid if isinstance(grid, Grid) else grid.grid
        if grid.site != self.site:
            raise ModelError(f"The history was prepared for {grid.site}, not for {self.site}.")
        days_known = round(np.isfinite(grid.load).sum() / 24)
        if days_known < self.min_days:
            raise NotEnoughHistory(
                f"{self.name} needs at least {self.min_days} days of load, and has {days_known}."
            )
        self.inputs_: pd.DataFrame | None = None
        self.curve_: np.ndarray | None = None
        self._fit_on(grid)
        columns = [FORECAST_OF[name] if name in grid.observed else name for name in grid.weather]
        self.weather_: list[str] = columns if self.uses_weather else []
        self.first_day_: date = grid.days[0].date()
        self.last_day_: date = grid.days[-1].date()
        self.load_range_mw_: list[float] = [float(np.nanmin(grid.load)), float(np.nanmax(grid.load))]
        return self

    def predict(self, history: pd.DataFrame, day: date | str) -> pd.DataFrame:
        """Forecast a local day: `timestamp` and `forecast_mw`, for each of its 23, 24 or 25 hours.

        `history` holds the recent load, and weather to the end of `day`. Load that the site would not have
        at its issue time is ignored; load that is late is itself forecast first.
        """
        issue = Issue(history, self.site, cast(date, pd.Timestamp(day).date()))
        forecast_mw = self.predict_issue(issue)
        return pd.DataFrame({"timestamp": issue.hours, "forecast_mw": forecast_mw})

    def predict_days(
        self, history: pd.DataFrame, day: date | str, days: int = 7, *, as_of: datetime | str | None = None
    ) -> pd.DataFrame:
        """Forecast `days` local days from `day` on: `timestamp`, `forecast_mw` and `lead_days`.

        Lead 1 is `predict(history, day)`, and each later day is fed the forecasts before it. Weather that
        `history` lacks repeats its last day. With `as_of`, a time on the day before, local unless it has a
        zone, the load known by then is used and the rest of that day comes first, as lead 0.
        """
        self._check_fitted()
        moment = None if as_of is None else pd.Timestamp(as_of)
        if moment is not None and moment.tzinfo is None:
            moment = moment.tz_localize(self.site.timezone, ambiguous=True, nonexistent="shift_forward")
        return ahead.predict_days(self, history, cast(date, pd.Timestamp(day).date()), days, moment)

    def predict_issue(self, issue: Issue) -> np.ndarray:
        """MW for each of `issue.hours`. Models that are given the same issue share the work on its inputs."""
        grid = self._grid_of(issue)
        return self._last_day_mw(self._bridge_late_load(grid), grid)[issue.clock_hours].astype(float)

    def forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """MW, (len(days), 24): each day as at its issue, with the kind of weather that the model takes."""
        if self.correction_:
            grid = self.correction_.apply(grid)
        if self.takes_own_inputs and (own := self.own_inputs_):
            return own.put_back(grid, days, self._forecast_on(own.take_off(grid), days))
        return self._forecast_on(grid, days)

    def _forecast_on(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        if self.learns_from_observed and grid.observed:
            return np.vstack([self._forecast(grid.observed_until_issue(day), day[None]) for day in days])
        return self._forecast(grid, days)

    @property
    def own_columns(self) -> list[str]:
        """The `input:NAME` columns that the fitted model uses."""
        return self.own_inputs_.columns if self.own_inputs_ else []

    def settings(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "site"}

    def carry_over(self) -> dict[str, Any]:
        """Settings found by this fit that the next one may reuse."""
        return {}

    def _fit_on(self, grid: Grid) -> None:
        self.correction_ = ForecastCorrection.of(grid) if self.uses_weather else None
        if self.correction_:
            grid = self.correction_.apply(grid)
        if self.takes_own_inputs:
            from stlf_models.inputs.own.selection import own_inputs_of  # late: it loads every input and SciPy

            self.own_inputs_ = own_inputs_of(grid)
            grid = self.own_inputs_.take_off(grid) if self.own_inputs_ else grid
        self._fit(grid.as_observed() if self.learns_from_observed and grid.observed else grid)

    @abstractmethod
    def _fit(self, grid: Grid) -> None: ...

    @abstractmethod
    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """Load in MW, (len(days), 24), each day from the load before `grid.origins(days)` alone."""

    def _check_fitted(self) -> None:
        if not hasattr(self, "weather_"):
            raise ModelError(f"{self.name} is not fitted. Call fit first.")

    def _grid_of(self, issue: Issue) -> Grid:
        self._check_fitted()
        grid = issue.for_site(self.site).grid(self.weather_)
        if absent := [name for name, values in grid.weather.items() if np.isnan(values).any()]:
            raise ModelError(f"{self.name} was trained with {absent[0]}, but the recent history has none.")
        return grid

    def _last_day_mw(self, grid: Grid, measured: Grid) -> np.ndarray:
        """The forecast of the grid's last day, (24,), if it is plausible beside the `measured` load."""
        clock_mw = self.forecast(grid, np.array([len(grid.days) - 1]))[0]
        if not self._is_plausible(clock_mw, measured).all():
            low, high = self.load_range_mw_
            raise Diverged(
                f"{self.name} diverged on {grid.days[-1].date()}: it gave {clock_mw.min():.6g} to "
                f"{clock_mw.max():.6g} MW, and was trained on {low:.6g} to {high:.6g} MW."
            )
        return self._floored(clock_mw, measured)

    def _bridge_late_load(self, grid: Grid) -> Grid:
        """Forecast, day by day, the hours between the last load and the point where load should end."""
        last_day = len(grid.days) - 1
        end = int(grid.origins(np.array(last_day)))
        start = int(np.flatnonzero(np.isfinite(grid.load))[-1]) + 1
        if end - start <= 1 or end - start > 24 * _MOST_DAYS_BRIDGED:
            return grid
        load, pattern = grid.load.copy(), np.full_like(grid.load, np.nan)
        for day in range((start - 1) // 24, (end - 1) // 24 + 1):
            pattern[day] = self.forecast(grid, np.array([day]))[0]
            late = slice(start, min(end, (day + 1) * 24))
            load.ravel()[late] = follow(load, pattern).ravel()[late]
            grid = grid.with_load(load)
        return grid

    def _floored(self, forecast_mw: np.ndarray, grid: Grid) -> np.ndarray:
        """A load that has never been negative is not forecast to be."""
        never_negative = min(self.load_range_mw_[0], np.nanmin(grid.load)) >= 0
        return np.maximum(forecast_mw, 0) if never_negative else forecast_mw

    def _is_plausible(self, forecast_mw: np.ndarray, grid: Grid) -> np.ndarray:
        """True within one whole range of the load seen in training and lately."""
        low = min(self.load_range_mw_[0], float(np.nanmin(grid.load)))
        high = max(self.load_range_mw_[1], float(np.nanmax(grid.load)))
        margin = max(high - low, 0.25 * abs(high), 1e-6)
        return (forecast_mw >= low - margin) & (forecast_mw <= high + margin)
