import numpy as np


def central_differences(function, at, step=1e-6):
    """∂function/∂at, with one column for each element of `at`."""
    nudges = step * np.eye(len(at))
    return np.stack([(function(at + nudge) - function(at - nudge)) / (2 * step) for nudge in nudges], axis=-1)
