"""Telling a counter, which adds up energy, from the energy of each interval."""

import numpy as np

from data_lake.errors import LakeError

_HALF_DAY_SECONDS = 12 * 3600
_LONGEST_CLIMB_SECONDS = 26 * 3600  # any load falls at some time of the day


def check_not_counter(times: np.ndarray, values: np.ndarray, *, is_energy: bool) -> None:
    """A load falls a little as often as it rises a little. A counter falls when it is reset or mended."""
    changes = np.diff(values)
    rises, falls = changes[changes > 0], changes < 0
    if len(values) < 12 or not len(rises) or (not is_energy and np.allclose(rises, rises[0])):
        return
    if not falls.any():
        is_far_along = len(values) >= 24 and values[0] > 20 * rises.max()
        is_from_zero = times[-1] - times[0] >= _HALF_DAY_SECONDS and values[-1] > 8 * values[0] >= 0
        if is_far_along or (is_from_zero and len(rises) >= 10):
            raise LakeError(
                "Its energy only ever rises, so it is a counter, like a meter's register. "
                "Export the energy of each interval."
            )
        return
    resets = falls & (values[1:] <= 0.4 * values[:-1])
    is_climbing = len(rises) >= max(10, 2.5 * falls.sum()) and values.min() >= 0
    if is_climbing and resets.sum() >= 0.8 * falls.sum():
        raise LakeError(
            "Its energy only rises until it starts again from zero, so it is a counter that resets. "
            "Export the energy of each interval."
        )
    if _only_corrected(times, changes) and not np.allclose(rises, rises[0]):
        raise LakeError(
            "Its energy rises all day and night, but for a few corrections, so it is a counter, like a "
            "meter's register. Export the energy of each interval."
        )


def _only_corrected(times: np.ndarray, changes: np.ndarray) -> bool:
    """Whether the few falls are small beside the rises, as estimates put right; or rare, as new meters."""
    rises, falls = changes > 0, changes < 0
    if rises.sum() < max(20, 9 * falls.sum()) or times[-1] - times[0] < _LONGEST_CLIMB_SECONDS:
        return False
    steps = np.diff(times)
    climbs = np.bincount(np.cumsum(falls), np.minimum(steps, 3600) * rises)
    return bool(-changes[falls].sum() < 0.3 * changes[rises].sum() or climbs.max() >= _LONGEST_CLIMB_SECONDS)
