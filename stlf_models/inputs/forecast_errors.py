"""Correct a weather forecast by the errors that it has made: model output statistics."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.history.weather import CLOUD_COVER, DEW_POINT, HUMIDITY, TEMPERATURE
from stlf_models.inputs import additions
from stlf_models.inputs.series import Past, faded_mean, later, stacked
from stlf_models.trainers.least_squares import HourlyRidge

_PENALTY = 6.0
_BIAS_HALF_LIFE_DAYS = 10
_LIMITS = {TEMPERATURE: (None, None), DEW_POINT: (None, None), HUMIDITY: (0, 100), CLOUD_COVER: (0, 100)}


@dataclass(frozen=True, eq=False)
class ForecastCorrection:
    """For each variable with archived forecasts: the size of their misses, and a regression an hour.

    The regression learns what the forecast's recent bias leaves, so a short archive still removes the bias.
    """

    regressions: dict[str, tuple[float, HourlyRidge]]

    @classmethod
    def of(cls, grid: Grid) -> Self | None:
        """Fitted once for all the models that learn from this grid. None if it has no forecasts."""
        if not grid.misses or additions.CORRECTED_FORECASTS not in additions.IN_USE:
            return None
        return grid.shared(cls.__name__, lambda: cls._fit(grid))

    @classmethod
    def _fit(cls, grid: Grid) -> Self:
        regressions = {}
        for name, misses in grid.misses.items():
            known = np.isfinite(misses)
            deviation = float(np.sqrt(np.mean(np.square(misses[known])))) if known.any() else 0.0
            deviation = deviation or 1.0
            x, bias = _inputs(grid, name)
            y = (misses - bias).T / deviation
            ridge = HourlyRidge.fit(x / deviation, y, np.ones(len(misses)), _PENALTY, passes=1)
            regressions[name] = deviation, ridge
        return cls(regressions)

    def apply(self, grid: Grid) -> Grid:
        """Each day's forecast, corrected by the misses that were known at its issue."""
        return grid.shared(self, lambda: self._apply(grid))

    def _apply(self, grid: Grid) -> Grid:
        weather, observed = dict(grid.weather), dict(grid.observed)
        for name, (deviation, ridge) in self.regressions.items():
            x, bias = _inputs(grid, name)
            corrected = weather[name] + bias + deviation * ridge.predict(x / deviation).T
            corrected = np.clip(corrected, *_LIMITS.get(name, (0, None)))
            weather[name] = np.where(grid.stands_in[name], weather[name], corrected)
            observed[name] = np.where(np.isfinite(grid.misses[name]), observed[name], weather[name])
        return replace(grid, weather=weather, observed=observed)


def _inputs(grid: Grid, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The regression's inputs, (24, days, columns), and the recent bias at each hour, (days, 24)."""
    forecast, observed, misses = grid.weather[name], grid.observed[name], grid.misses[name]
    past = Past(grid, np.arange(len(forecast)))
    others = [later(forecast, hours) for hours in (-3, -2, -1, 1, 2, 3)]
    others += [forecast.mean(axis=1, keepdims=True), past.same_hour(faded_mean(forecast, 10))]
    others += [past.same_hour(observed), past.same_hour(faded_mean(observed, 3))]
    columns = [values - forecast for values in others]
    columns += [past.same_hour(faded_mean(misses, days)) for days in (1, 5, 20)]
    columns += [past.last(faded_mean(misses.ravel(), hours)) for hours in (1, 24, 120)]
    return stacked(columns, len(forecast)), past.same_hour(faded_mean(misses, _BIAS_HALF_LIFE_DAYS))
