"""The next day's total energy, after Hernández and others (2013)."""

from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from stlf_models.errors import NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.scaling import MinMax
from stlf_models.networks.mlp import MLP
from stlf_models.papers.hernandez.inputs import ALL_WEATHER, daily_inputs, days_with_totals, mean_load_mw
from stlf_models.trainers.catalog import trainer_named
from stlf_models.trainers.problem import Regression

_LEAST_DAYS = 14  # to train on, after the three weeks that the lags need
_VALIDATION_SHARE = 15 / 85  # the paper trains on 70% of its days and validates on 15%
_EPOCHS = 1000
_BAYESIAN_EPOCHS = 60  # nothing stops it early, and it has settled by then
_PATIENCE = 30  # MATLAB's six epochs stop most trainers long before they have learned


@dataclass(kw_only=True)
class DailyEnergy(Forecaster):
    """The mean of `nets` small tanh networks, each from its own random start.

    They forecast the day's mean load, so `predict` gives a flat line whose sum is `predict_total`.
    """

    name = "daily-energy"
    min_days = 42
    quick: ClassVar[dict[str, Any]] = {"nets": 1}

    input_set: str = ALL_WEATHER
    trainer: str = "trainbr"
    hidden: int = 4
    nets: int = 5

    def predict_total(self, history: pd.DataFrame, day: date | str) -> float:
        """The energy of a local day's 23, 24 or 25 hours, in MWh."""
        return float(self.predict(history, day)["forecast_mw"].sum())

    def fit_rows(self, x: np.ndarray, mean_mw: np.ndarray) -> None:
        """Train on rows of `daily_inputs`, oldest first. The newest stop the training early."""
        train = trainer_named(self.trainer)
        self.input_scaling_, self.load_scaling_ = MinMax.fit(x, -1, 1), MinMax.fit(mean_mw, -1, 1)
        x, y = self.input_scaling_.transform(x), self.load_scaling_.transform(mean_mw)
        net, rng = MLP(x.shape[1], self.hidden), np.random.default_rng(self.seed)
        if self.trainer == "trainbr":  # it needs no validation days, so it trains on them too
            problem, validation, epochs = Regression(net, x, y), None, _BAYESIAN_EPOCHS
        else:
            split = round((1 - _VALIDATION_SHARE) * len(x))
            problem, validation = Regression(net, x[:split], y[:split]), Regression(net, x[split:], y[split:])
            epochs = _EPOCHS
        trainings = [
            train(problem, net.initial_weights(rng), epochs=epochs, validation=validation, patience=_PATIENCE)
            for _ in range(self.nets)
        ]
        self.weights_ = np.array([training.weights for training in trainings])
        self.curve_ = trainings[0].curve

    def predict_rows(self, x: np.ndarray) -> np.ndarray:
        """Each network's mean load in MW, (nets, rows)."""
        net, scaled = MLP(x.shape[1], self.hidden), self.input_scaling_.transform(x)
        return self.load_scaling_.inverse(np.array([net.forward(w, scaled) for w in self.weights_]))

    def _fit(self, grid: Grid) -> None:
        days = days_with_totals(grid)
        if len(days) < _LEAST_DAYS:
            raise NotEnoughHistory(
                f"{self.name} needs {_LEAST_DAYS} whole days after its first 21, and has {len(days)}."
            )
        self.fit_rows(daily_inputs(grid, days, self.input_set), mean_load_mw(grid)[days])

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        mean_mw = self.predict_rows(daily_inputs(grid, days, self.input_set)).mean(axis=0)
        return np.repeat(mean_mw[:, None], 24, axis=1)

    def _bridge_late_load(self, grid: Grid) -> Grid:
        """A flat line is no guide to late hours; filled load follows the week before."""
        return grid
