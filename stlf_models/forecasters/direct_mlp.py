"""A few wide perceptrons, each shared by all hours of the day."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.inputs.drivers import stacked
from stlf_models.inputs.features import Inputs
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.adam import adam

_ANGLES = 2 * np.pi * np.arange(24) / 24
_CLOCK = [wave(harmonic * _ANGLES) for harmonic in (1, 2, 3) for wave in (np.sin, np.cos)] + list(np.eye(24))


@dataclass(kw_only=True)
class DirectMLP(DirectForecaster):
    """The mean of `nets` perceptrons trained on the absolute error. `decay` is for a year of history."""

    name = "direct-mlp"
    quick: ClassVar[dict[str, Any]] = {"nets": 1, "hidden": 16, "steps": 200}

    nets: int = 4
    hidden: int = 64
    steps: int = 2500
    decay: float = 4.0

    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None:
        known = np.isfinite(departure.ravel())
        x, y = _rows(inputs)[known], departure.ravel()[known]
        # The other columns are of unit size already, and rare ones, such as holidays, must stay rare.
        is_load = np.arange(x.shape[1]) < len(inputs.load)
        self.centre_ = x.mean(axis=0)
        self.spread_ = np.where(is_load, 2 * x.std(axis=0) + 1e-6, 1).astype(np.float32)
        self.target_spread_ = float(y.std()) + 1e-12
        x, y = (x - self.centre_) / self.spread_, (y / self.target_spread_).astype(np.float32)
        self.net_ = MLP(x.shape[1], self.hidden, "relu", linear_links=True)
        decay = min(self.decay * 365 / len(weights), 40)
        rng, row_weights = np.random.default_rng(self.seed), np.tile(weights, 24)[known]
        self.weights_ = np.array(
            [
                adam(self.net_, x, y, row_weights, steps=self.steps, decay=decay, rng=rng)
                for _ in range(self.nets)
            ]
        )

    def _departure(self, inputs: Inputs) -> np.ndarray:
        x = (_rows(inputs) - self.centre_) / self.spread_
        return self.target_spread_ * np.mean(
            [self.net_.forward(w, x) for w in self.weights_], axis=0
        ).reshape(24, -1)


def _rows(inputs: Inputs) -> np.ndarray:
    x = stacked([*inputs.all.values(), *_CLOCK], len(inputs.anchor))
    return x.reshape(-1, x.shape[2]).astype(np.float32)
