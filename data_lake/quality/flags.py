"""Run every check over a history."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST
from data_lake.quality.dead_meter import dropouts, jittering, stuck
from data_lake.quality.jumps import shifts, spikes
from data_lake.quality.usual import NEARBY_DAYS, RANK, steps, typical
from data_lake.quality.weather import weather_flags

# What the checks need before a window: the nearby days of a shift that reaches into it.
CONTEXT_HOURS = (NEARBY_DAYS + RANK + 1) * 24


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
    slots = hours - hours.min() // 24 * 24
    hourly = {
        name: np.full((slots.max() // 24 + 1) * 24, np.nan) for name in columns if name != OPERATOR_FORECAST
    }
    for name, series in hourly.items():
        series[slots] = columns[name]
    flags = {LOAD: _load_flags(hourly.pop(LOAD))} if LOAD in hourly else {}
    for name, column_flags in (flags | weather_flags(hourly)).items():
        for flag, marked in column_flags.items():
            yield name, flag, np.flatnonzero(marked[slots])


def _load_flags(load: np.ndarray) -> dict[str, np.ndarray]:
    """Each check sees the load without what the checks before it found, so no hour has two flags."""

    def remove(marked: np.ndarray) -> np.ndarray:
        load[marked] = np.nan
        return marked

    zero = load == 0
    repeating = remove(stuck(load))
    jitter = remove(jittering(load))
    # Leaving out the hours with no change keeps the yardstick above the meter's resolution.
    moves = np.abs(steps(load))
    usual_step = typical(np.where(moves > 0, moves, np.nan))
    dropout = repeating & zero | remove(dropouts(load, usual_step))
    shifted = remove(shifts(load, usual_step))
    alone = shifted & ~np.roll(shifted, 1) & ~np.roll(shifted, -1)
    return {
        "stuck": repeating & ~zero,
        "jitter": jitter,
        "dropout": dropout,
        "shift": shifted & ~alone,
        "spike": alone | spikes(load, usual_step),
    }
