"""What the models share that forecast each hour straight from the derived inputs."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from stlf_models.forecasters.correction import corrected
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.features import Features, Inputs, recency_weights, usable_days


@dataclass(kw_only=True)
class DirectForecaster(Forecaster):
    """A subclass learns how far the transformed load departs from its baseline, as an array (24, days)."""

    tunes_baseline = True
    takes_own_inputs = True

    @abstractmethod
    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None: ...

    @abstractmethod
    def _departure(self, inputs: Inputs) -> np.ndarray: ...

    def _fit(self, grid: Grid) -> None:
        days = usable_days(grid)
        self.features_ = Features.fit(grid, tuned=self.tunes_baseline)
        inputs = self.features_.inputs(grid, days)
        departure = self.features_.target(grid, days) - inputs.anchor - inputs.load["baseline"]
        self._learn(inputs, departure.T, recency_weights(days))

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        def uncorrected(span: np.ndarray) -> np.ndarray:
            inputs = self.features_.inputs(grid, span)
            transformed = inputs.anchor + inputs.load["baseline"] + self._departure(inputs).T
            return self.features_.load_mw(grid, span, transformed)

        return corrected(uncorrected, grid, days)
