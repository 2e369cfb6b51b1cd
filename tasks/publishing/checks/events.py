"""Names the stated events that bear on the forecast. None degrades it, unless the load belies it."""

from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake.columns import LOAD
from tasks.events.effects import Effects
from tasks.events.settings import Event
from tasks.history.known import Known
from tasks.publishing.caveats import NEVER_SEEN, ONLY_EARLIER, SURPRISE, Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted, megawatts

_RECENT = timedelta(days=2)
_NEWEST_HOURS = 3
_IDLE_SHARE = 0.05  # of the usual load, which a site that is shut down may still draw


def stated_events(draft: Draft) -> Caveat | None:
    known = draft.known
    if not known.effects:
        return None
    stated, forecast = known.effects.stated, draft.attempt.forecast
    lately = stated.between(min(known.as_of - _RECENT, known.load_until), draft.day_begins)
    parts = events_in_words(known, forecast)
    parts += [f"{_called(one)} {ONLY_EARLIER}" for one in lately if stated.spans[one][1] <= draft.day_begins]
    return Caveat("; ".join(parts)) if parts else None


def missed_shutdown(draft: Draft) -> Caveat | None:
    """A total shutdown leaves no plain load to be surprised by, so its real load is looked at."""
    known, effects = draft.known, draft.known.effects
    if not any(one.change_pct == -100 for one in effects.stated.between(known.load_until, known.as_of)):
        return None
    stored = known.ledger.with_load(lambda _, load_mw: load_mw).history(known.as_of, start=known.load_until)
    hours = stored["timestamp"]
    newest = stored[effects.stated.unseen(hours) & ~effects.stated.covers(hours, "ignore")]
    newest = newest.dropna(subset=LOAD).tail(_NEWEST_HOURS)
    drawn_mw = (newest[LOAD] - effects.put_back(newest["timestamp"], np.zeros(len(newest)))).abs().median()
    if not drawn_mw > _IDLE_SHARE * np.abs(draft.forecast_mw).mean():
        return None
    return Caveat(f"{SURPRISE}: it is {megawatts(drawn_mw)} MW during a stated shutdown", status="degraded")


def events_in_words(known: Known, forecast: pd.DataFrame) -> list[str]:
    """What each event does to a plain forecast of some hours."""
    effects, hours = known.effects, pd.DatetimeIndex(forecast["timestamp"])
    found = []
    for event in effects.stated.between(hours.min(), hours.max() + timedelta(hours=1)):
        if event.kind == "named":
            found.append(f"{_called(event)} {_learned(effects, event, forecast)}")
        else:
            found.append(f"{_called(event)} is {'not in' if event.ignore else 'in'} the forecast")
    return found


def _called(event: Event) -> str:
    return f"event {event} ({event.what}, {event.when})"


def _learned(effects: Effects, event: Event, forecast: pd.DataFrame) -> str:
    hours = forecast["timestamp"]
    own = dict(effects.stated.shares(hours, "named"))[event] > 0
    mean_mw = effects.parts(hours, forecast["forecast_mw"].to_numpy())[event][own].mean()
    size = f"{'adds' if mean_mw > 0 else 'takes off'} {megawatts(abs(mean_mw))} MW on average"
    if days := effects.named_effect(hours).days[own].max():
        return f"{size}, learned from {counted(days, 'earlier day')}"
    return f"{NEVER_SEEN}, which {size if mean_mw else 'changes nothing on this day'}"
