"""The yardstick."""

from dataclasses import dataclass

import numpy as np

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid


@dataclass(kw_only=True)
class Naive(Forecaster):
    """This hour last week, by the local clock."""

    name = "naive"
    min_days = 1
    uses_weather = False

    def _fit(self, grid: Grid) -> None:
        """There is nothing to learn."""

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        return grid.filled_load[days - 7 * grid.lag_weeks]

    def _bridge_late_load(self, grid: Grid) -> Grid:
        """Filled load repeats earlier weeks already."""
        return grid
