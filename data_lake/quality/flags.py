"""Run every check over a history."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data_lake.columns import COLUMNS
from data_lake.quality.weather import weather_flags

# How far back a check looks. With this much before it, a window is judged as the whole history is.
CONTEXT_HOURS = 35 * 24


def flag_history(history: pd.DataFrame) -> pd.DataFrame:
    """One row of `timestamp`, `column`, `flag` and `value` for each value that is not to be trusted."""
    hours = history["timestamp"].dt.as_unit("s").array.asi8 // 3600
    columns = {name: history[name].to_numpy(float) for name in COLUMNS if name in history}
    found = sorted(
        (position, name, flag, columns[name][position])
        for name, flag, positions in flag_hours(hours, columns)
        for position in positions
    )
    flags = pd.DataFrame(found, columns=["position", "column", "flag", "value"])
    flags = flags.astype({"position": int, "column": "str", "flag": "str", "value": float})
    flags.insert(0, "timestamp", history["timestamp"].array[flags.pop("position").to_numpy()])
    return flags


def flag_hours(hours: np.ndarray, columns: Mapping[str, np.ndarray]) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each column, flag and the positions that it marks. `hours` count from 1970 UTC and may have gaps."""
    if not len(hours):
        return
    slots = hours - hours.min()
    for name, values in columns.items():
        hourly = np.full(slots.max() + 1, np.nan)
        hourly[slots] = values
        for flag, marked in weather_flags(name, hourly).items():
            yield name, flag, np.flatnonzero(marked[slots])
