"""The rival engines of Amjady and Keynia's Tables 1 and 2. All share the paper's preprocessor."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from stlf_models.networks.mlp import MLP
from stlf_models.papers.amjady.engine import Engine
from stlf_models.papers.amjady.mhs_mlp import PaperMHSMLP, SearchedMLP
from stlf_models.searches import rivals
from stlf_models.searches.found import Found
from stlf_models.searches.weights import WeightErrors
from stlf_models.trainers.catalog import TRAINERS
from stlf_models.trainers.problem import Regression

_Choices = dict[str, tuple[Any, ...]]
_WEEK_HOURS = 168


@dataclass(kw_only=True)
class MultivariateARMA(Engine):
    """y(t) = β·x(t) + c + e(t) + θ·e(t−1), by conditional least squares.

    Its autoregressive and weather terms are the filtered lags, where `armax` has fixed orders.
    """

    name: ClassVar[str] = "multivariate ARMA"

    def _train(self, x: np.ndarray, y: np.ndarray) -> None:
        def solve(theta: float) -> tuple[np.ndarray, np.ndarray]:
            whitened = lfilter([1], [1, theta], np.column_stack([x, np.ones(len(x)), y]), axis=0)
            coefficients = np.linalg.lstsq(whitened[:, :-1], whitened[:, -1])[0]
            return coefficients, whitened[:, -1] - whitened[:, :-1] @ coefficients

        self.theta_ = float(least_squares(lambda theta: solve(theta[0])[1], 0, bounds=(-0.95, 0.95)).x[0])
        self.coefficients_ = solve(self.theta_)[0]

    def _exogenous(self, scaled: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """Adds the constant's column, and one for θ·e(t−1), which is known for the first step alone."""
        known = hours[:, :1] + np.arange(-_WEEK_HOURS, 0)
        fitted = self.selection_.rows(scaled, known) @ self.coefficients_[:-1] + self.coefficients_[-1]
        innovations = lfilter([1], [1, self.theta_], np.nan_to_num(scaled[known, 0] - fitted))
        moving_average = np.zeros(hours.shape)
        moving_average[:, 0] = self.theta_ * innovations[:, -1]
        return np.dstack([super()._exogenous(scaled, hours), np.ones(hours.shape), moving_average])

    def _step(self, x: np.ndarray) -> np.ndarray:
        return x[:, :-1] @ self.coefficients_ + x[:, -1]


@dataclass(kw_only=True)
class GradientMLP(Engine):
    """An MLP trained by one of `TRAINERS`. The last week stops all but Bayesian regularisation early."""

    name: ClassVar[str] = "gradient-trained MLP"
    choices: ClassVar[_Choices] = Engine.choices | {"hidden": (3, 5, 10), "decay": (0.0, 0.003, 0.03, 0.1)}

    trainer: str
    epochs: int = 60
    hidden: int = 5
    decay: float = 0.003

    def _train(self, x: np.ndarray, y: np.ndarray) -> None:
        self.net_ = MLP(x.shape[1], self.hidden)
        fitted = len(x) if self.trainer == "trainbr" else max(len(x) - _WEEK_HOURS, len(x) // 2)
        self.weights_, self.curve_ = TRAINERS[self.trainer](
            Regression(self.net_, x[:fitted], y[:fitted]),
            self.net_.initial_weights(np.random.default_rng(self.seed)),
            epochs=self.epochs,
            decay=self.decay,
            validation=Regression(self.net_, x[fitted:], y[fitted:]),
            patience=self.epochs // 10,
        )

    def _step(self, x: np.ndarray) -> np.ndarray:
        return self.net_.forward(self.weights_, x)


@dataclass(kw_only=True)
class _RivalMLP(SearchedMLP):
    """A subclass names one of `rivals`; the fields that it adds are that search's own settings."""

    search: ClassVar[Callable[..., Found]]

    def _search(self, errors: WeightErrors, bound: np.ndarray, rng: np.random.Generator) -> Found:
        own = {field.name: getattr(self, field.name) for field in fields(self)[len(fields(SearchedMLP)) :]}
        return type(self).search(rivals.Budget(errors, -bound, bound, self.evaluations), rng, **own)


@dataclass(kw_only=True)
class AnnealedMLP(_RivalMLP):
    name = "annealed MLP"
    search = rivals.annealing
    choices = SearchedMLP.choices | {"temperature": (1e-3, 0.1, 10), "visit": (1.5, 2, 2.6)}

    temperature: float = 0.1
    visit: float = 2


@dataclass(kw_only=True)
class GeneticMLP(_RivalMLP):
    name = "genetic MLP"
    search = rivals.genetic
    choices = SearchedMLP.choices | {"blend": (0.3, 0.5), "mutation_rate": (0.01, 0.05)}

    blend: float = 0.5
    mutation_rate: float = 0.01


@dataclass(kw_only=True)
class SwarmMLP(_RivalMLP):
    name = "particle-swarm MLP"
    search = rivals.particle_swarm
    choices = SearchedMLP.choices | {"inertia": (0.6, 0.7, 0.8), "speed_limit": (0.05, 0.2)}

    inertia: float = 0.7
    speed_limit: float = 0.05


@dataclass(kw_only=True)
class EvolvedMLP(_RivalMLP):
    name = "differential-evolution MLP"
    search = rivals.differential_evolution
    choices = SearchedMLP.choices | {"scale": (0.4, 0.6), "crossover": (0.3, 0.6, 0.9)}

    scale: float = 0.4
    crossover: float = 0.6


@dataclass(kw_only=True)
class HarmonyMLP(PaperMHSMLP):
    name: ClassVar[str] = "harmony-search MLP"
    choices: ClassVar[_Choices] = {
        key: values for key, values in PaperMHSMLP.choices.items() if key != "beta"
    }
    mutation: ClassVar[bool] = False

    memory: int = 20
    par: float = 0.3
    batch: int = 8
