"""What the models share that forecast each hour straight from the derived inputs."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stlf_models.forecasters.correction import corrected
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.features import Features, Inputs, recency_weights, usable_days

if TYPE_CHECKING:
    from stlf_models.inputs.preprocessor import Prepared


@dataclass(kw_only=True)
class DirectForecaster(Forecaster):
    """A subclass learns how far the transformed load departs from its baseline, as an array (24, days)."""

    @abstractmethod
    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None: ...

    @abstractmethod
    def _departure(self, inputs: Inputs) -> np.ndarray: ...

    def _fit(self, grid: Grid) -> None:
        days = usable_days(grid)
        self._fit_with(Features.fit(grid), grid, days)

    def _fit_prepared(self, prepared: "Prepared") -> None:
        self._fit_with(prepared.normalised.features, prepared.grid, prepared.normalised.days)

    def _fit_with(self, features: Features, grid: Grid, days: np.ndarray) -> None:
        self.features_ = features
        inputs = features.inputs(grid, days)
        departure = features.transform.transform(grid.load[days]) - inputs.anchor - inputs.load["baseline"]
        self._learn(inputs, departure.T, recency_weights(days))

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        def uncorrected(span: np.ndarray) -> np.ndarray:
            inputs = self.features_.inputs(grid, span)
            return self.features_.transform.inverse(
                inputs.anchor + inputs.load["baseline"] + self._departure(inputs).T
            )

        return corrected(uncorrected, grid, days)
