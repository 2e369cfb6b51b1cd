"""A publication's bands: those of the model's past errors, widened by what the checks found."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtri

from stlf_models.forecasters.bands import QUANTILES, add_quantiles
from tasks.history.known import Known
from tasks.publishing.caveats import Caveat


def with_bands(
    forecast: pd.DataFrame, past: pd.DataFrame | None, known: Known, found: list[Caveat]
) -> pd.DataFrame:
    """The caveats' factors multiply. The largest of their doubts adds as an independent, normal error."""
    banded = add_quantiles(forecast, past, known.site, widen=math.prod(caveat.widening for caveat in found))
    forecast_mw = banded["forecast_mw"].to_numpy()
    doubt_mw = np.fmax.reduce(np.broadcast_arrays(0.0, *(caveat.doubt_mw for caveat in found)))
    for name, level in QUANTILES.items():
        share = ndtri(level) / ndtri(0.95)
        offset_mw = np.sign(share) * np.hypot(banded[name] - forecast_mw, share * doubt_mw)
        banded[name] = np.maximum(forecast_mw + offset_mw, np.minimum(known.floor_mw, forecast_mw))
    return banded
