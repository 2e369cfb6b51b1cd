"""All the files of one import, read and checked against each other before anything is stored."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST, lake_columns
from data_lake.errors import LakeError
from data_lake.files.containers import Contents, blaming, open_file
from data_lake.files.layout import ISSUED, ZONE, Options, flag_for
from data_lake.files.questions import Question, refusal
from data_lake.files.reading import Reading, read_table
from data_lake.files.recognition import recognise
from data_lake.files.table import NoTable, Table
from data_lake.files.time_columns import join_date_parts
from data_lake.files.units import unit_named
from data_lake.files.words import find, listed, printable, quoted
from data_lake.files.workbook import sheet_of

_Opener = Callable[[Path, tuple[str, ...]], Contents]


@dataclass(frozen=True)
class Part:
    """A file, or one zip member or sheet of it."""

    path: Path
    place: str  # the member and the sheet; "" for a plain file
    reading: Reading

    @property
    def name(self) -> str:
        return printable(f"{self.path}: {self.place}" if self.place else str(self.path))


@dataclass(frozen=True)
class Source:
    """A whole file's headers, and those of the options that concern it."""

    headers: list[str]
    options: Options


@dataclass(frozen=True)
class Batch:
    history: pd.DataFrame  # as `Lake.add` takes it
    parts: list[Part]
    passed_over: list[str]  # zip members and sheets without readings
    files: dict[Path, Source] = field(default_factory=dict)


def read_files(
    paths: Sequence[Path], options: Options, now: datetime, other_flags: Sequence[str] = ()
) -> Batch:
    """The batch, or one `LakeError`. If flags would settle it, that ends in a command with them all.

    `other_flags`, such as `--workspace DIR`, are only repeated in that command.
    """
    units = set(map(unit_named, options.units))
    if len({unit.quantity for unit in units}) < len(units):
        raise LakeError("--unit gives two units for one quantity. Import files that differ one at a time.")
    paths, opened = list(dict.fromkeys(paths)), cache(_open)

    def narrowed(some: Sequence[Path], flags: Options) -> Options:
        headers = [name for path in some for name in opened(path, flags.zones).headers]
        columns = {role: name for role, name in flags.columns.items() if not name or find(name, headers)}
        return replace(flags, columns=columns)

    try:
        batch = _read(paths, options, now, opened)
    except Question:
        raise refusal(
            paths, options, lambda some, flags: _read(some, flags, now, opened).history, narrowed, other_flags
        ) from None
    files = {path: Source(opened(path, options.zones).headers, narrowed([path], options)) for path in paths}
    return replace(batch, files=files)


def _open(path: Path, zones: tuple[str, ...]) -> Contents:
    with blaming(str(path)):
        return open_file(path, zones)


def _read(paths: Sequence[Path], options: Options, now: datetime, opened: _Opener) -> Batch:
    tables: list[tuple[Path, str, Table]] = []
    passed_over = []
    for path in paths:
        contents = opened(path, options.zones)
        passed_over += [printable(f"{path}: {member}") for member in contents.passed_over]
        tables += [(path, place, table) for place, table in contents.tables]
    _check_named_headers([table for *_, table in tables], options)
    parts, undated = _read_tables(tables, options, now)
    history = _added(parts) if len(options.zones) > 1 else _merged(parts)
    return Batch(history, parts, passed_over + undated)


def _read_tables(
    tables: list[tuple[Path, str, Table]], options: Options, now: datetime
) -> tuple[list[Part], list[str]]:
    """Also names the tables without dates, which are notes if their file has readings elsewhere."""
    parts, undated, refusals = [], [], {}
    for path, place, table in tables:
        name = f"{path}: {place}" if place else str(path)
        try:
            with blaming(name):
                table = replace(join_date_parts(table), file_name=place or path.name)
                parts += [
                    Part(path, place, _without_load_to_come(each, now)) for each in _readings(table, options)
                ]
        except NoTable as error:
            refusals[path] = error
            undated.append(printable(name))
        except LakeError as error:
            if table.sheet and sum(other == path for other, *_ in tables) > 1:
                error.args = (f"{error} To read only one sheet, add --zone SHEET.",)
            raise
    for path in set(refusals) - {part.path for part in parts}:
        raise refusals[path]
    return parts, undated


