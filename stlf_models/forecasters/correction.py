"""Correct a forecast by the errors that the same model has lately made at the same hour."""

from collections.abc import Callable

import numpy as np

from stlf_models.history.grid import Grid

_DAYS = 28
_BACK = np.arange(1, _DAYS + 1)
_HALF_LIFE_DAYS = 7
_RECENT_SHARE = 0.5  # of the mean recent error, which is partly noise
_WEEKDAY_SHARE = 0.08
_CLIP = 3.0  # in mean absolute errors, so that one odd day does not carry over


def corrected(forecast: Callable[[np.ndarray], np.ndarray], grid: Grid, days: np.ndarray) -> np.ndarray:
    """`forecast(days)`, in MW, plus part of its errors over the four weeks before each day's issue.

    This follows a drift, or a new daily shape, between one fit and the next.
    """
    lag_days = grid.site.lag_days
    span = np.arange(max(days.min() - _DAYS, min(7 + lag_days, days.min())), days.max() + 1)
    forecast_mw = forecast(span)
    error_mw = np.full((_DAYS + len(grid.days), 24), np.nan)
    error_mw[_DAYS + span] = np.where(grid.sound[span, None], grid.load[span] - forecast_mw, np.nan)

    recent = error_mw[_DAYS + days[:, None] - _BACK]  # (days, days back, 24)
    known = np.isfinite(recent) & (np.arange(24) - 24 * (_BACK[:, None] - 1) < grid.site.known_hours)
    recent = np.where(known, recent, 0)
    bound = _CLIP * np.abs(recent).sum(axis=(1, 2)) / np.maximum(known.sum(axis=(1, 2)), 1)
    recent = np.clip(recent, -bound[:, None, None], bound[:, None, None])

    fading = 0.5 ** (_BACK / _HALF_LIFE_DAYS)
    weights = _RECENT_SHARE * fading / fading.sum() + _WEEKDAY_SHARE * (_BACK % 7 == 0) / (_DAYS // 7)
    return forecast_mw[days - span[0]] + np.einsum("dbh,b->dh", recent, weights)
