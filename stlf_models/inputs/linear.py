"""The derived inputs as the columns of a penalised linear model."""

import numpy as np

from stlf_models.inputs.baseline import terms
from stlf_models.inputs.drivers import stacked
from stlf_models.inputs.features import Inputs

_LOAD_GAIN, _DRIVER_GAIN = 8.0, 0.2  # a column's gain sets how freely its coefficient may move


def linear_inputs(inputs: Inputs) -> np.ndarray:
    """(24, days, columns), scaled so that one penalty suits them all."""
    drivers = terms(inputs.weather, inputs.calendar, inputs.dips) + list(inputs.lagged_weather.values())
    columns = [_LOAD_GAIN * values for values in inputs.load.values()]
    columns += [_DRIVER_GAIN * values for values in drivers]
    return stacked(columns, len(inputs.anchor))
