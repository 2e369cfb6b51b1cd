"""A meter that reads zero, repeats itself, or jitters about one value."""

import numpy as np

from data_lake.quality.usual import DAY_OFFSETS, NEARBY_DAYS, runs, steps, take, third_lowest, usual_range

_STUCK_HOURS = 5  # real loads in whole MW repeat for up to four
_JITTER_HOURS = 12
_JITTER_SHARE = 0.15  # of the range of a lively day
_SURELY_STUCK_HOURS = 14 * 24


def stuck(load: np.ndarray) -> np.ndarray:
    marked = np.zeros(len(load), bool)
    for repeat, end in runs(steps(load) == 0, _STUCK_HOURS - 1):
        begin = repeat - 1
        marked[begin:end] = end - begin >= _SURELY_STUCK_HOURS or _unusually_flat(load, begin, end)
    return marked


def jittering(load: np.ndarray) -> np.ndarray:
    marked = np.zeros(len(load), bool)
    daily_range = _range(load.reshape(-1, 24).T)
    if np.isnan(daily_range).all():
        return marked
    windows = np.stack(
        [load[shift : len(load) - _JITTER_HOURS + 1 + shift] for shift in range(_JITTER_HOURS)]
    )
    quiet = _range(windows) < _JITTER_SHARE * np.nanquantile(daily_range, 0.9)
    quiet &= np.isnan(windows).sum(axis=0) <= 2
    for begin, last_window in runs(quiet):
        begin, end = _trimmed(load, begin, last_window + _JITTER_HOURS - 1)
        if end - begin >= _JITTER_HOURS and _is_noise(load[begin:end]) and _unusually_flat(load, begin, end):
            marked[begin:end] = True
    return marked & np.isfinite(load)


def dropouts(load: np.ndarray, usual_step: np.ndarray) -> np.ndarray:
    """Zeros where the load otherwise stays well clear of zero, and is not regularly switched off."""
    marked = load == 0
    at = np.flatnonzero(marked)
    low, high = usual_range(np.where(marked, np.nan, load), at)
    nearby = take(load, at[:, None] + 24 * DAY_OFFSETS)
    regular = (_share_of_zeros(nearby) > 0.25) | (_share_of_zeros(nearby[:, DAY_OFFSETS % 7 == 0]) > 0.5)
    marked[at] = (np.maximum(low, -high) > 1.5 * usual_step[at]) & ~regular
    return marked


def _unusually_flat(load: np.ndarray, begin: int, end: int) -> bool:
    """Whether the same hours of the days before and after move much more, and by more than rounding."""
    days = np.arange(1, NEARBY_DAYS + 1)
    offsets = 24 * np.concatenate([-days, days + (end - begin - 1) // 24])
    others = take(load, np.arange(begin, min(end, begin + 24))[:, None] + offsets)
    moves = np.abs(np.diff(others, axis=0))
    resolution = moves[moves > 0].min(initial=np.inf)
    complete = np.isfinite(others).mean(axis=0) > 0.75
    usual = third_lowest(np.where(complete, _range(others), np.nan))
    own = _range(load[begin : min(end, begin + 24)])
    # Part of a day has to be flatter still: real load can be level from morning to night.
    return bool(usual > max((5 if end - begin >= 24 else 10) * own, 2.5 * resolution))


def _trimmed(load: np.ndarray, begin: int, end: int) -> tuple[int, int]:
    """Without the live hours at either end that merely happen to be close."""
    distance = np.abs(load[begin:end] - np.nanmedian(load[begin:end]))
    close = np.flatnonzero(distance <= 5 * np.nanmedian(distance))
    return begin + close[0], begin + close[-1] + 1


def _is_noise(stretch: np.ndarray) -> bool:
    """Von Neumann's ratio: 2 for noise, near 0 for a load that is small but still follows the day."""
    stretch = stretch[np.isfinite(stretch)]
    return bool(np.mean(np.diff(stretch) ** 2) >= 0.7 * np.var(stretch))


def _range(rows: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(rows) - np.fmin.reduce(rows)


def _share_of_zeros(rows: np.ndarray) -> np.ndarray:
    return (rows == 0).sum(axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)
