"""An event as `stlf.toml` states it. docs/events.md describes each kind."""

import json
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from difflib import get_close_matches
from itertools import combinations
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, model_validator

Kind = Literal["named", "change", "ignore"]

FOR_GOOD = datetime(2200, 1, 1, tzinfo=UTC)
_FIRST_YEAR, _LAST_YEAR = 1900, 2198
_LONGEST_NAME = 80


class Event(BaseModel):
    """A date stands for its whole local day. An `end` that is a time is the first moment after the event."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    name: str
    start: datetime | date
    end: datetime | date | None = None
    change_mw: float | None = None
    change_pct: float | None = None
    ignore: bool = False

    @model_validator(mode="before")
    @classmethod
    def _readable(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        name = table.get("name")
        which = quoted(name) if isinstance(name, str) else "an event"
        for key in table:
            if key not in cls.model_fields:
                guess = get_close_matches(str(key).lower(), cls.model_fields, 1)
                remedy = f"Write {guess[0]}" if guess else f"Its keys are {', '.join(cls.model_fields)}"
                raise ValueError(f"{which} has {key!r}, which is no key of an event. {remedy}")
        times = {key: _time(table[key], which, key) for key in ("start", "end") if table.get(key) is not None}
        return table | times

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        is_a_line = not any(unicodedata.category(letter) in ("Cc", "Zl", "Zp") for letter in self.name)
        if not (is_a_line and self.name.strip() and len(self.name) <= _LONGEST_NAME):
            raise ValueError(f"an event's name is one line of 1 to {_LONGEST_NAME} characters. Rename it")
        stated = {"change_mw": self.change_mw, "change_pct": self.change_pct, "ignore": self.ignore or None}
        if len(keys := [key for key, value in stated.items() if value is not None]) > 1:
            raise ValueError(f"{self} has both {keys[0]} and {keys[1]}. Keep one")
        if self.change_pct is not None and self.change_pct < -100:
            raise ValueError(f"{self} has a change_pct below -100. To take more than all, use change_mw")
        is_one_day = self.kind == "named" and not isinstance(self.start, datetime)
        may_last = self.kind == "change" and self.change_pct != -100
        if self.end is None and not (is_one_day or may_last):
            raise ValueError(f"{self} has no end. Add one; it can be moved later")
        return self

    def __str__(self) -> str:
        return quoted(self.name)

    @property
    def kind(self) -> Kind:
        if self.ignore:
            return "ignore"
        return "named" if self.change_mw is None and self.change_pct is None else "change"

    @property
    def key(self) -> str:
        """What events of one name share, however they are capitalised or spaced."""
        return " ".join(unicodedata.normalize("NFKC", self.name).casefold().split())

    @property
    def what(self) -> str:
        if self.change_mw is not None:
            return f"{self.change_mw:+,.10g} MW"
        if self.change_pct is not None:
            return f"{self.change_pct:+.10g}%"
        return "hours to ignore" if self.ignore else "named day"

    @property
    def when(self) -> str:
        start, end = (
            one.isoformat(" ", "minutes") if isinstance(one, datetime) else str(one)
            for one in (self.start, self.end or self.start)
        )
        if self.end is None and self.kind == "change":
            return f"from {start}"
        return start if start == end else f"{start} to {end}"

    def span(self, timezone: str) -> tuple[datetime, datetime]:
        """Its first moment and the first one after it, in UTC."""
        start, end = _utc(self.start, timezone), self.end or self.start
        if self.end is None and self.kind == "change":
            return start, FOR_GOOD
        return start, _utc(end if isinstance(end, datetime) else end + timedelta(days=1), timezone)


def check_events(events: Sequence[Event], timezone: str) -> None:
    """Raise a ValueError for what only the region's clock, or the other events, show to be wrong."""
    for event in events:
        for moment in (event.start, event.end):
            if isinstance(moment, datetime) and _is_skipped(moment, timezone):
                raise ValueError(
                    f"{event} names {moment:%Y-%m-%d %H:%M}, which the clocks skip in {timezone}. "
                    "Give a time before or after the change"
                )
    spans = [(event, *event.span(timezone)) for event in events]
    for event, start, end in spans:
        if end <= start:
            when = "before it starts" if event.end != event.start else "as it starts"
            raise ValueError(f"{event} ends {when} ({event.when}). Give it a later end")
    for (one, start, end), (other, other_start, other_end) in combinations(spans, 2):
        if start < other_end and other_start < end and (why := _clash(one, other)):
            raise ValueError(f"{one} ({one.when}) overlaps {other} ({other.when}), {why}")


def quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def to_json(events: Iterable[Event]) -> str:
    """As they are recorded with a run, a model or a publication."""
    return json.dumps([event.model_dump(mode="json", exclude_defaults=True) for event in events])


def from_json(text: str) -> tuple[Event, ...]:
    return tuple(map(Event.model_validate, json.loads(text)))


def _clash(one: Event, other: Event) -> str | None:
    if one.kind != other.kind:
        return None
    if one.kind == "ignore":
        return "and both are hours to ignore. Join them into one"
    if one.key == other.key:
        return "so it would count twice. Remove one, or end the first before the second starts"
    if one.kind == "named":
        return "and their effects could not be told apart. Split the longer one around the other"
    return None


def _time(value: Any, which: str, key: str) -> date:
    """TOML has dates of its own, but quoted ones are taken too."""
    for kind in (date, datetime):
        with suppress(ValueError):
            value = kind.fromisoformat(value) if isinstance(value, str) else value
    if not isinstance(value, date) or not _FIRST_YEAR <= value.year <= _LAST_YEAR:
        raise ValueError(
            f"{which} has the {key} {str(value)!r}, which is no date from {_FIRST_YEAR} to {_LAST_YEAR}. "
            "Write it like 2026-04-20 or 2026-04-20T14:00:00"
        )
    return value


def _is_skipped(moment: datetime, timezone: str) -> bool:
    on_the_clock = _utc(moment, timezone).astimezone(ZoneInfo(timezone)).replace(tzinfo=None)
    return moment.tzinfo is None and on_the_clock != moment


def _utc(moment: date, timezone: str) -> datetime:
    """A time that the clocks repeat is the first of the two."""
    moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
    return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(timezone)).astimezone(UTC)
