"""A year of honest files at the door, day by day and week by week, and wrong files made from them.

No honest file may be refused. The checks get the history that the lake would hold, with no files or flows.
With --tuning it runs on the grids and years that their limits were chosen on.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import data_file, markdown_table, parser
from data_lake.columns import LOAD, OPERATOR_FORECAST, WEATHER_FORECASTS
from data_lake.door.judging import judge

_NEW_YORK, _SYDNEY, _LONDON = "America/New_York", "Australia/Sydney", "Europe/London"
_OBSERVED = list(WEATHER_FORECASTS)
_DEGREES = ["temperature_c", "dew_point_c", "temperature_forecast_c", "dew_point_forecast_c"]
_LAKE_DAYS = {"three years": 1095, "three weeks": 21}
_TRIED_EVERY_DAYS = 28


class _Grid(NamedTuple):
    name: str
    timezone: str
    first_day: str
    days: int
    other: str  # a grid in another climate, which has the same dates
    other_timezone: str


_REPORTED = [
    _Grid("isone", _NEW_YORK, "2014-01-01", 365, "vic-elec", "Australia/Melbourne"),
    _Grid("nsw", _SYDNEY, "2025-05-29", 364, "germany", "Europe/Berlin"),
    _Grid("wpd-stentaway", _LONDON, "2019-03-01", 366, "nyiso-nyc", _NEW_YORK),
]
_TUNING = [
    _Grid("nyiso-nyc", _NEW_YORK, "2012-01-01", 365, "vic-elec", "Australia/Melbourne"),
    _Grid("isone-zones/isone-vt", _NEW_YORK, "2013-01-01", 365, "vic-elec", "Australia/Melbourne"),
    _Grid("vic-elec", "Australia/Melbourne", "2014-01-01", 360, "nyiso-nyc", _NEW_YORK),
    _Grid("germany", "Europe/Berlin", "2024-01-01", 365, "sdge", "America/Los_Angeles"),
    _Grid("sdge", "America/Los_Angeles", "2024-01-01", 365, "germany", "Europe/Berlin"),
    _Grid("postcovid", "UTC", "2020-01-01", 365, "germany", "Europe/Berlin"),
]
_NEIGHBOURS = [("ri", "ct"), ("ri", "nh"), ("sema", "wcma"), ("me", "nh")]

_Change = Callable[[pd.DataFrame], pd.DataFrame]


def _scaled(factor: float) -> _Change:
    return lambda file: file[["timestamp"]].assign(load_mw=file[LOAD] * factor)


def _moved(hours: int, columns: list[str]) -> _Change:
    return lambda file: file.filter(columns).assign(timestamp=file["timestamp"] + timedelta(hours=hours))


def _fahrenheit(file: pd.DataFrame) -> pd.DataFrame:
    return (file.filter(_DEGREES) * 1.8 + 32).assign(timestamp=file["timestamp"])


def _as_forecast(file: pd.DataFrame) -> pd.DataFrame:
    """The archived forecast where there is one, or else the weather that was observed."""
    archived = file.filter(WEATHER_FORECASTS.values()).dropna(how="all", axis=1)
    weather = archived if len(archived.columns) else file.filter(_OBSERVED).rename(columns=WEATHER_FORECASTS)
    return weather.assign(timestamp=file["timestamp"])


def _changes(grid: _Grid, other: pd.DataFrame, size: float) -> dict[str, _Change]:
    def theirs(file: pd.DataFrame) -> pd.DataFrame:
        """At the same local hours, so that the clock does not give it away."""
        offsets = [
            file["timestamp"].iloc[0].tz_convert(zone).utcoffset()
            for zone in (grid.timezone, grid.other_timezone)
        ]
        found = other.set_index("timestamp").reindex(file["timestamp"] + offsets[0] - offsets[1])
        return found.set_axis(file["timestamp"]).reset_index()

    return {
        "honest: load up a fifth": _scaled(1.2),
        "honest: load down a fifth": _scaled(0.8),
        "kW as MW": _scaled(1000),
        "half-hourly MWh as MW": _scaled(0.5),
        "another grid's load, scaled to the same size": lambda file: _scaled(size)(theirs(file)),
        "load an hour late": _moved(1, [LOAD]),
        "load five hours early": _moved(-5, [LOAD]),
        "weather five hours early": _moved(-5, _OBSERVED),
        "°F as °C": _fahrenheit,
        "a forecast in °F as °C": lambda file: _fahrenheit(_as_forecast(file)),
        "another continent's weather": lambda file: theirs(file).filter(["timestamp", *_OBSERVED]),
    }


class DoorYear:
    def __init__(self, history: pd.DataFrame, timezone: str, first_day: str, days: int) -> None:
        self._history, self._timezone = history, timezone
        mornings = pd.date_range(first_day, periods=days) + timedelta(hours=9)
        self.mornings = mornings.tz_localize(timezone).tz_convert("UTC")

    def between(self, start: pd.Timestamp, days: float) -> pd.DataFrame:
        begin, end = self._history["timestamp"].searchsorted([start, start + timedelta(days=days)])
        return self._history.iloc[begin:end]

    def lake(self, until: pd.Timestamp, days: int = 1095) -> pd.DataFrame:
        return self.between(until - timedelta(days=days), days)

    def refusal(self, file: pd.DataFrame, lake: pd.DataFrame) -> str | None:
        return next((one.text for one in judge(file, lake, self._timezone) if one.refuses), None)

    def honest(self, days: int, lake_days: int) -> Iterator[str | None]:
        """Each morning's file of what was measured since the last, then the forecast for as long ahead."""
        for morning in self.mornings[::days]:
            start = morning - timedelta(days=days)
            yield self.refusal(
                self.between(start, days).filter(["timestamp", LOAD, OPERATOR_FORECAST, *_OBSERVED]),
                self.lake(start, lake_days),
            )
            forecast = _as_forecast(self.between(morning + timedelta(hours=15), days))
            yield self.refusal(forecast, self.lake(morning, lake_days))

    def tries(self, change: _Change) -> Iterator[tuple[str, bool]]:
        """Whether the changed file is refused, in each place that it can have beside the lake."""
        for morning in self.mornings[:-7:_TRIED_EVERY_DAYS]:
            for days, length in ((1, "day"), (7, "week")):
                file = change(self.between(morning, days))
                for place, lake_ends in (("overlapping", days), ("continuing", 0), ("after a gap", -10)):
                    lake = self.lake(morning + timedelta(days=lake_ends))
                    yield f"A {length}, {place}", self.refusal(file, lake) is not None


