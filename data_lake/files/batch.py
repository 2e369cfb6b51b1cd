"""All the files of one import, read and checked against each other before anything is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

from data_lake.columns import COLUMNS, LOAD
from data_lake.errors import LakeError
from data_lake.files.containers import blaming, open_file
from data_lake.files.layout import ISSUED, Options
from data_lake.files.reading import Reading, read_table
from data_lake.files.recognition import recognise
from data_lake.files.table import NoTable, Table
from data_lake.files.time_columns import join_date_parts
from data_lake.files.units import unit_named
from data_lake.files.words import find, listed, printable, quoted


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
class Batch:
    history: pd.DataFrame  # as `Lake.add` takes it
    parts: list[Part]
    passed_over: list[str]  # zip members and sheets without readings


def read_files(paths: Sequence[Path], options: Options, now: datetime) -> Batch:
    units = set(map(unit_named, options.units))
    if len({unit.quantity for unit in units}) < len(units):
        raise LakeError("--unit gives two units for one quantity. Import files that differ one at a time.")
    tables: list[tuple[Path, str, Table]] = []
    passed_over = []
    for path in dict.fromkeys(paths):
        with blaming(str(path)):
            contents = open_file(path, options.zone)
        passed_over += [printable(f"{path}: {member}") for member in contents.passed_over]
        tables += [(path, place, table) for place, table in contents.tables]
    _check_named_headers([table for *_, table in tables], options)
    parts, undated = _read_tables(tables, options, now)
    return Batch(_merged(parts), parts, passed_over + undated)


def _read_tables(
    tables: list[tuple[Path, str, Table]], options: Options, now: datetime
) -> tuple[list[Part], list[str]]:
    """Also names the tables without dates, which are notes if their file has readings elsewhere."""
    parts, undated, refusals = [], [], {}
    for path, place, table in tables:
        name = f"{path}: {place}" if place else str(path)
        try:
            with blaming(name):
                table = join_date_parts(table)
                reading = read_table(table, recognise(table, options), options)
                parts.append(Part(path, place, _without_load_to_come(reading, now)))
        except NoTable as refusal:
            refusals[path] = refusal
            undated.append(printable(name))
        except LakeError as refusal:
            if table.sheet and sum(other == path for other, *_ in tables) > 1:
                raise LakeError(f"{refusal} To read only one sheet, add --zone SHEET.") from None
            raise
    for path in set(refusals) - {part.path for part in parts}:
        raise refusals[path]
    return parts, undated


def _check_named_headers(tables: list[Table], options: Options) -> None:
    headers = list(dict.fromkeys(header for table in tables for header in table.headers))
    for name in options.columns.values():
        if name and not find(name, headers):
            raise LakeError(f"There is no column {quoted(name)}. Give --column one of {listed(headers, 30)}.")


def _without_load_to_come(reading: Reading, now: datetime) -> Reading:
    """Meter systems fill the rest of the day or the year with zeros."""
    history = reading.history
    if LOAD not in history:
        return reading
    is_early = history[LOAD].notna() & (history["timestamp"] > now - timedelta(hours=1))
    if not is_early.any():
        return reading
    history = history.assign(**{LOAD: history[LOAD].mask(is_early)}).dropna(how="all", axis=1)
    if not set(history) & set(COLUMNS):
        raise LakeError(
            "All its load is for hours that have not ended. "
            "If it is a forecast, name it with --column operator_forecast=HEADER."
        )
    history = history.dropna(how="all", subset=[name for name in COLUMNS if name in history])
    note = f"Left out the load of {is_early.sum():,} hours that have not ended."
    return replace(reading, history=history, notes=[*reading.notes, note])


def _merged(parts: list[Part]) -> pd.DataFrame:
    """Parts may overlap where they agree. Where they do not, they may well be of different zones."""
    rows = pd.concat(
        [part.reading.history.assign(part=at) for at, part in enumerate(parts)], ignore_index=True
    )
    keys = [name for name in ("timestamp", ISSUED) if name in rows]
    columns = [name for name in COLUMNS if name in rows]
    if len(parts) == 1:
        return rows[keys + columns]
    hours = rows.groupby(keys, dropna=False)
    for name in columns:
        differs = (rows[name] - hours[name].transform("first")).abs() > 1e-6
        if differs.any():
            other = rows.loc[differs.idxmax()]
            one = rows[(rows["timestamp"] == other["timestamp"]) & rows[name].notna()].iloc[0]
            raise LakeError(
                f"{parts[one['part']].name} and {parts[other['part']].name} give different {name} for "
                f"{other['timestamp']:%Y-%m-%d %H:%M} UTC. Choose a sheet with --zone NAME, or import "
                "the files one at a time: a later import revises an earlier one."
            )
    return hours[columns].first().reset_index()
