"""What is usual at an hour, judged from the days around it.

Series here are hourly, with NaN in gaps, in whole days. Later days count where they exist, so that a
change which lasts becomes usual; at the newest edge only the earlier ones do.
"""

import numpy as np

NEARBY_DAYS = 28
_FEWEST_DAYS = 7
# A value is usual once this many other days reach it. A weekly habit does; a fault of a day or two does not.
RANK = 3
DAY_OFFSETS = np.delete(np.arange(-NEARBY_DAYS, NEARBY_DAYS + 1), NEARBY_DAYS)
_WINDOW = np.arange(2 * NEARBY_DAYS + 1)


def take(series: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The values at these positions, NaN beyond either end."""
    inside = (positions >= 0) & (positions < len(series))
    return np.where(inside, series.take(positions, mode="clip"), np.nan)


def usual_range(series: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The third lowest and third highest of the nearby days, at this time of day; NaN with too few days.

    The hours either side count too, which is why a clock change needs no time zone.
    """
    if not len(at):  # as in most calls, on a sound history
        return np.empty(0), np.empty(0)
    same_hour = at[:, None] + 24 * DAY_OFFSETS
    three_hours = np.stack([take(series, same_hour + shift) for shift in (-1, 0, 1)])
    return third_lowest(np.fmin.reduce(three_hours)), -third_lowest(-np.fmax.reduce(three_hours))


def excess(series: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each value lies above (+) or below (−) its usual range, and that range's width."""
    low, high = usual_range(series, at)
    return series[at] - np.clip(series[at], low, high), high - low


def third_lowest(by_day: np.ndarray) -> np.ndarray:
    ordered = np.sort(by_day, axis=-1)
    return np.where(np.isnan(ordered[..., _FEWEST_DAYS - 1]), np.nan, ordered[..., RANK - 1])


def typical(series: np.ndarray) -> np.ndarray:
    """For each hour, the median of the nearby days' means."""
    days = series.reshape(-1, 24)
    counts = np.isfinite(days).sum(axis=1)
    means = np.nansum(days, axis=1) / np.where(counts, counts, np.nan)
    edge = np.full(NEARBY_DAYS, np.nan)
    nearby = np.sort(np.concatenate([edge, means, edge])[np.arange(len(days))[:, None] + _WINDOW])
    return nearby[np.arange(len(days)), np.isfinite(nearby).sum(axis=1) // 2].repeat(24)


def steps(series: np.ndarray) -> np.ndarray:
    """Each hour less the one before."""
    return np.concatenate([[np.nan], series[1:] - series[:-1]])


def runs(marked: np.ndarray, shortest: int = 1) -> np.ndarray:
    """Rows of (begin, end) for each stretch of marked hours; `end` is one past its last."""
    padded = np.concatenate([[False], marked, [False]])
    edges = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= shortest]
