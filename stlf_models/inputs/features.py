"""Inputs for models that forecast each hour directly, from what is known at the issue."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.history.grid import WARM_UP_DAYS, Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs import additions
from stlf_models.inputs.baseline import PENALTY, Baseline, Design, learn_special_days, terms
from stlf_models.inputs.drivers import Drivers
from stlf_models.inputs.scaling import SignedLog
from stlf_models.inputs.series import Columns, Past, stacked
from stlf_models.inputs.sunshine import Sunshine, output_mw
from stlf_models.inputs.tuning import Settings, tune

_FEWEST_DAYS = 14
_HALF_LIFE_DAYS = 1095
_LIKE_DAYS_HALF_LIFE = 4
_NAMING_DAYS = 14  # enough to make every input once


def usable_days(grid: Grid) -> np.ndarray:
    """The days to train on: each hour of the day needs a fortnight of them."""
    days = grid.training_days(WARM_UP_DAYS)
    if (fewest := int(np.isfinite(grid.load[days]).sum(axis=0).min())) < _FEWEST_DAYS:
        raise NotEnoughHistory(
            f"Training needs each hour's load on {_FEWEST_DAYS} days that have their weather and the days "
            f"before them, after the first {WARM_UP_DAYS}. The history has {fewest}."
        )
    return days


def recency_weights(days: np.ndarray) -> np.ndarray:
    weights = 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS)
    return weights / weights.mean()


@dataclass(frozen=True)
class Inputs:
    """Columns for some days, by kind. Load is transformed, and measured from `anchor`.

    `terms` are the baseline's, (24, days, terms).
    """

    anchor: np.ndarray
    load: Columns
    weather: Columns
    lagged_weather: Columns
    calendar: Columns
    terms: np.ndarray

    @property
    def all(self) -> Columns:
        return self.load | self.weather | self.lagged_weather | self.calendar


class Series(NamedTuple):
    """What is the same whichever day is forecast. `load` is filled and transformed; `dips` has a day more."""

    weather: Columns
    calendar: Columns
    dips: np.ndarray
    terms: np.ndarray
    baseline: np.ndarray
    panels_mw: np.ndarray
    load: np.ndarray


@dataclass(frozen=True, eq=False)
class Features:
    """What has to be learned before inputs can be made. `names` are the inputs that it was fitted with."""

    transform: SignedLog
    drivers: Drivers
    baseline: Baseline
    panels_mw: float = 0.0
    panels_growth: float = 0.0
    names: tuple[str, ...] = ()

    @classmethod
    def fit(cls, grid: Grid, *, tuned: bool = True) -> Self:
        """Once for all the models of this grid. If `tuned`, the baseline's settings are searched."""
        return grid.shared((cls.__name__, tuned), lambda: cls._fit(grid, tuned))

    @classmethod
    def _fit(cls, grid: Grid, tuned: bool) -> Self:
        drivers, days = Drivers.fit(grid), len(grid.days)
        weather, calendar = drivers.weather(grid), drivers.calendar(grid)
        weights = recency_weights(np.arange(days))
        load_mw, logarithm = np.where(grid.sound[:, None], grid.load, np.nan), SignedLog.fit(grid.load)

        def design(dips: np.ndarray) -> Design:
            return Design.of(terms(weather, calendar, dips, drivers.added), days)

        special_days = learn_special_days(
            grid, design(np.zeros(days)), logarithm.transform(load_mw).T, weights
        )
        full = design(special_days.dips(grid.days))
        settings = Settings(0.0, 0.0, np.full(len(full.groups), PENALTY))
        if tuned:
            settings = tune(grid, full, weights, logarithm, drivers.sunshine)
        panels_mw, growth, penalties = settings
        y = logarithm.transform(load_mw + _output_mw(grid, drivers.sunshine, panels_mw, growth)).T
        features = cls(
            logarithm, drivers, Baseline.fit(special_days, full, y, weights, penalties), panels_mw, growth
        )
        return replace(features, names=tuple(features.inputs(grid.first(_NAMING_DAYS), np.array([0])).all))

    def target(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """The days' measured load, transformed."""
        return self.transform.transform(grid.load[days] + self.series(grid).panels_mw[days])

    def load_mw(self, grid: Grid, days: np.ndarray, transformed: np.ndarray) -> np.ndarray:
        return self.transform.inverse(transformed) - self.series(grid).panels_mw[days]

    def series(self, grid: Grid) -> Series:
        return grid.shared(self, lambda: self._series(grid))

    def inputs(self, grid: Grid, days: np.ndarray) -> Inputs:
        inputs = grid.shared((self, days.tobytes()), lambda: self._inputs(grid, days))
        if self.names and self.names != tuple(inputs.all):
            odd = sorted(set(self.names) ^ set(inputs.all)) or ["their order"]
            raise ModelError(f"The model was fitted on other inputs than these ({odd[0]}). Train it again.")
        return inputs

    def _series(self, grid: Grid) -> Series:
        weather, calendar = self.drivers.weather(grid), self.drivers.calendar(grid)
        dips = self.baseline.special_days.dips(pd.date_range(grid.days[0], periods=len(grid.days) + 1))
        x = stacked(list(chain(*terms(weather, calendar, dips[:-1], self.drivers.added))), len(grid.days))
        panels_mw = _output_mw(grid, self.drivers.sunshine, self.panels_mw, self.panels_growth)
        load = self.transform.transform(grid.filled_load + panels_mw)
        return Series(weather, calendar, dips, x, self.baseline.predict(x), panels_mw, load)

    def _inputs(self, grid: Grid, days: np.ndarray) -> Inputs:
        weather, calendar, dips, x, baseline, _, load = self.series(grid)
        unexplained = load - baseline
        past = Past(grid, days)

        level, offset = past.mean(load, 168), past.mean(unexplained, 168)
        columns = {"baseline": baseline[days] + offset - level}
        for kind, values, mean in (("load", load, level), ("unexplained", unexplained, offset)):
            columns |= {f"{kind} {name}": view - mean for name, view in self._views(past, values).items()}

        lagged: Columns = {}
        for name in self.drivers.moments:
            lagged[f"{name} 3 h, same hour"] = past.same_hour(weather[f"{name} 3 h"])
            lagged[f"{name} 3 h, last hour"] = past.last(weather[f"{name} 3 h"])
            if name == TEMPERATURE:
                lagged[f"{name} 24 h, same hour"] = past.same_hour(weather[f"{name} 24 h"])
                lagged[f"{name} week"] = past.mean(weather[name], 168)
            if name in grid.observed:
                missed = self.drivers.standard(name, grid.observed[name]) - weather[name]
                lagged |= {
                    f"{name} missed, same hour": past.same_hour(missed),
                    f"{name} missed, same hour, week": past.same_hours(missed, 7).mean(axis=0),
                    f"{name} missed, last hour": past.last(missed),
                    f"{name} missed, last day": past.mean(missed, 24),
                }

        dated = {name: values[days] for name, values in calendar.items()}
        for name, shift in (("dip", 0), ("dip tomorrow", 1), ("dip yesterday", -1), ("dip 2 days ago", -2)):
            dated[name] = 10 * dips[days + shift, None]
        today = {name: values[days] for name, values in weather.items()}
        return Inputs(level, columns, today, lagged, dated, x[:, days])

    def _views(self, past: Past, values: np.ndarray) -> Columns:
        month = past.mean(values, 672)
        shift = past.mean(values, 168) - month
        same_hours = past.same_hours(values, 28)
        weekdays = [past.same_weekday(values, back) for back in range(4)]
        views = {
            "same hour": same_hours[0],
            "same hour, day before": same_hours[1],
            "same hour, week": same_hours[:7].mean(axis=0),
            "same hour, month": same_hours.mean(axis=0) + shift,
            "same weekday": weekdays[0],
            "same weekday, month": sum(weekdays) / 4 + shift,
            "last hour": past.last(values),
            "last hour but one": past.last(values, 1),
            "last 6 hours": past.mean(values, 6),
            "last day": past.mean(values, 24),
            "last hour, day before": past.last(values, 24),
            "last hour, week": sum(past.last(values, 24 * back) for back in range(1, 8)) / 7,
            "last evening": past.last_at(values, 20, 20),
            "last afternoon": past.last_at(values, 15, 15),
            "month": month,
        }
        if additions.LIKE_DAYS in self.drivers.added:
            views["same kind of day"] = past.same_kind_of_day(values, _LIKE_DAYS_HALF_LIFE)
            views |= {"last night": past.last_at(values, 1, 4), "last noon": past.last_at(values, 10, 13)}
        return views


def _output_mw(grid: Grid, sunshine: Sunshine | None, panels_mw: float, growth: float) -> np.ndarray:
    """Demand moves in proportion but panels subtract MW, so they are added back before the logarithm."""
    if sunshine is None:
        return np.zeros(grid.load.shape)
    return output_mw(sunshine.panels(grid), sunshine.years(grid), panels_mw, growth)
