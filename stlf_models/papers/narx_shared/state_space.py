"""The papers' ARIMA(2, 1, 8) in state-space form, estimated and forecast by the Kalman filter."""

import warnings
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.linear_model import Ridge
from statsmodels.tools.sm_exceptions import ConvergenceWarning
from statsmodels.tsa.statespace.sarimax import SARIMAX

from stlf_models.errors import ModelError
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.features import usable_days
from stlf_models.networks.closed_loop import windows

_LIKELIHOOD_HOURS = 24 * 60  # the most recent; a dozen parameters need no more
_FILTERED_HOURS = 24 * 14  # before a forecast, which is ample for the state to settle


@dataclass(kw_only=True)
class StateSpace(Forecaster):
    """Load alone: a weekly profile of the last `train_days`, and an ARIMA `order` of the departures from it.

    The papers print no profile, but an order with no seasonal part cannot follow the day without one.
    """

    name = "state-space"
    uses_weather = False
    quick: ClassVar[dict[str, Any]] = {"order": (1, 1, 1)}

    order: tuple[int, int, int] = (2, 1, 8)
    train_days: int = 28

    def _fit(self, grid: Grid) -> None:
        if len(self.order) != 3 or min(self.order) < 0 or self.train_days < 7:
            raise ModelError(f"{self.name} needs an order such as [2, 1, 8], and train_days of 7 or more.")
        hours = grid.measured_hours(usable_days(grid)[-self.train_days :])
        x, load_mw = self._regressors(grid), grid.filled_load.ravel()
        # The regression is fitted to differences, as the errors are integrated.
        times = self.order[1]
        hours = hours - times
        regression = Ridge(alpha=1e-2).fit(np.diff(x, times, axis=0)[hours], np.diff(load_mw, times)[hours])
        self.coefficients_: np.ndarray = regression.coef_
        self.intercept_mw_ = float(np.mean((load_mw - x @ self.coefficients_)[hours]))

        departure_mw = grid.load.ravel() - self._explained_mw(grid)
        self.step_mw_ = max(float(np.diff(departure_mw[np.isfinite(departure_mw)]).std()), 1e-6)
        model = self._arima(departure_mw[-_LIKELIHOOD_HOURS:])
        with warnings.catch_warnings():
            # A long moving average leaves the likelihood nearly flat, and any point on its ridge will do.
            warnings.simplefilter("ignore", ConvergenceWarning)
            start = np.append(np.zeros(model.k_params - 1), 1.0)
            self.parameters_: np.ndarray = model.fit(start, maxiter=40, disp=False, return_params=True)

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        explained_mw = self._explained_mw(grid)
        pasts = windows(
            grid.filled_load.ravel() - explained_mw, grid.origins(days), np.arange(-_FILTERED_HOURS, 0)
        )
        # The filter predicts the hours that are missing from the end of its series.
        unknown = np.full(grid.horizon_hours, np.nan)
        filtered = (
            self._arima(np.append(past, unknown)).filter(self.parameters_, return_ssm=True) for past in pasts
        )
        departure = np.array([result.forecasts[0, -24:] for result in filtered])
        return explained_mw.reshape(-1, 24)[days] + self.step_mw_ * departure

    def _arima(self, departure_mw: np.ndarray) -> SARIMAX:
        return SARIMAX(departure_mw / self.step_mw_, order=tuple(self.order), use_exact_diffuse=True)

    def _explained_mw(self, grid: Grid) -> np.ndarray:
        return self._regressors(grid) @ self.coefficients_ + self.intercept_mw_

    def _regressors(self, grid: Grid) -> np.ndarray:
        """A row an hour."""
        return by_hour(np.eye(7)[grid.days.day_of_week])


def by_hour(daily: np.ndarray) -> np.ndarray:
    """Give each daily column a coefficient for each hour: (days, columns) to (days × 24, columns × 24)."""
    return np.kron(daily, np.eye(24))
