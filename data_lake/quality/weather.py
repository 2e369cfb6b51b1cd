"""Weather that cannot have happened."""

import numpy as np

from data_lake.columns import WEATHER_FORECASTS
from data_lake.quality.usual import excess, runs, steps, take, typical

# Just past the records of inhabited places, with room for a sensor's error.
LIMITS = {
    "temperature_c": (-70, 57),
    "dew_point_c": (-80, 37),
    "humidity_pct": (0, 105),
    "solar_wm2": (-20, 1500),
    "wind_speed_ms": (0, 90),
    "cloud_cover_pct": (0, 101),
}
# A front can move the air this far in an hour, but it does not come straight back.
_LEAP_C = {"temperature_c": 12, "dew_point_c": 15}
_OUT_OF_SEASON_C = {"temperature_c": 25, "dew_point_c": 35}
_UNUSUAL_C = 5
_LONGEST_SPIKE_HOURS = 3
_STUCK_HOURS = 72
_SUPERSATURATION_C = 5
_OBSERVED_AS = {forecast: observed for observed, forecast in WEATHER_FORECASTS.items()}


def weather_flags(weather: dict[str, np.ndarray]) -> dict[str, dict[str, np.ndarray]]:
    """For each column, the hours that each flag marks. No hour has two."""
    flags = {name: _column_flags(name, series) for name, series in weather.items()}
    if {"temperature_c", "dew_point_c"} <= set(weather):
        flagged = np.any([*flags["temperature_c"].values(), *flags["dew_point_c"].values()], axis=0)
        too_humid = weather["dew_point_c"] > weather["temperature_c"] + _SUPERSATURATION_C
        flags["dew_point_c"]["impossible"] |= too_humid & ~flagged
    return flags


def _column_flags(name: str, series: np.ndarray) -> dict[str, np.ndarray]:
    quantity = _OBSERVED_AS.get(name, name)
    low, high = LIMITS[quantity]
    flags = {"impossible": (series < low) | (series > high)}
    if quantity in _LEAP_C:
        series = np.where(flags["impossible"], np.nan, series)
        flags["impossible"] |= _out_of_season(series, _OUT_OF_SEASON_C[quantity])
        series = np.where(flags["impossible"], np.nan, series)
        flags["spike"] = _spikes(series, _LEAP_C[quantity])
        if name == quantity:  # forecasts come rounded, and can rightly stay level for days
            flags["stuck"] = _stuck(series) & ~flags["spike"]
    return flags


def _out_of_season(series: np.ndarray, margin_c: float) -> np.ndarray:
    """Readings far beyond any of the nearby days', with the unusual hours that lead to and from them."""
    marked = np.zeros(len(series), bool)
    if not np.fmax.reduce(series) - np.fmin.reduce(series) > margin_c:
        return marked
    at = np.flatnonzero(np.abs(series - typical(series)) > margin_c)
    absurd = at[np.abs(excess(series, at)[0]) > margin_c]
    if not len(absurd):
        return marked
    around = np.unique(np.clip(absurd[:, None] + np.arange(-12, 13), 0, len(series) - 1))
    marked[around] = np.abs(excess(series, around)[0]) > _UNUSUAL_C
    for begin, end in runs(marked):
        marked[begin:end] = ((begin <= absurd) & (absurd < end)).any()
    return marked


def _spikes(series: np.ndarray, leap_c: float) -> np.ndarray:
    marked = np.zeros(len(series), bool)
    rise = steps(series)
    for begin in np.flatnonzero(np.abs(rise) >= leap_c):
        if marked[begin - 1]:  # the way back from a spike
            continue
        later = take(rise, begin + np.arange(1, _LONGEST_SPIKE_HOURS + 1)) * np.sign(rise[begin])
        if (later <= -leap_c).any():
            marked[begin : begin + 1 + np.argmax(later <= -leap_c)] = True
        elif np.isnan(later[0]):  # no next reading yet: trust the leap only if it lands somewhere usual
            marked[begin] = excess(series, np.array([begin]))[0][0] * np.sign(rise[begin]) > _UNUSUAL_C
    return marked & np.isfinite(series)


def _stuck(series: np.ndarray) -> np.ndarray:
    marked = np.zeros(len(series), bool)
    for begin, end in runs(steps(series) == 0, _STUCK_HOURS - 1):
        marked[begin - 1 : end] = True
    return marked
