"""Inputs for models that forecast each hour directly, from what is known at the issue."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stlf_models.errors import NotEnoughHistory
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.baseline import Baseline
from stlf_models.inputs.drivers import Columns, Drivers
from stlf_models.inputs.scaling import SignedLog

_WARM_UP_DAYS = 8
_FEWEST_DAYS = 14
_HALF_LIFE_DAYS = 1095
_HOURS = np.arange(24)


def usable_days(grid: Grid) -> np.ndarray:
    """The days to train on: each hour of the day needs a fortnight of them."""
    days = grid.training_days(_WARM_UP_DAYS)
    if (fewest := int(np.isfinite(grid.load[days]).sum(axis=0).min())) < _FEWEST_DAYS:
        raise NotEnoughHistory(
            f"Training needs each hour's load on {_FEWEST_DAYS} days that have their weather and the days "
            f"before them, after the first {_WARM_UP_DAYS}. The history has {fewest}."
        )
    return days


def recency_weights(days: np.ndarray) -> np.ndarray:
    weights = 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS)
    return weights / weights.mean()


@dataclass(frozen=True)
class Inputs:
    """Columns for some days, by kind. Load is transformed, and measured from `anchor`."""

    anchor: np.ndarray
    load: Columns
    weather: Columns
    lagged_weather: Columns
    calendar: Columns
    dips: np.ndarray

    @property
    def all(self) -> Columns:
        return self.load | self.weather | self.lagged_weather | self.calendar


@dataclass(frozen=True)
class Features:
    """What has to be learned before inputs can be made."""

    transform: SignedLog
    drivers: Drivers
    baseline: Baseline

    @classmethod
    def fit(cls, grid: Grid) -> Self:
        transform, drivers = SignedLog.fit(grid.load), Drivers.fit(grid)
        weights = recency_weights(np.arange(len(grid.days)))
        target = transform.transform(grid.load)
        return cls(
            transform,
            drivers,
            Baseline.fit(grid, target, drivers.weather(grid), drivers.calendar(grid), weights),
        )

    def inputs(self, grid: Grid, days: np.ndarray) -> Inputs:
        weather, calendar = self.drivers.weather(grid), self.drivers.calendar(grid)
        extended = grid.days.append(grid.days[-1:] + np.timedelta64(1, "D"))
        dips = self.baseline.special_days.dips(extended)
        baseline = self.baseline.predict(weather, calendar, dips[:-1])
        load = self.transform.transform(grid.filled_load)
        unexplained = load - baseline
        past = _Past(grid, days)

        level, offset = past.mean(load, 168), past.mean(unexplained, 168)
        columns = {"baseline": baseline[days] + offset - level}
        columns |= {f"load {name}": values - level for name, values in past.views(load).items()}
        columns |= {
            f"unexplained {name}": values - offset for name, values in past.views(unexplained).items()
        }

        lagged: Columns = {}
        for name in self.drivers.moments:
            lagged[f"{name} 3 h, same hour"] = past.same_hour(weather[f"{name} 3 h"])
            lagged[f"{name} 3 h, last hour"] = past.last(weather[f"{name} 3 h"])
            if name == TEMPERATURE:
                lagged[f"{name} 24 h, same hour"] = past.same_hour(weather[f"{name} 24 h"])
                lagged[f"{name} week"] = past.mean(weather[name], 168)
            if name in grid.observed:
                missed = self.drivers.standard(name, grid.observed[name]) - weather[name]
                views = past.views(missed)
                lagged |= {
                    f"{name} missed, {view}": views[view]
                    for view in ("same hour", "same hour, week", "last hour", "last day")
                }

        dated = {name: values[days] for name, values in calendar.items()}
        for name, shift in (("dip", 0), ("dip tomorrow", 1), ("dip yesterday", -1), ("dip 2 days ago", -2)):
            dated[name] = 10 * dips[days + shift, None]
        return Inputs(
            level,
            columns,
            {name: values[days] for name, values in weather.items()},
            lagged,
            dated,
            dips[days],
        )


class _Past:
    """Looks back from each day's issue into arrays of shape (days, 24)."""

    def __init__(self, grid: Grid, days: np.ndarray) -> None:
        self._days = days[:, None]
        self._origins = grid.origins(days)[:, None]
        self._newest = self._days - 1 - (24 + _HOURS - grid.site.known_hours) // 24  # with each hour known

    def last(self, values: np.ndarray, hours_back: int = 0) -> np.ndarray:
        return values.ravel()[np.maximum(self._origins - 1 - hours_back, 0)]

    def mean(self, values: np.ndarray, hours: int) -> np.ndarray:
        sums = np.concatenate([[0], np.cumsum(values)])
        start = np.maximum(self._origins - hours, 0)
        return (sums[self._origins] - sums[start]) / (self._origins - start)

    def same_hour(self, values: np.ndarray, days_back: int = 0) -> np.ndarray:
        return values[np.maximum(self._newest - days_back, 0), _HOURS]

    def same_weekday(self, values: np.ndarray, weeks_back: int = 0) -> np.ndarray:
        day = self._days - 7 * (-((self._newest - self._days) // 7) + weeks_back)
        return values[np.where(day < 0, day % 7, day), _HOURS]

    def views(self, values: np.ndarray) -> Columns:
        month = self.mean(values, 672)
        week = self.mean(values, 168)
        shift = week - month
        return {
            "same hour": self.same_hour(values),
            "same hour, day before": self.same_hour(values, 1),
            "same hour, week": np.mean([self.same_hour(values, back) for back in range(7)], axis=0),
            "same hour, month": np.mean([self.same_hour(values, back) for back in range(28)], axis=0) + shift,
            "same weekday": self.same_weekday(values),
            "same weekday, month": np.mean([self.same_weekday(values, back) for back in range(4)], axis=0)
            + shift,
            "last hour": self.last(values),
            "last hour but one": self.last(values, 1),
            "last 6 hours": self.mean(values, 6),
            "last day": self.mean(values, 24),
            "last hour, day before": self.last(values, 24),
            "last hour, week": np.mean([self.last(values, 24 * back) for back in range(1, 8)], axis=0),
            "last evening": values.ravel()[np.maximum((self._origins - 21) // 24 * 24 + 20, 0)],
            "last afternoon": values.ravel()[np.maximum((self._origins - 16) // 24 * 24 + 15, 0)],
            "month": month,
        }
