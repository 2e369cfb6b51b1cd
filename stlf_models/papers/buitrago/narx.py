"""The NARX network of Buitrago and Asfour, Energies 10, 40, 2017, as printed."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.features import usable_days
from stlf_models.networks.mlp import MLP
from stlf_models.papers.narx_shared.delay_lines import DelayLines, stable_weights
from stlf_models.papers.narx_shared.exogenous import exogenous_inputs, stepwise
from stlf_models.trainers.sweep import sweep

_LAGS = np.arange(1, 25)


@dataclass(kw_only=True)
class PaperNARX(Forecaster):
    """Logistic units on 24 lags of load and seven exogenous inputs.

    Each size in `hidden` is trained `restarts` times in open loop (the paper: 10); the best is closed.
    `stepwise` repeats the paper's choice of inputs on this history, and keeps only those that it picks.
    """

    name = "narx-paper"
    quick: ClassVar[dict[str, Any]] = {"hidden": (5,), "restarts": 1, "epochs": 30}

    hidden: tuple[int, ...] = (5, 10, 15, 20, 25, 30)
    restarts: int = 2
    epochs: int = 50
    stepwise: bool = False

    def _fit(self, grid: Grid) -> None:
        hours = grid.measured_hours(usable_days(grid))
        candidates = exogenous_inputs(grid)
        self.chosen_: list[str] = list(candidates)
        if self.stepwise:
            self.inputs_ = stepwise(candidates.iloc[hours], grid.load.ravel()[hours])
            self.chosen_ = self.inputs_["input"].tolist()
        self.lines_ = DelayLines.fit(grid, candidates[self.chosen_], _LAGS)
        x, y = self.lines_.open_loop(grid, candidates[self.chosen_], hours)
        nets = [MLP(x.shape[1], units, "logistic") for units in self.hidden] * self.restarts
        start = partial(stable_weights, rng=np.random.default_rng(self.seed))
        self.net_, (self.weights_, self.curve_), self.trials_ = sweep(
            nets, x, y, initial_weights=start, epochs=self.epochs
        )

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        return self.lines_.forecast(
            self.net_, self.weights_, grid, exogenous_inputs(grid)[self.chosen_], days
        )
