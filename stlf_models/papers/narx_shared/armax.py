"""The papers' ARMAX: their ARIMA(2, 1, 8) with exogenous inputs."""

from dataclasses import dataclass, replace

import numpy as np

from stlf_models.history.calendar import is_working_day
from stlf_models.history.grid import Grid
from stlf_models.history.weather import DEW_POINT, TEMPERATURE
from stlf_models.inputs.drivers import Drivers
from stlf_models.papers.narx_shared.state_space import StateSpace, by_hour

_WEATHER = (TEMPERATURE, f"{TEMPERATURE} 3 h", f"{TEMPERATURE} 24 h", f"{DEW_POINT} 3 h")
_KNOTS = (-0.5, 0.3, 1.0)  # in standard deviations


@dataclass(kw_only=True)
class ARMAX(StateSpace):
    """A regression on calendar and weather with ARIMA errors, the form that SPSS and statsmodels fit.

    The inputs are the NARX's, coded for a linear model: a profile for each type of day, which moves with the
    season, and bent lines in temperature and dew point.
    """

    name = "armax"
    uses_weather = True

    train_days: int = 1095

    def _fit(self, grid: Grid) -> None:
        self.drivers_ = replace(Drivers.fit(grid), added=(), sunshine=None)
        super()._fit(grid)

    def _regressors(self, grid: Grid) -> np.ndarray:
        calendar, weather = self.drivers_.calendar(grid), self.drivers_.weather(grid)
        working = is_working_day(grid.days, self.site.holidays)[:, None]
        daily = [working, ~working, *(calendar[name] for name in ("monday", "friday", "saturday"))]
        daily += [wave for name, wave in calendar.items() if name[-1] in "12" or name == "summer time"]
        values = [weather[name].ravel() for name in _WEATHER if name in weather]
        bent = [np.maximum(series - knot, 0) for series in values for knot in _KNOTS]
        return np.column_stack([by_hour(np.hstack(daily)), *values, *bent])
