"""Working out a table's layout: an operator's if it is one, else from its headers and cells."""

from dataclasses import replace

from data_lake.columns import COLUMNS, FORECASTS, LOAD, WEATHER_FORECASTS
from data_lake.errors import LakeError
from data_lake.files.layout import DATE, HOUR, ISSUED, TIME, ZONE, Layout, Options
from data_lake.files.operators import eia, entsoe, ercot, isone, nyiso, pjm
from data_lake.files.table import Table
from data_lake.files.time_columns import clock_in, time_columns
from data_lake.files.value_columns import names_zone, value_columns
from data_lake.files.words import find, listed, mentions
from data_lake.files.zones import zone_column

_OPERATORS = (nyiso, pjm, ercot, isone, entsoe, eia)


def recognise(table: Table, options: Options) -> Layout:
    """The table's layout, overruled by the options. Headers that they name may be in another file."""
    found = {role: find(name, table.headers) if name else "" for role, name in options.columns.items()}
    named = {role: header for role, header in found.items() if header is not None}
    known = next((layout for each in _OPERATORS if (layout := each.layout(table, options.zone))), None)
    layout = known or _own_layout(table, named, options.zone)
    columns = {role: header for role, header in layout.columns.items() if header not in named.values()}
    if known and {TIME, DATE, HOUR} & set(named):
        columns = {role: header for role, header in columns.items() if role not in (TIME, DATE, HOUR)}
        when = time_columns(table, named)
    else:
        when = {role: header for role, header in layout.columns.items() if role in (TIME, DATE, HOUR)}
    columns |= {role: header for role, header in named.items() if role not in (TIME, DATE, HOUR)} | when
    columns = {role: header for role, header in columns.items() if header}
    if not set(columns) & set(COLUMNS):
        raise LakeError(
            f"No column of {listed(table.headers)} has numbers for load or weather. "
            "Name one with --column load=HEADER."
        )
    if not set(columns) & set(FORECASTS):
        columns.pop(ISSUED, None)
    clocks = (clock_in(header) for header in when.values())
    return replace(
        layout,
        columns=columns,
        timezone=options.timezone or next(filter(None, clocks), layout.timezone),
        hour_ending=layout.hour_ending if options.hour_ending is None else options.hour_ending,
        day_first=layout.day_first if options.day_first is None else options.day_first,
    )


def _own_layout(table: Table, named: dict[str, str], zone: str | None) -> Layout:
    values = {role: header for role, header in named.items() if role not in (TIME, DATE, HOUR)}
    columns = time_columns(table, named) | values
    columns |= value_columns(table, columns, zone)
    columns = {role: header for role, header in columns.items() if header}
    if mentions(columns.get(ISSUED, ""), "issue*") and not set(columns) & {LOAD, *FORECASTS}:
        columns = {WEATHER_FORECASTS.get(role, role): header for role, header in columns.items()}
    if ZONE not in named and (header := zone_column(table, columns)):
        columns[ZONE] = header
    is_chosen = zone and (find(zone, [table.sheet or ""]) or names_zone(columns.get(LOAD, ""), zone))
    return Layout(columns=columns, zone=zone if is_chosen else None)
