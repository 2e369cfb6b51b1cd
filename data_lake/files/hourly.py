"""From readings at any step up to an hour to whole hours. Times are seconds since 1970, sorted."""

from dataclasses import dataclass

import numpy as np

from data_lake.errors import LakeError

HOUR = 3600
_RUN = 12  # this many equal steps in a row are the meter's step, not a pattern of gaps
UNEVEN = 0  # the step of readings that have none
_HOLD_LIMITS = (HOUR // 2, 3 * HOUR)  # of the longest silence that is not a gap


@dataclass(frozen=True)
class Hours:
    starts: np.ndarray
    values: np.ndarray
    steps: set[int]  # seconds between the readings
    partial: int = 0  # hours left out because readings cover only part of them


def load_hours(times: np.ndarray, values: np.ndarray, *, ending: bool, is_energy: bool, phase: int) -> Hours:
    """Mean power in each hour that readings cover wholly. Local hours begin `phase` seconds into UTC's.

    A value is NaN where the file says that the meter gave none.
    """
    is_read = np.isfinite(values)
    read_at = _without_jitter(times[is_read])
    if len(read_at) > 3 and np.diff(read_at).min() > HOUR:
        raise LakeError("Its load readings are more than an hour apart. Export them hourly or finer.")
    steps, spans = _intervals(read_at, ending)
    if _is_uneven(read_at, steps, phase):
        return _held_hours(times, values, ending=ending, is_energy=is_energy, phase=phase)
    times, values = read_at, values[is_read]
    starts = times - spans if ending else times
    if (steps == HOUR).all() and (starts % HOUR == 0).all():
        phase = 0  # whole UTC hours cannot be cut into local ones
    hours, index = np.unique(starts - (starts - phase) % HOUR, return_inverse=True)
    is_inside = starts + spans <= hours[index] + HOUR
    if is_inside.mean() < 0.5:
        raise LakeError(
            "Its load readings straddle the hours of the region's clock. "
            "Check the region's time zone, or name the file's with --timezone."
        )
    is_whole = np.bincount(index, spans * is_inside) == HOUR
    totals = np.bincount(index, values if is_energy else values * (spans / HOUR))
    return Hours(hours[is_whole], totals[is_whole], set(steps.tolist()), int((~is_whole).sum()))


def weather_hours(times: np.ndarray, values: np.ndarray, *, ending: bool, phase: int) -> Hours:
    """The mean of whatever readings each hour has, for stations report when they like.

    A sensor's log, which is stamped to the second and crowds where the value moves, is weighted by time.
    """
    is_read = np.isfinite(values)
    read_at = _without_jitter(times[is_read])
    steps, _ = _intervals(read_at, ending)
    if (read_at % 60 != 0).mean() > 0.5 and _is_uneven(read_at, steps, phase):
        return _held_hours(times, values, ending=ending, is_energy=False, phase=phase, least_seconds=1)
    times, values = read_at, values[is_read]
    starts = times - steps if ending else times
    if (steps == HOUR).all() and (starts % HOUR == 0).all():
        phase = 0
    hours, index = np.unique(starts - (starts - phase) % HOUR, return_inverse=True)
    return Hours(hours, np.bincount(index, values) / np.bincount(index), set(steps.tolist()))


def _is_uneven(times: np.ndarray, steps: np.ndarray, phase: int) -> bool:
    """Whether readings keep no step in most hours, unlike those of a meter that misses some."""
    gaps = np.diff(times)
    is_short = (gaps > 0) & (gaps <= _HOLD_LIMITS[1])
    gaps, starts, steps = gaps[is_short], times[:-1][is_short], steps[:-1][is_short]
    if len(gaps) < 2:
        return False
    if ((steps < HOUR / 2) & ((starts - phase) % steps != 0)).mean() > 0.5:  # :07, :22, :37, :52
        return True
    is_odd = (gaps != steps) & ((steps < HOUR) | (gaps % HOUR != 0))
    is_sparse = np.minimum(gaps, steps).sum() < 0.7 * gaps.sum()
    is_often = is_odd.sum() >= max(2, len(np.unique(times // HOUR)) / 2)
    return bool(is_often and (is_sparse or (gaps % steps != 0).mean() > 0.1))


def _held_hours(
    times: np.ndarray,
    values: np.ndarray,
    *,
    ending: bool,
    is_energy: bool,
    phase: int,
    least_seconds: int = HOUR,
) -> Hours:
    """Each reading holds until the next, unless that is ten times further off than it mostly is."""
    gaps, held = np.diff(times), values[1:] if ending else values[:-1]
    short = np.sort(gaps[gaps <= _HOLD_LIMITS[1]])
    usual_gap = short[np.searchsorted(np.cumsum(short), short.sum() / 2)]  # the median by time
    is_held = np.isfinite(held) & (gaps <= np.clip(10 * usual_gap, *_HOLD_LIMITS))
    edges = np.arange(times[0] - (times[0] - phase) % HOUR, times[-1] + HOUR, HOUR)
    # Cut the readings at the hours, so that each piece lies in one hour and belongs to one reading.
    cuts = np.union1d(times, edges[(edges > times[0]) & (edges < times[-1])])
    reading, hour = np.searchsorted(times, cuts[:-1], side="right") - 1, (cuts[:-1] - edges[0]) // HOUR
    seconds = np.diff(cuts) * is_held[reading]
    power = np.nan_to_num(held * HOUR / np.maximum(gaps, 1) if is_energy else held)
    covered, totals = np.bincount(hour, seconds), np.bincount(hour, seconds * power[reading])
    is_whole = covered >= least_seconds
    partial = int(((covered > 0) & ~is_whole).sum())
    return Hours(edges[: len(covered)][is_whole], totals[is_whole] / covered[is_whole], {UNEVEN}, partial)


def _without_jitter(times: np.ndarray) -> np.ndarray:
    """Loggers stamp a few seconds off the minute."""
    minutes = (times + 30) // 60 * 60
    return (
        minutes
        if (abs(minutes - times) < 15).all() and ((np.diff(minutes) > 0) == (np.diff(times) > 0)).all()
        else times
    )


def _intervals(times: np.ndarray, ending: bool) -> tuple[np.ndarray, np.ndarray]:
    """The meter's step at each reading, which may change within a file, and how long the reading holds."""
    if ending:
        steps, spans = _intervals(-times[::-1], False)
        return steps[::-1], spans[::-1]
    gaps = np.diff(times)
    is_step = (gaps > 0) & (HOUR % np.maximum(gaps, 1) == 0)
    if not is_step.any():
        return np.full(len(times), HOUR), np.minimum(HOUR, np.append(gaps, HOUR))
    run = np.cumsum(np.append(True, gaps[1:] != gaps[:-1]))
    is_proven = is_step & (np.bincount(run)[run] >= _RUN)
    if not is_proven.any():
        sizes, counts = np.unique(gaps[is_step], return_counts=True)
        is_proven = gaps == sizes[counts.argmax()]
    proven = np.flatnonzero(is_proven)
    steps = gaps[proven[np.maximum(np.searchsorted(proven, np.arange(len(times)), side="right") - 1, 0)]]
    return steps, np.minimum(steps, np.append(gaps, HOUR))
