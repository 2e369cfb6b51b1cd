"""Models and forecasts from before the events were last edited, made comparable with today's plain load."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from data_lake.columns import LOAD
from stlf_models.forecasters.forecaster import Forecaster
from tasks.events.settings import Event, from_json
from tasks.events.stated import Hours, Stated

if TYPE_CHECKING:
    from tasks.history.known import Known

EVENTS = "events"  # a column beside published rows: the events that each was made with, by `to_json`

_SETTLING = timedelta(days=10)  # a model has followed a step that it was not told of by then
_DAY = timedelta(days=1)


def plain_publications(known: "Known", published: pd.DataFrame) -> pd.DataFrame:
    """Without the rows whose errors came from other events than today's, and with plain `forecast_mw`."""
    if EVENTS not in published and not known.effects:
        return published
    made_with = published[EVENTS].fillna("[]") if EVENTS in published else pd.Series("[]", published.index)
    is_misled = np.zeros(len(published), bool)
    for text in made_with.unique():
        rows = (made_with == text).to_numpy()
        is_misled[rows] = _misled(published["timestamp"][rows], from_json(text), known.effects.stated)
    fair = published[~is_misled]
    return fair.assign(forecast_mw=known.effects.take_out(fair["timestamp"], fair["forecast_mw"].to_numpy()))


def plain_record(known: "Known", record: pd.DataFrame, events: Iterable[Event]) -> pd.DataFrame:
    """A holdout record that was made with those events. Its errors stay, beside today's plain load."""
    stated, events = known.effects.stated, set(events)
    if events == set(stated):
        return record
    record = record[~_misled(record["timestamp"], events, stated) & ~stated.unseen(record["timestamp"])]
    plain_mw = known.history.set_index("timestamp")[LOAD].reindex(record["timestamp"]).to_numpy()
    moved_mw = (plain_mw - record["actual_mw"]).fillna(0)
    return record.assign(**{name: record[name] + moved_mw for name in ("forecast_mw", "actual_mw")})


def unlearn_named_days(known: "Known", model: Forecaster, events: Iterable[Event]) -> None:
    """A model that was fitted with only those events may have found today's named days by their dates.

    Their dip would then count twice, so the loaded model forgets those dates. The stored one is not changed.
    """
    unknown = Stated(set(known.effects.stated) - set(events), known.site.timezone)
    if not unknown:
        return
    days = pd.date_range(model.first_day_, model.last_day_)
    noons = (days + _DAY / 2).tz_localize(known.site.timezone, ambiguous=True, nonexistent="shift_forward")
    for member in getattr(model, "fitted_", {"": model}).values():
        if features := getattr(member, "features_", None):
            features.baseline.special_days.forget_dates(days[unknown.covers(noons, "named")])


def _misled(hours: Hours, then: Iterable[Event], now: Stated) -> np.ndarray:
    """The hours soon after a start or an end that is stated now and was not then, or the other way round."""
    ours, theirs = _edges(now), _edges(Stated(then, now.timezone))
    times, found = pd.DatetimeIndex(hours), np.zeros(len(hours), bool)
    for edge in ours.keys() ^ theirs.keys():
        moment, settling = edge[0], ours.get(edge) or theirs[edge]
        found |= (times > moment - timedelta(hours=1)) & (times < moment + settling)
    return found


def _edges(stated: Stated) -> dict[tuple[datetime, bool, str], timedelta]:
    """Each start and end, and for how long it disturbs the forecasts that do not know of it."""
    return {
        (moment, moment == start, event.key if event.kind == "named" else event.what): min(
            end - start + _DAY, _SETTLING
        )
        for event, (start, end) in stated.spans.items()
        for moment in (start, end)
    }
