"""What a model's newest errors say about its next ones.

Errors, each divided by the usual size at its hour, are taken as a Gaussian process, and the hours to come
get its conditional mean. The covariance has a part that lasts hours, one that lasts days, and one that comes
back at the same time of day. Its settings were fitted on ridge's errors in six regions, in years before those
that the docs report.
"""

import numpy as np

USUAL_DAYS = 21  # whose errors give each hour's usual size

_BRIEF_HOURS, _LASTING_HOURS = 5, 24  # half-lives
_DAILY_SHARE, _DAILY_WIDTH = 0.4, 0.4
_NOISE = 0.01
_MOST_USUAL_ERRORS = 10  # beyond which an hour is more likely a fault than news
_NEIGHBOURS = (np.arange(24)[:, None] + np.arange(-1, 2)) % 24


def usual_errors_mw(error_mw: np.ndarray) -> np.ndarray:
    """The mean size at each hour and its neighbours, (24,), from errors of shape (days, 24) with gaps."""
    sizes_mw, known = np.nan_to_num(np.abs(error_mw)), np.isfinite(error_mw)
    overall_mw = sizes_mw.sum() / max(known.sum(), 1) + 1e-9
    totals_mw, counts = (part.sum(axis=0)[_NEIGHBOURS].sum(axis=1) for part in (sizes_mw, known))
    return (totals_mw + overall_mw) / (counts + 1)


def expected_errors_mw(error_mw: np.ndarray, usual_mw: np.ndarray, first: int) -> np.ndarray:
    """For every hour of `error_mw`, (days, 24), given its finite values from position `first` on."""
    scores = np.clip(error_mw / usual_mw, -_MOST_USUAL_ERRORS, _MOST_USUAL_ERRORS).ravel()
    hours = np.arange(scores.size)
    known = hours[np.isfinite(scores) & (hours >= first)]
    weights = np.linalg.solve(_covariance(known, known) + _NOISE * np.eye(len(known)), scores[known])
    return (_covariance(hours, known) @ weights).reshape(error_mw.shape) * usual_mw


def unexplained_share(hours_ahead: np.ndarray) -> np.ndarray:
    """Of a day-ahead error's size, how much is left that many hours after the newest load."""
    return 0.92 * np.sqrt(1 - 0.75 * 0.5 ** ((np.maximum(hours_ahead, 1) - 1) / 2))


def _covariance(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    apart = np.abs(these[:, None] - those)
    same_time = np.exp(-((np.sin(np.pi * apart / 24) / _DAILY_WIDTH) ** 2))
    return 0.5 ** (apart / _BRIEF_HOURS) + 0.5 ** (apart / _LASTING_HOURS) * (1 + _DAILY_SHARE * same_time)
