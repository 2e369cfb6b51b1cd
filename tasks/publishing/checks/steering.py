"""How far doubtful inputs steer a forecast.

The model forecasts once more without them. Nobody can tell here whether they are real, so the band is widened
to hold both forecasts.
"""

import numpy as np
import pandas as pd

from tasks.publishing.caveats import Caveat
from tasks.publishing.draft import Draft

DOUBT_MARGIN = 1.15
FELT_ERRORS = 0.5


def steered(
    draft: Draft, reason: str, without: pd.DataFrame, *, by: float | None = FELT_ERRORS
) -> Caveat | None:
    """A caveat if the forecast from `without` differs `by` more usual errors than this. None means always."""
    other = draft.forecast_from(without)
    moved_mw = np.abs(draft.forecast_mw - (0 if other is None else other.to_numpy()))
    usual_mw = draft.usual_shares.mean() * np.abs(draft.forecast_mw).mean()
    if by is not None and moved_mw.mean() <= by * usual_mw:
        return None
    return Caveat(reason, status="degraded", doubt_mw=DOUBT_MARGIN * moved_mw)