def main(data: Path, tuning: bool) -> None:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(data_file(data, f"{name}.csv"), parse_dates=["timestamp"])

    honest, refusals = [], []
    tried: dict[str, list[tuple[str, bool]]] = defaultdict(list)
    for grid in _TUNING if tuning else _REPORTED:
        history, other = read(grid.name), read(grid.other)
        year, cells = DoorYear(history, grid.timezone, grid.first_day, grid.days), []
        for lake_days in _LAKE_DAYS.values():
            for days in (1, 7):
                verdicts = list(year.honest(days, lake_days))
                refused = [f"{grid.name}: {verdict}" for verdict in verdicts if verdict]
                cells.append(f"{len(refused)} of {len(verdicts)}")
                refusals += refused
        honest.append((f"{grid.name}, {grid.days} days from {grid.first_day}", *cells))
        for name, change in _changes(grid, other, history[LOAD].mean() / other[LOAD].mean()).items():
            tried[name] += year.tries(change)
    for ours, theirs in _NEIGHBOURS:
        history, other = (read(f"isone-zones/isone-{zone}") for zone in (ours, theirs))
        year = DoorYear(history, _NEW_YORK, "2012-01-01" if tuning else "2014-01-01", 365)
        size = other[LOAD].mean() / history[LOAD].mean()
        name = f"{theirs.upper()}'s file in {ours.upper()}, {size:.2f} times its size"
        tried[name] += year.tries(lambda file, other=other: other.loc[file.index])  # type: ignore[misc]

    header = [f"{files}, lake of {age}" for age in _LAKE_DAYS for files in ("Daily", "Weekly")]
    print(markdown_table(["Honest files refused", *header], honest), end="\n\n")
    shares = {name: pd.DataFrame(one).groupby(0, sort=False)[1].mean() for name, one in tried.items()}
    rows = [(name, *np.round(100 * share).astype(int)) for name, share in shares.items()]
    print(markdown_table(["Refused, %", *next(iter(shares.values())).index], rows))
    if refusals:
        sys.exit("\n".join(["", *refusals]))


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--tuning", action="store_true", help="use the grids that the limits were chosen on")
    main(**vars(options.parse_args()))
