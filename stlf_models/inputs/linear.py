"""The derived inputs as the columns of a penalised linear model."""

import numpy as np

from stlf_models.inputs.features import Inputs
from stlf_models.inputs.series import stacked

_LOAD_GAIN, _DRIVER_GAIN = 8.0, 0.2  # a column's gain sets how freely its coefficient may move
_DIP_GAINS = {"dip": 1, "dip tomorrow": 1, "dip yesterday": 3, "dip 2 days ago": 3}


def linear_inputs(inputs: Inputs) -> np.ndarray:
    """(24, days, columns), scaled so that one penalty suits them all."""
    days = len(inputs.anchor)
    dips = [gain * inputs.calendar[name] for name, gain in _DIP_GAINS.items()]
    dated = len(inputs.calendar) - len(dips)  # the terms begin with the calendar, and the dips go after it
    parts = [stacked(inputs.load, days), inputs.terms[..., :dated], stacked(dips, days)]
    x = np.concatenate([*parts, inputs.terms[..., dated:], stacked(inputs.lagged_weather, days)], axis=2)
    x *= np.where(np.arange(x.shape[2]) < len(inputs.load), _LOAD_GAIN, _DRIVER_GAIN)
    return x
