"""Weigh models by their recent errors, anew for each day and each hour."""

import numpy as np

MEMORY_DAYS = 28

_HALF_LIFE_DAYS = 7
_SHARPNESS = 6  # a member with a tenth more error gets 1.1⁻⁶ of the weight
_PRIOR_DAYS = 1  # for which all members count as equally good
_NEIGHBOURS = (np.arange(24)[:, None] + np.arange(-2, 3)) % 24


def blend_weights(errors_mw: np.ndarray) -> np.ndarray:
    """(24, members), from the errors of the last days, (days, 24, members), oldest first and NaN if unknown.

    A member that has no errors, where others have some, failed on all those days and gets no weight.
    """
    size = np.abs(errors_mw[-MEMORY_DAYS:])
    known = np.isfinite(size)
    scored = known.any(axis=(0, 1))
    if not np.nansum(size):
        return np.full(size.shape[1:], 1 / size.shape[2])
    fading = 0.5 ** (np.arange(len(size))[::-1] / _HALF_LIFE_DAYS)
    total, days = (
        np.tensordot(fading, part, 1)[_NEIGHBOURS].mean(1) for part in (np.nan_to_num(size), known)
    )
    usual = total.sum(axis=1, keepdims=True) / (days.sum(axis=1, keepdims=True) + 1e-12) + 1e-12
    weights = scored * ((total / usual + _PRIOR_DAYS) / (days + _PRIOR_DAYS)) ** -_SHARPNESS
    return weights / weights.sum(axis=1, keepdims=True)


def weighted_mean(forecasts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the last axis. A member that diverged (NaN) leaves its weight to the others."""
    present = np.isfinite(forecasts) * (weights + 1e-9)
    total = present.sum(axis=-1)
    return (np.nan_to_num(forecasts) * present).sum(axis=-1) / np.where(total > 0, total, np.nan)
