"""Giving each row of a table its moment in UTC, and refusing what has none."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from data_lake.columns import LOAD, own_inputs
from data_lake.errors import LakeError
from data_lake.files import missing
from data_lake.files.clock import clock_named, offsets_of, to_utc
from data_lake.files.clock_checks import check_clock_changes, check_edge, check_title, clock_kept
from data_lake.files.column_units import stated_unit
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME, ZONE, Layout, Options
from data_lake.files.numbers import read_numbers
from data_lake.files.stamps import read_stamps, split_column
from data_lake.files.stated_clock import clock_in
from data_lake.files.table import SUMMARIES, Table
from data_lake.files.units import unit_named
from data_lake.files.words import mentions, quoted

UNDATED = np.iinfo(np.int32).min  # the issue time of what has none; NaN would not group
_SWITCHES = {"on": "1", "off": "0", "true": "1", "false": "0", "yes": "1", "no": "0"}


@dataclass(frozen=True)
class Placed:
    table: Table  # without totals and footnotes
    rows: pd.DataFrame  # line, zone, and utc and issued_at in seconds since 1970
    values: pd.DataFrame  # by lake column, in the file's units
    is_marked: pd.DataFrame  # where a cell says that it has no reading, and is not just empty
    clock: str
    ending: bool
    notes: list[str]


def place_rows(table: Table, layout: Layout, options: Options, headers: dict[str, str]) -> Placed:
    clock = clock_named(layout.timezone or options.region_timezone)
    table, rows, says_ending, notes = _timed_rows(table, layout, clock, list(headers.values()))
    table, values, code_notes = _values(table, layout, options, headers)
    is_marked = values.isna() & (table.cells[list(headers.values())] != "").to_numpy()
    rows["line"] = table.cells.index
    rows[ZONE] = _zones(table, layout, rows["wall"])
    rows[ISSUED] = _issue_times(table, layout, clock, bool(options.timezone))
    rows["series"] = rows.groupby([ZONE, ISSUED]).ngroup()
    rows["offset"] = offsets_of(rows["label"], clock, bool(options.timezone))

    is_labelled = rows["offset"].notna().all()
    if not is_labelled and not layout.timezone and layout.standard_time is False:
        check_title(table.title, clock)
    ending = says_ending if layout.hour_ending is None else layout.hour_ending
    if ending is None and (not is_labelled or rows["wall"].dt.minute.nunique() > 1):
        is_energy = LOAD in headers and _is_energy(table, layout, options)
        notes += check_edge(rows["wall"], has_load=LOAD in headers, is_energy=is_energy)
    if not is_labelled:
        clock = clock_kept(rows, values, layout, clock, bool(ending))
    rows = rows.join(to_utc(rows, values, clock, bool(ending)))
    notes += check_clock_changes(rows, values, layout, clock, bool(options.timezone or layout.name))
    if layout.averages_repeated_hour:
        values = _halved_where_added(values, rows["twin"].notna())
        rows = pd.concat([rows, rows.assign(utc=rows["twin"]).dropna(subset="utc")])
    rows = rows.dropna(subset="utc")
    values, is_marked = (frame.loc[rows.index].reset_index(drop=True) for frame in (values, is_marked))
    rows = rows[["line", ZONE, ISSUED]].assign(utc=rows["utc"].dt.as_unit("s").astype("int64"))
    if layout.issued_at:  # the rows for earlier hours were forecast at another time
        rows[ISSUED] = rows[ISSUED].where(rows["utc"] >= rows[ISSUED], UNDATED)
    name = "the offsets given" if is_labelled else str(clock)
    return Placed(
        table, rows.reset_index(drop=True), values, is_marked, name, bool(ending), notes + code_notes
    )


def _timed_rows(
    table: Table, layout: Layout, clock: tzinfo, headers: list[str]
) -> tuple[Table, pd.DataFrame, bool | None, list[str]]:
    """The table's readings, their times, whether those are said to end intervals, and notes."""
    is_blank = np.ones(len(table.cells), bool)
    for header in headers if HOUR in layout.columns else ():
        is_blank &= table.cells[header].str.fullmatch("[-0.,]*").to_numpy()
    rows, says_ending = read_stamps(table, layout, clock, is_blank)
    is_real = ~rows.pop("is_padding").to_numpy()
    table, rows = replace(table, cells=table.cells[is_real]), rows[is_real]
    is_timed = rows["wall"].notna().to_numpy()
    notes = _check_untimed(table, layout, is_timed, headers)
    times = np.unique(rows["wall"].dropna())
    if len(times) > 2 and np.diff(times).min() >= np.timedelta64(23, "h"):
        raise LakeError("It is daily data: its rows are a day or more apart. Export it hourly or finer.")
    return (
        replace(table, cells=table.cells[is_timed]),
        rows[is_timed].reset_index(drop=True),
        says_ending,
        notes,
    )


