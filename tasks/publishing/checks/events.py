"""Names the stated events that bear on the forecast. They are what the user knows, so none degrades it."""

from datetime import timedelta

import pandas as pd

from tasks.events.settings import Event
from tasks.publishing.caveats import NEVER_SEEN, ONLY_EARLIER, Caveat
from tasks.publishing.draft import Draft
from tasks.units import counted, megawatts

_RECENT = timedelta(days=2)


def stated_events(draft: Draft) -> Caveat | None:
    stated, site = draft.known.effects.stated, draft.known.site
    if not stated:
        return None
    day_ends = site.start_of(draft.day + timedelta(days=1))
    on_the_day = stated.between(draft.day_begins, day_ends)
    lately = stated.between(min(draft.known.as_of - _RECENT, draft.known.load_until), draft.known.as_of)
    parts = [f"{_called(event)} {_on_the_day(draft, event)}" for event in on_the_day]
    parts += [f"{_called(event)} {ONLY_EARLIER}" for event in lately if event not in on_the_day]
    return Caveat("; ".join(parts)) if parts else None


def _called(event: Event) -> str:
    return f"event {event} ({event.what}, {event.when})"


def _on_the_day(draft: Draft, event: Event) -> str:
    if event.kind == "ignore":
        return "is not in the forecast"
    if event.kind == "change":
        return "is in the forecast"
    effects, hours = draft.known.effects, pd.DatetimeIndex(draft.attempt.forecast["timestamp"])
    own = effects.stated.names(hours) == event.key
    mean_mw = effects.parts(hours, draft.forecast_mw)[event][own].mean()
    size = f"{'adds' if mean_mw > 0 else 'takes off'} {megawatts(abs(mean_mw))} MW on average"
    if days := effects.named_effect(hours).days[own].max():
        return f"{size}, learned from {counted(days, 'earlier day')}"
    return f"{NEVER_SEEN}, which {size if mean_mw else 'changes nothing on this day'}"
