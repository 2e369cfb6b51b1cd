"""Hong's vanilla benchmark (Short Term Electric Load Forecasting, 2010)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stlf_models.errors import NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE

_FEWEST_DAYS = 14
_DAYS_IN_EACH_MONTH = 7
_DAYS_FOR_TREND = 548


@dataclass(kw_only=True)
class Vanilla(Forecaster):
    """Least squares on trend, month, weekday × hour, and T, T² and T³, each crossed with month and with hour.

    Months not yet seen cannot be estimated, and a short trend cannot be told from the season. So the trend
    waits for a year and a half of history; and until there is a week of every month, the months are left out
    and temperature is held to the range seen.
    """

    name = "vanilla"

    def _fit(self, grid: Grid) -> None:
        days = grid.training_days(0)
        if len(days) < _FEWEST_DAYS:
            raise NotEnoughHistory(
                f"{self.name} needs {_FEWEST_DAYS} days without long gaps in load or weather, "
                f"and has {len(days)}."
            )
        self.seasonal_ = bool(
            np.bincount(grid.days.month[days], minlength=13)[1:].min() >= _DAYS_IN_EACH_MONTH
        )
        self.trend_ = len(days) >= _DAYS_FOR_TREND
        self.origin_ = grid.days[-1].date()
        temperature = grid.weather.get(TEMPERATURE)
        self.temperature_range_c_ = (
            None if temperature is None else (float(temperature.min()), float(temperature.max()))
        )
        load = grid.load[days].ravel()
        x = self._terms(grid, days)[np.isfinite(load)]
        # The dummies overlap, so take the least-norm solution.
        gram, moments = (x.T @ x).toarray(), x.T @ load[np.isfinite(load)]
        self.coefficients_ = np.linalg.lstsq(gram, moments, rcond=1e-12)[0]

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        return (self._terms(grid, days) @ self.coefficients_).reshape(-1, 24)

    def _terms(self, grid: Grid, days: np.ndarray) -> sparse.csr_array:
        dates = grid.days[days].repeat(24)
        hour, ones = np.tile(np.arange(24), len(days)), np.ones(len(dates))
        classes = [(hour, 24)]
        blocks = [_crossed(ones, dates.day_of_week.to_numpy() * 24 + hour, 168)]
        if self.seasonal_:
            classes.append((dates.month.to_numpy() - 1, 12))
            blocks.append(_crossed(ones, *classes[-1]))
        if self.trend_:
            years = (dates.to_numpy() - np.datetime64(self.origin_)) / np.timedelta64(365, "D")
            blocks.append(sparse.csr_array(years[:, None]))
        if self.temperature_range_c_:
            low, high = self.temperature_range_c_
            scaled = 2 * (grid.weather[TEMPERATURE][days].ravel() - low) / (high - low or 1) - 1
            scaled = scaled if self.seasonal_ else np.clip(scaled, -1, 1)
            blocks += [_crossed(scaled**power, *group) for power in (1, 2, 3) for group in classes]
        return sparse.hstack(blocks, format="csr")


def _crossed(values: np.ndarray, classes: np.ndarray, count: int) -> sparse.csr_array:
    return sparse.csr_array((values, (np.arange(len(values)), classes)), shape=(len(values), count))
