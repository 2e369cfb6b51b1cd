"""One table, read as its layout says, into hourly values in the lake's units."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, OBSERVED, is_own_input, lake_columns
from data_lake.errors import LakeError
from data_lake.files.column_units import find_units
from data_lake.files.counters import check_not_counter
from data_lake.files.hourly import HOUR, load_hours, weather_hours
from data_lake.files.layout import ISSUED, ZONE, Layout, Options
from data_lake.files.placing import UNDATED, Placed, place_rows
from data_lake.files.table import Table
from data_lake.files.units import Unit, quantity_of, units_in
from data_lake.files.words import listed, quoted
from data_lake.files.zones import choose_zone, name_blank_rows, unknown_zone


@dataclass
class Reading:
    """A table's history, and what was understood on the way."""

    history: pd.DataFrame  # has `issued_at`, and a row for each issue, where the table dates its forecasts
    layout: Layout
    units: dict[str, Unit]
    zone: str | None
    clock: str
    ending: bool
    steps: set[int] = field(default_factory=set)  # seconds
    ignored: list[str] = field(default_factory=list)
    partial_hours: int = 0
    notes: list[str] = field(default_factory=list)


def read_table(table: Table, layout: Layout, options: Options) -> Reading:
    if table.next_table and not layout.name:
        raise LakeError(f"Line {table.next_table} begins a table with other columns. Make a file for each.")
    table, blanks = name_blank_rows(table, layout)
    table, zone = choose_zone(table, layout, options)
    if options.zones and zone is None and LOAD in layout.columns:
        raise unknown_zone(options.zones[0], [])
    headers = {role: layout.columns[role] for role in lake_columns(layout.columns)}
    placed = place_rows(table, layout, options, headers)
    units = find_units(placed.table, layout, placed.values, options)
    ignored = [header for header in table.headers if header not in layout.columns.values()]
    reading = Reading(pd.DataFrame(), layout, units, zone, placed.clock, placed.ending, ignored=ignored)
    reading.notes += blanks + placed.notes
    for role, header in headers.items():
        if role not in units and placed.values[role].notna().any():
            reading.notes.append(
                f"Left out {quoted(header)}, whose unit is not clear. If it is weather, add --unit."
            )
    phase = _phase(ZoneInfo(options.region_timezone))
    columns = {role: _hourly(placed, role, unit, phase, reading) for role, unit in units.items()}
    history = pd.DataFrame(columns).dropna(how="all").dropna(how="all", axis=1).sort_index().reset_index()
    if history.empty:
        raise LakeError(f"It has no whole hour of readings in {listed(headers.values())}. Check the export.")
    for name in ("timestamp", ISSUED):
        history[name] = pd.to_datetime(history[name].where(history[name] != UNDATED), unit="s", utc=True)
    return replace(reading, history=history.dropna(how="all", axis=1))


def _phase(zone: tzinfo) -> int:
    """Seconds past the UTC hour at which local hours begin."""
    return -int((datetime(2020, 1, 1, tzinfo=zone).utcoffset() or timedelta()).total_seconds()) % HOUR


def _hourly(placed: Placed, role: str, unit: Unit, phase: int, reading: Reading) -> pd.Series:
    """One column by hour and issue. Zones' loads are added in the hours that have them all."""
    rows = placed.rows.assign(value=placed.values[role])
    if role in OBSERVED:
        rows[ISSUED] = UNDATED
    is_read, header = rows["value"].notna(), reading.layout.columns[role]
    is_break = placed.is_marked[role]  # it ends the reading before it
    if is_break.any():
        when = [ZONE, ISSUED, "utc"]
        is_break &= ~is_read.groupby([rows[name] for name in when]).transform("any") & ~rows.duplicated(when)
    rows = rows[is_read | is_break].sort_values("utc", kind="stable")
    rows = rows.drop_duplicates([ZONE, ISSUED, "utc", "value"])
    is_load = quantity_of(role) == "load"
    _check_single(rows, placed, header, is_strict=is_load or is_own_input(role))
    # A counter's header may have no unit, and then --unit may well say power.
    could_count = role == LOAD and (unit.is_energy or not (reading.layout.name or units_in(header, "load")))
    ending = placed.ending or role in reading.layout.ending_roles
    times, values = rows["utc"].to_numpy(), rows["value"].to_numpy()
    starts, issues, means = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    for (_, issue), at in rows.groupby([ZONE, ISSUED]).indices.items():
        read = at[np.isfinite(values[at])]
        if not len(read):
            continue
        if could_count:
            check_not_counter(times[read], values[read], is_energy=unit.is_energy)
        if is_load:
            hours = load_hours(times[at], values[at], ending=ending, is_energy=unit.is_energy, phase=phase)
        else:
            hours = weather_hours(times[at], values[at], ending=ending, phase=phase)
        starts.append(hours.starts)
        issues.append(np.full(len(hours.starts), issue))
        means.append(hours.values)
        if role == next(iter(reading.units)):
            reading.steps |= hours.steps
            reading.partial_hours = max(reading.partial_hours, hours.partial)
    index = pd.MultiIndex.from_arrays(
        [np.concatenate(starts), np.concatenate(issues)], names=["timestamp", ISSUED]
    )
    by_hour = pd.Series(np.concatenate(means), index).groupby(level=[0, 1])
    hourly = by_hour.sum(min_count=placed.rows[ZONE].nunique()) if is_load else by_hour.mean()
    is_as_written = unit.per == 1 and unit.zero == 0 and len(hourly) == rows["value"].count()
    # Rounding drops the noise of arithmetic, so that two spellings of a history are equal in the lake.
    return hourly if is_as_written else ((hourly - unit.zero) / unit.per).round(9)


def _check_single(rows: pd.DataFrame, placed: Placed, header: str, *, is_strict: bool) -> None:
    """A station may send two reports in a minute. If most times have two, they are not of one station."""
    clashes = rows[rows.duplicated([ZONE, ISSUED, "utc"], keep=False)]
    if len(clashes) and (is_strict or clashes["utc"].nunique() > max(3, rows["utc"].nunique() / 2)):
        first = clashes.iloc[0]
        same = clashes[(clashes[[ZONE, ISSUED, "utc"]] == first[[ZONE, ISSUED, "utc"]]).all(axis=1)]
        one, other = same["line"].iloc[:2]
        raise LakeError(
            f"Lines {one} and {other} give different {quoted(header)} for one time on the clock of "
            f"{placed.clock}. Delete one; or name their clock with --timezone, or the column that tells them "
            "apart with --column zone=HEADER."
        )
