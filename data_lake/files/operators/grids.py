"""Grid operators' downloads of load. The first description that fits a table is taken."""

from dataclasses import replace

import pandas as pd

from data_lake.columns import LOAD, OPERATOR_FORECAST
from data_lake.files.layout import DATE, HOUR, TIME, ZONE, Layout
from data_lake.files.operators.publisher import Publisher
from data_lake.files.stamps import split_column
from data_lake.files.table import Table
from data_lake.files.words import mentions

_MW = {LOAD: "MW", OPERATOR_FORECAST: "MW"}


def _zone_is_the_sheet(table: Table, layout: Layout) -> Layout:
    return replace(layout, zone=table.sheet)


def _issued_when_published(table: Table, layout: Layout) -> Layout:
    """Each of MISO's daily reports forecasts the next days again."""
    day = split_column(pd.Series([table.stated("Published Date") or ""]), day_first=False)["day"][0]
    return layout if pd.isna(day) else replace(layout, issued_at=day.tz_localize("Etc/GMT+5"))


def _actual_or_forecast(table: Table, layout: Layout) -> Layout:
    """SMARD heads both alike. Only the actual load comes with pumped storage."""
    is_actual = any(mentions(header, "pump*") for header in table.headers)
    if is_actual or mentions(table.file_name, "actual realisiert*"):
        return layout
    return replace(layout, columns={OPERATOR_FORECAST: layout.columns[LOAD]})


_MISO = Publisher(
    name="MISO forecast and actual load",
    columns={DATE: "Market Day", HOUR: "HourEnding", LOAD: "{zone} ActualLoad"},
    optional={OPERATOR_FORECAST: "{zone} MTLF"},
    total="MISO|MISO ISO|Midwest ISO",
    timezone="UTC-5",
    hour_ending=True,
    day_first=False,
    finish=_issued_when_published,
)
_OASIS = Publisher(
    name="CAISO OASIS demand",
    columns={TIME: "INTERVALSTARTTIME_GMT", ZONE: "TAC_AREA_NAME", LOAD: "MW"},
    rows={"XML_DATA_ITEM": "SYS_FCST_ACT_MW"},
    total="CA ISO-TAC",
    hour_ending=False,
)
_SMARD = Publisher(
    name="SMARD consumption",
    columns={LOAD: "grid load|Total"},
    signs=("Residual load", "Start date|Start|Time of day"),
    decimal=".",
    timezone="Europe/Berlin",
    finish=_actual_or_forecast,
)

