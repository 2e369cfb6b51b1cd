"""A few wide perceptrons, each shared by all hours of the day."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from stlf_models.forecasters.direct import DirectForecaster
from stlf_models.inputs.features import Inputs
from stlf_models.inputs.series import stacked
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.adam import adam

_ANGLES = 2 * np.pi * np.arange(24) / 24
_CLOCK = [wave(harmonic * _ANGLES) for harmonic in (1, 2, 3) for wave in (np.sin, np.cos)] + list(np.eye(24))


@dataclass(frozen=True)
class _Kind:
    """A net learns the load less its `reference` input. Its weight decay is for a year of history."""

    reference: str
    hidden_from_it: tuple[str, ...]
    decay: float
    rate: float
    huber_bend: float


_GUIDED = _Kind("baseline", (), decay=4.0, rate=2e-3, huber_bend=0.2)
# Worse alone, but its errors are its own: every other member of the blend leans on the same baseline.
_UNAIDED = _Kind("load same hour, week", ("baseline", "unexplained"), decay=0.6, rate=4e-3, huber_bend=0.08)


@dataclass(frozen=True)
class _Net:
    kind: _Kind
    mlp: MLP
    weights: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    target_spread: float

    @classmethod
    def train(
        cls,
        kind: _Kind,
        inputs: Inputs,
        departure: np.ndarray,
        weights: np.ndarray,
        hidden: int,
        steps: int,
        rng: np.random.Generator,
    ) -> Self:
        x, load_columns = _rows(inputs, kind)
        y = (departure - _reference(inputs, kind)).ravel()
        known = np.isfinite(y)
        x, y = x[known], y[known].astype(np.float32)
        # The other columns are of unit size already, and rare ones, such as holidays, must stay rare.
        spread = np.where(np.arange(x.shape[1]) < load_columns, 1.5 * x.std(axis=0) + 1e-6, 1).astype(
            np.float32
        )
        centre, target_spread = x.mean(axis=0), float(y.std()) + 1e-12
        mlp = MLP(x.shape[1], hidden, "relu", linear_links=True)
        trained = adam(
            mlp,
            (x - centre) / spread,
            y / target_spread,
            np.tile(weights, 24)[known],
            steps=steps,
            rate=kind.rate,
            decay=kind.decay * min(365 / len(weights), 10),
            huber_bend=kind.huber_bend,
            rng=rng,
        )
        return cls(kind, mlp, trained, centre, spread, target_spread)

    def departure(self, inputs: Inputs) -> np.ndarray:
        output = self.mlp.forward(self.weights, (_rows(inputs, self.kind)[0] - self.centre) / self.spread)
        return _reference(inputs, self.kind) + self.target_spread * output.reshape(24, -1)


@dataclass(kw_only=True)
class DirectMLP(DirectForecaster):
    """The mean of `nets` perceptrons trained on the absolute error. Half are denied the baseline."""

    name = "direct-mlp"
    learns_from_observed = True
    quick: ClassVar[dict[str, Any]] = {"nets": 2, "hidden": 16, "steps": 200}

    nets: int = 4
    hidden: int = 64
    steps: int = 1400

    def _learn(self, inputs: Inputs, departure: np.ndarray, weights: np.ndarray) -> None:
        rng = np.random.default_rng(self.seed)
        kinds = [(_GUIDED, _UNAIDED)[number % 2] for number in range(self.nets)]
        self.nets_ = [
            _Net.train(kind, inputs, departure, weights, self.hidden, self.steps, rng) for kind in kinds
        ]

    def _departure(self, inputs: Inputs) -> np.ndarray:
        return np.mean([net.departure(inputs) for net in self.nets_], axis=0)


def _reference(inputs: Inputs, kind: _Kind) -> np.ndarray:
    return (inputs.load[kind.reference] - inputs.load["baseline"]).T


def _rows(inputs: Inputs, kind: _Kind) -> tuple[np.ndarray, int]:
    """One row an hour, and how many of the columns, which come first, are load."""
    columns = {
        name: values for name, values in inputs.all.items() if not name.startswith(kind.hidden_from_it)
    }
    x = stacked([*columns.values(), *_CLOCK], len(inputs.anchor), np.float32)
    return x.reshape(-1, x.shape[2]), len(columns.keys() & inputs.load.keys())
