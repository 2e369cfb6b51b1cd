"""Weather services' downloads."""

from dataclasses import replace

from data_lake.files.layout import TIME, ZONE, Layout
from data_lake.files.numbers import rough_numbers
from data_lake.files.operators.publisher import Publisher
from data_lake.files.stamps import split_column
from data_lake.files.table import Table

_LCD_SUSPECT = r".*\d[sV*]+"  # or variable
_LCD_PRESSURES = ("HourlyAltimeterSetting", "HourlyStationPressure", "HourlySeaLevelPressure")


def _lcd_units_and_clock(table: Table, layout: Layout) -> Layout:
    """The headers are the same in either system of units, and name no clock."""
    temperature, speed = ("C", "m/s") if _is_metric(table, layout) else ("F", "mph")
    units = {"temperature_c": temperature, "dew_point_c": temperature, "wind_speed_ms": speed}
    return replace(layout, units=units | {"humidity_pct": "%"}, timezone=_offset_in_reports(table, layout))


def _is_metric(table: Table, layout: Layout) -> bool:
    """Pressure is near 30 in inches and 1,000 in hectopascals. Fahrenheit comes in whole degrees."""
    for name in _LCD_PRESSURES:
        if table.has(name) and (pressure := rough_numbers(table, table.header(name)).median()) > 0:
            return bool(pressure > 100)
    return bool((rough_numbers(table, layout.columns["temperature_c"]) % 1 > 0).any())


def _offset_in_reports(table: Table, layout: Layout) -> str | None:
    """The remarks quote each airport report with its time in UTC, like 010654Z."""
    if not table.has("REM"):
        return None
    cells = table.cells.head(200)
    utc = cells[table.header("REM")].str.extract(r" \d\d(\d\d)(\d\d)Z ").astype(float).to_numpy() @ [3600, 60]
    local = split_column(cells[layout.columns[TIME]], day_first=False)["seconds"]
    hours = (((local - utc) / 3600).round(1) + 11) % 24 - 11
    usual = hours.mode()
    return f"UTC{usual[0]:+.0f}" if len(usual) and usual[0] % 1 == 0 and hours.max() < 10 else None


PUBLISHERS = (
    # Its offset stands above the header, as any file's may.
    Publisher(
        name="Open-Meteo",
        columns={TIME: "time"},
        optional={
            ZONE: "location_id",
            "temperature_c": "temperature_2m",
            "dew_point_c": "dew_point_2m",
            "humidity_pct": "relative_humidity_2m",
            "solar_wm2": "shortwave_radiation",
            "wind_speed_ms": "wind_speed_10m",
            "cloud_cover_pct": "cloud_cover",
        },
        above=("utc_offset_seconds",),
        hour_ending=False,
        ending_roles=("solar_wm2",),
    ),
    Publisher(
        name="NOAA Local Climatological Data",
        columns={TIME: "DATE", "temperature_c": "HourlyDryBulbTemperature"},
        optional={
            ZONE: "STATION",
            "dew_point_c": "HourlyDewPointTemperature",
            "humidity_pct": "HourlyRelativeHumidity",
            "wind_speed_ms": "HourlyWindSpeed",
        },
        missing=_LCD_SUSPECT,
        standard_time=True,
        hour_ending=False,
        day_first=False,
        finish=_lcd_units_and_clock,
    ),
    Publisher(
        name="NOAA Local Climatological Data",  # until 2019
        columns={TIME: "DATE", "temperature_c": "HOURLYDRYBULBTEMPF"},
        optional={
            ZONE: "STATION",
            "dew_point_c": "HOURLYDewPointTempF",
            "humidity_pct": "HOURLYRelativeHumidity",
            "wind_speed_ms": "HOURLYWindSpeed",
        },
        units={"temperature_c": "F", "dew_point_c": "F", "humidity_pct": "%", "wind_speed_ms": "mph"},
        missing=_LCD_SUSPECT,
        standard_time=True,
        hour_ending=False,
        day_first=False,
    ),
    Publisher(
        name="NOAA Integrated Surface Database",
        columns={TIME: "DATE", "temperature_c": "TMP", "dew_point_c": "DEW"},
        optional={ZONE: "STATION"},
        signs=("WND",),
        trailer=",[^2367]$",  # a quality code; these four mark suspect and wrong values
        missing=".*,.",
        units={"temperature_c": "0.1 C", "dew_point_c": "0.1 C"},
        timezone="UTC",
        hour_ending=False,
    ),
    Publisher(
        name="Deutscher Wetterdienst",
        columns={TIME: "MESS_DATUM", "temperature_c": "TT_TU|TT_10"},
        optional={ZONE: "STATIONS_ID", "humidity_pct": "RF_TU|RF_10", "dew_point_c": "TD_10"},
        units={"temperature_c": "C", "dew_point_c": "C", "humidity_pct": "%"},
        timezone="UTC",
        hour_ending=False,
    ),
    Publisher(
        name="Japan Meteorological Agency",
        columns={TIME: "年月日時", "temperature_c": "気温(℃)"},
        optional={"dew_point_c": "露点温度(℃)", "humidity_pct": "相対湿度(％)", "wind_speed_ms": "風速(m/s)"},
        timezone="Asia/Tokyo",
        hour_ending=False,
    ),
)
