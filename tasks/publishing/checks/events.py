"""Names the stated events that bear on the forecast. They are what the user knows, so none degrades it."""

from datetime import timedelta

import pandas as pd

from tasks.events.effects import Effects
from tasks.events.settings import Event
from tasks.history.known import Known
from tasks.publishing.caveats import NEVER_SEEN, ONLY_EARLIER, Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted, megawatts

_RECENT = timedelta(days=2)


def stated_events(draft: Draft) -> Caveat | None:
    known = draft.known
    if not known.effects:
        return None
    stated, forecast = known.effects.stated, draft.attempt.forecast
    lately = stated.between(min(known.as_of - _RECENT, known.load_until), draft.day_begins)
    parts = events_in_words(known, forecast)
    parts += [f"{_called(one)} {ONLY_EARLIER}" for one in lately if stated.spans[one][1] <= draft.day_begins]
    return Caveat("; ".join(parts)) if parts else None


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
