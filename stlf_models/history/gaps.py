"""Fill gaps in inputs from earlier hours. Arrays have shape (days, 24)."""

import numpy as np

_HOURLY_DECAY = 0.97  # of the last known departure from the pattern


def fill_load(load: np.ndarray) -> np.ndarray:
    """Follow the same hour of the week before, or else of the day before."""
    if not np.isnan(load).any():
        return load
    weekly, daily = _last_before(load, 7), _last_before(load, 1)
    return _finish(follow(load, np.where(np.isnan(weekly), daily, weekly)))


def fill_weather(values: np.ndarray) -> np.ndarray:
    """Follow the same hour of the day before."""
    if not np.isnan(values).any():
        return values
    return _finish(follow(values, _last_before(values, 1)))


def follow(values: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    """Fill with `pattern`, shifted to meet the last known value; the shift fades."""
    departure = (values - pattern).ravel()
    hours = np.arange(departure.size)
    last = np.maximum.accumulate(np.where(np.isnan(departure), 0, hours))
    shift = np.nan_to_num(departure[last]) * _HOURLY_DECAY ** (hours - last)
    return np.where(np.isnan(values), pattern + shift.reshape(values.shape), values)


def _last_before(values: np.ndarray, period_days: int) -> np.ndarray:
    """The newest known value a whole number of periods before each hour."""
    periods = -(-len(values) // period_days) + 1
    padded = np.full((periods * period_days, 24), np.nan)
    padded[period_days : period_days + len(values)] = values
    return _carry_down(padded.reshape(periods, -1)).reshape(-1, 24)[: len(values)]


def _carry_down(values: np.ndarray) -> np.ndarray:
    rows = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(rows, axis=0), axis=0)


def _finish(values: np.ndarray) -> np.ndarray:
    """Hours with no pattern repeat the hour before; those before any value at all take the first one."""
    series = _carry_down(values.reshape(-1, 1)).ravel()
    series[np.isnan(series)] = series[np.argmax(np.isfinite(series))]
    return series.reshape(values.shape)
