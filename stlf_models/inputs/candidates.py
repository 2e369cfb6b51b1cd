"""Every input that the preprocessor may choose from."""

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.inputs.drivers import stacked
from stlf_models.inputs.features import Features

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
        self._weather = [grid.weather[name].ravel().astype(np.float32) for name in features.drivers.moments]
        load = features.transform.transform(grid.filled_load).ravel()
        self._load = (_lags(load, grid.origins(days) - 1) - inputs.anchor).astype(np.float32)

        self.first_lag = len(inputs.all)
        self.names = [*inputs.all, *(f"load, {lag} h before the last known" for lag in range(LAGS))]
        self.names += [f"{name}, lag {lag} h" for name in features.drivers.moments for lag in range(LAGS)]
        self.is_weather = np.array([name.startswith(tuple(features.drivers.moments)) for name in self.names])
        self.always_kept = np.array([name in inputs.calendar or name == "baseline" for name in self.names])

    def at(self, hour: int) -> np.ndarray:
        """The candidates for that hour of each day, (days, len(names))."""
        weather = [_lags(series, self._days * 24 + hour) for series in self._weather]
        return np.hstack([self._derived[hour], self._load, *weather])


def _lags(series: np.ndarray, newest: np.ndarray) -> np.ndarray:
    return series[np.maximum(newest[:, None] - np.arange(LAGS), 0)]
