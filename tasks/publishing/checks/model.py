"""Checks of the model that made the forecast."""

import pandas as pd

from tasks.publishing.caveats import Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted

_FALLBACK_WIDENING = 1.25
_STALE_WIDENING = 1.1
_WRONG_UNIT_RATIO = 30
_MISLED_WIDENING = 1.5


def not_the_champion(draft: Draft) -> Caveat | None:
    if not draft.attempt.notes:
        return None
    notes = "; ".join(note.rstrip(".") for note in draft.attempt.notes)
    return Caveat(notes, _FALLBACK_WIDENING, "fallback") if draft.attempt.is_fallback else Caveat(notes)


def stale_model(draft: Draft) -> Caveat | None:
    if not draft.attempt.is_stale(draft.known.as_of):
        return None
    return Caveat(
        f"the model is stale: its load ends on {draft.model.last_day_}", _STALE_WIDENING, "degraded"
    )


def learned_from_strange_load(draft: Draft) -> Caveat | None:
    """Days in a wrong unit bend a model's weights for as long as they are in its history.

    Only days far too high count: a plant that shuts down has real days that are far too low.
    """
    strange, model = draft.strange_load, draft.model
    peaks_mw = strange.peaks_mw[pd.Timestamp(model.first_day_) : pd.Timestamp(model.last_day_)]
    limit_mw = _WRONG_UNIT_RATIO * strange.usual_peak_mw
    days = peaks_mw.index[peaks_mw > limit_mw]
    if len(days) < 2 or not 0 < limit_mw < model.load_range_mw_[1]:
        return None
    reason = (
        f"the model learned from {counted(len(days), 'day')} of load over {_WRONG_UNIT_RATIO} times "
        f"the usual, from {days[0]:%Y-%m-%d} (withdraw them with `stlf undo` or `stlf forget`)"
    )
    return Caveat(reason, _MISLED_WIDENING, "degraded")
