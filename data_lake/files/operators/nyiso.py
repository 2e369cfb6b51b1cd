"""NYISO's palIntegrated, pal and isolf files, from disk or from its live feed."""

from dataclasses import replace

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.errors import LakeError
from data_lake.files.layout import ISSUED, OFFSET, TIME, ZONE, Layout, Options
from data_lake.files.operators.publisher import Publisher
from data_lake.files.reading import read_table
from data_lake.files.stamps import split_column
from data_lake.files.table import Table
from data_lake.files.text import read_text

_TIMEZONE = "America/New_York"
_STAMP = "Time Stamp"


def _with_issue_time(table: Table, layout: Layout) -> Layout:
    """NYISO writes the file at 07:05 on the day before the first that it covers."""
    first_day = split_column(table.cells[layout.columns[TIME]], day_first=False)["day"].min()
    issued_at = (first_day - pd.Timedelta(days=1) + pd.Timedelta("07:05:00")).tz_localize(_TIMEZONE)
    return replace(layout, issued_at=None if pd.isna(issued_at) else issued_at)


LOAD_FILES = Publisher(
    name="NYISO load",
    columns={TIME: _STAMP, OFFSET: "Time Zone", ZONE: "Name", LOAD: "Integrated Load|Load"},
    signs=("PTID",),
    units={LOAD: "MW"},
    timezone=_TIMEZONE,
    hour_ending=False,
    day_first=False,
    total="NYISO",
    zones_add_up=True,
)
FORECAST_FILES = Publisher(
    name="NYISO load forecast",
    columns={TIME: _STAMP, OPERATOR_FORECAST: "{zone}"},
    signs=("Capitl", "NYISO"),
    units={OPERATOR_FORECAST: "MW"},
    timezone=_TIMEZONE,
    hour_ending=False,
    day_first=False,
    total="NYISO",
    finish=_with_issue_time,
)


def read_load(data: bytes, zone: str | None) -> pd.DataFrame:
    """`timestamp` and `load_mw` from a palIntegrated or pal file. No zone means the sum of them all."""
    return _read(data, zone, LOAD_FILES, ["timestamp", LOAD])


def read_forecast(data: bytes, zone: str | None) -> pd.DataFrame:
    """`timestamp`, `operator_forecast_mw` and `issued_at` from an isolf file."""
    return _read(data, zone, FORECAST_FILES, ["timestamp", OPERATOR_FORECAST, ISSUED])


def _read(data: bytes, zone: str | None, publisher: Publisher, columns: list[str]) -> pd.DataFrame:
    if _STAMP.encode() in data[:20] and b"\n" not in data.strip():  # the day's file, before its first hour
        kinds = {"timestamp": "datetime64[s, UTC]", ISSUED: "datetime64[s, UTC]"}
        return pd.DataFrame({name: pd.Series(dtype=kinds.get(name, float)) for name in columns})
    found = publisher.match(read_text(data), zone)
    if found is None:
        raise LakeError("Its columns are not those that NYISO publishes. The format may have changed.")
    return read_table(*found, Options(region_timezone=_TIMEZONE, zone=zone)).history[columns]
