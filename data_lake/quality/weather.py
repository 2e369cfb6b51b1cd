"""Weather that cannot have happened."""

import numpy as np

from data_lake.columns import WEATHER_FORECASTS

_RANGES = {
    "temperature_c": (-70, 57),
    "dew_point_c": (-80, 37),
    "humidity_pct": (0, 105),
    "solar_wm2": (-20, 1500),
    "wind_speed_ms": (0, 90),
    "cloud_cover_pct": (0, 101),
}
_RANGES |= {WEATHER_FORECASTS[name]: limits for name, limits in _RANGES.items()}


def weather_flags(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    low, high = _RANGES.get(name, (-np.inf, np.inf))
    return {"impossible": (values < low) | (values > high)}
