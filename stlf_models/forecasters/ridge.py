"""A ridge regression for each hour of the day."""

from dataclasses import dataclass

import numpy as np

from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.inputs.baseline import terms
from stlf_models.inputs.drivers import stacked
from stlf_models.inputs.features import Inputs
from stlf_models.trainers.least_squares import HourlyRidge

_LOAD_GAIN, _DRIVER_GAIN = 8.0, 0.2  # a column's gain sets how freely its coefficient may move


def linear_inputs(inputs: Inputs) -> np.ndarray:
    """(24, days, columns), scaled so that one penalty suits them all."""
    drivers = terms(inputs.weather, inputs.calendar, inputs.dips) + list(inputs.lagged_weather.values())
    columns = [_LOAD_GAIN * values for values in inputs.load.values()] + [
        _DRIVER_GAIN * values for values in drivers
    ]
    return stacked(columns, len(inputs.anchor))


@dataclass(kw_only=True)
class Ridge(DirectForecaster):
    """Linear in recent load and in bent lines of temperature. It trains in under a second."""

    name = "ridge"

    penalty: float = 1.0

    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None:
        self.ridge_ = HourlyRidge.fit(linear_inputs(inputs), departure, weights, self.penalty)

    def _departure(self, inputs: Inputs) -> np.ndarray:
        return self.ridge_.predict(linear_inputs(inputs))
