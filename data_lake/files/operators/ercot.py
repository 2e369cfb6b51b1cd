"""ERCOT's native load workbook: a column for each weather zone, and one for the system."""

from data_lake.columns import LOAD
from data_lake.files.layout import TIME, Layout
from data_lake.files.table import Table
from data_lake.files.words import find
from data_lake.files.zones import wide_zone


def layout(table: Table, zone: str | None) -> Layout | None:
    time = find("Hour Ending", table.headers) or find("Hour_End", table.headers)
    if not time or not table.has("COAST", "ERCOT"):
        return None
    load = wide_zone([header for header in table.headers if header != time], "ERCOT", zone)
    return Layout(
        name="ERCOT native load",
        columns={TIME: time, LOAD: load},
        units={LOAD: "MW"},
        timezone="America/Chicago",
        hour_ending=True,
        day_first=False,
        zone=load,
    )