def _readings(table: Table, options: Options) -> Iterator[Reading]:
    """One reading, or one for each of the zones asked for that has a column of its own."""
    own = tuple(zone for zone in options.zones if sheet_of(zone, [table.sheet or ""]))
    for zone in own or options.zones or (None,):
        chosen, layout = recognise(table, replace(options, zone=zone))
        if ZONE in layout.columns and not own:
            yield read_table(chosen, layout, options)
            return
        yield read_table(chosen, layout, replace(options, zone=zone))


def _check_named_headers(tables: list[Table], options: Options) -> None:
    headers = list(dict.fromkeys(header for table in tables for header in table.headers))
    for role, name in options.columns.items():
        if name and not find(name, headers):
            raise LakeError(
                f"There is no column {quoted(name)}. Give {flag_for(role)} one of {listed(headers, 30)}."
            )


def _without_load_to_come(reading: Reading, now: datetime) -> Reading:
    """Meter systems fill the rest of the day or the year with zeros."""
    history = reading.history
    if LOAD not in history:
        return reading
    is_early = history[LOAD].notna() & (history["timestamp"] > now - timedelta(hours=1))
    if not is_early.any():
        return reading
    history = history.assign(**{LOAD: history[LOAD].mask(is_early)}).dropna(how="all", axis=1)
    if not lake_columns(history):
        raise LakeError(
            "All its load is for hours that have not ended. "
            "If it is a forecast, name it with --column operator_forecast=HEADER."
        )
    history = history.dropna(how="all", subset=lake_columns(history))
    note = f"Left out the load of {is_early.sum():,} hours that have not ended."
    return replace(reading, history=history, notes=[*reading.notes, note])


def _added(parts: list[Part]) -> pd.DataFrame:
    """The zones' loads added, in the hours that have them all, and their weather averaged."""
    by_zone: dict[str | None, list[Part]] = {}
    for part in parts:
        by_zone.setdefault(part.reading.zone, []).append(part)
    if len({ZONE in part.reading.layout.columns for part in parts if LOAD in part.reading.history}) > 1:
        raise LakeError("Some of these files have zones as rows, and some as columns. Import them apart.")
    zones = [_merged(own) for own in by_zone.values()]
    rows = pd.concat(zones)
    hours = rows.groupby([name for name in ("timestamp", ISSUED) if name in rows], dropna=False)
    history = hours[lake_columns(rows)].mean()
    for name in {LOAD, OPERATOR_FORECAST} & set(history):
        take_turns = hours[name].count().max() == 1  # as a day and a night register do
        history[name] = hours[name].sum(min_count=1 if take_turns else sum(name in zone for zone in zones))
    return history.round(9).dropna(how="all").reset_index()


def _merged(parts: list[Part]) -> pd.DataFrame:
    """Parts may overlap where they agree. Where they do not, they may well be of different zones."""
    rows = pd.concat(
        [part.reading.history.assign(part=at) for at, part in enumerate(parts)], ignore_index=True
    )
    keys = [name for name in ("timestamp", ISSUED) if name in rows]
    columns = lake_columns(rows)
    if len(parts) == 1:
        return rows[keys + columns]
    hours = rows.groupby(keys, dropna=False)
    for name in columns:
        differs = (rows[name] - hours[name].transform("first")).abs() > 1e-6
        if differs.any():
            other = rows.loc[differs.idxmax()]
            one = rows[(rows["timestamp"] == other["timestamp"]) & rows[name].notna()].iloc[0]
            first, second = parts[one["part"]], parts[other["part"]]
            hour = f"{other['timestamp']:%Y-%m-%d %H:%M} UTC"
            cause = f"{first.name} and {second.name} give different {name} for {hour}."
            if first.path == second.path and first.place.startswith("sheet "):
                raise Question(
                    f"{cause} Choose a sheet with --zone NAME.", zone=first.place.removeprefix("sheet ")
                )
            raise LakeError(f"{cause} Import them one at a time: a later import revises an earlier one.")
    return hours[columns].first().reset_index()
