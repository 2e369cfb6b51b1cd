"""What an import understood, in words that let the user spot a misreading."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS, lake_columns, own_inputs
from data_lake.files.batch import Batch, Part
from data_lake.files.hourly import UNEVEN
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME
from data_lake.files.reading import Reading
from data_lake.files.words import listed, printable, quoted

_HOUR = pd.Timedelta(hours=1)


def describe(batch: Batch, timezone: str, now: pd.Timestamp) -> Iterator[str]:
    """A paragraph for each file. Members of a zip that read alike share one."""
    for _, alike in groupby(batch.parts, lambda part: (part.path, dict(part.reading.layout.columns))):
        parts = list(alike)
        name = parts[0].name if len(parts) == 1 else f"{parts[0].name} and {len(parts) - 1} more"
        kind = parts[0].reading.layout.name
        yield f"{name} ({kind})" if kind else name
        yield from (printable(f"  {label:<8} {text}") for label, text in _facts(parts, timezone, now))
    yield from (f"{name} has no readings, and was passed over." for name in batch.passed_over)


def _facts(parts: list[Part], timezone: str, now: pd.Timestamp) -> Iterator[tuple[str, str]]:
    readings = [part.reading for part in parts]
    first, history = readings[0], pd.concat([reading.history for reading in readings])
    columns = lake_columns(history)
    yield "Time", _time(readings)
    if first.zone:
        yield "Zone", _each(str(reading.zone) for reading in readings)
    for name in columns:
        unit = _each(reading.units[name].name for reading in readings if name in reading.units)
        low, high = (_number(value) for value in (history[name].min(), history[name].max()))
        yield "Column", f"{quoted(first.layout.columns[name])} in {unit} as {name}, {low} to {high}"
    if first.ignored:
        yield "Ignored", listed(first.ignored, 8)
    hours = history["timestamp"].drop_duplicates().sort_values().dt.tz_convert(timezone)
    yield (
        "Range",
        f"{hours.iloc[0]:%Y-%m-%d %H:%M} to {hours.iloc[-1]:%Y-%m-%d %H:%M} {timezone}, {_hours(len(hours))}",
    )
    yield "Gaps", "; ".join(filter(None, (_gaps(history, name, timezone) for name in columns))) or "none"
    if ISSUED in history:
        issues = history[ISSUED].dropna().dt.tz_convert(timezone)
        yield (
            "Issued",
            _each(f"{issue:%Y-%m-%d %H:%M}" for issue in (issues.min(), issues.max())).replace(",", " to"),
        )
    if partial := sum(reading.partial_hours for reading in readings):
        yield "Note", f"Left out {_hours(partial)} that readings cover only in part."
    weather = history[[name for name in columns if name in WEATHER_FORECASTS]].notna().any(axis=1)
    if to_come := int((weather & (history["timestamp"] + _HOUR > now)).sum()):
        yield "Note", f"The weather of {_hours(to_come)} still to come is stored as a forecast."
    if (inputs := own_inputs(columns)) and ISSUED not in history:
        yield (
            "Note",
            f"There is no issue time, so each past value of {', '.join(inputs)} is taken to have been known "
            "48 hours ahead. If it was not, backtests will flatter it.",
        )
    yield from (("Note", note) for note in dict.fromkeys(note for each in readings for note in each.notes))


def _time(readings: list[Reading]) -> str:
    columns = readings[0].layout.columns
    headers = " and ".join(quoted(columns[role]) for role in (TIME, DATE, HOUR) if role in columns)
    steps = sorted({step for each in readings for step in each.steps})
    minutes = _each("uneven" if step == UNEVEN else f"{step / 60:g}" for step in steps)
    length = "uneven steps, weighted by time" if steps == [UNEVEN] else f"{minutes}-minute steps"
    edge = _each("end" if reading.ending else "beginning" for reading in readings)
    return f"{headers}, in {_each(each.clock for each in readings)}, at the {edge} of {length}"


def _gaps(history: pd.DataFrame, name: str, timezone: str) -> str:
    hours = history.loc[history[name].notna(), "timestamp"].drop_duplicates().sort_values(ignore_index=True)
    missing = hours.diff().shift(-1) // _HOUR - 1
    if not missing.sum():
        return ""
    text = f"{name} lacks {_hours(int(missing.sum()))}"
    if name == LOAD:
        start = (hours[missing.idxmax()] + _HOUR).tz_convert(timezone)
        text += f" (at most {int(missing.max()):,} in a row, from {start:%Y-%m-%d %H:%M})"
    return text


def _each(texts: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(texts))


def _hours(count: int) -> str:
    return f"{count:,} hour{'s' * (count != 1)}"


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
