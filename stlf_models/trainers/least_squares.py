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
        fitted = cls(np.empty((len(x), x.shape[2])), np.empty(len(x)))
        for done in range(passes):
            if done:
                used = base * robust_weights(y - fitted.predict(x))
            for hour, problem in enumerate(zip(x, target, used, strict=True)):  # one hour stays in the cache
                fitted.coefficients[hour], fitted.intercepts[hour] = _solved(*problem, penalty)
        return fitted

    def predict(self, x: np.ndarray) -> np.ndarray:
        return (x @ self.coefficients[..., None])[..., 0] + self.intercepts[:, None]


def _solved(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, penalty: float | np.ndarray
) -> tuple[np.ndarray, float]:
    share, root = weights / (weights.sum() + 1e-12), np.sqrt(weights)
    x_mean, y_mean = share @ x, share @ y
    scaled = x - x_mean
    scaled *= root[:, None]
    gram = scaled.T @ scaled
    gram[np.diag_indices_from(gram)] += penalty
    coefficients = np.linalg.solve(gram, (root * (y - y_mean)) @ scaled)
    return coefficients, y_mean - x_mean @ coefficients
