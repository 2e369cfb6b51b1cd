"""Tapped delay lines: how the papers' NARX networks see past load and exogenous inputs."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from stlf_models.history.grid import Grid
from stlf_models.inputs.scaling import MinMax
from stlf_models.networks.closed_loop import closed_loop, windows
from stlf_models.networks.mlp import MLP


@dataclass(frozen=True)
class DelayLines:
    """Load at `lags` and a frame of hourly exogenous inputs, each scaled to [0, 1] as in both papers."""

    lags: np.ndarray
    load_scaling: MinMax
    exogenous_scaling: MinMax

    @classmethod
    def fit(cls, grid: Grid, exogenous: pd.DataFrame, lags: np.ndarray) -> Self:
        return cls(lags, MinMax.fit(grid.load.ravel()), MinMax.fit(exogenous.to_numpy()))

    def open_loop(
        self, grid: Grid, exogenous: pd.DataFrame, hours: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The network's inputs and target at `hours`, with the real load on its feedback line."""
        load, inputs = self._scaled(grid, exogenous)
        return np.hstack([windows(load, hours, -self.lags), inputs[hours]]), load[hours]

    def forecast(
        self, net: MLP, w: np.ndarray, grid: Grid, exogenous: pd.DataFrame, days: np.ndarray
    ) -> np.ndarray:
        """Load in MW, (days, 24), in closed loop from each day's last known hour."""
        load, inputs = self._scaled(grid, exogenous)
        origins = grid.origins(days)
        past = windows(load, origins, np.arange(-self.lags.max(), 0))
        ahead = windows(inputs, origins, np.arange(grid.horizon_hours))
        return self.load_scaling.inverse(
            closed_loop(partial(net.forward, w), past, self.lags, ahead)[:, -24:]
        )

    def _scaled(self, grid: Grid, exogenous: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        load = self.load_scaling.transform(grid.filled_load.ravel())
        return load.astype(np.float32), self.exogenous_scaling.transform(exogenous.to_numpy()).astype(
            np.float32
        )


def stable_weights(net: MLP, rng: np.random.Generator) -> np.ndarray:
    """Uniform within ±4/√(J·K), Irigoyen and Pinzolas's bound for J hidden units and K = 1 output."""
    bound = 4 / np.sqrt(net.hidden)
    return rng.uniform(-bound, bound, net.size)
