"""One of the user's own inputs in another unit than the lake has it in."""

import numpy as np
import pandas as pd

from data_lake.columns import own_inputs
from data_lake.door.stretch import Finding, figure

_FACTOR = 20  # a price may well be ten times its usual, but kW are a thousand times MW
_FEWEST_HOURS = 4


def other_sizes(file: pd.DataFrame, lake: pd.DataFrame) -> list[Finding]:
    """Zeros have no unit, and are passed over."""
    found = []
    for name in own_inputs(file.columns.intersection(lake.columns)):
        ours, theirs = (frame[name].abs()[lambda sizes: sizes > 0] for frame in (file, lake))
        if min(len(ours), len(theirs)) < _FEWEST_HOURS:
            continue
        usual, (low, high) = ours.median(), np.quantile(theirs, [0.01, 0.99])
        if not low / _FACTOR <= usual <= high * _FACTOR:
            found.append(
                Finding(
                    f"{name} is about {figure(usual)}, where the lake's values lie from {figure(low)} to "
                    f"{figure(high)}. Is it in another unit? Inputs are stored as they are written."
                )
            )
    return found
