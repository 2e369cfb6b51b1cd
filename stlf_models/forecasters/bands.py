"""Conformal quantiles of scaled errors, one calibration an hour of the day.

The bands widen after each miss and narrow after each hit, as in adaptive conformal inference (Gibbs and
Candès, 2021). It is their width that moves and not their level, so they can outgrow every error seen so far.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stlf_models.history.grid import clock_positions
from stlf_models.history.site import Site
from stlf_models.inputs.series import faded_mean

QUANTILES = {"p05": 0.05, "p10": 0.10, "p25": 0.25, "p75": 0.75, "p90": 0.90, "p95": 0.95}

_LEVELS = np.array(list(QUANTILES.values()))
_WINDOW_DAYS = 180
_NEIGHBOURS = (np.arange(24)[:, None] + np.arange(-2, 3)) % 24  # hours whose errors are pooled
_FEWEST_DAYS = 5
_UNCALIBRATED_SPREAD = 0.10  # standard deviation as a share of the load, until there are errors to learn from
_LOAD_POWER = 1.5
_SPELL_DAYS, _SPELL_POWER = 4, 0.5  # the half-life of the newest errors' say in the scale, and its size
_SHAPE_DAYS = 30  # the half-life of each hour's usual error
_LEAST_SHARE = 0.2  # of the day's mean error, below which no hour's is taken to be
_STEP = 0.15  # γ: how far a day with every hour outside the 90% band widens the bands, as a logarithm
_LEAK, _MOST_STRETCH = 0.99, 1.5


def add_quantiles(
    forecast: pd.DataFrame,
    past: pd.DataFrame | None,
    site: Site,
    *,
    widen: float = 1.0,
    floor_mw: float | np.ndarray = -np.inf,
) -> pd.DataFrame:
    """`forecast` with the columns of `QUANTILES`, which never cross each other or `forecast_mw`.

    `past` holds one model's out-of-sample `forecast_mw` and `actual_mw`. Each day is calibrated on the days
    of `past` that were complete at its issue time. `widen` multiplies the distances from the forecast.
    No quantile lies under `floor_mw`, which is one value or one a row, unless the forecast does.
    """
    frames = [forecast] if past is None or past.empty else [forecast, past]
    first_day = min(frame["timestamp"].min() for frame in frames).tz_convert(site.timezone).date()
    places = [clock_positions(frame["timestamp"], site.timezone, first_day) for frame in frames]
    size = (places[0].max() // 24 + 1) * 24
    forecast_mw, error_mw = np.full(size, np.nan), np.full(size, np.nan)
    if len(frames) == 2:
        earlier = frames[1][places[1] < size]
        forecast_mw[places[1][places[1] < size]] = earlier["forecast_mw"]
        error_mw[places[1][places[1] < size]] = earlier["actual_mw"] - earlier["forecast_mw"]
    forecast_mw[places[0]] = forecast["forecast_mw"]
    offsets = _offsets_mw(forecast_mw.reshape(-1, 24), error_mw.reshape(-1, 24), site.lag_days)
    values = forecast["forecast_mw"].to_numpy()[:, None] + widen * offsets.reshape(size, -1)[places[0]]
    values = np.maximum(values, np.minimum(floor_mw, forecast["forecast_mw"].to_numpy())[:, None])
    return forecast.assign(**dict(zip(QUANTILES, values.T, strict=True)))


def at_lead(site: Site, lead_days: int) -> Site:
    """The site as the bands of that lead see it: a day's errors are known that much later."""
    return replace(site, delay_hours=site.delay_hours + 24 * max(lead_days - 1, 0))


