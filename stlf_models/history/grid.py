"""A history laid on the local clock, one row a day, so that neither gaps nor clock changes shift a lag."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from stlf_models.history.gaps import fill_load, fill_weather
from stlf_models.history.own_inputs import Verdict, own_columns
from stlf_models.history.site import Site
from stlf_models.history.weather import DEW_POINT, FORECAST_OF, OBSERVED_OF, TEMPERATURE

WARM_UP_DAYS = 8  # of a grid, before which the main models' lags are not real

_BIAS_HALF_LIFE_DAYS = 10
_MOST_HOURS_FILLED = 6  # in a day that is still fit to train on

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Grid:
    """Arrays of shape (days, 24); `ravel()` gives the hourly series on the local clock.

    `load` holds targets: it is NaN where nothing was measured, as in the hour that spring skips, and autumn's
    repeated hour is averaged. `filled_load` and `weather` hold inputs: they are finite, with gaps filled from
    earlier hours. `weather` is keyed by the observed column's name even where it holds archived forecasts;
    `observed` then holds what was measured, which is known only as far as the load is. `sound` marks the days
    whose weather, and whose previous two days' load, are real enough to train on. For each archived variable,
    `misses` is the observation less the forecast, NaN without both, and `stands_in` marks the hours that have
    an observation in place of a forecast. `own` holds the user's `input:NAME` columns, NaN in their gaps, and
    `settled` the verdicts on them that a fit must take as they are.
    """

    site: Site
    days: pd.DatetimeIndex
    load: np.ndarray
    filled_load: np.ndarray
    weather: dict[str, np.ndarray]
    observed: dict[str, np.ndarray]
    sound: np.ndarray
    misses: dict[str, np.ndarray] = field(default_factory=dict)
    stands_in: dict[str, np.ndarray] = field(default_factory=dict)
    own: dict[str, np.ndarray] = field(default_factory=dict)
    settled: dict[str, Verdict] = field(default_factory=dict)
    _made: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def shared(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """`make()`, once for all the models that are given this grid. They must not write to it."""
        if key not in self._made:
            self._made.setdefault(key, make())
        return self._made[key]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_made": {}}  # quicker made again than sent to another process

    @property
    def horizon_hours(self) -> int:
        """From the first hour that is unknown at an issue to the end of the delivery day."""
        return 48 - self.site.known_hours

    @property
    def lag_weeks(self) -> int:
        """How many weeks back the delivery day's weekday was last wholly known."""
        return -(-self.site.lag_days // 7)

    def origins(self, days: np.ndarray) -> np.ndarray:
        """For each day, the position in the hourly series of the first hour that is unknown at its issue."""
        return (days - 1) * 24 + self.site.known_hours

    def training_days(self, warm_up_days: int) -> np.ndarray:
        """The sound days that have some load, after the first `warm_up_days` that lags need."""
        usable = self.sound & np.isfinite(self.load).any(axis=1)
        usable[: warm_up_days + self.site.lag_days - 1] = False
        return np.flatnonzero(usable)

    def measured_hours(self, days: np.ndarray) -> np.ndarray:
        """The positions in the hourly series of those of the days' hours whose load was measured."""
        return (24 * days[:, None] + np.arange(24))[np.isfinite(self.load[days])]

    def first(self, count: int) -> "Grid":
        """The first `count` days."""
        weather, observed, misses, stands_in, own = (
            {name: values[:count] for name, values in part.items()}
            for part in (self.weather, self.observed, self.misses, self.stands_in, self.own)
        )
        load, filled, sound = self.load[:count], self.filled_load[:count], self.sound[:count]
        return Grid(
            self.site,
            self.days[:count],
            load,
            filled,
            weather,
            observed,
            sound,
            misses,
            stands_in,
            own,
            self.settled,
        )

    def as_observed(self) -> "Grid":
        """With what was measured in place of archived forecasts."""
        return self.shared("observed", lambda: self._with_weather(self.weather | self.observed))

    def observed_until_issue(self, day: int) -> "Grid":
        """The days up to `day`, with observed weather until its issue, then forecasts less their bias."""
        return self.shared(("observed", int(day)), lambda: self._observed_until_issue(day))

    def _observed_until_issue(self, day: int) -> "Grid":
        grid = self.first(day + 1)
        is_past = np.arange(grid.load.size).reshape(-1, 24) < self.origins(np.array(day))
        weights = is_past * 0.5 ** ((day - np.arange(day + 1))[:, None] / _BIAS_HALF_LIFE_DAYS)
        weather = dict(grid.weather)
        for name, observed in grid.observed.items():
            bias = ((weather[name] - observed) * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-12)
            weather[name] = np.where(is_past, observed, weather[name] - bias)
        return grid._with_weather(weather)

    def _with_weather(self, weather: dict[str, np.ndarray]) -> "Grid":
        return replace(self, weather=weather, observed={}, misses={}, stands_in={})

    def with_load(self, load: np.ndarray) -> "Grid":
        return replace(self, load=load, filled_load=fill_load(load))


def clock_positions(timestamps: pd.Series | pd.DatetimeIndex, timezone: str, first_day: date) -> np.ndarray:
    """Local clock hours from the start of `first_day` to each timestamp."""
    clock = np.asarray(timestamps.array.tz_convert(timezone).tz_localize(None))
    return (clock - np.datetime64(first_day)) // np.timedelta64(1, "h")


def on_the_clock(column: pd.Series, positions: np.ndarray, days: int) -> np.ndarray:
    """Values at their `clock_positions`, (days, 24): the mean where there are two, and NaN where none."""
    values = column.to_numpy(dtype=float, na_value=np.nan)
    kept = (positions >= 0) & (positions < 24 * days) & np.isfinite(values)
    counts = np.bincount(positions[kept], minlength=24 * days)
    sums = np.bincount(positions[kept], values[kept], minlength=24 * days)
    return (sums / np.where(counts > 0, counts, np.nan)).reshape(-1, 24)


def to_grid(
    history: pd.DataFrame, site: Site, weather: Sequence[str], first_day: date, last_day: date
) -> Grid:
    """Lay out `history` from `first_day` to `last_day`, with the `weather` columns and its own inputs.

    Where an observed column is empty its forecast stands in, and the other way round.
    """
    days = pd.date_range(first_day, last_day)
    positions = clock_positions(history["timestamp"], site.timezone, first_day)

    def laid_out(column: str) -> np.ndarray:
        if column not in history:
            return np.full((len(days), 24), np.nan)
        return on_the_clock(history[column], positions, len(days))

    load = laid_out("load_mw")
    whole = np.isnan(load).sum(axis=1) <= _MOST_HOURS_FILLED
    sound = np.roll(whole, site.lag_days) & np.roll(whole, max(site.lag_days - 1, 1))
    filled: dict[str, np.ndarray] = {}
    observed, misses, stands_in = {}, {}, {}
    for column in weather:
        name = OBSERVED_OF.get(column, column)
        own, other = laid_out(column), laid_out(FORECAST_OF[name] if column == name else name)
        values = np.where(np.isnan(own), other, own)
        sound &= np.isnan(values).sum(axis=1) <= _MOST_HOURS_FILLED
        if name == DEW_POINT and TEMPERATURE in filled:
            # Its distance from the temperature lasts better than the dew point itself.
            filled[name] = filled[TEMPERATURE] - fill_weather(filled[TEMPERATURE] - values)
        else:
            filled[name] = fill_weather(values)
        if column != name:
            observed[name] = np.where(np.isnan(other), filled[name], other)
            misses[name], stands_in[name] = other - own, np.isnan(own) & np.isfinite(other)
    inputs = {column: laid_out(column) for column in own_columns(history)}
    return Grid(site, days, load, fill_load(load), filled, observed, sound, misses, stands_in, inputs)
