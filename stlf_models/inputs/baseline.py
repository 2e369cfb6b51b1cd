"""The load that weather and calendar alone would give.

Past load less its baseline is what those two leave unexplained, and that is the part that persists.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain, groupby
from typing import NamedTuple, Self

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs import additions
from stlf_models.inputs.series import Columns, stacked
from stlf_models.inputs.special_days import SpecialDays
from stlf_models.inputs.sunshine import SUN
from stlf_models.trainers.least_squares import HourlyRidge

PENALTY = 2.0
_KNOTS = (-1.2, -0.5, 0.1, 0.6, 1.1, 1.6)  # in standard deviations of temperature
_BENDS = (
    ("1 h", _KNOTS),
    ("8 h", _KNOTS),
    ("24 h", _KNOTS[1:5]),
    ("72 h", _KNOTS[2:4]),
    ("day max", _KNOTS[2::2]),
)
_LEVEL_DAYS = 90  # between the knots of the drifting level
_DAYTIME = slice(7, 20, 2)


class Design(NamedTuple):
    """The regression's columns, (24, days, columns), of which the last `levels` are the drifting level.

    `groups` numbers each column's kind, and a kind shares a penalty.
    """

    x: np.ndarray
    groups: np.ndarray
    levels: int

    @classmethod
    def of(cls, groups: list[list[np.ndarray]], days: int) -> Self:
        # Growth and lasting shifts go to a drifting level, which forecasts replace with the recent load.
        knots = np.arange(days - 1, -_LEVEL_DAYS, -_LEVEL_DAYS)
        level = [np.maximum(1 - np.abs(np.arange(days) - knot) / _LEVEL_DAYS, 0)[:, None] for knot in knots]
        groups = [group for group in (*groups, level) if group]
        numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        return cls(stacked(list(chain(*groups)), days), numbers, len(level))


@dataclass(frozen=True)
class Baseline:
    special_days: SpecialDays
    ridge: HourlyRidge

    @classmethod
    def fit(
        cls,
        special_days: SpecialDays,
        design: Design,
        y: np.ndarray,
        weights: np.ndarray,
        penalties: np.ndarray,
    ) -> Self:
        """`y` is the transformed load, (24, days)."""
        ridge = HourlyRidge.fit(design.x, y, weights, penalties)
        return cls(special_days, HourlyRidge(ridge.coefficients[:, : -design.levels], ridge.intercepts))

    def predict(self, terms: np.ndarray) -> np.ndarray:
        return self.ridge.predict(terms).T


def learn_special_days(grid: Grid, plain: Design, y: np.ndarray, weights: np.ndarray) -> SpecialDays:
    """Holidays are learned from what a `plain` fit without them leaves by day."""
    x, y = plain.x[_DAYTIME], y[_DAYTIME]
    left = np.ma.masked_invalid(y - HourlyRidge.fit(x, y, weights, PENALTY).predict(x))
    return SpecialDays.fit(grid.days, left.mean(axis=0).filled(np.nan), grid.site.holidays)


def terms(
    weather: Columns, calendar: Columns, dips: np.ndarray, added: Collection[str]
) -> list[list[np.ndarray]]:
    """A regression's terms, in groups of a kind: bent lines in temperature, and what crosses them."""
    weekend = calendar["saturday"] + calendar["sunday"]
    dip = 10 * dips[:, None]
    yesterday = np.vstack([[0], dip[:-1]])
    seasons = [calendar[name] for name in ("season sin 1", "season cos 1") if name in calendar]

    def kind(name: str) -> str:
        return next((start for start in (TEMPERATURE, f"{SUN} ") if name.startswith(start)), "other")

    groups = [
        [3 * values for name, values in calendar.items() if name.endswith("day")],
        [values for name, values in calendar.items() if not name.endswith("day")],
        [3 * dip, 3 * yesterday, dip * weekend, *(weekend * wave for wave in seasons)],
        *([weather[name] for name in names] for _, names in groupby(weather, kind)),
    ]
    if additions.DAY_SHAPES in added:
        shapes = [calendar[day] * wave for day in ("sunday", "monday", "friday") for wave in seasons]
        shapes += [dip * other for other in (calendar["monday"], calendar["friday"], *seasons)]
        groups.append([*shapes, np.minimum(dip + 1, 0), yesterday * weekend, yesterday * np.minimum(-dip, 1)])
    if TEMPERATURE not in weather:
        return groups

    bends = [np.maximum(weather[f"{TEMPERATURE} {lag}"] - knot, 0) for lag, knots in _BENDS for knot in knots]
    if additions.HOURS_AHEAD in added:
        bends += [np.maximum(weather[f"{TEMPERATURE} next 3 h"] - knot, 0) for knot in (0, 0.6)]
    hot = np.clip(weather[f"{TEMPERATURE} 3 h"] - 0.3, 0, 1.2)
    cold = np.clip(-weather[f"{TEMPERATURE} 3 h"], 0, None)
    others = [one for name, one in weather.items() if kind(name) == "other" and not name.endswith("day mean")]
    swing = weather[f"{TEMPERATURE} day max"] - weather[f"{TEMPERATURE} day min"]  # tells of sunshine
    crossed = [hot * values for values in (weekend, *seasons, weather[f"{TEMPERATURE} 24 h"])]
    crossed += [cold * values for values in (weekend, *seasons)] + [swing * wave for wave in seasons]
    return [*groups, bends, [hot * values for values in others], crossed]