def _offsets_mw(forecast_mw: np.ndarray, error_mw: np.ndarray, lag_days: int) -> np.ndarray:
    """Walk through the days, giving each its quantiles less its forecast, (days, 24, quantiles)."""
    offsets = np.full((*forecast_mw.shape, len(_LEVELS)), np.nan)
    size_mw = _typical_size(forecast_mw)
    scale_mw = _scale_mw(forecast_mw, error_mw, size_mw, lag_days)
    scores = error_mw / scale_mw
    scored_days = np.flatnonzero(np.isfinite(scores).sum(axis=1) >= 12)
    stretch = 0.0
    calibrated = np.zeros(len(scores), dtype=bool)
    for day in range(len(scores)):
        if day >= lag_days and calibrated[day - lag_days]:
            error, offset = error_mw[day - lag_days], offsets[day - lag_days]
            outside = (error < offset[:, 0]) | (error > offset[:, -1])
            surplus = (outside.sum() - 2 * _LEVELS[0] * np.isfinite(error + offset[:, 0]).sum()) / 24
            stretch = float(np.clip(_LEAK * stretch + _STEP * surplus, -_MOST_STRETCH / 3, _MOST_STRETCH))
        known = scored_days[scored_days <= day - lag_days][-_WINDOW_DAYS:]
        if len(known) < _FEWEST_DAYS:
            offsets[day] = _UNCALIBRATED_SPREAD * size_mw[day][:, None] * ndtri(_LEVELS)
            continue
        # Few days understate the tails: widen as a t distribution's prediction interval would.
        raw = _pooled_quantiles(scores[known]) * (1 + 2.5 / len(known)) * np.exp(stretch)
        raw = np.where(_LEVELS < 0.5, np.minimum(raw, 0), np.maximum(raw, 0))
        offsets[day] = raw * scale_mw[day][:, None]
        calibrated[day] = True
    return offsets


def _typical_size(forecast_mw: np.ndarray) -> np.ndarray:
    """The mean magnitude of the forecasts so far, for each day, (days, 24)."""
    daily = pd.DataFrame(np.abs(forecast_mw)).mean(axis=1)
    size = daily.rolling(365, min_periods=1).mean().clip(lower=1e-9).to_numpy()
    return np.repeat(size[:, None], 24, axis=1)


def _scale_mw(
    forecast_mw: np.ndarray, error_mw: np.ndarray, size_mw: np.ndarray, lag_days: int
) -> np.ndarray:
    """The size of error to expect at each issue.

    Errors grow with the day's load, as in a heat wave. They come in spells, and the hours that have the
    largest move with the season.
    """
    daily_peak = pd.DataFrame(np.abs(forecast_mw)).max(axis=1)
    relative = (daily_peak / daily_peak.rolling(365, min_periods=1).mean()).fillna(1).to_numpy()
    by_load_mw = size_mw * np.clip(relative, 0.85, 1.6)[:, None] ** _LOAD_POWER
    shares = np.abs(error_mw) / by_load_mw
    usual = faded_mean(shares, _SHAPE_DAYS)[:, _NEIGHBOURS[:, 1:-1]].mean(axis=2)
    usual = np.maximum(usual, _LEAST_SHARE * usual.mean(axis=1, keepdims=True)) + 1e-9
    spell = np.clip(faded_mean(shares, _SPELL_DAYS).mean(axis=1) / usual.mean(axis=1), 0.25, 9)
    expected = usual * spell[:, None] ** _SPELL_POWER
    # The first days have no errors before them, and take the scale that is known when they first count.
    started = np.flatnonzero(np.isfinite(shares).sum(axis=1) >= 12)[:_FEWEST_DAYS]
    known = np.maximum(np.arange(len(shares)) - lag_days, started[-1] if len(started) else 0)
    return by_load_mw * expected[known]


def _pooled_quantiles(scores: np.ndarray) -> np.ndarray:
    """For each hour, the quantiles of its and its neighbours' scores."""
    pooled = np.sort(scores.T[_NEIGHBOURS].reshape(24, -1), axis=1)  # NaN sorts last
    counts = np.isfinite(pooled).sum(axis=1, keepdims=True)
    ranks = np.rint(_LEVELS * np.maximum(counts - 1, 0)).astype(int)
    found = np.take_along_axis(pooled, ranks, axis=1)
    return np.where(counts > 0, found, np.nanquantile(scores, _LEVELS) if (counts == 0).any() else 0)
