"""The feedforward rival in both NARX papers, after MATLAB's `fitnet`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.scaling import MinMax
from stlf_models.networks.mlp import MLP
from stlf_models.papers.narx_shared.exogenous import direct_inputs, direct_training_set
from stlf_models.trainers.sweep import sweep


@dataclass(kw_only=True)
class FitNet(Forecaster):
    """One layer of tanh units with no feedback: the best of `restarts` trainings of each size in `hidden`."""

    name = "fitnet"
    quick: ClassVar[dict[str, Any]] = {"hidden": (5,), "restarts": 1, "epochs": 30}

    hidden: tuple[int, ...] = (5, 10, 15, 20, 25, 30)
    restarts: int = 2
    epochs: int = 50

    def _fit(self, grid: Grid) -> None:
        x, load_mw = direct_training_set(grid)
        self.input_scaling_, self.load_scaling_ = MinMax.fit(x, -1, 1), MinMax.fit(load_mw, -1, 1)
        rng = np.random.default_rng(self.seed)
        self.net_, (self.weights_, self.curve_), _ = sweep(
            [MLP(x.shape[1], units) for units in self.hidden] * self.restarts,
            self.input_scaling_.transform(x).astype(np.float32),
            self.load_scaling_.transform(load_mw),
            initial_weights=lambda net: net.initial_weights(rng),
            epochs=self.epochs,
        )

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        x = self.input_scaling_.transform(direct_inputs(grid, days))
        return self.load_scaling_.inverse(self.net_.forward(self.weights_, x)).reshape(-1, 24)
