"""What looks wrong in a column's first file. With nothing to compare it with, these are only notes."""

from collections.abc import Iterator

import pandas as pd

from data_lake.columns import LOAD, WEATHER_FORECASTS
from data_lake.door.stretch import Finding, figure

_TEMPERATURES = ("temperature_c", WEATHER_FORECASTS["temperature_c"])
_HOTTEST_DAY_C = 45
_UNIT_FACTOR = 300
_FEWEST_DAYS = 5
# Load is lowest at night, or around noon where there is much solar power. Fronts put the day's
# warmest or coldest hour at midnight.
_ODD_FOR_LOWEST_LOAD = [7, 8, 9, *range(17, 23)]
_ODD_FOR_WARMEST_AIR = [*range(1, 11), *range(19, 23)]
_ODD_FOR_COLDEST_AIR = [*range(11, 20)]


def oddities(file: pd.DataFrame, lake: pd.DataFrame, timezone: str) -> list[Finding]:
    local = file.set_index(file["timestamp"].dt.tz_convert(timezone).dt.tz_localize(None))
    found = []
    for names, check in (((LOAD,), _of_load), (_TEMPERATURES, _of_temperature)):
        if not lake.filter(names).count().any():
            for name, values in local.filter(names).items():
                found += [Finding(f"{name} {text}", refuses=False) for text in check(_whole_days(values))]
    return found


def _whole_days(values: pd.Series) -> pd.DataFrame:
    """A row a local day, and a column an hour."""
    hours = pd.DatetimeIndex(values.index)
    return values.groupby([hours.normalize(), hours.hour]).mean().unstack().dropna(thresh=23)


def _of_load(days: pd.DataFrame) -> Iterator[str]:
    levels = days[days.max(axis=1) > days.min(axis=1)].abs().mean(axis=1)  # a dead meter has no unit
    if levels.max() > _UNIT_FACTOR * levels.min():
        yield (
            f"averages {figure(levels.min())} MW on {levels.idxmin():%Y-%m-%d}, and {figure(levels.max())} "
            f"MW on {levels.idxmax():%Y-%m-%d}. Does the file change its unit?"
        )
    yield from _at_odd_hours("lowest", -days, _ODD_FOR_LOWEST_LOAD)


def _of_temperature(days: pd.DataFrame) -> Iterator[str]:
    levels = days.mean(axis=1)
    if levels.max() > _HOTTEST_DAY_C:
        yield (
            f"averages {levels.max():.0f} °C on {levels.idxmax():%Y-%m-%d}. "
            "Is it in °F? Check its header, or give --unit F."
        )
    warmest = _at_odd_hours("highest", days, _ODD_FOR_WARMEST_AIR)
    yield from warmest or _at_odd_hours("lowest", -days, _ODD_FOR_COLDEST_AIR)


def _at_odd_hours(extreme: str, days: pd.DataFrame, odd: list[int]) -> list[str]:
    """If most of the days peak in those hours."""
    if len(days) >= _FEWEST_DAYS and (peaks := days.idxmax(axis=1)).isin(odd).mean() > 0.5:
        hour = peaks[peaks.isin(odd)].mode()[0]
        return [f"is {extreme} around {hour:02d}:00 local time on most days. Check --timezone."]
    return []
