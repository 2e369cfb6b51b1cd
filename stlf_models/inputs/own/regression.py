"""The small regressions by which own inputs are fitted and judged. NaN marks a row that is unknown."""

import numpy as np

_BEND = 3.0  # in median absolute errors: mild, because a rare input shows only in large ones


def tempered(residuals: np.ndarray) -> np.ndarray:
    """Weights under which a wild error counts by its size and not by its square."""
    bend = _BEND * np.nanmedian(np.abs(residuals)) + 1e-12
    return np.nan_to_num(bend / np.maximum(np.abs(residuals), bend))


def robust_slopes(x: np.ndarray, y: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """One regression over all hours: `x` is (days, 24, columns) and `y` (days, 24)."""
    known = np.isfinite(y) & np.isfinite(x).all(axis=-1)
    x, y, base = x[known], y[known], np.broadcast_to(weights, known.shape)[known]
    root = np.sqrt(base)
    for _ in range(3):
        slopes = np.linalg.lstsq(x * root[:, None], y * root)[0]
        root = np.sqrt(base * tempered(y - x @ slopes))
    return slopes


def unexplained(x: np.ndarray, targets: np.ndarray, weights: np.ndarray, penalty: float) -> np.ndarray:
    """What a ridge regression an hour misses on each day when that day is left out of it.

    `x` is (24, days, columns), and `targets` (24, days, any number) share the work.
    """
    found = np.full(targets.shape, np.nan)
    penalties = np.diag(np.append(np.full(x.shape[2], penalty), 1e-9))
    for hour in range(24):
        known = np.isfinite(targets[hour]).all(axis=1)
        rows, y = np.column_stack([x[hour, known], np.ones(known.sum())]), targets[hour, known]
        weighted = rows * np.broadcast_to(weights, x.shape[:2])[hour, known, None]
        pull = weighted @ np.linalg.inv(weighted.T @ rows + penalties)
        leverage = np.einsum("dc,dc->d", rows, pull)
        found[hour, known] = (y - rows @ (pull.T @ y)) / np.maximum(1 - leverage, 1e-6)[:, None]
    return found


def left_out(x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: float) -> np.ndarray:
    """The forecast of `y`, (24, days), that `unexplained` rests on."""
    return y - unexplained(x, y[..., None], weights, penalty)[..., 0]
