"""A NARX network, trained by Levenberg-Marquardt and run in closed loop from the last known hour."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stlf_models.forecasters.correction import corrected
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.history.weather import TEMPERATURE
from stlf_models.inputs.features import Features, usable_days
from stlf_models.networks.closed_loop import closed_loop, open_loop_rows, windows
from stlf_models.networks.mlp import MLP
from stlf_models.networks.multi_step import MultiStepError
from stlf_models.trainers.levenberg_marquardt import levenberg_marquardt
from stlf_models.trainers.problem import Regression

_LAGS = np.array([1, 2, 24, 25, 168, 169])
_WEEK, _FOUR_WEEKS = 168, 672
_CALENDAR = ("monday", "friday", "saturday", "sunday", "season sin 1", "season cos 1")

# The open loop only has to find a stable start, so it is short and heavily damped.
_OPEN_LOOP_ROWS, _OPEN_LOOP_EPOCHS, _OPEN_LOOP_DECAY = 5000, 4, 60.0
_EPOCHS_A_ROUND = 3


class _Runs(NamedTuple):
    """What a free run to the end of each day needs. Load is `anchor`, (days, steps), plus the departure."""

    past: np.ndarray
    exogenous: np.ndarray
    anchor: np.ndarray


@dataclass(kw_only=True)
class NARX(Forecaster):
    """The mean of `nets` networks, each of `hidden` tanh units beside linear links.

    The loop carries the load's departure from its weather-and-calendar baseline. Each network is trained in
    open loop, and then for some `rounds` on the absolute error of its closed-loop forecast of the whole day.
    """

    name = "narx"
    learns_from_observed = True
    tunes_baseline = True
    takes_own_inputs = True
    follows_errors_ = False  # as in a model of format 1
    quick: ClassVar[dict[str, Any]] = {"nets": 1, "hidden": 3, "rounds": 1}

    nets: int = 2
    hidden: int = 8
    rounds: int = 2
    weight_decay: float = 150.0

    def _fit(self, grid: Grid) -> None:
        days = usable_days(grid)
        self.features_ = Features.fit(grid)
        load, baseline, _ = self._hourly(grid)
        self.spread_ = float(load.std()) or 1.0
        self.departure_spread_ = max(float((load - baseline).std()), 1e-4)

        runs = self._runs(grid, days)
        actual = windows(load, grid.origins(days), np.arange(runs.anchor.shape[1]))
        target = ((actual - runs.anchor) / self.departure_spread_).astype(np.float32)
        rows = open_loop_rows(runs.past, target, _LAGS, runs.exogenous)
        self.net_ = MLP(rows.shape[1], self.hidden, linear_links=True)
        weights, curves = [], []
        for rng in np.random.default_rng(self.seed).spawn(self.nets):
            w = self._train_open(rows, target.ravel(), rng)
            w, curve = self._train_closed(w, runs, target[:, -24:], np.isfinite(grid.load[days]))
            weights.append(w)
            curves.append(curve)
        self.weights_ = np.array(weights, np.float32)
        self.follows_errors_ = True
        self.curve_ = np.mean(curves, axis=0)

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        if self.follows_errors_:
            return corrected(partial(self._free_run, grid), grid, days)
        return self._free_run(grid, days)

    def _free_run(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        runs = self._runs(grid, days)
        departure = np.mean([self._last_day(w, runs) for w in self.weights_], axis=0)
        return self.features_.load_mw(grid, days, runs.anchor[:, -24:] + departure * self.departure_spread_)

    def _last_day(self, w: np.ndarray, runs: _Runs) -> np.ndarray:
        return closed_loop(partial(self.net_.forward, w), runs.past, _LAGS, runs.exogenous)[:, -24:]

    def _train_open(self, rows: np.ndarray, target: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        some = rng.permutation(len(rows))[:_OPEN_LOOP_ROWS]
        problem = Regression(self.net_, rows[some], target[some])
        w0 = self.net_.initial_weights(rng)
        return levenberg_marquardt(problem, w0, epochs=_OPEN_LOOP_EPOCHS, decay=_OPEN_LOOP_DECAY).weights

    def _train_closed(
        self, w: np.ndarray, runs: _Runs, target: np.ndarray, measured: np.ndarray
    ) -> tuple[np.ndarray, list[float]]:
        """The weights, and the mean absolute error before and after each round."""
        error = np.abs(self._last_day(w, runs) - target)
        curve = [float(error[measured].mean())]
        for _ in range(self.rounds):
            # Reweighted least squares for Huber's loss. Errors are measured in units of the typical one, so
            # that one weight decay suits calm grids and noisy ones.
            typical = max(np.median(error[measured]), 1e-3)
            scale = (measured / np.sqrt(1.5 * typical * np.maximum(error, typical))).astype(np.float32)
            problem = MultiStepError(self.net_, runs.past, _LAGS, runs.exogenous, target, scale)
            w = levenberg_marquardt(problem, w, epochs=_EPOCHS_A_ROUND, decay=self.weight_decay).weights
            error = np.abs(self._last_day(w, runs) - target)
            curve.append(float(error[measured].mean()))
        return w, curve

    def _hourly(self, grid: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Transformed load and its baseline, (hours,), and the weather and calendar, (hours, inputs)."""
        weather, calendar, dips, _, baseline, _, load = self.features_.series(grid)
        wanted = [TEMPERATURE, f"{TEMPERATURE} 24 h", *(f"{name} 3 h" for name in grid.weather), *_CALENDAR]
        available = weather | calendar
        angle = 2 * np.pi * np.arange(24) / 24
        columns = [available[name] for name in wanted if name in available]
        columns += [10 * np.roll(dips[:-1], days_back)[:, None] for days_back in (0, 1)]
        columns += [wave(harmonic * angle) for harmonic in (1, 2) for wave in (np.sin, np.cos)]
        return (
            load.ravel(),
            baseline.ravel(),
            np.dstack(np.broadcast_arrays(*columns)).reshape(grid.load.size, -1),
        )

    def _runs(self, grid: Grid, days: np.ndarray) -> _Runs:
        load, baseline, drivers = self._hourly(grid)
        origins, steps = grid.origins(days), np.arange(grid.horizon_hours)
        unexplained = windows(load - baseline, origins, np.arange(-_FOUR_WEEKS, 0))
        offset = unexplained[:, -_WEEK:].mean(axis=1, keepdims=True)
        past = (unexplained - offset) / self.departure_spread_
        ahead = windows(baseline, origins, steps)
        last_week = windows(baseline, origins, np.arange(-_WEEK, 0)).mean(axis=1, keepdims=True)
        earlier = [last_week, windows(baseline, origins, steps - 1), windows(baseline, origins, steps - 24)]

        def usual(hours: int, period: int) -> np.ndarray:
            """The mean departure over the last `hours`, at each step's place in a cycle of `period` hours."""
            return np.nanmean(past[:, -hours:].reshape(len(days), -1, period), axis=1)[:, steps % period]

        columns = [(ahead - before) / self.spread_ for before in earlier]
        columns += [usual(1, 1), usual(24, 1), usual(_WEEK, 24)]
        columns += [usual(_FOUR_WEEKS, period) for period in (1, 24, _WEEK)]
        exogenous = np.dstack(
            [windows(drivers, origins, steps), *np.broadcast_arrays(steps / len(steps), *columns)]
        )
        return _Runs(past[:, -_LAGS.max() :].astype(np.float32), exogenous.astype(np.float32), ahead + offset)
