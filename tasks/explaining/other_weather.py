"""The weather of a what-if: so many degrees warmer, or what a file says."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from data_lake.columns import WEATHER_FORECASTS
from data_lake.files.batch import read_files
from data_lake.files.layout import ISSUED, Options
from data_lake.files.questions import Unanswered
from data_lake.files.summary import describe
from stlf_models.explaining.scene import Scene
from stlf_models.history.weather import TEMPERATURE, with_hourly_forecasts
from tasks.errors import UserError


@dataclass(frozen=True)
class Warmer:
    degrees_c: float

    def __str__(self) -> str:
        return f"{abs(self.degrees_c):g} °C {'colder' if self.degrees_c < 0 else 'warmer'}"

    @property
    def variables(self) -> list[str]:
        return [TEMPERATURE]

    def values(self, scene: Scene, name: str) -> np.ndarray:
        return scene.weather(name) + self.degrees_c


@dataclass(frozen=True)
class WeatherFile:
    """`hours` has a column for each of its variables, by their observed names."""

    name: str
    hours: pd.DataFrame
    understood: tuple[str, ...] = ()  # lines in which a user can spot a wrong unit or clock

    @classmethod
    def read(cls, path: Path, options: Options, other_flags: Sequence[str] = ()) -> Self:
        """As `stlf import` reads it. A forecast counts before an observation, and the newest issue first."""
        now = pd.Timestamp.now("UTC")
        try:
            batch = read_files([path], options, now, other_flags)
        except Unanswered as refusal:  # the command that it ends in would store the file
            raise UserError(
                str(refusal).replace("\n  stlf import ", "\n  stlf forecast --weather ")
            ) from None
        rows = batch.history
        if ISSUED in rows:
            rows = rows.sort_values(ISSUED, na_position="first", kind="stable")
        rows = (
            rows.groupby("timestamp")
            .last()
            .reindex(columns=[*WEATHER_FORECASTS, *WEATHER_FORECASTS.values()])
        )
        forecasts = {column: rows[column].fillna(rows[name]) for name, column in WEATHER_FORECASTS.items()}
        hours = with_hourly_forecasts(pd.DataFrame(forecasts).reset_index()).set_index("timestamp")
        hours = hours.set_axis(list(WEATHER_FORECASTS), axis=1).dropna(how="all").dropna(how="all", axis=1)
        if hours.empty:
            raise UserError(f"{path} has no weather. Name its column with --column temperature=HEADER.")
        lines = describe(batch, options.region_timezone, now)
        return cls(path.name, hours, tuple(line for line in lines if "is stored as" not in line))

    def __str__(self) -> str:
        return f"with the weather of {self.name}"

    @property
    def variables(self) -> list[str]:
        return list(self.hours)

    def values(self, scene: Scene, name: str) -> np.ndarray:
        """NaN where it has none. As in the lake, an hour from half past takes the reading before it."""
        hours = pd.DatetimeIndex(scene.frame["timestamp"]).as_unit(self.hours.index.unit)
        return self.hours[name].reindex(hours, method="ffill", tolerance=timedelta(minutes=59)).to_numpy()
