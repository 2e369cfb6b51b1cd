"""Is one model really better than another?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from stlf_models.evaluation.metrics import daily_mae

_FEWEST_DAYS = 7


@dataclass(frozen=True)
class Comparison:
    """`gain_mw` is the fall in daily MAE; `p_value` is one-sided, and small when the challenger is better."""

    days: int
    gain_mw: float
    statistic: float
    p_value: float


def diebold_mariano(challenger: pd.DataFrame, incumbent: pd.DataFrame, timezone: str) -> Comparison:
    """Test two records on the daily MAE of the days that they share.

    The variance is Newey and West's, with Harvey, Leybourne and Newbold's correction for small samples.
    """
    gain = (daily_mae(incumbent, timezone) - daily_mae(challenger, timezone)).dropna().to_numpy()
    days = len(gain)
    mean = float(gain.mean()) if days else 0.0
    if days < _FEWEST_DAYS or not gain.any():
        return Comparison(days, mean, 0.0, 1.0)
    lags = int(days ** (1 / 3))
    centred = gain - mean
    variance = centred @ centred + 2 * sum(
        (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    horizon = lags + 1
    correction = np.sqrt((days + 1 - 2 * horizon + horizon * (horizon - 1) / days) / days)
    statistic = float(correction * mean * days / max(np.sqrt(variance), 1e-9 * abs(mean)))
    return Comparison(days, mean, statistic, float(stdtr(days - 1, -statistic)))
