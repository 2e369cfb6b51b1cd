"""The load that weather and calendar alone would give.

Past load less its baseline is what those two leave unexplained, and that is the part that persists.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.drivers import Columns, stacked
from stlf_models.inputs.special_days import SpecialDays
from stlf_models.trainers.least_squares import HourlyRidge

_PENALTY = 0.5
_KNOTS = (-1.2, -0.5, 0.1, 0.6, 1.1, 1.6)  # in standard deviations of temperature
_LEVEL_DAYS = 90  # between the knots of the drifting level
_DAYTIME = slice(7, 20)


@dataclass(frozen=True)
class Baseline:
    special_days: SpecialDays
    ridge: HourlyRidge

    @classmethod
    def fit(
        cls, grid: Grid, target: np.ndarray, weather: Columns, calendar: Columns, weights: np.ndarray
    ) -> Self:
        """`target` is the transformed load. Holidays are learned from what a fit without them leaves."""
        days = len(grid.days)
        y = np.where(grid.sound[:, None], target, np.nan).T
        # Growth and lasting shifts go to a drifting level, which forecasts replace with the recent load.
        knots = np.arange(days - 1, -_LEVEL_DAYS, -_LEVEL_DAYS)
        level = [np.maximum(1 - np.abs(np.arange(days) - knot) / _LEVEL_DAYS, 0)[:, None] for knot in knots]

        x = stacked(terms(weather, calendar, np.zeros(days)) + level, days)
        left = np.ma.masked_invalid(y - HourlyRidge.fit(x, y, weights, _PENALTY).predict(x))
        special_days = SpecialDays.fit(
            grid.days, left[_DAYTIME].mean(axis=0).filled(np.nan), grid.site.holidays
        )

        x = stacked(terms(weather, calendar, special_days.dips(grid.days)) + level, days)
        ridge = HourlyRidge.fit(x, y, weights, _PENALTY)
        return cls(special_days, HourlyRidge(ridge.coefficients[:, : -len(level)], ridge.intercepts))

    def predict(self, weather: Columns, calendar: Columns, dips: np.ndarray) -> np.ndarray:
        return self.ridge.predict(stacked(terms(weather, calendar, dips), len(dips))).T


def terms(weather: Columns, calendar: Columns, dips: np.ndarray) -> list[np.ndarray]:
    """A regression's terms: bent lines in temperature, and what crosses them."""
    weekend = calendar["saturday"] + calendar["sunday"]
    dip = 10 * dips[:, None]
    seasons = [calendar[name] for name in ("season sin 1", "season cos 1") if name in calendar]
    found = [3 * values if "day" in name else values for name, values in calendar.items()]
    found += [3 * dip, 3 * np.vstack([[0], dip[:-1]]), dip * weekend, *(weekend * wave for wave in seasons)]
    found += weather.values()
    others = [values for name, values in weather.items() if not name.startswith(TEMPERATURE)]
    if TEMPERATURE not in weather:
        return found
    for lag, knots in (
        ("1 h", _KNOTS),
        ("8 h", _KNOTS),
        ("24 h", _KNOTS[1:5]),
        ("72 h", _KNOTS[2:4]),
        ("day max", _KNOTS[2::2]),
    ):
        found += [np.maximum(weather[f"{TEMPERATURE} {lag}"] - knot, 0) for knot in knots]
    hot = np.clip(weather[f"{TEMPERATURE} 3 h"] - 0.3, 0, 1.2)
    cold = np.clip(-weather[f"{TEMPERATURE} 3 h"], 0, None)
    found += [hot * values for values in (*others, weekend, *seasons, weather[f"{TEMPERATURE} 24 h"])]
    found += [cold * values for values in (weekend, *seasons)]
    swing = weather[f"{TEMPERATURE} day max"] - weather[f"{TEMPERATURE} day min"]  # tells of sunshine
    found += [swing * wave for wave in seasons]
    return found
