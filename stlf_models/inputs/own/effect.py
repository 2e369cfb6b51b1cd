"""An input that moves the load, such as a plant's schedule, a flag or a price, as so many MW.

Models learn the load without it. Otherwise yesterday's schedule would reach tomorrow through every lag.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stlf_models.history.gaps import follow
from stlf_models.history.grid import Grid
from stlf_models.inputs.own.span import Span
from stlf_models.inputs.series import Columns, faded_mean, later

VALUE = "value"
_KNOTS = (25, 50, 75, 90)  # percentiles
_HOURS = np.arange(24)
_HOURS_APART = 3
_USUAL_HALF_LIFE_DAYS = 7
# In deviations. A normal error's 90% band is 1.64, but a gap of some days also spoils the load's lags.
_DOUBT = 2.0


@dataclass(frozen=True)
class Shapes:
    """The forms that an effect is made of. Each is zero at the input's zero, or at its value nearest that."""

    span: Span
    knots: list[float]

    @classmethod
    def fit(cls, grid: Grid, column: str) -> Self:
        span = Span.fit(grid, column, margin=1.0)
        return cls(span, np.nanpercentile(span.values(grid), _KNOTS).tolist())

    def columns(self, grid: Grid) -> Columns:
        """(days, 24) each, NaN where the input is."""
        span, given = self.span, self.span.values(grid)
        width = (span.high - span.low) or 1.0
        x = (given - np.clip(0, span.low, span.high)) / width
        weekday = ~_is_weekend(grid)[:, None]
        known = np.isfinite(x)
        day_mean = np.nansum(x, axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
        found = {
            VALUE: x,
            "on weekdays": x * weekday,
            "in working hours": x * weekday * (abs(_HOURS - 12) <= 4),
            "day mean": np.where(known, day_mean, np.nan),
        }
        for name, hours in (("hour before", -1), ("hour after", 1)):
            found[name] = np.where(known & np.isfinite(later(x, hours)), later(x, hours), x)
        for percentile, knot in zip(_KNOTS, self.knots, strict=True):
            found[f"above percentile {percentile}"] = np.maximum(given - knot, 0) / width
        for hour in _HOURS[::_HOURS_APART]:
            away = abs((_HOURS - hour + 12) % 24 - 12)
            found[f"around {hour:02d}:00"] = x * np.maximum(1 - away / _HOURS_APART, 0)
        return found


@dataclass(frozen=True)
class Effect:
    """`usual_mw` is its mean in training on weekdays and at weekends, (2, 24).

    `doubt_mw` is what a 90% band must further hold, at each hour, when the input is missing.
    """

    shapes: Shapes
    slopes_mw: dict[str, float]
    usual_mw: np.ndarray
    doubt_mw: np.ndarray

    @classmethod
    def fit(cls, grid: Grid, shapes: Shapes, terms: Sequence[str], slopes_mw: np.ndarray) -> Self:
        effect = cls(
            shapes, dict(zip(terms, slopes_mw.tolist(), strict=True)), np.zeros((2, 24)), np.zeros(24)
        )
        given_mw, weekend = effect._given_mw(grid), _is_weekend(grid)
        usual_mw = np.ma.stack([np.ma.masked_invalid(given_mw[days]).mean(0) for days in (~weekend, weekend)])
        effect = replace(effect, usual_mw=usual_mw.filled(np.nanmean(given_mw)))
        missed_mw = np.ma.masked_invalid(given_mw - effect._expected_mw(grid, given_mw))
        return replace(effect, doubt_mw=_DOUBT * np.sqrt((missed_mw**2).mean(axis=0).filled(0)))

    @property
    def span(self) -> Span:
        return self.shapes.span

    def scaled(self, factor: float) -> Self:
        slopes_mw = {term: factor * slope for term, slope in self.slopes_mw.items()}
        return type(self)(self.shapes, slopes_mw, factor * self.usual_mw, abs(factor) * self.doubt_mw)

    def mw(self, grid: Grid) -> np.ndarray:
        """(days, 24). Where the input is missing, it goes from its last value to what was lately usual."""
        given_mw = self._given_mw(grid)
        return follow(given_mw, self._expected_mw(grid, given_mw)) if np.isnan(given_mw).any() else given_mw

    def _given_mw(self, grid: Grid) -> np.ndarray:
        columns = self.shapes.columns(grid)
        return np.sum([slope * columns[term] for term, slope in self.slopes_mw.items()], axis=0)

    def _expected_mw(self, grid: Grid, given_mw: np.ndarray) -> np.ndarray:
        usual_mw = self.usual_mw[_is_weekend(grid).astype(int)]
        lately_mw = faded_mean(given_mw - usual_mw, _USUAL_HALF_LIFE_DAYS)
        return usual_mw + np.vstack([np.zeros(24), lately_mw[:-1]])


def _is_weekend(grid: Grid) -> np.ndarray:
    return grid.days.day_of_week.to_numpy() >= 5
