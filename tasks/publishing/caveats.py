"""What a check finds wrong with a forecast, and what that does to its status and its band."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

STATUSES = ("ok", "degraded", "fallback")  # from best to worst

# Later runs look for these words in published reasons.
LATE_LOAD = "load is stale"
FLAGGED_LOAD = "load is flagged"
NO_WEATHER = "the weather forecast is missing"
BEYOND_WEATHER = "beyond the weather forecast"
OLD_WEATHER = "the weather forecast is old"
NO_INPUT = "an input of yours is missing"
STAND_IN = "observed weather stood in for a forecast"
STRANGE_INPUT = "far outside what is usual here"
SURPRISE = "the newest load is far from its forecast"
PASSED_SPELL = "load that has passed still steers the forecast"
NEVER_SEEN = "has not been seen before and counts as an ordinary holiday"
ONLY_EARLIER = "is taken out of recent load"
_EVENT = re.compile(r'event "(?:[^"\\]|\\.)*" \([^)]*\)')  # its name is the user's, and may hold any words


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
    own_words = {text: _EVENT.sub("", text) for text in given.unique()}
    return given.isin([text for text, words in own_words.items() if any(one in words for one in reasons)])


def named_events(published: pd.DataFrame) -> set[str]:
    """The events on a forecast's day, as its reason gives them: each with its size and its dates."""
    return set(re.findall(f"{_EVENT.pattern}(?! {ONLY_EARLIER})", published["reason"].fillna("").iloc[0]))


def worst_status(found: list[Caveat]) -> str:
    return max((caveat.status for caveat in found), key=STATUSES.index, default="ok")
