"""Checks that no strange value steers the forecast. Old ones count only while they make a difference."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS
from stlf_models.history.weather import variables
from tasks.publishing import strange
from tasks.publishing.caveats import STRANGE_INPUT, Caveat
from tasks.publishing.checks.steering import DOUBT_MARGIN, FELT_ERRORS, steered
from tasks.publishing.checks.weather import blind_widening, in_words
from tasks.publishing.draft import Draft
from tasks.units import counted, megawatts

_WIDENING = 1.5
_USUAL_HOURS = 14 * 24


def strange_load(draft: Draft) -> Caveat | None:
    found, frame = draft.strange_load, draft.outlook.frame
    is_strange = frame["timestamp"].isin(found.hours)
    if not is_strange.any():
        return None
    peaks_mw = found.peaks_mw[pd.Timestamp(frame["timestamp"].iloc[0].date() - timedelta(days=3)) :]
    reason = (
        f"load is {STRANGE_INPUT} on {counted(len(peaks_mw), 'day')} up to {peaks_mw.index[-1]:%Y-%m-%d}, "
        f"with peaks near {megawatts(peaks_mw.median())} MW against {megawatts(found.usual_peak_mw)} MW"
    )
    is_newest = found.hours[-1] >= draft.known.load_until - timedelta(days=1)
    without = frame.assign(**{LOAD: frame[LOAD].mask(is_strange)})
    caveat = _caveat(draft, reason, without, always=is_newest)
    if caveat is None or not is_newest:
        return caveat
    # A model that has learned the strange level keeps to it whatever it is given.
    usual = without.dropna(subset=LOAD).tail(_USUAL_HOURS)
    usual_mw = usual[LOAD].groupby(usual["timestamp"].dt.hour).median()
    gap_mw = np.abs(draft.forecast_mw - draft.attempt.forecast["timestamp"].dt.hour.map(usual_mw).to_numpy())
    return replace(caveat, doubt_mw=np.fmax(caveat.doubt_mw, DOUBT_MARGIN * gap_mw))


def strange_weather(draft: Draft) -> Caveat | None:
    known, frame = draft.known, draft.outlook.frame
    # Strange weather may be why the models that take weather were refused.
    columns = draft.model.weather_ or (known.weather if draft.attempt.is_fallback else [])
    found = {
        name: values
        for name in variables(columns)
        if len(values := strange.strange_weather(known.history, frame, name, known.as_of))
    }
    if not found:
        return None
    without, parts = frame.copy(), []
    for name, values in found.items():
        both = frame.columns.intersection([name, WEATHER_FORECASTS[name]])
        without.loc[frame["timestamp"].isin(values.index), both] = np.nan
        highest = "throughout" if values.nunique() == 1 else f"to {values.max():z.3g}"
        parts.append(f"{in_words([name])} of {values.min():z.3g} {highest}")
    last = max(values.index[-1] for values in found.values())
    when = "the delivery day's" if last >= draft.day_begins else "recent"
    reason = f"{when} weather is {STRANGE_INPUT}, with {' and '.join(parts)} (check its unit and its place)"
    caveat = _caveat(draft, reason, without, always=last >= draft.day_begins)
    if caveat is None or last < draft.day_begins:
        return caveat
    # If the values are wrong, no more is known of the day than with no forecast at all.
    return replace(caveat, widening=max(_WIDENING, blind_widening(draft, list(found))))


def _caveat(draft: Draft, reason: str, without: pd.DataFrame, *, always: bool) -> Caveat | None:
    caveat = steered(draft, reason, without, by=None if always else FELT_ERRORS)
    return caveat and replace(caveat, widening=_WIDENING)
