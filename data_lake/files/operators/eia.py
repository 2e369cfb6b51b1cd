"""The BALANCE files of EIA's form 930: a row for each balancing authority and hour."""

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.files.layout import TIME, ZONE, Layout
from data_lake.files.table import Table

# Demand as reported rather than as adjusted: the lake keeps raw values, and the live feed gives these.
_NAMES = {
    TIME: "UTC Time at End of Hour",
    ZONE: "Balancing Authority",
    LOAD: "Demand (MW)",
    OPERATOR_FORECAST: "Demand Forecast (MW)",
}


def layout(table: Table, _zone: str | None) -> Layout | None:
    if not table.has(*_NAMES.values()):
        return None
    columns = {role: table.header(name) for role, name in _NAMES.items()}
    return Layout(name="EIA-930 balance", columns=columns, hour_ending=True, day_first=False)
