"""The set-up that both NARX papers share: two years to train on, then 24-hour forecasts from midnight."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from stlf_models.catalog import create_model
from stlf_models.errors import NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.frames import checked, training_grid
from stlf_models.history.grid import Grid
from stlf_models.history.site import Site
from stlf_models.history.weather import FORECAST_OF
from stlf_models.papers.result import Progress

_TRAINING_DAYS, _YEAR_DAYS = 730, 365
_LEAST_HOURS_A_DAY = 20
_LEAST_DAYS, _LEAST_DAYS_OF_A_YEAR = 56, 300
_TEST_SHARE = 0.3


@dataclass(frozen=True)
class YearAhead:
    """`days` are the test days, as rows of `grid`."""

    history: pd.DataFrame
    grid: Grid
    days: np.ndarray
    progress: Progress | None

    @classmethod
    def of(cls, history: pd.DataFrame, site: Site, year: int, progress: Progress | None) -> Self:
        """Test on the paper's `year` if there is a year before it, or else on the last 30%, up to a year."""
        site = replace(site, issue_time="24:00", delay_hours=0)
        history = checked(history).filter(["timestamp", "load_mw", *FORECAST_OF])
        grid = training_grid(history, site)
        days = np.flatnonzero(grid.sound & (np.isfinite(grid.load).sum(axis=1) >= _LEAST_HOURS_A_DAY))
        if len(days) < _LEAST_DAYS:
            raise NotEnoughHistory(
                f"This study needs {_LEAST_DAYS} whole days of load, and has {len(days)}. Import more."
            )
        years = grid.days.year[days]
        if min((years == year).sum(), (years == year - 1).sum()) >= _LEAST_DAYS_OF_A_YEAR:
            return cls(history, grid, days[years == year], progress)
        return cls(history, grid, days[-min(_YEAR_DAYS, int(_TEST_SHARE * len(days))) :], progress)

    def conditions(self, year: int) -> str:
        first, last = self.grid.days[self.days[[0, -1]]]
        own = "" if first.year == last.year == year else f" (the history lacks the paper's {year})"
        return (
            f"Tested on {len(self.days)} days from {first:%Y-%m-%d} to {last:%Y-%m-%d}{own}, after one fit "
            f"on the {min(self.days[0], _TRAINING_DAYS)} days before. Issued at 24:00; "
            f"{'observed' if self.grid.weather else 'no'} weather."
        )

    def fit(self, name: str, first_day: int | None = None, /, **settings: Any) -> Forecaster:
        """A model trained on the days before `first_day`, which is by default the first test day."""
        day = self.grid.days[self.days[0] if first_day is None else first_day]
        if self.progress:
            shown = "".join(f", {key} {value}" for key, value in settings.items())
            self.progress(f"Training {name} for {day:%Y-%m-%d}{shown}")
        site = self.grid.site
        start, end = (site.start_of(edge.date()) for edge in (day - pd.Timedelta(days=_TRAINING_DAYS), day))
        training = self.history[self.history["timestamp"].between(start, end, inclusive="left")]
        return create_model(name, site, **settings).fit(
            training.filter(["timestamp", "load_mw", *self.grid.weather])
        )

    def errors_pct(self, model: Forecaster, days: np.ndarray | None = None) -> pd.DataFrame:
        """Absolute errors, (days, 24), from one batched run. NaN where the actual is zero or missing.

        A day that `predict` would refuse as diverged is scored all the same, so that it flatters no model.
        """
        days = self.days if days is None else days
        weather = {name: self.grid.weather[name] for name in model.weather_}
        forecast_mw = model._forecast(replace(self.grid, weather=weather), days)
        actual_mw = self.grid.load[days]
        return pd.DataFrame(100 * np.abs(forecast_mw / np.where(actual_mw == 0, np.nan, actual_mw) - 1))


def mape(errors_pct: pd.DataFrame) -> float:
    return float(errors_pct.stack().mean())


def hourly_table(errors_pct: dict[str, pd.DataFrame], printed: dict[str, tuple[float, ...]]) -> pd.DataFrame:
    """Each model's mean error at each hour, beside the paper's."""
    table = pd.DataFrame({"hour ending": [str(hour) for hour in range(1, 25)]})
    for name, figures in printed.items():
        table[name], table[f"paper {name}"] = errors_pct[name].mean(), figures
    return table
