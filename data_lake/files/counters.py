"""Telling a counter, which adds up energy, from the energy of each interval."""

import numpy as np

from data_lake.errors import LakeError

_HALF_DAY_SECONDS = 12 * 3600


def check_not_counter(times: np.ndarray, values: np.ndarray, *, is_energy: bool) -> None:
    """A load falls a little as often as it rises a little. A counter falls only when it is reset."""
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
