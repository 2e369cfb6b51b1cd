"""The check that a spell of surprising load, which is over, does not still steer the forecast.

The models lean on the last days and on the same weekday a week ago, so such a spell echoes for a week.
"""

from datetime import timedelta

import pandas as pd

from data_lake.columns import LOAD
from stlf_models.errors import ModelError
from tasks.publishing.caveats import PASSED_SPELL, Caveat
from tasks.publishing.checks.steering import steered
from tasks.publishing.checks.surprise import least_surprise_mw
from tasks.publishing.draft import Draft

_ECHO_DAYS = 13
_CALM = timedelta(days=3)
_SPELL_HOURS = 12  # the errors of this many are averaged, so that a few odd hours make no spell


def passed_spell(draft: Draft) -> Caveat | None:
    """The spell's hours are replaced by what the model expected before it began."""
    if draft.past is None:
        return None
    since = draft.day_begins - timedelta(days=_ECHO_DAYS)
    past = draft.past.set_index("timestamp").sort_index()[since - _CALM :]
    beginnings = _beginnings(_far_hours(draft, past["actual_mw"], past["forecast_mw"]))
    if (beginnings := beginnings[beginnings >= since]).empty:
        return None
    frame, timezone = draft.outlook.frame, draft.known.site.timezone
    first_day = beginnings[0].tz_convert(timezone).date()
    try:
        expected = draft.model.predict_days(frame, first_day, (draft.day - first_day).days)
    except ModelError:
        return None
    load_mw = frame.set_index("timestamp")[LOAD].dropna()
    expected_mw = expected.set_index("timestamp")["forecast_mw"]
    spell = _far_hours(draft, load_mw, expected_mw)
    if spell.empty or spell[-1] == load_mw.index[-1]:  # a change that lasts is to be followed
        return None
    newest = spell[spell >= _beginnings(spell)[-1]]
    share = (load_mw[newest] - expected_mw[newest]).sum() / expected_mw[newest].abs().sum()
    first, last = newest[[0, -1]].tz_convert(timezone).date
    reason = (
        f"{PASSED_SPELL}: {f'on {last}' if first == last else f'from {first} to {last}'} it was "
        f"{abs(share):,.0%} {'above' if share > 0 else 'below'} what was expected "
        "(an event with `ignore = true` sets such hours aside)"
    )
    without = frame.assign(**{LOAD: frame["timestamp"].map(expected_mw[spell]).fillna(frame[LOAD])})
    return steered(draft, reason, without)


def _beginnings(hours: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Those that follow a calm. The misses just after a spell's end belong to it, and begin no other."""
    return hours[~(hours.to_series().diff() < _CALM).to_numpy()]


def _far_hours(draft: Draft, actual_mw: pd.Series, forecast_mw: pd.Series) -> pd.DatetimeIndex:
    error_mw = (actual_mw - forecast_mw).dropna()
    if error_mw.empty:
        return pd.DatetimeIndex([], tz="UTC")
    net_mw = error_mw.rolling(timedelta(hours=_SPELL_HOURS), center=True).mean()
    return pd.DatetimeIndex(error_mw.index[net_mw.abs() > least_surprise_mw(draft, forecast_mw.abs().mean())])
