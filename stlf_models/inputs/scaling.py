"""Scale inputs and load, and scale back."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class MinMax:
    """Maps each column's training range onto [0, 1], or onto `fit`'s `low` and `high`."""

    offset: np.ndarray
    factor: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray, low: float = 0.0, high: float = 1.0) -> Self:
        least, most = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
        factor = (high - low) / np.where(most > least, most - least, 1.0)
        # A constant column goes to the middle of the range.
        start = np.where(most > least, low, (low + high) / 2)
        return cls(offset=np.asarray(least - start / factor), factor=np.asarray(factor))

    def transform(self, values: np.ndarray) -> np.ndarray:
        return (values - self.offset) * self.factor

    def inverse(self, scaled: np.ndarray) -> np.ndarray:
        return scaled / self.factor + self.offset


@dataclass(frozen=True)
class SignedLog:
    """The logarithm above `knee_mw` and its tangent below, so that net load may be zero or negative.

    The knee lies under ordinary load, and over most of a load that swings through zero.
    """

    knee_mw: float

    @classmethod
    def fit(cls, load_mw: np.ndarray) -> Self:
        return cls(float(max(0.5 * np.nanmedian(np.abs(load_mw)), 2 * np.nanstd(load_mw), 1e-9)))

    def transform(self, load_mw: np.ndarray) -> np.ndarray:
        ratio = load_mw / self.knee_mw
        return np.log(np.maximum(ratio, 1)) + np.minimum(ratio - 1, 0)

    def inverse(self, values: np.ndarray) -> np.ndarray:
        return self.knee_mw * (np.exp(np.clip(values, 0, 50)) + np.minimum(values, 0))
