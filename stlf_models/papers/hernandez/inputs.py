"""The seven input sets of Hernández and others (2013), for a day's total energy."""

from typing import NamedTuple

import numpy as np

from stlf_models.errors import ModelError
from stlf_models.history.calendar import is_working_day
from stlf_models.history.grid import Grid
from stlf_models.history.weather import HUMIDITY, SOLAR, TEMPERATURE
from stlf_models.networks.closed_loop import windows

ALL_WEATHER = "F_AL_W_DW_allW"
_WEEKS = 3
_MOST_HOURS_FILLED = 2  # in a day whose total still counts as measured


class _InputSet(NamedTuple):
    """What a set has besides the aggregated load (AL) of four earlier days."""

    working_day: bool = True
    weekday: bool = True
    weather: tuple[str, ...] = ()


INPUT_SETS = {
    "F_AL": _InputSet(working_day=False, weekday=False),
    "F_AL_W": _InputSet(weekday=False),
    "F_AL_W_DW": _InputSet(),
    "F_AL_W_DW_MT": _InputSet(weather=(TEMPERATURE,)),
    "F_AL_W_DW_RH": _InputSet(weather=(HUMIDITY,)),
    "F_AL_W_DW_SR": _InputSet(weather=(SOLAR,)),
    ALL_WEATHER: _InputSet(weather=(TEMPERATURE, HUMIDITY, SOLAR)),  # as many of them as the history has
}


def mean_load_mw(grid: Grid) -> np.ndarray:
    """Each day's energy over its hours, so that clock changes do not show; NaN for a day with gaps."""
    measured = np.isnan(grid.load).sum(axis=1) <= _MOST_HOURS_FILLED
    return np.where(measured, grid.filled_load.mean(axis=1), np.nan)


def days_with_totals(grid: Grid) -> np.ndarray:
    """The days that have a total, and three weeks before them."""
    days = grid.training_days(warm_up_days=7 * _WEEKS)
    return days[np.isfinite(mean_load_mw(grid)[days])]


def daily_inputs(grid: Grid, days: np.ndarray, input_set: str) -> np.ndarray:
    """One row a day, about it, the day before it and the same weekday of the three weeks before.

    Where the day before is not over at the issue time, the last 24 known hours take its place.
    """
    if input_set not in INPUT_SETS:
        raise ModelError(f"Unknown input set {input_set!r}. Choose from: {', '.join(INPUT_SETS)}.")
    wanted = INPUT_SETS[input_set]
    weather = [name for name in wanted.weather if name in grid.weather]
    if wanted.weather and not weather and input_set != ALL_WEATHER:
        raise ModelError(
            f"The input set {input_set} needs {wanted.weather[0]}. Import it, or use {ALL_WEATHER}."
        )

    weeks = days[:, None] - 7 * (grid.lag_weeks + np.arange(_WEEKS))
    starts = np.column_stack([24 * days, grid.origins(days) - 24, 24 * weeks])

    def means(hourly: np.ndarray) -> np.ndarray:
        return windows(hourly.ravel(), starts.ravel(), np.arange(24)).mean(axis=1).reshape(starts.shape)

    dates = (starts + 12) // 24
    columns = [means(grid.filled_load)[:, 1:]]
    if wanted.working_day:
        columns.append(is_working_day(grid.days, grid.site.holidays)[dates])
    if wanted.weekday:
        angles = 2 * np.pi * ((grid.days.day_of_week.to_numpy()[dates] + 1) % 7) / 7  # Sunday is 0
        columns += [np.sin(angles), np.cos(angles)]
    return np.hstack([*columns, *(means(grid.weather[name]) for name in weather)])
