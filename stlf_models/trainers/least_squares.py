"""Ridge regression, one fit an hour of the day, solved together."""

from dataclasses import dataclass
from typing import Self

import numpy as np

_HUBER_BEND = 1.0  # in median absolute errors


def robust_weights(residuals: np.ndarray) -> np.ndarray:
    """Weights, about 1 on average, under which least squares approaches the absolute error (Huber).

    `residuals` has shape (..., rows), with NaN for rows that have no target.
    """
    size = np.abs(residuals)
    bend = _HUBER_BEND * np.nanmedian(size, axis=-1, keepdims=True) + 1e-12
    weights = bend / np.maximum(size, bend)
    return np.nan_to_num(weights / np.nanmean(weights, axis=-1, keepdims=True))


@dataclass(frozen=True)
class HourlyRidge:
    """Coefficients of shape (24, inputs), and an intercept an hour."""

    coefficients: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def fit(
        cls, x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: float | np.ndarray, passes: int = 2
    ) -> Self:
        """`x` is (24, days, inputs) and `y` (24, days), NaN where unknown. Later passes discount outliers."""
        target = np.nan_to_num(y)
        base = used = np.where(np.isnan(y), 0, weights)
        for _ in range(passes):
            total = used.sum(axis=1, keepdims=True) + 1e-12
            x_mean = (used[:, None] @ x) / total[:, None]
            y_mean = (used * target).sum(axis=1, keepdims=True) / total
            centred = x - x_mean
            weighted = (centred * used[..., None]).transpose(0, 2, 1)
            gram = weighted @ centred + penalty * np.eye(x.shape[2])
            coefficients = np.linalg.solve(gram, weighted @ (target - y_mean)[..., None])
            fitted = cls(coefficients[..., 0], y_mean[:, 0] - (x_mean @ coefficients)[:, 0, 0])
            used = base * robust_weights(y - fitted.predict(x))
        return fitted

    def predict(self, x: np.ndarray) -> np.ndarray:
        return (x @ self.coefficients[..., None])[..., 0] + self.intercepts[:, None]
