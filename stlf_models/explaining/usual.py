"""The usual weather and load of the weeks before an issue, from which a forecast's parts are measured."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd

from stlf_models.history.calendar import is_holiday, is_year_end
from stlf_models.history.gaps import fill_weather
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.series import smoothed, stacked
from stlf_models.trainers.least_squares import HourlyRidge

_WEATHER_DAYS = 28
_LEVEL_WEEKS = 5  # their median is the usual level, so a change counts as recent for two weeks
_PENALTY = 0.02
_OTHER_WEEKDAYS = (0, 4, 5, 6)  # Tuesday to Thursday are working days everywhere


@dataclass(frozen=True)
class Usual:
    """`given` and `observed` hold each variable's mean day, (24,), as the model takes it and as measured.

    `own` holds the median day of a user's own inputs, so that a flag that is seldom on is usually off.
    `load_mw`, (days, 24), is the load of the grid's days had they all had these and the usual level.
    """

    given: dict[str, np.ndarray]
    observed: dict[str, np.ndarray]
    own: dict[str, np.ndarray]
    load_mw: np.ndarray

    @classmethod
    def of(cls, grid: Grid, inputs: Collection[str] = ()) -> Self:
        """The last day of `grid` is the delivery day."""
        newest = int(np.flatnonzero(np.isfinite(grid.load).any(axis=1))[-1])
        weeks = slice(max(newest - _WEATHER_DAYS, 0), max(newest, 1))
        measured = grid.weather | grid.observed
        given, observed = (
            {name: values[weeks].mean(axis=0) for name, values in kind.items()}
            for kind in (grid.weather, measured)
        )
        drivers = {name: fill_weather(grid.own[name]) for name in inputs}
        own = {name: np.median(values[weeks], axis=0) for name, values in drivers.items()}
        return cls(given, observed, own, _usual_load_mw(grid, measured | drivers, observed | own, newest))


def is_special(days: pd.DatetimeIndex, holidays: str | None) -> np.ndarray:
    """Public holidays, the year's end, and the days beside them."""
    near = [days + timedelta(days=shift) for shift in (-1, 0, 1)]
    return np.any([is_holiday(some, holidays) | is_year_end(some) for some in near], axis=0)


def _usual_load_mw(
    grid: Grid, drivers: dict[str, np.ndarray], usual: dict[str, np.ndarray], newest: int
) -> np.ndarray:
    """A regression an hour takes the drivers and each week's level out, and keeps weekdays and holidays.

    A plain mean would not do: one hot Sunday would pass for a habit of Sundays.
    """
    days = np.arange(len(grid.days))
    special = np.flatnonzero(is_special(grid.days, grid.site.holidays) & (days <= newest))
    calendar = [grid.days.day_of_week == weekday for weekday in _OTHER_WEEKDAYS]
    calendar += [days == day for day in special]
    week = np.maximum(newest - days, 0) // 7
    levels = [week == number for number in np.unique(week[np.isfinite(grid.load).any(axis=1)])]
    columns = [np.asarray(one)[:, None] for one in (*calendar, *levels)]
    columns += [one for name in drivers for one in _terms(name, drivers[name], usual[name])]
    x = stacked(columns, len(days))
    load_mw = np.where(np.isfinite(grid.load).any(axis=0), grid.load, grid.filled_load)
    fitted = HourlyRidge.fit(x, load_mw.T, np.ones(len(days)), _PENALTY, passes=1)
    of_calendar, of_levels, _ = np.split(fitted.coefficients, np.cumsum([len(calendar), len(levels)]), axis=1)
    level_mw = fitted.intercepts + np.median(of_levels[:, :_LEVEL_WEEKS], axis=1)
    return level_mw + np.array(calendar, float).T @ of_calendar.T


def _terms(name: str, values: np.ndarray, usual: np.ndarray) -> list[np.ndarray]:
    """Of about unit size, and zero where the values are usual."""
    departure = (values - usual) / (float((values - usual).std()) or 1.0)
    if name != TEMPERATURE:
        return [departure]
    quick, slow = smoothed(departure, 1), smoothed(departure, 16)
    return [quick, np.hypot(quick, 1) - 1, slow, np.hypot(slow, 1) - 1]
