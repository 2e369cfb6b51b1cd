"""Working out a table's layout: a publisher's if it is one, else from its headers and cells."""

from dataclasses import replace

import pandas as pd

from data_lake.columns import FORECASTS, LOAD, WEATHER_FORECASTS, is_own_input, lake_columns, own_inputs
from data_lake.errors import LakeError
from data_lake.files.clock import abbreviations_of, clock_named
from data_lake.files.dates import split_stamp, tighter_order
from data_lake.files.layout import DATE, HOUR, ISSUED, OFFSET, TIME, ZONE, Layout, Options
from data_lake.files.operators import entsoe, grids, nyiso, stations
from data_lake.files.questions import UnknownClock
from data_lake.files.stated_clock import StatedClock, clock_above, clock_in, winter_offset_in
from data_lake.files.table import Table
from data_lake.files.time_columns import time_columns
from data_lake.files.value_columns import added_columns, names_zone, value_columns
from data_lake.files.words import find, listed, mentions, quoted
from data_lake.files.workbook import sheet_of
from data_lake.files.zones import zone_column

_PUBLISHERS = (nyiso.LOAD_FILES, nyiso.FORECAST_FILES, *grids.PUBLISHERS, *stations.PUBLISHERS)


def recognise(table: Table, options: Options) -> tuple[Table, Layout]:
    """The table to read and its layout, overruled by the options. Their headers may be in another file."""
    zone = next(iter(options.zones), None)
    matches = (publisher.match(table, zone) for publisher in _PUBLISHERS)
    table, known = next(filter(None, matches), None) or (table, entsoe.layout(table, zone))
    found = {role: find(name, table.headers) if name else "" for role, name in options.columns.items()}
    named = {role: header for role, header in found.items() if header is not None}
    exported = [header for header in own_inputs(table.headers) if header not in named.values()]
    named = {header: header for header in exported} | named
    if known:
        known = replace(known, columns={**known.columns, **added_columns(table, known.columns)})
    layout = known or _own_layout(table, named, zone)
    taken = [header for role, header in named.items() if not is_own_input(role)]
    columns = {role: header for role, header in layout.columns.items() if header not in taken}
    if known and ({TIME, DATE, HOUR} & set(named) or not {TIME, DATE} & set(known.columns)):
        columns = {role: header for role, header in columns.items() if role not in (TIME, DATE, HOUR)}
        when = time_columns(table, named)
    else:
        when = {role: header for role, header in layout.columns.items() if role in (TIME, DATE, HOUR)}
    columns |= {role: header for role, header in named.items() if role not in (TIME, DATE, HOUR)} | when
    columns = {role: header for role, header in columns.items() if header}
    if not lake_columns(columns):
        raise LakeError(
            f"No column of {listed(table.headers)} has numbers for load or weather. "
            "Name one with --column load=HEADER, or with --input NAME=HEADER if it is an input of your own."
        )
    if not set(columns) & set(FORECASTS) and not own_inputs(columns):
        columns.pop(ISSUED, None)
    day_first = options.day_first
    if known and day_first is None:
        day_first = _order_of_dates(table, when.get(TIME) or when[DATE], known.day_first)
    clock = _clock(table, layout, [*when.values()], options)
    return table, replace(
        layout,
        columns=columns,
        timezone=clock.zone,
        standard_time=clock.is_standard,
        hour_ending=layout.hour_ending if options.hour_ending is None else options.hour_ending,
        day_first=day_first,
    )


def _order_of_dates(table: Table, header: str, habit: bool | None) -> bool | None:
    """A publisher's days follow one another, which shows their order after a spreadsheet has changed it."""
    cells = table.cells[header]
    texts = pd.concat([cells.iloc[:: max(1, len(cells) // 100)], cells.tail(1)])
    order = tighter_order([split_stamp(text).date for text in texts])
    return habit if order is None else order


def _clock(table: Table, layout: Layout, time_headers: list[str], options: Options) -> StatedClock:
    """The flag's; else a header's, the publisher's, or what the lines above the header say."""
    labels = set(table.sample(layout.columns[OFFSET])) if OFFSET in layout.columns else set()
    texts = time_headers + [label for label in labels if "/" in label and len(labels) == 1]  # Europe/Paris
    clock = next(filter(None, (clock_in(text, options.region_timezone) for text in texts)), None)
    if clock is None and (layout.timezone or layout.standard_time):
        clock = StatedClock(layout.timezone, layout.standard_time)
    clock = clock or clock_above(table, options.region_timezone) or StatedClock(None)
    if options.timezone:  # local standard time is that of the zone named
        return StatedClock(options.timezone, clock == StatedClock(None, True))
    cells = (cell for header in time_headers for cell in table.sample(header))
    if any(map(winter_offset_in, texts)) and not any(split_stamp(cell).label for cell in cells):
        _check_offset_holds(texts, options.region_timezone)
    return clock


def _check_offset_holds(headers: list[str], region_timezone: str) -> None:
    """An offset beside a place is taken for the whole year only in a region that keeps it all year."""
    seasons = abbreviations_of(clock_named(region_timezone)).values()
    for header in headers:
        if offset := winter_offset_in(header):
            stated = set(abbreviations_of(clock_named(offset)).values())
            if stated != set(seasons) or region_timezone.startswith(("UTC", "Etc/")):
                is_own = stated == {min(seasons)} != {max(seasons)}
                raise UnknownClock(
                    f"{quoted(header)} names a place by its winter offset. If its times follow summer time, "
                    f"add --timezone {region_timezone if is_own else 'AREA/CITY'}; "
                    f"if not, add --timezone {offset}.",
                    timezone=offset,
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
    is_chosen = zone and (sheet_of(zone, [table.sheet or ""]) or names_zone(columns.get(LOAD, ""), zone))
    return Layout(columns=columns, zone=zone if is_chosen else None)
