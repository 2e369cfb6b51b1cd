"""What drives the load at each hour, apart from the load itself: weather and calendar, by name."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.signal import lfilter

from stlf_models.history.calendar import is_summer_time, season
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE

Columns = dict[str, np.ndarray]  # each broadcasts to (days, 24)

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_FOR_SEASONS = 330  # with fewer, the time of year would be extrapolated


def smoothed(values: np.ndarray, half_life_hours: float) -> np.ndarray:
    """An exponentially weighted mean of the hours so far."""
    keep = 0.5 ** (1 / half_life_hours)
    series = values.ravel()
    return lfilter([1 - keep], [1, -keep], series, zi=[keep * series[0]])[0].reshape(values.shape)


@dataclass(frozen=True)
class Drivers:
    """Holds each weather variable's mean and deviation in training, so that the columns are of unit size."""

    moments: dict[str, tuple[float, float]]
    seasonal: bool

    @classmethod
    def fit(cls, grid: Grid) -> Self:
        real = {name: values[grid.sound] for name, values in grid.weather.items()}
        moments = {name: (float(values.mean()), float(values.std()) or 1.0) for name, values in real.items()}
        return cls(moments, seasonal=bool(grid.sound.sum() >= _DAYS_FOR_SEASONS))

    def standard(self, name: str, values: np.ndarray) -> np.ndarray:
        mean, deviation = self.moments[name]
        return (values - mean) / deviation

    def weather(self, grid: Grid) -> Columns:
        """Buildings answer slowly, so each variable comes with its running means. None looks past its day."""
        columns: Columns = {}
        for name in self.moments:
            values = self.standard(name, grid.weather[name])
            columns |= {
                name: values,
                f"{name} 3 h": smoothed(values, 3),
                f"{name} 24 h": smoothed(values, 24),
            }
            if name == TEMPERATURE:
                columns |= {
                    f"{name} 1 h": smoothed(values, 1),
                    f"{name} 8 h": smoothed(values, 8),
                    f"{name} 72 h": smoothed(values, 72),
                    f"{name} next hour": np.hstack([values[:, 1:], values[:, -1:]]),
                    f"{name} day max": values.max(axis=1, keepdims=True),
                    f"{name} day min": values.min(axis=1, keepdims=True),
                    f"{name} day mean": values.mean(axis=1, keepdims=True),
                }
        return {name: np.broadcast_to(values, grid.load.shape) for name, values in columns.items()}

    def calendar(self, grid: Grid) -> Columns:
        weekday = grid.days.day_of_week.to_numpy()
        columns: Columns = {name: weekday == number for number, name in enumerate(_WEEKDAYS)}
        if self.seasonal:
            waves = season(grid.days, 4)
            for harmonic in range(4):
                columns[f"season sin {harmonic + 1}"] = waves[:, harmonic]
                columns[f"season cos {harmonic + 1}"] = waves[:, harmonic + 4]
            columns["summer time"] = is_summer_time(grid.days, grid.site.timezone)
        return {name: values[:, None].astype(float) for name, values in columns.items()}


def stacked(columns: Columns | list[np.ndarray], days: int, dtype: type = float) -> np.ndarray:
    """Columns as one array of shape (24, days, columns)."""
    values = list(columns.values()) if isinstance(columns, dict) else columns
    array: np.ndarray = np.empty((len(values), days, 24), dtype)
    for place, column in zip(array, values, strict=True):
        place[:] = column
    return np.ascontiguousarray(array.T)
