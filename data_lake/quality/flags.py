"""Run every check over a history."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from data_lake.columns import COLUMNS, LOAD, OPERATOR_FORECAST
from data_lake.errors import LakeError
from data_lake.quality.dead_meter import dropouts, jittering, stuck
from data_lake.quality.jumps import shifts, spikes
from data_lake.quality.usual import NEARBY_DAYS, RANK, steps, typical
from data_lake.quality.weather import weather_flags

# What the checks need before a window: the nearby days of a shift that reaches into it.
CONTEXT_HOURS = (NEARBY_DAYS + RANK + 1) * 24


def flag_history(history: pd.DataFrame) -> pd.DataFrame:
    """One row of `timestamp`, `column`, `flag` and `value` for each value that is not to be trusted.

    The history is one region's, from the lake or from an export as pandas reads it. Times without an offset
    are taken as UTC.
    """
    timestamps, columns = _timestamps(history), _numbers(history)
    hours = timestamps.dt.as_unit("s").array.asi8 // 3600
    if len(np.unique(hours)) < len(hours):
        is_several = "region" in history and history["region"].nunique() > 1
        remedy = (
            "Pass one region's rows at a time."
            if is_several
            else "Make it hourly first, as `stlf import` does."
        )
        raise LakeError(f"The history has several rows for one hour. {remedy}")
    found = sorted(
        (position, name, flag, columns[name][position])
        for name, flag, positions in flag_hours(hours, columns)
        for position in positions
    )
    flags = pd.DataFrame(found, columns=["position", "column", "flag", "value"])
    flags = flags.astype({"position": int, "column": "str", "flag": "str", "value": float})
    flags.insert(0, "timestamp", timestamps.array[flags.pop("position").to_numpy()])
    return flags


def _timestamps(history: pd.DataFrame) -> pd.Series:
    if "timestamp" not in history and history.index.name != "timestamp":
        raise LakeError(
            "The history has no `timestamp` column. Give it the columns that `stlf export` writes."
        )
    given = history["timestamp"] if "timestamp" in history else history.index.to_series()
    times = given
    if not isinstance(given.array, pd.arrays.DatetimeArray):
        times = pd.to_datetime(given.astype(str), utc=True, format="ISO8601", errors="coerce")
    if times.isna().any():
        raise LakeError(
            f"The history's timestamp {str(given[times.isna().to_numpy()].iloc[0])!r} is not a time. "
            "Write times like 2024-01-31T23:00:00Z."
        )
    return times


def _numbers(history: pd.DataFrame) -> dict[str, np.ndarray]:
    columns = {}
    for name in (name for name in COLUMNS if name in history):
        try:
            columns[name] = history[name].to_numpy(float, na_value=np.nan)
        except (TypeError, ValueError):
            raise LakeError(
                f"The history's {name} holds text. Correct it, or leave such cells empty."
            ) from None
    if not columns and len(history):
        raise LakeError(
            f"The history has nothing to check. Name its columns {LOAD}, temperature_c and so on."
        )
    return columns


def flag_hours(hours: np.ndarray, columns: Mapping[str, np.ndarray]) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each column, flag and the positions that it marks. `hours` count from 1970 UTC and may have gaps."""
    if not len(hours):
        return
    slots = hours - hours.min() // 24 * 24
    checked = [name for name in columns if name in COLUMNS and name != OPERATOR_FORECAST]
    hourly = {name: np.full((slots.max() // 24 + 1) * 24, np.nan) for name in checked}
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
    repeating, jitter = stuck(load), jittering(load)  # noise may repeat by chance, so it is sought whole
    if remove(repeating).any():
        jitter = (jitter | jittering(load)) & ~repeating
    remove(jitter)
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
