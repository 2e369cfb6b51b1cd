"""Neagu's 15-12-1 perceptron: trained one hour ahead, then fed its own forecasts."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.history.grid import Grid
from stlf_models.networks.closed_loop import open_loop_rows
from stlf_models.networks.mlp import MLP
from stlf_models.papers.neagu.network import LOAD_LAGS, NeaguNetwork
from stlf_models.trainers.problem import Problem, Regression

_HOUR_BITS = 5


@dataclass(kw_only=True)
class RpropMLP(NeaguNetwork):
    """Six lags of load, three of temperature, the type of day, and the hour (1 to 24) in binary."""

    name = "rprop-mlp"
    quick: ClassVar[dict[str, Any]] = {"train_days": 28, "epochs": 1000}

    hidden: int = 12
    train_days: int = 365
    epochs: int = 5000

    def _exogenous(self, grid: Grid) -> list[np.ndarray]:
        hours = np.tile(np.arange(1, 25), len(grid.days))
        return [*super()._exogenous(grid), *((hours >> bit) & 1 for bit in range(_HOUR_BITS))]

    def _problem(
        self, net: MLP, past: np.ndarray, exogenous: np.ndarray, load: np.ndarray, measured: np.ndarray
    ) -> Problem:
        rows = open_loop_rows(past, load, LOAD_LAGS, exogenous)
        return Regression(net, rows[measured.ravel()], load[measured])
