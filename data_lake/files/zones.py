"""Choosing among the zones or meters of a table that has a row for each."""

from dataclasses import replace

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.errors import LakeError
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME, ZONE, Layout, Options
from data_lake.files.table import Table
from data_lake.files.words import find, listed, mentions, quoted

_TOTAL = "total"
_ZONES = (
    "zone* region* area* meter* feeder* substation* site location name station respondent node mpan nmi id"
)


def zone_column(table: Table, columns: dict[str, str]) -> str | None:
    """The column that tells apart rows of the same time, or else one that names the table's only zone."""
    when = [columns[role] for role in (TIME, DATE, HOUR, ISSUED) if role in columns]
    cells = table.cells[table.cells[when[0]] != ""]
    free = [header for header in table.headers if header not in columns.values()]
    named = [header for header in free if mentions(header, _ZONES)]
    repeats = cells.duplicated(when).sum()
    if repeats > 0.1 * len(cells):
        for header in named + free:
            is_few = cells[header].nunique() <= 2 * len(cells) / (len(cells) - repeats)
            if is_few and cells.duplicated([*when, header]).sum() < 0.1 * repeats:
                return header
    # Zones one after another in time need no choice, unless they are the regions of an export.
    is_one = (header for header in named if cells[header].nunique() == 1 and cells[header].iloc[0])
    return find("region", free) or next(is_one, None)


def choose_zone(table: Table, layout: Layout, options: Options) -> tuple[Table, str | None]:
    """The rows of the zone, or of the system's total, and what to call them. Several zones left are added."""
    if ZONE not in layout.columns:
        return table, layout.zone
    column = table.cells[layout.columns[ZONE]]
    names = [name for name in column.unique() if name]
    zone = options.zone or (options.region if column.name == "region" and options.region in names else None)
    wants_total = zone is None or find(zone, (_TOTAL, layout.total or _TOTAL))
    chosen = find(zone, names) if zone else None
    if wants_total and not chosen:
        totals = (find(total, names) for total in (layout.total or _TOTAL, "system", "all", "gesamt"))
        chosen = names[0] if len(names) == 1 else next(filter(None, totals), None)
    if len(names) == 1 and not {LOAD, OPERATOR_FORECAST} & set(layout.columns):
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
    raise LakeError(
        f"Column {quoted(layout.columns[ZONE])} holds several zones: {listed(names, 70)}. "
        "Choose one with --zone NAME, or add them up with --zone total."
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
