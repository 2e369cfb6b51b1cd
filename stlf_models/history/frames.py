"""Check the frames that callers pass in."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.history.grid import Grid, to_grid
from stlf_models.history.own_inputs import own_columns
from stlf_models.history.site import Site
from stlf_models.history.weather import FORECAST_OF, OBSERVED_OF, weather_to_train_on, with_hourly_forecasts


def checked(history: pd.DataFrame) -> pd.DataFrame:
    """`history` in UTC and in order of time, or an error that says what is wrong with it."""
    for column in ("timestamp", "load_mw"):
        if column not in history:
            raise ModelError(f"The history has no {column!r} column. It has: {list(history.columns)}.")
    if not isinstance(history["timestamp"].dtype, pd.DatetimeTZDtype):
        raise ModelError("'timestamp' must hold times with a zone. Use pd.to_datetime(..., utc=True).")
    for column in ("load_mw", *FORECAST_OF, *OBSERVED_OF, *own_columns(history)):
        if column not in history:
            continue
        if pd.api.types.is_bool_dtype(history[column]):  # a flag would turn to objects at its first gap
            history = history.assign(**{column: history[column].to_numpy(float, na_value=np.nan)})
        elif not pd.api.types.is_numeric_dtype(history[column]):
            if column == "load_mw" or history[column].notna().any():
                raise ModelError(f"{column!r} must hold numbers. Use pd.to_numeric(...).")
            history = history.assign(**{column: np.nan})
    if history["timestamp"].isna().any():
        raise ModelError("'timestamp' has empty values. Drop those rows.")
    if str(history["timestamp"].dtype.tz) != "UTC":
        history = history.assign(timestamp=history["timestamp"].dt.tz_convert("UTC"))
    if not history["timestamp"].is_monotonic_increasing:
        history = history.sort_values("timestamp", ignore_index=True)
    steps = np.diff(history["timestamp"].to_numpy(dtype="datetime64[s]"))
    if (close := np.flatnonzero(steps < np.timedelta64(1, "h"))).size:
        raise ModelError(
            f"The history has more than one row in the hour from {history['timestamp'].iloc[close[0]]}. "
            "Give one row an hour."
        )
    return with_hourly_forecasts(history)


def load_days(history: pd.DataFrame, timezone: str) -> tuple[date, date]:
    """The first and the last local day that has load."""
    measured = history["timestamp"][history["load_mw"].notna()]
    if measured.empty:
        raise NotEnoughHistory("The history has no load.")
    return measured.iloc[0].tz_convert(timezone).date(), measured.iloc[-1].tz_convert(timezone).date()


def training_grid(history: pd.DataFrame, site: Site, weather: Sequence[str] | None = None) -> Grid:
    """With the `weather` columns, or else those that the history has enough of."""
    history = checked(history)
    first_day, last_day = load_days(history, site.timezone)
    weather = weather_to_train_on(history) if weather is None else weather
    return to_grid(history, site, weather, first_day, last_day)
