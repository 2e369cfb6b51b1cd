"""ISO New England's SMD hourly workbook: a sheet for the control area, and one for each zone."""

from data_lake.columns import LOAD
from data_lake.files.layout import DATE, HOUR, Layout
from data_lake.files.table import Table
from data_lake.files.words import find
from data_lake.files.zones import unknown_zone

SYSTEM_SHEET = "ISO NE CA"
_ZONES = ["ME", "NH", "VT", "CT", "RI", "SEMA", "WCMA", "NEMA"]


def layout(table: Table, zone: str | None) -> Layout | None:
    if not table.has("Date", "Hr_End", "RT_Demand", "Dry_Bulb", "Dew_Point"):
        return None
    if zone and table.sheet and not find(zone, [table.sheet]):
        raise unknown_zone(zone, [SYSTEM_SHEET, *_ZONES])
    # Only the control area has System_Load. DA_Demand is cleared bids, not a forecast.
    load = find("System_Load", table.headers) or "RT_Demand"
    names = {
        DATE: "Date",
        HOUR: "Hr_End",
        LOAD: load,
        "temperature_c": "Dry_Bulb",
        "dew_point_c": "Dew_Point",
    }
    return Layout(
        name="ISO New England SMD hourly",
        columns={role: table.header(name) for role, name in names.items()},
        units={LOAD: "MW", "temperature_c": "F", "dew_point_c": "F"},
        timezone="America/New_York",
        hour_ending=True,
        zone=table.sheet,
        averages_repeated_hour=True,
    )
