"""Every input that the preprocessor may choose from."""

from functools import cached_property

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.inputs.features import Features
from stlf_models.inputs.series import stacked

LAGS = 200


class Candidates:
    """For each hour of some days: 200 lags of load and of each weather variable, and the derived inputs.

    Load lags count back from the last hour known at the issue, weather lags from the hour forecast. Load is
    transformed, and measured from `anchor`, its mean over the last known week.
    """

    def __init__(self, features: Features, grid: Grid, days: np.ndarray) -> None:
        inputs = features.inputs(grid, days)
        self.anchor = inputs.anchor
        self._days = days
        self._derived = stacked(inputs.all, len(days), np.float32)
        self._variables = tuple(features.drivers.moments)
        self._derived_names, self._kept = list(inputs.all), {"baseline", *inputs.calendar}
        self._weather = np.array([grid.weather[name].ravel() for name in self._variables], np.float32)
        before_origin = np.maximum(grid.origins(days)[:, None] - 1 - np.arange(LAGS), 0)
        self._load = (features.series(grid).load.take(before_origin) - inputs.anchor).astype(np.float32)
        self.first_lag = len(self._derived_names)

    @cached_property
    def names(self) -> list[str]:
        names = [*self._derived_names, *(f"load, {lag} h before the last known" for lag in range(LAGS))]
        return names + [f"{name}, lag {lag} h" for name in self._variables for lag in range(LAGS)]

    @cached_property
    def is_weather(self) -> np.ndarray:
        return np.array([name.startswith(self._variables) for name in self.names])

    @cached_property
    def always_kept(self) -> np.ndarray:
        return np.array([name in self._kept for name in self.names])

    def at(self, hour: int, columns: np.ndarray | None = None) -> np.ndarray:
        """The candidates for that hour of each day, (days, len(names)), or only those `columns`."""
        newest = self._days[:, None] * 24 + hour
        if columns is None:
            hours = np.maximum(newest - np.arange(LAGS), 0)
            return np.hstack([self._derived[hour], self._load, *(one.take(hours) for one in self._weather)])
        series, lag = np.divmod(columns - self.first_lag, LAGS)  # series 0 is the load, then the weather
        found = self._derived[hour][:, np.minimum(columns, self.first_lag - 1)]
        is_load, is_weather = (columns >= self.first_lag) & (series == 0), series > 0
        found[:, is_load] = self._load[:, lag[is_load]]
        if is_weather.any():
            found[:, is_weather] = self._weather[
                series[is_weather] - 1, np.maximum(newest - lag[is_weather], 0)
            ]
        return found
