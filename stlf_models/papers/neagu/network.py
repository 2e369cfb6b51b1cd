"""What the two networks of Neagu, Ivanov, Grigoraș and Gavrilaș (2019) share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

from stlf_models.errors import NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.calendar import is_working_day
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.scaling import MinMax
from stlf_models.networks.closed_loop import closed_loop, windows
from stlf_models.networks.logistic_output import LogisticOutputMLP
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.problem import Problem
from stlf_models.trainers.rprop import rprop

LOAD_LAGS = np.array([1, 2, 3, 24, 168, 192])  # equation 9
_TEMPERATURE_LAGS = np.array([1, 2, 3])
_PAST = np.arange(-LOAD_LAGS.max(), 0)
_SCALED_RANGE = (0.15, 0.85)  # inside (0, 1), so that the logistic output can pass the training range


@dataclass(kw_only=True)
class NeaguNetwork(Forecaster):
    """Logistic neurons throughout, trained by Rprop on the last `train_days` and run in closed loop.

    The paper trains on 14 days for 20,000 epochs; each network's defaults forecast better.
    """

    min_days = 21

    hidden: int
    train_days: int
    epochs: int

    def free_run(self, grid: Grid, origins: np.ndarray, steps: int) -> np.ndarray:
        """Load in MW, (origins, steps), from each of those positions in the hourly series onwards."""
        past, exogenous = self._loop_inputs(grid, origins, steps)
        step = partial(self._net(exogenous).forward, self.weights_)
        return self.load_scaling_.inverse(closed_loop(step, past, LOAD_LAGS, exogenous))

    def _fit(self, grid: Grid) -> None:
        days = grid.training_days(warm_up_days=len(_PAST) // 24)[-self.train_days :]
        if not len(days):
            raise NotEnoughHistory(f"{self.name} has no whole day to train on. Fill the history's gaps.")
        self.load_scaling_ = MinMax.fit(grid.load[days].ravel(), *_SCALED_RANGE)
        self.temperature_scaling_ = (
            MinMax.fit(grid.weather[TEMPERATURE][days].ravel(), *_SCALED_RANGE)
            if TEMPERATURE in grid.weather
            else None
        )
        past, exogenous = self._loop_inputs(grid, days * 24, 24)
        net = self._net(exogenous)
        load = self.load_scaling_.transform(grid.filled_load[days]).astype(np.float32)
        problem = self._problem(net, past, exogenous, load, np.isfinite(grid.load[days]))
        w0 = net.initial_weights(np.random.default_rng(self.seed))
        self.weights_, self.curve_ = rprop(problem, w0, epochs=self.epochs)

    @abstractmethod
    def _problem(
        self, net: MLP, past: np.ndarray, exogenous: np.ndarray, load: np.ndarray, measured: np.ndarray
    ) -> Problem:
        """The training error. Each array has a row for each day; `load` is filled where not `measured`."""

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        return self.free_run(grid, grid.origins(days), grid.horizon_hours)[:, -24:]

    def _exogenous(self, grid: Grid) -> list[np.ndarray]:
        """Each input other than load, as an hourly series."""
        inputs = [np.repeat(np.where(is_working_day(grid.days, self.site.holidays), 1, 0.5), 24)]
        if self.temperature_scaling_ is not None:
            temperature = self.temperature_scaling_.transform(grid.weather[TEMPERATURE].ravel())
            inputs += [np.roll(temperature, lag) for lag in _TEMPERATURE_LAGS]
        return inputs

    def _loop_inputs(self, grid: Grid, origins: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        load = self.load_scaling_.transform(grid.filled_load.ravel()).astype(np.float32)
        exogenous = np.column_stack(self._exogenous(grid)).astype(np.float32)
        return windows(load, origins, _PAST), windows(exogenous, origins, np.arange(steps))

    def _net(self, exogenous: np.ndarray) -> MLP:
        return LogisticOutputMLP(len(LOAD_LAGS) + exogenous.shape[-1], self.hidden, "logistic")
