"""Which state of the lake a model or a forecast came from, and whether any of that has been withdrawn."""

from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from data_lake import Lake, LakeError, Ledger
from data_lake.columns import COLUMNS, OPERATOR_FORECAST, WEATHER_FORECASTS, own_inputs
from tasks.events.settings import Event, from_json, to_json

if TYPE_CHECKING:
    from tasks.history.known import Known
    from tasks.tracking.registry import Version

_TABLE = "provenance"
_INPUTS = [name for name in COLUMNS if name != OPERATOR_FORECAST]  # that one is only a yardstick


class Learned(NamedTuple):
    """What a model was fitted on: the hours before `until`, as that revision had them at `as_of`."""

    revision: int | pd.Timestamp
    as_of: pd.Timestamp
    until: pd.Timestamp
    inputs: tuple[str, ...] = ()  # the columns of the user's own that it uses

    @property
    def columns(self) -> list[str]:
        return [*_INPUTS, *self.inputs]

    def is_withdrawn(self, ledger: Ledger, days: int) -> bool:
        """Whether any of its last `days` days is."""
        start, end = self.until - timedelta(days=days), self.until.floor("h")
        return ledger.withdrew(self.revision, self.as_of, start=start, end=end, columns=self.columns)


class Reading(NamedTuple):
    """How a region was read, as `Known.read` takes it. None stands for the lake and the events of today."""

    as_of: pd.Timestamp
    revision: int | None = None
    events: tuple[Event, ...] | None = None


def note_publication(lake: Lake, known: "Known", day: date, version: "Version | None") -> None:
    """Record what the day's current forecast was made from."""
    row: dict[str, Any] = {"date": day, "revision": known.ledger.revision, "as_of": known.as_of}
    from_lake = Learned(
        known.ledger.revision, known.as_of, known.load_until, tuple(own_inputs(known.history))
    )
    model = version.learned if version else from_lake
    row |= {"model_revision": str(model.revision), "model_as_of": model.as_of, "model_until": model.until}
    row["inputs"] = " ".join(model.inputs)
    row["events"] = to_json(known.effects.stated)
    with lake.lock(f"{_TABLE}-{known.region}"):
        noted = _noted(lake, known.region) | {day: row}
        lake.write_table(known.region, _TABLE, pd.DataFrame(noted.values()))


def published_events(lake: Lake, region: str) -> dict[date, str]:
    """The events that each day's current forecast was made with, by `to_json`. Old notes have none."""
    noted = _noted(lake, region).items()
    return {day: note["events"] for day, note in noted if isinstance(note.get("events"), str)}


def read_for(lake: Lake, region: str, day: date) -> Reading | None:
    """What the day's current forecast was made from, if that was noted."""
    if (note := _noted(lake, region).get(day)) is None:
        return None
    events = note.get("events")
    return Reading(note["as_of"], note["revision"], from_json(events) if isinstance(events, str) else ())


def withdrawn_days(lake: Lake, known: "Known", published: pd.DataFrame) -> set[date]:
    """The days among these current forecasts that came from withdrawn values, or from a model that did."""
    if not known.ledger.has_withdrawn or published.empty:
        return set()
    noted = _noted(lake, known.region)
    days = published["timestamp"].dt.tz_convert(known.site.timezone).dt.date
    issued = published["issued_at"].groupby(days).first()
    return {day for day, at in issued.items() if _is_withdrawn(known, day, at, noted.get(day))}


def _is_withdrawn(known: "Known", day: date, issued_at: pd.Timestamp, note: dict[str, Any] | None) -> bool:
    ledger, end = known.ledger, known.site.start_of(day + timedelta(days=1))
    start = issued_at - timedelta(days=known.train_days)
    if note is None:  # it is older than these notes
        return ledger.withdrew(issued_at, issued_at, start=start, end=end, columns=_INPUTS)
    revision, as_of, read = note["revision"], note["as_of"], note["model_revision"]
    inputs = tuple(own_inputs(str(note.get("inputs")).split()))  # old notes have none
    model = Learned(
        int(read) if read.isdigit() else pd.Timestamp(read), note["model_as_of"], note["model_until"], inputs
    )
    return (
        model.is_withdrawn(ledger, known.train_days)
        or ledger.withdrew(revision, as_of, start=start, end=end, columns=model.columns)
        # In a replay, weather that was observed later may have stood in for a forecast.
        or ledger.withdrew(revision, start=as_of, end=end, columns=list(WEATHER_FORECASTS))
    )


def _noted(lake: Lake, region: str) -> dict[date, dict[str, Any]]:
    try:
        table = lake.read_table(region, _TABLE)
    except LakeError:  # a damaged table must not hold up a forecast: issue times then take its place
        return {}
    return {} if table is None else {row["date"]: row for row in table.to_dict("records")}
