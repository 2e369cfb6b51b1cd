"""Checks of each of the user's own inputs that the model uses: is it there, and can it be believed?"""

from datetime import timedelta

import numpy as np
import pandas as pd

from stlf_models.history.own_inputs import input_name
from stlf_models.inputs.own.effect import Effect
from stlf_models.inputs.own.span import Span
from tasks.publishing.caveats import NO_INPUT, Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted

_MOST_RECENT_GAPS = 3  # of the last 24 hours of load
_CARRIED_SHARE = 0.6  # of an unexplained load, which a model takes into its forecast
_WILD_DOUBT = 1.5  # a wild value may be a real one, and then the usual effect is further off than usual
_MOST_PULL = 3.0  # of a second opinion, in what its absence adds to the 90% band


def missing_inputs(draft: Draft) -> Caveat | None:
    """Each hour's band grows by what the input's absence cost in training."""
    if not (own := draft.model.own_inputs_) or not own.used:
        return None
    frame = draft.outlook.frame.set_index("timestamp")
    hours = pd.DatetimeIndex(draft.attempt.forecast["timestamp"])
    newest = pd.date_range(end=draft.known.load_until - timedelta(hours=1), periods=24, freq="h")
    reasons, doubt_mw = [], np.zeros(len(hours))
    for column, part in own.used.items():
        values = frame.reindex(columns=[column])[column]
        usual_doubt_mw = part.doubt_mw[hours.tz_convert(draft.known.site.timezone).hour]
        day, past = (values.reindex(some).to_numpy(float) for some in (hours, newest))
        lacking, recent_gaps = ~part.span.accepts(day), int((~part.span.accepts(past)).sum())
        if lacking.any():
            reasons.append(f"{input_name(column)} {_fault(part.span, day[lacking])} of the day")
            share = lacking * np.where(np.isnan(day), 1, _WILD_DOUBT)
        elif isinstance(part, Effect) and recent_gaps > _MOST_RECENT_GAPS:
            fault = _fault(part.span, past[~part.span.accepts(past)])
            reasons.append(f"{input_name(column)} {fault} of the newest load")
            share = _CARRIED_SHARE * np.sqrt(recent_gaps / len(newest))
        else:
            continue
        doubt_mw = np.hypot(doubt_mw, share * usual_doubt_mw)
    if not reasons:
        return None
    return Caveat(f"{NO_INPUT}: {', and '.join(reasons)}", status="degraded", doubt_mw=doubt_mw)


def strange_opinions(draft: Draft) -> Caveat | None:
    """A forecast of the wrong day or zone lies inside an input's range, but pulls far harder than usual.

    One that knows of a stated event too pulls the event's way, and far less of that is let pass.
    """
    if not (own := draft.model.own_inputs_) or not own.guides:
        return None
    columns = [guide.span.column for guide in own.guides]
    alone_mw = draft.forecast_from(draft.outlook.frame.drop(columns=columns, errors="ignore"))
    if alone_mw is None:
        return None
    moved_mw = draft.forecast_mw - alone_mw.to_numpy()
    pull_mw, usual_mw = np.abs(moved_mw), sum(guide.doubt_mw.mean() for guide in own.guides)
    new_mw = _newly_stated_mw(draft)
    is_twice = np.abs(new_mw).mean() > usual_mw and (moved_mw * np.sign(new_mw)).mean() > usual_mw
    if not is_twice and pull_mw.mean() <= _MOST_PULL * usual_mw:
        return None
    reason = (
        f"your input {' or '.join(map(input_name, columns))} is unusually far from the model, "
        f"and moves the forecast by {pull_mw.mean():.4g} MW"
    )
    if is_twice:
        reason += ", as a stated change does: if the input carries that change too, it counts twice"
    return Caveat(reason, status="degraded", doubt_mw=_WILD_DOUBT * pull_mw)


def _newly_stated_mw(draft: Draft) -> np.ndarray:
    """What the events add to each hour, beyond what they added a week before."""
    effects, hours = draft.known.effects, draft.attempt.forecast["timestamp"]
    now_mw, then_mw = (effects.put_back(one, draft.forecast_mw) for one in (hours, hours - timedelta(days=7)))
    return now_mw - then_mw


def _fault(span: Span, lacking: np.ndarray) -> str:
    hours = counted(len(lacking), "hour")
    if np.isnan(lacking).all():
        return f"has no value for {hours}"
    return f"is far outside the {span.low:.6g} to {span.high:.6g} that the model learned from, in {hours}"
