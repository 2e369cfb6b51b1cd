"""From readings at any step up to an hour to whole hours. Times are seconds since 1970, sorted and unique."""

from dataclasses import dataclass

import numpy as np

from data_lake.errors import LakeError

HOUR = 3600
_RUN = 12  # this many equal steps in a row are the meter's step, not a pattern of gaps


@dataclass(frozen=True)
class Hours:
    starts: np.ndarray
    values: np.ndarray
    steps: set[int]  # seconds between the readings
    partial: int = 0  # hours left out because readings cover only part of them


def load_hours(times: np.ndarray, values: np.ndarray, *, ending: bool, is_energy: bool, phase: int) -> Hours:
    """Mean power in each hour that readings cover wholly. Local hours begin `phase` seconds into UTC's."""
    if len(times) > 3 and np.diff(times).min() > HOUR:
        raise LakeError("Its load readings are more than an hour apart. Export them hourly or finer.")
    if (
        is_energy
        and len(values) >= 24
        and (np.diff(values) >= 0).all()
        and values[0] > 20 * np.diff(values).max() > 0
    ):
        raise LakeError(
            "Its energy only ever rises, like a meter's register. Export the energy of each interval."
        )
    times = _without_jitter(times)
    steps, spans = _intervals(times, ending)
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
    """The mean of whatever readings each hour has, for stations report when they like."""
    times = _without_jitter(times)
    steps, _ = _intervals(times, ending)
    starts = times - steps if ending else times
    if (steps == HOUR).all() and (starts % HOUR == 0).all():
        phase = 0
    hours, index = np.unique(starts - (starts - phase) % HOUR, return_inverse=True)
    return Hours(hours, np.bincount(index, values) / np.bincount(index), set(steps.tolist()))


def _without_jitter(times: np.ndarray) -> np.ndarray:
    """Loggers stamp a few seconds off the minute."""
    minutes = (times + 30) // 60 * 60
    return minutes if (abs(minutes - times) < 15).all() and (np.diff(minutes) > 0).all() else times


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
