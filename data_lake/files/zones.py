"""Choosing among the zones or meters of a table that has a row for each."""

from dataclasses import replace

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.errors import LakeError
from data_lake.files.dates import split_stamp
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME, ZONE, Layout, Options
from data_lake.files.questions import Question
from data_lake.files.table import Table
from data_lake.files.words import find, listed, mentions, quoted

_TOTAL = "total"
_WHEN = (TIME, DATE, HOUR, ISSUED)
_ZONES = (
    "zone* region* area* meter* feeder* substation* site location name station respondent node mpan nmi id "
    "entity* sensor* tag tagname device* channel*"
)
_REMARKS = "status quality flag type source"  # of one zone's rows
_TAKEN = "offtake* afname* bezug* import* consum* delivered soutir* in"
_GIVEN = "inject* einspeis* export* return* received out"


def zone_column(table: Table, columns: dict[str, str]) -> str | None:
    """The column that tells apart rows of the same time, or else one that names the table's only zone."""
    when = [columns[role] for role in _WHEN if role in columns]
    cells = table.cells[table.cells[when[0]] != ""]
    free = [header for header in table.headers if header not in columns.values()]
    named = [header for header in free if mentions(header, _ZONES)]
    repeats = cells.duplicated(when).sum()
    is_weather = not {LOAD, OPERATOR_FORECAST} & set(columns)
    if repeats > 0.1 * len(cells):
        for header in named + free:
            if is_weather and mentions(header, "report* source"):  # two reports of one station are averaged
                continue
            is_few = cells[header].nunique() <= 2 * len(cells) / (len(cells) - repeats)
            if is_few and cells.duplicated([*when, header]).sum() < 0.1 * repeats:
                return header
    for header in named:  # sensors that log at their own times
        if not mentions(header, _REMARKS) and _side_by_side(cells[header], cells[when[0]]):
            return header
    # Zones one after another in time need no choice, unless they are the regions of an export.
    is_one = (header for header in named if cells[header].nunique() == 1 and cells[header].iloc[0])
    return find("region", free) or next(is_one, None)


def _side_by_side(names: pd.Series, times: pd.Series) -> bool:
    """Whether several names, each with rows of its own, share most days."""
    counts = names[names != ""].value_counts()
    if len(counts) > 100 or (counts >= 4).sum() < 2:  # a name on a row or two is a slip
        return False
    every = max(1, len(names) // 5000) | 1
    days = times.iloc[::every].map(lambda text: split_stamp(text).date)
    return len(set(zip(names.iloc[::every], days, strict=True))) > 1.5 * days.nunique()


def name_blank_rows(table: Table, layout: Layout) -> tuple[Table, list[str]]:
    """The table with a zone's name in each row that is plainly that zone's, and without the other blanks."""
    if ZONE not in layout.columns:
        return table, []
    header, is_timed = layout.columns[ZONE], _is_timed(table, layout)
    column = table.cells[header]
    names = column[is_timed & (column != "")]
    if column[column != ""].is_unique:  # merged cells, which name each zone in its first row alone
        column = column.mask(column == "").ffill().fillna("")
    is_blank = is_timed & (column == "")
    notes = []
    if is_blank.any() and len(names):
        when = table.cells[[layout.columns[role] for role in _WHEN if role in layout.columns]]
        # A row at a time that the zone has too is something else, such as a total. Autumn repeats an hour.
        is_beside = when.duplicated(keep=False)[is_blank].mean() > 0.5
        rows = f"{is_blank.sum():,} rows with no name in column {quoted(header)}"
        if names.nunique() == 1 and not is_beside:
            column = column.mask(is_blank, names.iloc[0])
            notes.append(f"Took {rows} for {quoted(names.iloc[0])}, the only name there.")
        else:
            notes.append(f"Left out {rows}. If they are a zone's, write its name there.")
            column, table = column[~is_blank], replace(table, cells=table.cells[~is_blank])
    return replace(table, cells=table.cells.assign(**{header: column.array})), notes


def _is_timed(table: Table, layout: Layout) -> pd.Series:
    return table.cells[layout.columns.get(TIME) or layout.columns[HOUR]] != ""  # unlike a footnote


def choose_zone(table: Table, layout: Layout, options: Options) -> tuple[Table, str | None]:
    """The rows of the zones, or of the system's total, and what to call them. Several zones are added."""
    if ZONE not in layout.columns:
        return table, layout.zone
    column = table.cells[layout.columns[ZONE]]
    names = [name for name in column[_is_timed(table, layout)].unique() if name]
    is_load = bool({LOAD, OPERATOR_FORECAST} & set(layout.columns))
    if len(options.zones) > 1 and (is_load or len(names) > 1):
        for each in options.zones:
            if not find(each, names):
                raise unknown_zone(each, names)
        several = [name for name in names if find(name, options.zones)]
        return replace(table, cells=table.cells[column.isin(several)]), " + ".join(several)
    is_region = column.name == "region" and options.region in names
    zone = next(iter(options.zones), options.region if is_region else None)
    wants_total = zone is None or find(zone, (_TOTAL, layout.total or _TOTAL))
    chosen = find(zone, names) if zone else None
    if wants_total and not chosen:
        totals = (find(total, names) for total in (layout.total or _TOTAL, "system", "all", "gesamt"))
        chosen = names[0] if len(names) == 1 else next(filter(None, totals), None)
    if len(names) == 1 and not is_load:
        chosen = names[0]  # one weather station serves whichever zone the load is of
    if chosen:
        return replace(table, cells=table.cells[column == chosen]), chosen
    if wants_total and (zone or layout.zones_add_up or not names):
        return table, f"the sum of {len(names)} zones" if names else None
    if zone and layout.parent_zones:
        parents = table.cells[layout.parent_zones]
        if chosen := find(zone, parents.unique()):
            return replace(table, cells=table.cells[parents == chosen]), chosen
    if zone:
        raise unknown_zone(zone, names)
    taken = [name for name in names if mentions(name, _TAKEN) and not mentions(name, _GIVEN)]
    is_two_way = bool(taken) and any(mentions(name, _GIVEN) for name in names)  # a meter's registers
    total = "" if is_two_way else ", or add them all with --zone total"
    raise Question(
        f"Column {quoted(layout.columns[ZONE])} holds several zones: {listed(names, 70)}. "
        f"Choose with --zone NAME, repeated to add some up{total}.",
        zone=tuple(taken if is_two_way else names[:1]),
    )


def wide_zone(headers: list[str], total: str, zone: str | None) -> str:
    """The header for a zone, in a table that has a column for each."""
    header = find(total if zone is None or find(zone, [_TOTAL]) else zone, headers)
    if header is None:
        raise unknown_zone(zone or total, headers)
    return header


def unknown_zone(zone: str, names: list[str]) -> LakeError:
    remedy = f"Give --zone one of {listed(names, 70)}." if names else "Leave --zone out."
    return LakeError(f"It has no zone {quoted(zone)}. {remedy}")
