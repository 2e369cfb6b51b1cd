"""The columns of a history."""

import re
from collections.abc import Iterable

LOAD = "load_mw"
OPERATOR_FORECAST = "operator_forecast_mw"

# Each observed weather column, with the column that holds its forecast.
WEATHER_FORECASTS = {
    "temperature_c": "temperature_forecast_c",
    "dew_point_c": "dew_point_forecast_c",
    "humidity_pct": "humidity_forecast_pct",
    "solar_wm2": "solar_forecast_wm2",
    "wind_speed_ms": "wind_speed_forecast_ms",
    "cloud_cover_pct": "cloud_cover_forecast_pct",
}

OBSERVED = (LOAD, *WEATHER_FORECASTS)
FORECASTS = (*WEATHER_FORECASTS.values(), OPERATOR_FORECAST)
COLUMNS = (*OBSERVED, *FORECASTS)

# A user's own input, known ahead like a forecast, has the column `input:NAME`. No other column has a colon.
INPUT_PREFIX = "input:"
_OWN_INPUT = re.compile(INPUT_PREFIX + "[a-z][a-z0-9_]{0,39}")


def is_own_input(name: object) -> bool:
    return isinstance(name, str) and bool(_OWN_INPUT.fullmatch(name))


def own_inputs(names: Iterable[object]) -> list[str]:
    return sorted({str(name) for name in names if is_own_input(name)})


def lake_columns(names: Iterable[object]) -> list[str]:
    """Those of the names that a history can have, in its order."""
    given = set(names)
    return [*(name for name in COLUMNS if name in given), *own_inputs(given)]
