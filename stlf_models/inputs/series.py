"""Looking along the hours of arrays of shape (days, 24)."""

import numpy as np

from stlf_models.history.grid import Grid

Columns = dict[str, np.ndarray]  # each broadcasts to (days, 24)

_HOURS = np.arange(24)


def faded_sum(values: np.ndarray, keep: float) -> np.ndarray:
    """y(t) = x(t) + keep·y(t − 1), down the first axis.

    That is a bidiagonal system. scipy.signal has the same filter, but takes most of a second to import.
    """
    from scipy.linalg import lapack  # late: every command that reads the settings imports this module

    bands = np.full((2, len(values)), -keep, order="F")
    return lapack.dtbtrs(bands, values.reshape(len(values), -1), uplo="L", diag="U")[0].reshape(values.shape)


def smoothed(values: np.ndarray, half_life_hours: float) -> np.ndarray:
    """An exponentially weighted mean of the hours so far."""
    keep = 0.5 ** (1 / half_life_hours)
    shares = (1 - keep) * values.ravel()
    shares[0] = values.flat[0]
    return faded_sum(shares, keep).reshape(values.shape)


def faded_mean(values: np.ndarray, half_life: float) -> np.ndarray:
    """An exponentially weighted mean down the first axis that passes over NaN. It is 0 before any value."""
    known, keep = np.isfinite(values), 0.5 ** (1 / half_life)
    return faded_sum(np.where(known, values, 0), keep) / (faded_sum(known.astype(float), keep) + 1e-9)


def later(values: np.ndarray, hours: int) -> np.ndarray:
    """The value that many hours later, or earlier, within the same day: no input looks past its day."""
    return values[:, np.clip(_HOURS + hours, 0, 23)]


def stacked(columns: Columns | list[np.ndarray], days: int, dtype: type = float) -> np.ndarray:
    """Columns as one array of shape (24, days, columns)."""
    values = list(columns.values()) if isinstance(columns, dict) else columns
    array: np.ndarray = np.empty((24, len(values), days), dtype)
    for place, column in zip(array.transpose(1, 2, 0), values, strict=True):
        place[:] = column
    return array.transpose(0, 2, 1)


class Past:
    """Looks back from the issue of each of `days`. Each view broadcasts to (len(days), 24).

    A look before the first day finds the first day.
    """

    def __init__(self, grid: Grid, days: np.ndarray) -> None:
        self._days = days[:, None]
        self._first_weekday = grid.days[0].day_of_week
        self._origins = grid.origins(days)[:, None]
        # The newest day that has each hour: at a 09:00 issue, the day to 08:00, then the one before.
        self._newest = self._days - 1 - (24 + _HOURS - grid.site.known_hours) // 24

    def last(self, values: np.ndarray, hours_back: int = 0) -> np.ndarray:
        return values.ravel()[np.maximum(self._origins - 1 - hours_back, 0)]

    def last_at(self, values: np.ndarray, first_hour: int, last_hour: int) -> np.ndarray:
        """The mean of those clock hours, on the newest day that has them all."""
        day = np.maximum((self._origins - 1 - last_hour) // 24, -1)
        return values.ravel()[np.maximum(24 * day + _HOURS[first_hour : last_hour + 1], 0)].mean(1)[:, None]

    def mean(self, values: np.ndarray, hours: int) -> np.ndarray:
        sums = np.concatenate([[0], np.cumsum(values)])
        end = np.maximum(self._origins, 1)
        start = np.maximum(end - hours, 0)
        return (sums[end] - sums[start]) / (end - start)

    def same_hour(self, values: np.ndarray, days_back: int = 0) -> np.ndarray:
        return values[np.maximum(self._newest - days_back, 0), _HOURS]

    def same_hours(self, values: np.ndarray, count: int) -> np.ndarray:
        """The same hour on each of the newest `count` days, newest first, (count, len(days), 24)."""
        return values.take(24 * self._back(count) + _HOURS)

    def same_weekday(self, values: np.ndarray, weeks_back: int = 0) -> np.ndarray:
        weeks_to_known = -((self._newest - self._days) // 7)  # rounded up
        day = self._days - 7 * (weeks_to_known + weeks_back)
        return values[np.where(day < 0, day % 7, day), _HOURS]

    def same_kind_of_day(self, values: np.ndarray, half_life_days: float, count: int = 14) -> np.ndarray:
        """A fading mean of the same hour on recent weekdays for a weekday, and on weekends for a weekend."""
        weekend, theirs = ((days + self._first_weekday) % 7 >= 5 for days in (self._days, self._back(count)))
        weights = (1e-9 + (weekend == theirs)) * 0.5 ** (np.arange(count) / half_life_days)[:, None, None]
        return (weights * self.same_hours(values, count)).sum(axis=0) / weights.sum(axis=0)

    def _back(self, count: int) -> np.ndarray:
        return np.maximum(self._newest - np.arange(count)[:, None, None], 0)
