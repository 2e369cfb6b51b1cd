"""An input that follows the load, such as the operator's forecast, as a second opinion.

It is brought to MW, corrected by its own recent misses, and then blended with the model's forecast. So an
hour that lacks it keeps the model's forecast as it is.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.inputs.features import recency_weights
from stlf_models.inputs.own.regression import left_out, robust_slopes
from stlf_models.inputs.own.span import Span
from stlf_models.inputs.series import Past, faded_mean, later, smoothed, stacked
from stlf_models.trainers.least_squares import HourlyRidge

GUIDE = "second opinion"
_PENALTY = 15.0
_CLIP = 6.0  # in mean absolute misses
_TRUST_HALF_LIFE_DAYS = 3
_DOUBT = 1.645  # a normal error's 90% band, in deviations


@dataclass(frozen=True)
class Guide:
    """`line` gives MW from 1, the input and the other inputs' effects, which it may or may not include.

    `miss_mw` is that line's mean miss, and `usual_miss` what the correction leaves, as a share of the load.
    `shares` are its weights in the day's mean and in the day's shape. `doubt_mw` is as an `Effect`'s.
    """

    span: Span
    line: np.ndarray
    miss_mw: float
    correction: HourlyRidge
    usual_miss: float
    shares: np.ndarray
    doubt_mw: np.ndarray

    @classmethod
    def fit(
        cls, grid: Grid, column: str, days: np.ndarray, forecast_mw: np.ndarray, effects_mw: np.ndarray
    ) -> tuple[Self, np.ndarray]:
        """`forecast_mw` is a model's for `days`, out of sample. Also returns the blend, out of sample."""
        span, load_mw, weights = Span.fit(grid, column, margin=0.25), grid.load[days], recency_weights(days)
        parts = _parts(span, grid, effects_mw)
        line = robust_slopes(parts[days], load_mw)
        level_mw = parts @ line
        miss_mw = float(np.nanmean(np.abs(load_mw - level_mw[days]))) + 1e-9
        x, misses = _misses(grid, level_mw, miss_mw)
        problem = x[:, days], misses[days].T, weights, _PENALTY
        opinion_mw = level_mw[days] + miss_mw * left_out(*problem).T
        usual_miss = float(np.nanmean(np.abs(load_mw - opinion_mw) / _size_mw(grid)[days])) + 1e-9

        guide = cls(span, line, miss_mw, HourlyRidge.fit(*problem, passes=1), usual_miss, *np.zeros((2, 24)))
        gaps_mw = guide._split(opinion_mw - forecast_mw)
        shares = np.clip(robust_slopes(gaps_mw, load_mw - forecast_mw, weights[:, None]), 0, 1)
        moved_mw = np.ma.masked_invalid(gaps_mw @ shares)
        doubt_mw = _DOUBT * np.sqrt((moved_mw**2).mean(axis=0).filled(0))
        return replace(guide, shares=shares, doubt_mw=doubt_mw), forecast_mw + moved_mw.filled(0)

    def blended(
        self, grid: Grid, days: np.ndarray, forecast_mw: np.ndarray, effects_mw: np.ndarray
    ) -> np.ndarray:
        level_mw = _parts(self.span, grid, effects_mw) @ self.line
        opinion_mw = (
            level_mw + self.miss_mw * self.correction.predict(_misses(grid, level_mw, self.miss_mw)[0]).T
        )
        # It is another's forecast, and can go bad unannounced. Its weight falls as an inverse variance does.
        missed = np.abs(grid.load - opinion_mw) / _size_mw(grid) / self.usual_miss
        lately = Past(grid, days).last(faded_mean(missed.ravel(), 24 * _TRUST_HALF_LIFE_DAYS))
        shares = self.shares / (self.shares + (1 - self.shares) * np.maximum(lately, 1)[..., None] ** 2)
        return forecast_mw + np.nan_to_num((self._split(opinion_mw[days] - forecast_mw) * shares).sum(axis=2))

    def _split(self, gap_mw: np.ndarray) -> np.ndarray:
        """Its distance from the model, as the day's mean and the rest, (days, 24, 2)."""
        hours = np.maximum(np.isfinite(gap_mw).sum(axis=1, keepdims=True), 1)
        mean_mw = np.nansum(gap_mw, axis=1, keepdims=True) / hours
        return np.dstack(np.broadcast_arrays(mean_mw, gap_mw - mean_mw))


def _parts(span: Span, grid: Grid, effects_mw: np.ndarray) -> np.ndarray:
    values = (span.values(grid) - span.low) / ((span.high - span.low) or 1.0)
    return np.dstack([np.ones_like(values), values, effects_mw])


def _size_mw(grid: Grid) -> np.ndarray:
    return smoothed(np.abs(grid.filled_load), 24) + 1e-9


def _misses(grid: Grid, level_mw: np.ndarray, unit_mw: float) -> tuple[np.ndarray, np.ndarray]:
    """What was known of its misses at each day's issue, (24, days, columns), and the misses themselves."""
    past = Past(grid, np.arange(len(grid.days)))
    misses = np.clip((grid.load - level_mw) / unit_mw, -_CLIP, _CLIP)
    columns = [past.same_hour(faded_mean(misses, half_life)) for half_life in (0.5, 3, 14)]
    columns += [past.last(faded_mean(misses.ravel(), half_life)) for half_life in (1, 24)]
    columns.append(np.mean([past.same_weekday(np.nan_to_num(misses), back) for back in range(4)], axis=0))
    # Its ramps show whether it runs early or late, and its distance from the last days whether it overdoes.
    columns += [(later(level_mw, hours) - level_mw) / unit_mw for hours in (-1, 1)]
    columns.append((level_mw - past.same_hour(faded_mean(level_mw, 3))) / (3 * unit_mw))
    columns += [grid.days.day_of_week.to_numpy()[:, None] == weekday for weekday in (0, 5, 6)]
    return np.clip(np.nan_to_num(stacked(columns, len(misses))), -2 * _CLIP, 2 * _CLIP), misses
