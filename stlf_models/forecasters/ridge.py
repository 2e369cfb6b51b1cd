"""A ridge regression for each hour of the day."""

from dataclasses import dataclass

import numpy as np

from stlf_models.errors import ModelError
from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.inputs.features import Inputs
from stlf_models.inputs.linear import linear_inputs
from stlf_models.trainers.least_squares import HourlyRidge


@dataclass(kw_only=True)
class Ridge(DirectForecaster):
    """Linear in recent load and in bent lines of temperature. It trains in under a second."""

    name = "ridge"
    tunes_baseline = False

    penalty: float = 1.0

    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None:
        if self.penalty <= 0:  # the columns overlap, so the problem would be singular
            raise ModelError(f"{self.name} needs a penalty above 0.")
        self.ridge_ = HourlyRidge.fit(linear_inputs(inputs), departure, weights, self.penalty)

    def _departure(self, inputs: Inputs) -> np.ndarray:
        return self.ridge_.predict(linear_inputs(inputs))
