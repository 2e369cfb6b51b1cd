"""Which state of the lake a model or a forecast came from, and whether any of that has been withdrawn."""

from datetime import date, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from data_lake import Lake, LakeError, Ledger
from data_lake.columns import COLUMNS, OPERATOR_FORECAST, WEATHER_FORECASTS, own_inputs
from data_lake.storage import DamagedFile
from tasks.events.settings import Event, from_json, to_json
from tasks.workspace import Workspace

if TYPE_CHECKING:
    from tasks.history.known import Known
    from tasks.tracking.version import Version

_TABLE, _UPDATE = "provenance", "is_update"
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


def note_publication(
    lake: Lake, known: "Known", day: date, version: "Version | None", *, is_update: bool
) -> None:
    """Record what the day's current forecast was made from. An update leaves the day-ahead one's note."""
    row: dict[str, Any] = {"date": day, "revision": known.ledger.revision, "as_of": known.as_of}
    from_lake = Learned(
        known.ledger.revision, known.as_of, known.load_until, tuple(own_inputs(known.history))
    )
    model = version.learned if version else from_lake
    row |= {"model_revision": str(model.revision), "model_as_of": model.as_of, "model_until": model.until}
    row |= {"inputs": " ".join(model.inputs), "events": to_json(known.effects.stated), _UPDATE: is_update}
    with lake.lock(f"{_TABLE}-{known.region}"):
        notes = _notes(lake, known.region)
        kept = [one for one in notes if one["date"] != day or (is_update and not one[_UPDATE])]
        lake.write_table(known.region, _TABLE, pd.DataFrame([*kept, row]))


def published_events(lake: Lake, region: str) -> dict[date, str]:
    """The events that each day-ahead forecast was made with, by `to_json`."""
    return {day: note["events"] for day, note in _noted(lake, region, updates=False).items()}


def read_for(lake: Lake, region: str, day: date, *, updates: bool = True) -> Reading | None:
    """What the day's current forecast, or else its day-ahead one, was made from, if that was noted."""
    if (note := _noted(lake, region, updates=updates).get(day)) is None:
        return None
    return Reading(note["as_of"], note["revision"], from_json(note["events"]))


def withdrawn_days(
    workspace: Workspace,
    region: str,
    ledger: Ledger,
    published: pd.DataFrame,
    *,
    updates: bool,
    days: int = 1,
) -> set[date]:
    """The days among these forecasts that came from withdrawn values, or from a model that did.

    With `updates` they are the current forecasts, and else the day-ahead ones. `days` is how many the
    publication is judged on, from its delivery day.
    """
    if not ledger.has_withdrawn or published.empty:
        return set()
    site, noted = workspace.site(region), _noted(workspace.lake, region, updates=updates)
    issued = published["issued_at"].groupby(published["timestamp"].dt.tz_convert(site.timezone).dt.date)
    train_days = workspace.settings.train_days
    return {
        day
        for day, at in issued.first().items()
        if _is_withdrawn(ledger, train_days, at, site.start_of(day + timedelta(days=days)), noted.get(day))
    }


def _is_withdrawn(
    ledger: Ledger, train_days: int, issued_at: pd.Timestamp, end: pd.Timestamp, note: dict[str, Any] | None
) -> bool:
    start = issued_at - timedelta(days=train_days)
    if note is None:  # it is older than these notes
        return ledger.withdrew(issued_at, issued_at, start=start, end=end, columns=_INPUTS)
    revision, as_of, read = note["revision"], note["as_of"], note["model_revision"]
    inputs = tuple(note["inputs"].split())
    model = Learned(
        int(read) if read.isdigit() else pd.Timestamp(read), note["model_as_of"], note["model_until"], inputs
    )
    return (
        model.is_withdrawn(ledger, train_days)
        or ledger.withdrew(revision, as_of, start=start, end=end, columns=model.columns)
        # In a replay, weather that was observed later may have stood in for a forecast.
        or ledger.withdrew(revision, start=as_of, end=end, columns=list(WEATHER_FORECASTS))
    )


def _noted(lake: Lake, region: str, *, updates: bool) -> dict[date, dict[str, Any]]:
    try:
        return {note["date"]: note for note in _notes(lake, region) if updates or not note[_UPDATE]}
    except LakeError:  # it must not hold up a forecast: issue times take the notes' place
        return {}


def _notes(lake: Lake, region: str) -> list[dict[str, Any]]:
    """A day's update comes after its day-ahead forecast. Only a damaged table counts as empty."""
    try:
        table = lake.read_table(region, _TABLE)
    except DamagedFile:
        return []
    return [] if table is None else table.to_dict("records")
