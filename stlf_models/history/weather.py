"""Which weather columns of a history a model trains on."""

from datetime import timedelta

import pandas as pd

TEMPERATURE = "temperature_c"
DEW_POINT = "dew_point_c"
HUMIDITY = "humidity_pct"
SOLAR = "solar_wm2"
FORECAST_OF = {
    TEMPERATURE: "temperature_forecast_c",
    DEW_POINT: "dew_point_forecast_c",
    HUMIDITY: "humidity_forecast_pct",
    SOLAR: "solar_forecast_wm2",
    "wind_speed_ms": "wind_speed_forecast_ms",
    "cloud_cover_pct": "cloud_cover_forecast_pct",
}
OBSERVED_OF = {forecast: observed for observed, forecast in FORECAST_OF.items()}

_RECENT = timedelta(days=14)
_ENOUGH_SHARE = 0.7
_ENOUGH_HOURS = 365 * 24


def weather_to_train_on(history: pd.DataFrame) -> list[str]:
    """The columns that cover enough of the load and are still being supplied.

    Archived forecasts are preferred to observations, so that a model learns how far to trust them. Once any
    variable is being forecast, those that are not are left out: they would be unknown for the delivery day.
    """
    has_load = history["load_mw"].notna()
    recent = history["timestamp"] > history["timestamp"][has_load].max() - _RECENT
    present = history.reindex(columns=[*FORECAST_OF, *OBSERVED_OF]).notna()
    forecast = [name for name, column in FORECAST_OF.items() if present[column][recent].any()]
    chosen = []
    for name in forecast or FORECAST_OF:
        archived = present[FORECAST_OF[name]]
        either = archived | present[name]
        if not either[recent].any() or either[has_load].sum() < min(
            _ENOUGH_SHARE * has_load.sum(), _ENOUGH_HOURS
        ):
            continue
        mostly_archived = archived[has_load].sum() >= _ENOUGH_SHARE * either[has_load].sum()
        chosen.append(FORECAST_OF[name] if mostly_archived else name)
    return chosen
