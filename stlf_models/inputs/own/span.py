"""The values of an own input that a fit can answer for."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stlf_models.history.grid import Grid

_TAIL = 0.005  # so that a glitch does not stretch the range


@dataclass(frozen=True)
class Span:
    """A column's range in training. A value over `margin` ranges beyond it is taken for a mistake."""

    column: str
    low: float
    high: float
    margin: float

    @classmethod
    def fit(cls, grid: Grid, column: str, margin: float) -> Self:
        values = grid.own[column][np.isfinite(grid.own[column])]
        usual = float(np.median(values))
        others = values[values != usual]  # a flag that is seldom on keeps its range
        low, high = np.quantile(others, [_TAIL, 1 - _TAIL]) if len(others) else (usual, usual)
        return cls(column, min(float(low), usual), max(float(high), usual), margin)

    def accepts(self, values: np.ndarray) -> np.ndarray:
        slack = self.margin * (self.high - self.low)
        return (values >= self.low - slack) & (values <= self.high + slack)

    def values(self, grid: Grid) -> np.ndarray:
        """(days, 24), NaN where it is missing or is not accepted."""
        values = grid.own.get(self.column, np.full(grid.load.shape, np.nan))
        return np.where(self.accepts(values), values, np.nan)
