"""NYISO's palIntegrated, pal and isolf files, from disk or from its live feed."""

from collections.abc import Callable

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.errors import LakeError
from data_lake.files.layout import ISSUED, OFFSET, TIME, ZONE, Layout, Options
from data_lake.files.reading import read_table
from data_lake.files.stamps import split_column
from data_lake.files.table import Table
from data_lake.files.text import read_text
from data_lake.files.words import find
from data_lake.files.zones import wide_zone

_TIMEZONE = "America/New_York"
_STAMP = "Time Stamp"


def layout(table: Table, zone: str | None) -> Layout | None:
    return _load_layout(table, zone) or _forecast_layout(table, zone)


def read_load(data: bytes, zone: str | None) -> pd.DataFrame:
    """`timestamp` and `load_mw` from a palIntegrated or pal file. No zone means the sum of them all."""
    return _read(data, zone, _load_layout, ["timestamp", LOAD])


def read_forecast(data: bytes, zone: str | None) -> pd.DataFrame:
    """`timestamp`, `operator_forecast_mw` and `issued_at` from an isolf file."""
    return _read(data, zone, _forecast_layout, ["timestamp", OPERATOR_FORECAST, ISSUED])


def _read(
    data: bytes, zone: str | None, recognise: Callable[[Table, str | None], Layout | None], columns: list[str]
) -> pd.DataFrame:
    if _STAMP.encode() in data[:20] and b"\n" not in data.strip():  # the day's file, before its first hour
        kinds = {"timestamp": "datetime64[s, UTC]", ISSUED: "datetime64[s, UTC]"}
        return pd.DataFrame({name: pd.Series(dtype=kinds.get(name, float)) for name in columns})
    table = read_text(data)
    found = recognise(table, zone)
    if found is None:
        raise LakeError("Its columns are not those that NYISO publishes. The format may have changed.")
    return read_table(table, found, Options(region_timezone=_TIMEZONE, zone=zone)).history[columns]


def _load_layout(table: Table, _zone: str | None) -> Layout | None:
    load = find("Integrated Load", table.headers) or find("Load", table.headers)
    if not load or not table.has(_STAMP, "Time Zone", "Name", "PTID"):
        return None
    names = {TIME: _STAMP, OFFSET: "Time Zone", ZONE: "Name", LOAD: load}
    return Layout(
        name="NYISO load",
        columns={role: table.header(name) for role, name in names.items()},
        units={LOAD: "MW"},
        timezone=_TIMEZONE,
        hour_ending=False,
        day_first=False,
        total="NYISO",
        zones_add_up=True,
    )


def _forecast_layout(table: Table, zone: str | None) -> Layout | None:
    if not table.has(_STAMP, "Capitl", "NYISO"):
        return None
    stamp = table.header(_STAMP)
    header = wide_zone([name for name in table.headers if name != stamp], "NYISO", zone)
    first_day = split_column(table.cells[stamp], day_first=False)["day"].min()
    # NYISO writes the file at 07:05 on the day before the first that it covers.
    issued_at = (first_day - pd.Timedelta(days=1) + pd.Timedelta("07:05:00")).tz_localize(_TIMEZONE)
    return Layout(
        name="NYISO load forecast",
        columns={TIME: stamp, OPERATOR_FORECAST: header},
        units={OPERATOR_FORECAST: "MW"},
        timezone=_TIMEZONE,
        hour_ending=False,
        day_first=False,
        zone=header,
        issued_at=None if pd.isna(issued_at) else issued_at,
    )
