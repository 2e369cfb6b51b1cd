"""The columns of a history."""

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
