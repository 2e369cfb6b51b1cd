"""A history's weather columns, and which of them a model trains on."""

import math
from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd

TEMPERATURE = "temperature_c"
DEW_POINT = "dew_point_c"
HUMIDITY = "humidity_pct"
SOLAR = "solar_wm2"
CLOUD_COVER = "cloud_cover_pct"
FORECAST_OF = {
    TEMPERATURE: "temperature_forecast_c",
    DEW_POINT: "dew_point_forecast_c",
    HUMIDITY: "humidity_forecast_pct",
    SOLAR: "solar_forecast_wm2",
    "wind_speed_ms": "wind_speed_forecast_ms",
    CLOUD_COVER: "cloud_cover_forecast_pct",
}
OBSERVED_OF = {forecast: observed for observed, forecast in FORECAST_OF.items()}

_RECENT_DAYS = 14
_ENOUGH_SHARE = 0.7
_ENOUGH_HOURS = 365 * 24
_ARCHIVE_HOURS = 21 * 24  # enough to learn a forecast's bias from
_HOUR = np.timedelta64(1, "h")
_LONGEST_STEP_HOURS = 3


def variables(columns: Iterable[str]) -> list[str]:
    """Weather columns by their observed names, whether they hold observations or forecasts."""
    return [OBSERVED_OF.get(column, column) for column in columns]


def weather_to_train_on(history: pd.DataFrame) -> list[str]:
    """The columns that cover enough of the load and are still being supplied.

    Archived forecasts are preferred to observations, so that a model learns how far to trust them.
    Observations fill the hours that the archive lacks.
    """
    return _choose(history)[0]


def unused_weather(history: pd.DataFrame, used: Iterable[str]) -> dict[str, str]:
    """Each variable that the history has and the columns `used` lack, with why, as the rest of a sentence."""
    chosen, reasons = _choose(with_hourly_forecasts(history))
    reasons |= dict.fromkeys(variables(chosen), "the model was fitted without it")
    return {name: why for name, why in reasons.items() if name not in variables(used)}


def with_hourly_forecasts(history: pd.DataFrame) -> pd.DataFrame:
    """Join up weather forecasts that come every two or three hours. `history` is in order of time.

    A forecast's later hours are known with its earlier ones, so this sees nothing of the future.
    """
    times = history["timestamp"].to_numpy("datetime64[us]")
    between = {}
    for column in (name for name in OBSERVED_OF if name in history):
        values = history[column].to_numpy(float, na_value=np.nan)
        known = np.flatnonzero(np.isfinite(values))
        steps = np.diff(times[known]) // _HOUR
        short = np.flatnonzero((steps > 1) & (steps <= _LONGEST_STEP_HOURS))
        if len(short):
            step = np.repeat(short, steps[short] - 1)
            hours = np.arange(len(step)) - np.searchsorted(step, step) + 1
            before, after = values[known[step]], values[known[step + 1]]
            index = pd.DatetimeIndex(times[known[step]] + hours * _HOUR, tz="UTC", name="timestamp")
            between[column] = pd.Series(before + (after - before) * hours / steps[step], index)
    if not between:
        return history
    joined = history.set_index("timestamp").combine_first(pd.DataFrame(between))
    return joined.reset_index()[history.columns]


def observed_until(history: pd.DataFrame, columns: Iterable[str], moment: pd.Timestamp) -> pd.DataFrame:
    """`history` without what was observed from `moment` on, in the hours that those `columns` forecast."""
    for column in columns:
        name = OBSERVED_OF.get(column)
        if name and name in history and column in history:
            is_hindsight = (history["timestamp"] >= moment) & history[column].notna()
            history = history.assign(**{name: history[name].mask(is_hindsight)})
    return history


def _choose(history: pd.DataFrame) -> tuple[list[str], dict[str, str]]:
    """The columns to train on, and why each other variable is left out.

    Once the temperature is being forecast, variables that are not would be unknown for the delivery day.
    A forecast of a lesser variable alone must not cost a model its temperature.
    """
    has_load = history["load_mw"].notna()
    recent = history["timestamp"] > history["timestamp"][has_load].max() - timedelta(days=_RECENT_DAYS)
    present = history.reindex(columns=[*FORECAST_OF, *OBSERVED_OF]).notna()
    forecast = [name for name, column in FORECAST_OF.items() if present[column][recent].any()]
    if TEMPERATURE not in forecast and present[TEMPERATURE][recent].any():
        forecast = []
    needed = min(_ENOUGH_SHARE * has_load.sum(), _ENOUGH_HOURS)
    chosen, reasons = [], {}
    for name, column in FORECAST_OF.items():
        either = present[column] | present[name]
        hours = either[has_load].sum()
        if not either.any():
            continue
        if not either[recent].any():
            reasons[name] = f"it has no value in the last {_RECENT_DAYS} days"
        elif hours < needed:
            days = f"{hours // 24} day{'s' * int(hours // 24 != 1)}"
            reasons[name] = f"it covers {days} of the load, and needs {math.ceil(needed / 24)}"
        elif forecast and name not in forecast:
            reasons[name] = "it has no forecast, as other weather has"
        else:
            archived = present[column][has_load].sum() >= min(_ARCHIVE_HOURS, _ENOUGH_SHARE * hours)
            chosen.append(column if archived else name)
    return chosen, reasons