def _values(
    table: Table, layout: Layout, options: Options, headers: dict[str, str]
) -> tuple[Table, pd.DataFrame, list[str]]:
    """The numbers by lake column, NaN for the codes of missing readings, and the table without those."""
    declared = missing.declared_codes(table)
    columns = list(dict.fromkeys(headers.values()))
    if own_words := "|".join(filter(None, [layout.missing, *map(re.escape, filter(str.isalpha, declared))])):
        cells = table.cells[columns]
        cells = cells.mask(cells.apply(lambda column: column.str.fullmatch(own_words)), "-")
        table = replace(table, cells=table.cells.assign(**{name: cells[name].array for name in columns}))
    for header in (headers[role] for role in own_inputs(headers)):
        switches = table.cells[header].str.lower().map(_SWITCHES)
        table = replace(
            table, cells=table.cells.assign(**{header: switches.fillna(table.cells[header]).array})
        )
    numbers = read_numbers(table, columns, options.decimal, layout.decimal)
    values, notes = pd.DataFrame(index=numbers.index), []
    for role, header in headers.items():
        is_code = missing.is_code(numbers[header], role, declared)
        values[role] = numbers[header].mask(is_code)
        if is_code.any():
            codes = ", ".join(f"{code:.12g}" for code in numbers[header][is_code].unique())
            notes.append(f"Took {codes} in {quoted(header)} for a missing reading.")
    return table, values, notes


def _is_energy(table: Table, layout: Layout, options: Options) -> bool:
    units = (stated_unit(table, layout, LOAD), *map(unit_named, options.units))
    return any(unit and unit.is_energy for unit in units)


def _zones(table: Table, layout: Layout, wall: pd.Series) -> pd.Series | int:
    """A number for each zone. Those that take turns, as a day and a night register do, are one."""
    if ZONE not in layout.columns:
        return 0
    zones = pd.Series(pd.factorize(table.cells[layout.columns[ZONE]])[0])
    if layout.zones_add_up or not zones.any():
        return zones
    share_hours = (zones.groupby(wall.dt.floor("h")).nunique() > 1).mean() > 0.25
    return zones if share_hours or zones.groupby(wall).nunique().max() > 1 else 0


def _halved_where_added(values: pd.DataFrame, is_shared: pd.Series) -> pd.DataFrame:
    """The one row for autumn's two hours holds their mean in some years, and their sum in others."""
    if LOAD not in values:
        return values
    load = values[LOAD]
    is_sum = is_shared & (load > 0.8 * (load.shift() + load.shift(-1)))
    return values.assign(**{LOAD: load.mask(is_sum, load / 2)})


def _check_untimed(table: Table, layout: Layout, is_timed: np.ndarray, headers: list[str]) -> list[str]:
    """Totals and footnotes are passed over. A reading whose time is unreadable stops the import."""
    when = [layout.columns[role] for role in (TIME, DATE, HOUR) if role in layout.columns]
    lines = []
    last = np.flatnonzero(is_timed).max(initial=-1)
    for position in np.flatnonzero(~is_timed):
        row = table.cells.iloc[position]
        text = " ".join(row[when]).strip()
        if last >= 0 and not row[headers].str.match(r"\W?\d").any():
            continue
        is_summary = mentions(" ".join(row), SUMMARIES)
        is_short = not text[:1].isdigit() and len(table.cells) - last < 20
        is_footer = position > last >= 0 and (is_short or bool(layout.name and len(table.cells) - last < 40))
        if not is_footer and not (is_summary and last >= 0 and not text[:1].isdigit()):
            raise LakeError(
                f"Line {row.name}: {quoted(text)} is not a date and time like the others. Correct it; "
                "or check --day-first, --month-first, --timezone and --column time=HEADER."
            )
        lines.append(str(row.name))
    return [
        f"Passed over totals or notes on line {', '.join(lines[:5])}{', ...' * (len(lines) > 5)}."
    ] * bool(lines)


def _issue_times(table: Table, layout: Layout, clock: tzinfo, is_named: bool) -> pd.Series | int:
    if ISSUED not in layout.columns:
        return UNDATED if layout.issued_at is None else int(layout.issued_at.timestamp())
    cells = table.cells[layout.columns[ISSUED]]
    stamps = split_column(cells, layout.day_first)
    wall = stamps["day"] + pd.to_timedelta(stamps["seconds"].round(), unit="s")
    if (is_bad := wall.isna().to_numpy() & (cells != "")).any():
        raise LakeError(
            f"Line {is_bad.idxmax()}: {quoted(cells[is_bad].iloc[0])} is no issue time. Correct it."
        )
    named = clock_in(layout.columns[ISSUED], str(clock))
    clock = clock_named(named.zone) if named and named.zone else clock
    # At a clock change take the later moment, so that a forecast is never known too early.
    local = wall.dt.tz_localize(clock, ambiguous=np.zeros(len(wall), bool), nonexistent="shift_forward")
    labelled = wall - pd.to_timedelta(offsets_of(stamps["label"], clock, is_named), unit="s")
    utc = labelled.fillna(local.dt.tz_convert(None))
    return (utc - pd.Timestamp(0)).dt.total_seconds().fillna(UNDATED).astype("int64")
