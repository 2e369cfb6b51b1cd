"""What a check finds wrong with a forecast, and what that does to its status and its band."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

STATUSES = ("ok", "degraded", "fallback")  # from best to worst

# Later runs look for these words in published reasons.
LATE_LOAD = "load is stale"
FLAGGED_LOAD = "load is flagged"
NO_WEATHER = "the weather forecast is missing"
OLD_WEATHER = "the weather forecast is old"
STAND_IN = "observed weather stood in for a forecast"
STRANGE_INPUT = "far outside what is usual here"
SURPRISE = "the newest load is far from its forecast"


@dataclass(frozen=True)
class Caveat:
    """`widening` multiplies the band. `doubt_mw` is a further error that the 90% band must hold, by hour."""

    reason: str
    widening: float = 1.0
    status: str = "ok"
    doubt_mw: float | np.ndarray = 0.0


def gave_reason(published: pd.DataFrame, *reasons: str) -> pd.Series:
    """Which of the published rows have any of these among their reasons."""
    given = published["reason"].fillna("")
    return given.isin([text for text in given.unique() if any(reason in text for reason in reasons)])


def worst_status(found: list[Caveat]) -> str:
    return max((caveat.status for caveat in found), key=STATUSES.index, default="ok")
