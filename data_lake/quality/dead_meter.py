"""A meter that reads zero, repeats itself, or jitters about one value."""

import numpy as np

from data_lake.quality.usual import (
    DAY_OFFSETS,
    NEARBY_DAYS,
    RANK,
    runs,
    steps,
    take,
    third_lowest,
    usual_range,
)

_STUCK_HOURS = 5  # real loads in whole MW repeat for up to four
_JITTER_HOURS = 12
_JITTER_SHARE = 0.15  # of the range of a lively day
# How much flatter than other days. Part of a day needs more: real load can be level from morning to night.
_FLATTER_DAY, _FLATTER_PART = 5, 10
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
    ranges = _range(windows)
    quiet = ranges < _JITTER_SHARE * np.quantile(daily_range[np.isfinite(daily_range)], 0.9)
    quiet &= np.isnan(windows).sum(axis=0) <= 2
    candidates = runs(quiet)
    for first_window, last_window in candidates[~_are_ordinary(load, candidates, ranges)]:
        piece = _trimmed(load, first_window, last_window + _JITTER_HOURS - 1)
        if piece[1] - piece[0] >= _JITTER_HOURS and _is_noise(load[slice(*piece)]):
            # Judged alone, a piece would be compared with the other pieces of the same dead stretch.
            for begin, end in {piece, _across_gaps(load, *piece)}:
                marked[begin:end] |= _unusually_flat(load, begin, end)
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


def _are_ordinary(load: np.ndarray, candidates: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """Runs of quiet windows that `_unusually_flat` is sure to pass: parts of a day that are level most days.

    This only saves time, as a summer's afternoons give dozens of them. `ranges` has each window's.
    """
    begins, ends = candidates[:, :1], candidates[:, 1:] + _JITTER_HOURS - 1
    hours = np.minimum(begins + np.arange(23), ends - 1)
    flattest = ranges[np.minimum(hours, candidates[:, 1:] - 1)].min(axis=1, keepdims=True)
    days = 24 * DAY_OFFSETS[np.abs(DAY_OFFSETS) <= 7]
    as_flat = np.ptp(take(load, hours[:, None] + days[:, None]), axis=2) <= _FLATTER_PART * flattest
    has_gap = np.isnan(take(load, np.hstack([begins - 1, hours, ends]))).any(axis=1)
    return (as_flat.sum(axis=1) >= RANK) & ((ends - begins)[:, 0] < 24) & ~has_gap


def _unusually_flat(load: np.ndarray, begin: int, end: int) -> bool:
    """Whether the same hours of the days before and after move much more, and by more than rounding."""
    days = np.arange(1, NEARBY_DAYS + 1)
    offsets = 24 * np.concatenate([-days, days + (end - begin - 1) // 24])
    others = take(load, np.arange(begin, min(end, begin + 24))[:, None] + offsets)
    own = load[begin : min(end, begin + 24)]
    complete = np.isfinite(others).sum(axis=0) > 0.75 * len(own)
    usual = third_lowest(np.where(complete, _range(others[np.isfinite(own)]), np.nan))
    if not usual > (_FLATTER_DAY if end - begin >= 24 else _FLATTER_PART) * _range(own):
        return False
    moves = np.abs(np.diff(others, axis=0))
    return bool(usual > 2.5 * moves[moves > 0].min(initial=np.inf))


def _trimmed(load: np.ndarray, begin: int, end: int) -> tuple[int, int]:
    """Without the live hours at either end that merely happen to be close."""
    distance = np.abs(load[begin:end] - _median(load[begin:end]))
    # Coarse noise has one value most of the time, and then its middle shows how far it strays.
    close = np.flatnonzero(distance <= (5 * _median(distance) or np.fmax.reduce(distance[4:-4])))
    return begin + close[0], begin + close[-1] + 1


def _across_gaps(load: np.ndarray, begin: int, end: int) -> tuple[int, int]:
    """With the hours at the same level that only missing ones part from it."""
    if not np.isnan(load[max(begin - 1, 0) : end + 1]).any():
        return begin, end
    low, high = np.nanmin(load[begin:end]), np.nanmax(load[begin:end])
    live = np.flatnonzero(np.abs(load - (low + high) / 2) > high - low)
    first, last = live[live < begin].max(initial=-1) + 1, live[live >= end].min(initial=len(load))
    known = first + np.flatnonzero(np.isfinite(load[first:last]))
    return known[0], known[-1] + 1


def _is_noise(stretch: np.ndarray) -> bool:
    """Von Neumann's ratio: 2 for noise, near 0 for a load that is small but still follows the day.

    Noise that dwells on a value counts as if it did not.
    """
    stretch = stretch[np.isfinite(stretch)]
    moves, spread = stretch[1:] - stretch[:-1], stretch - stretch.sum() / len(stretch)
    return bool(moves @ moves * len(stretch) >= 0.7 * (spread @ spread) * np.count_nonzero(moves))


def _median(values: np.ndarray) -> float:
    """As `np.nanmedian`, which takes ten times as long over a few hours."""
    ordered = np.sort(values[np.isfinite(values)])
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def _range(rows: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(rows) - np.fmin.reduce(rows)


def _share_of_zeros(rows: np.ndarray) -> np.ndarray:
    return (rows == 0).sum(axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)
