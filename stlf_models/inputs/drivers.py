"""What drives the load at each hour, apart from the load itself: weather and calendar, by name."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stlf_models.history.calendar import is_summer_time, season
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs import additions
from stlf_models.inputs.series import Columns, later, smoothed
from stlf_models.inputs.sunshine import Sunshine

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_FOR_SEASONS = 330  # with fewer, the time of year would be extrapolated


@dataclass(frozen=True)
class Drivers:
    """Holds each weather variable's mean and deviation in training, so that the columns are of unit size."""

    moments: dict[str, tuple[float, float]]
    seasonal: bool
    added: tuple[str, ...] = ()  # the groups of `additions` that it was fitted with
    sunshine: Sunshine | None = None

    @classmethod
    def fit(cls, grid: Grid) -> Self:
        real = {name: values[grid.sound] for name, values in grid.weather.items()}
        moments = {name: (float(values.mean()), float(values.std()) or 1.0) for name, values in real.items()}
        seasonal = bool(grid.sound.sum() >= _DAYS_FOR_SEASONS)
        sunshine = Sunshine.fit(grid, seasonal) if additions.SUNSHINE in additions.IN_USE else None
        return cls(moments, seasonal, tuple(sorted(additions.IN_USE)), sunshine)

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
                    f"{name} next hour": later(values, 1),
                    f"{name} day max": values.max(axis=1, keepdims=True),
                    f"{name} day min": values.min(axis=1, keepdims=True),
                    f"{name} day mean": values.mean(axis=1, keepdims=True),
                }
        if additions.HOURS_AHEAD in self.added:
            columns |= self._hours_ahead(columns)
        if self.sunshine:
            columns |= self.sunshine.columns(grid, columns)
        shape = grid.load.shape
        return {name: one if one.shape == shape else one.repeat(24, axis=1) for name, one in columns.items()}

    def _hours_ahead(self, columns: Columns) -> Columns:
        """The air lags the sun, so the coming hours' warmth tells of this hour's sunshine."""
        found = {
            f"{name} day mean": columns[name].mean(axis=1, keepdims=True)
            for name in self.moments
            if name != TEMPERATURE
        }
        if TEMPERATURE in columns:
            found[f"{TEMPERATURE} next 3 h"] = (
                sum(later(columns[TEMPERATURE], hours) for hours in (1, 2, 3)) / 3
            )
        return found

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
