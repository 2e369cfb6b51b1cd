"""PJM Data Miner's hourly load, metered and preliminary."""

from data_lake.columns import LOAD
from data_lake.files.layout import TIME, ZONE, Layout
from data_lake.files.table import Table
from data_lake.files.words import find


def layout(table: Table, _zone: str | None) -> Layout | None:
    time = find("datetime_beginning_utc", table.headers) or find("datetime_beginning_ept", table.headers)
    load = find("mw", table.headers) or find("prelim_load_avg_hourly", table.headers)
    if not time or not load or not table.has("load_area"):
        return None
    return Layout(
        name="PJM hourly load",
        columns={TIME: time, ZONE: table.header("load_area"), LOAD: load},
        units={LOAD: "MW"},
        hour_ending=False,
        day_first=False,
        total="RTO",  # listed as an area, but the sum of the others
        zones_add_up=True,
        parent_zones=find("zone", table.headers),
    )
