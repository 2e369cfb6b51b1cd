"""The past days that are most like a delivery day."""

from datetime import date

import numpy as np
import pandas as pd

from stlf_models.explaining.scene import Scene
from stlf_models.history.calendar import holiday_names
from stlf_models.history.frames import training_grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.series import smoothed

# A distance is in standard deviations of the temperature. These add to it as independent sides do.
_OTHER_VARIABLE = 0.3
_OTHER_KIND_OF_DAY = 3.0
_OTHER_HOLIDAY = 0.4
_OTHER_WEEKDAY = 0.08
_A_MONTH_OF_SEASON = 0.15
_A_YEAR_AGO = 0.06
_WHOLE_DAY_HOURS = 23
_SATURDAY, _SUNDAY = 5, 6


def similar_days(scene: Scene, history: pd.DataFrame, count: int = 3) -> pd.DataFrame:
    """The whole days of `history` that are nearest in weather, kind of day and season, the nearest first.

    The columns are `date`, `peak_mw`, `energy_mwh` and, if the model takes it, the temperature's `high_c`
    and `low_c`. The load plays no part in the choice, so it is a check on the forecast.
    """
    site, day = scene.model.site, scene.grid.days[-1].date()
    past = training_grid(history, site, list(scene.columns))
    squares = _calendar_squares(past.days, day, site.holidays)
    for name, values in past.weather.items():
        weight = (1 if name == TEMPERATURE else _OTHER_VARIABLE) / (values.std() or 1.0)
        apart = smoothed(values, 2) - smoothed(scene.grid.weather[name], 2)[-1]
        squares += np.mean(np.square(weight * apart), axis=1)

    local_days = history["timestamp"].dt.tz_convert(site.timezone).dt.tz_localize(None).dt.normalize()
    by_day = history.groupby(local_days)
    found = by_day["load_mw"].agg(peak_mw="max", energy_mwh="sum", hours="count").reindex(past.days)
    is_whole = (
        found.pop("hours") >= np.maximum(by_day.size().reindex(past.days), _WHOLE_DAY_HOURS)
    ).to_numpy()
    if (temperature := past.weather.get(TEMPERATURE)) is not None:
        found = found.assign(high_c=temperature.max(axis=1), low_c=temperature.min(axis=1))
    usable = np.flatnonzero(is_whole & past.sound & (past.days.date < day) & np.isfinite(squares))
    nearest = usable[np.argsort(squares[usable], kind="stable")[:count]]
    return found.iloc[nearest].set_axis(past.days.date[nearest]).rename_axis("date").reset_index()


def _calendar_squares(days: pd.DatetimeIndex, day: date, holidays: str | None) -> np.ndarray:
    """A holiday is of a kind with Sundays, and nearest to itself in other years."""
    both = days.append(pd.DatetimeIndex([day]))
    names, weekdays = holiday_names(both, holidays), both.day_of_week.to_numpy()
    kinds = np.where(names != "", _SUNDAY, np.where(weekdays < _SATURDAY, 0, weekdays))
    years = (both[-1] - days).days.to_numpy() / 365.25
    sides = [
        _OTHER_KIND_OF_DAY * (kinds[:-1] != kinds[-1]),
        _OTHER_HOLIDAY * (names[:-1] != names[-1]),
        _OTHER_WEEKDAY * (weekdays[:-1] != weekdays[-1]),
        _A_MONTH_OF_SEASON * 12 * (years - years.round()),
        _A_YEAR_AGO * years,
    ]
    return np.square(sides).sum(axis=0)
