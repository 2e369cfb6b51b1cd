"""Giving each row of a table its moment in UTC, and refusing what has none."""

from dataclasses import dataclass, replace
from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from data_lake.errors import LakeError
from data_lake.files.clock import clock_named, offsets_of, to_utc
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME, ZONE, Layout, Options
from data_lake.files.numbers import read_numbers
from data_lake.files.stamps import read_stamps, split_column
from data_lake.files.table import SUMMARIES, Table
from data_lake.files.time_columns import clock_in
from data_lake.files.words import mentions, quoted

UNDATED = np.iinfo(np.int32).min  # the issue time of what has none; NaN would not group


@dataclass(frozen=True)
class Placed:
    table: Table  # without totals and footnotes
    rows: pd.DataFrame  # line, zone, and utc and issued_at in seconds since 1970
    values: pd.DataFrame  # by lake column, in the file's units
    clock: str
    ending: bool
    notes: list[str]


def place_rows(table: Table, layout: Layout, options: Options, headers: dict[str, str]) -> Placed:
    clock = clock_named(layout.timezone or options.region_timezone)
    rows, says_ending = read_stamps(table, layout, clock)
    is_timed = rows["wall"].notna().to_numpy()
    notes = _check_untimed(table, layout, is_timed, list(headers.values()))
    table, rows = replace(table, cells=table.cells[is_timed]), rows[is_timed].reset_index(drop=True)
    numbers = read_numbers(table, list(dict.fromkeys(headers.values())), options.decimal)
    values = pd.DataFrame({role: numbers[header] for role, header in headers.items()})
    rows["line"] = table.cells.index
    rows[ZONE] = pd.factorize(table.cells[layout.columns[ZONE]])[0] if ZONE in layout.columns else 0
    rows[ISSUED] = _issue_times(table, layout, clock)
    rows["series"] = rows.groupby([ZONE, ISSUED]).ngroup()

    is_labelled = offsets_of(rows["label"], clock).notna().all()
    if not is_labelled and not layout.timezone:
        _check_title(table.title, clock)
    ending = says_ending if layout.hour_ending is None else layout.hour_ending
    if ending is None and (not is_labelled or rows["wall"].dt.minute.nunique() > 1):
        _check_not_ending(rows["wall"])
    rows = rows.join(to_utc(rows, values, clock, bool(ending)))
    notes += _check_clock_changes(rows, values, layout, clock)
    if layout.averages_repeated_hour:
        rows = pd.concat([rows, rows.assign(utc=rows["twin"]).dropna(subset="utc")])
    rows = rows.dropna(subset="utc")
    values, rows = values.loc[rows.index].reset_index(drop=True), rows.reset_index(drop=True)
    rows = rows[["line", ZONE, ISSUED]].assign(utc=rows["utc"].dt.as_unit("s").astype("int64"))
    return Placed(
        table, rows, values, "the offsets given" if is_labelled else str(clock), bool(ending), notes
    )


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
        is_footer = position > last >= 0 and not text[:1].isdigit() and len(table.cells) - last < 20
        if not is_footer and not (is_summary and last >= 0 and not text[:1].isdigit()):
            raise LakeError(
                f"Line {row.name}: {quoted(text)} is not a date and time like the others. Correct it; "
                "or check --day-first, --month-first and --column time=HEADER."
            )
        lines.append(str(row.name))
    return [
        f"Passed over totals or notes on line {', '.join(lines[:5])}{', ...' * (len(lines) > 5)}."
    ] * bool(lines)


def _issue_times(table: Table, layout: Layout, clock: tzinfo) -> pd.Series | int:
    if ISSUED not in layout.columns:
        return UNDATED if layout.issued_at is None else int(layout.issued_at.timestamp())
    cells = table.cells[layout.columns[ISSUED]]
    stamps = split_column(cells, layout.day_first)
    wall = stamps["day"] + pd.to_timedelta(stamps["seconds"].round(), unit="s")
    if (is_bad := wall.isna().to_numpy() & (cells != "")).any():
        raise LakeError(
            f"Line {is_bad.idxmax()}: {quoted(cells[is_bad].iloc[0])} is no issue time. Correct it."
        )
    named = clock_in(layout.columns[ISSUED])
    clock = clock_named(named) if named else clock
    # At a clock change take the later moment, so that a forecast is never known too early.
    local = wall.dt.tz_localize(clock, ambiguous=np.zeros(len(wall), bool), nonexistent="shift_forward")
    labelled = wall - pd.to_timedelta(offsets_of(stamps["label"], clock), unit="s")
    utc = labelled.fillna(local.dt.tz_convert(None))
    return (utc - pd.Timestamp(0)).dt.total_seconds().fillna(UNDATED).astype("int64")


def _check_title(title: str, clock: tzinfo) -> None:
    if mentions(title, "utc gmt") and str(clock) != "UTC":
        raise LakeError(
            "The lines above its header mention UTC or GMT, but its times have no offset. "
            f"Add --timezone UTC or --timezone {clock}."
        )


def _check_not_ending(wall: pd.Series) -> None:
    """Whole days that run from one step after midnight up to midnight are usually stamped at the end."""
    times = wall.drop_duplicates().nsmallest(2).tolist()
    first, last = times[0], wall.max()
    if len(times) == 2 and last == last.normalize() and first - first.normalize() == times[1] - first:
        raise LakeError(
            f"Its times run from {first:%H:%M} on the first day to midnight on the last, so they may mark "
            "the end of each interval. Add --hour-ending or --hour-beginning."
        )


def _check_clock_changes(
    rows: pd.DataFrame, values: pd.DataFrame, layout: Layout, clock: tzinfo
) -> list[str]:
    skipped = rows[rows["utc"].isna() & (values.iloc[:, 0].fillna(0) != 0)]
    if len(skipped) and not layout.timezone:
        wall = skipped["wall"].iloc[0]
        standard = min(wall.replace(month=month, day=1).tz_localize(clock).utcoffset() for month in (1, 7))
        raise LakeError(
            f"Line {skipped['line'].iloc[0]}: the clocks of {clock} skipped {wall:%Y-%m-%d %H:%M}. Add "
            f"--timezone UTC or --timezone {timezone(standard)} (no summer time) if the file keeps that "
            f"clock, --hour-ending if its times end intervals, or --timezone {clock} to drop them."
        )
    lone = rows[rows["twin"].notna()]
    lone_fate = (
        "is stored for both hours"
        if layout.averages_repeated_hour
        else "is stored as the first; if the file has no summer time, name its clock with --timezone"
    )
    cases = (
        (skipped, "Dropped the rows for the hour that the clocks skipped on {}."),
        (lone, "The hour that the clocks repeated on {} is there once, and " + lone_fate + "."),
        (
            rows[rows["is_guess"]],
            "Rows are unsorted, so the repeated hour on {} follows its neighbours' trend.",
        ),
    )
    return [
        note.format(", ".join(found["wall"].dt.strftime("%Y-%m-%d").unique()))
        for found, note in cases
        if len(found)
    ]