PUBLISHERS = (
    Publisher(
        name="PJM hourly load",
        columns={
            TIME: "datetime_beginning_utc|datetime_beginning_ept",
            ZONE: "load_area",
            LOAD: "mw|prelim_load_avg_hourly",
        },
        units=_MW,
        hour_ending=False,
        day_first=False,
        total="RTO",  # listed as an area, but the sum of the others
        zones_add_up=True,
        parent_zones="zone",
    ),
    Publisher(
        name="ERCOT native load",
        columns={TIME: "Hour Ending|Hour_End", LOAD: "{zone}"},
        signs=("COAST",),
        total="ERCOT",
        units=_MW,
        timezone="America/Chicago",
        hour_ending=True,
        day_first=False,
    ),
    # Only the control area has a system load. The day-ahead demand is cleared bids, not a forecast.
    Publisher(
        name="ISO New England SMD hourly",
        columns={
            DATE: "Date",
            HOUR: "Hr_End|Hour",
            LOAD: "System_Load|SYSLoad|RT_Demand|DEMAND",
            "temperature_c": "Dry_Bulb",
            "dew_point_c": "Dew_Point|DewPnt",
        },
        signs=("RT_Demand|DA_DEMD",),
        units={LOAD: "MW", "temperature_c": "F", "dew_point_c": "F"},
        timezone="America/New_York",
        hour_ending=True,
        averages_repeated_hour=True,
        finish=_zone_is_the_sheet,
    ),
    # Demand as reported rather than as adjusted: the lake keeps raw values, and the live feed gives these.
    Publisher(
        name="EIA-930 balance",
        columns={
            TIME: "UTC Time at End of Hour",
            ZONE: "Balancing Authority",
            LOAD: "Demand (MW)",
            OPERATOR_FORECAST: "Demand Forecast (MW)",
        },
        hour_ending=True,
        day_first=False,
    ),
    _MISO,
    replace(
        _MISO,
        columns={
            DATE: "Market Day",
            HOUR: "HourEnding",
            ZONE: "LoadResource Zone|Region",
            LOAD: "ActualLoad",
        },
        optional={OPERATOR_FORECAST: "MTLF"},
        total="MISO",
    ),
    Publisher(
        name="CAISO EMS hourly load",
        columns={DATE: "Date", HOUR: "HR|HE", LOAD: "{zone}"},
        signs=("PGE", "SCE"),
        total="CAISO|CAISO Total",
        units=_MW,
        timezone="America/Los_Angeles",
        hour_ending=True,
        day_first=False,
    ),
    _OASIS,
    replace(
        _OASIS,
        columns={TIME: "INTERVALSTARTTIME_GMT", ZONE: "TAC_AREA_NAME", OPERATOR_FORECAST: "MW"},
        rows={"XML_DATA_ITEM": "SYS_FCST_(?:[27]?DA|1?5MIN)_MW"},
    ),
    # Market Demand includes exports.
    Publisher(
        name="IESO demand",
        columns={DATE: "Date", HOUR: "Hour", LOAD: "{zone}"},
        total="Ontario Demand|Total Ontario",
        units=_MW,
        timezone="UTC-5",
        hour_ending=True,
    ),
    Publisher(
        name="NESO demand data",
        columns={DATE: "SETTLEMENT_DATE", HOUR: "SETTLEMENT_PERIOD", LOAD: "ND|INDO"},
        units=_MW,
        missing="0",  # for the periods still to come
        timezone="Europe/London",
        periods=48,
        hour_ending=True,
        day_first=True,
    ),
    _SMARD,
    replace(
        _SMARD,
        columns={LOAD: "Netzlast|Gesamt"},
        signs=("Residuallast", "Datum von|Anfang|Uhrzeit"),
        decimal=",",
    ),
    replace(_SMARD, signs=(), file_name=r"(?i)(actual|forecasted)_consumption_\d{12}"),
    replace(
        _SMARD,
        columns={LOAD: "Netzlast|Gesamt"},
        signs=(),
        file_name=r"er_Stromverbrauch_\d{12}",
        decimal=",",
    ),
    Publisher(
        name="RTE éCO2mix",
        columns={DATE: "Date", HOUR: "Heures|Heure", LOAD: "Consommation"},
        optional={OPERATOR_FORECAST: "Prévision J-1", ZONE: "Périmètre|Région"},
        signs=("Nature",),
        units=_MW,
        timezone="Europe/Paris",
        hour_ending=False,
        day_first=True,
    ),
    Publisher(
        name="AEMO demand",
        columns={
            TIME: "SETTLEMENTDATE|INTERVAL_DATETIME",
            # The first OPERATIONAL_DEMAND is the report's name.
            LOAD: "TOTALDEMAND|OPERATIONAL_DEMAND #2|OPERATIONAL_DEMAND",
        },
        optional={ZONE: "REGION|REGIONID"},
        units=_MW,
        timezone="UTC+10",
        hour_ending=True,
    ),
    Publisher(
        name="AEMO dashboard",
        columns={TIME: "Settlement Date", LOAD: "Scheduled Demand (MW)"},
        rows={"Type": "ACTUAL"},
        timezone="UTC+10",
        hour_ending=True,
        day_first=True,
    ),
    Publisher(
        name="TEPCO area supply and demand",
        columns={DATE: "DATE", HOUR: "TIME", LOAD: "エリア需要|東京エリア需要"},
        timezone="Asia/Tokyo",
    ),
    # Japan's other utilities publish the same files. A day's file ends in a table of five-minute readings.
    Publisher(
        name="TEPCO demand",
        columns={DATE: "DATE", HOUR: "TIME", LOAD: "実績(万kW)|当日実績(万kW)"},
        optional={OPERATOR_FORECAST: "予測値(万kW)|需要電力予測値(万kW)|予想値(万kW)"},
        section="当日実績(万kW)",
        missing="0",  # for the hours still to come
        timezone="Asia/Tokyo",
        hour_ending=False,
    ),
)
