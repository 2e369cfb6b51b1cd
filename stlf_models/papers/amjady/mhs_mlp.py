"""Amjady and Keynia's forecast engine as printed: an MLP whose every weight is found by a search."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stlf_models.errors import ModelError
from stlf_models.networks.mlp import MLP
from stlf_models.papers.amjady.engine import Engine
from stlf_models.searches.found import Found
from stlf_models.searches.harmony import HarmonySettings, modified_harmony_search
from stlf_models.searches.weights import WeightErrors


@dataclass(kw_only=True)
class SearchedMLP(Engine):
    """The search minimises the one-hour-ahead error on the last `validation_days`.

    The paper does not say how many those are. No other days shape the weights, so few of them overfit, and
    the tuning starts from the whole window.
    """

    choices: ClassVar[dict[str, tuple[Any, ...]]] = Engine.choices | {
        "hidden": (3, 5, 10),
        "weight_bound": (0.15, 0.3, 0.6),
        "validation_days": (1, 14, 50),
    }

    hidden: int = 5
    weight_bound: float = 0.3
    validation_days: int = 50
    evaluations: int = 10_000

    @abstractmethod
    def _search(self, errors: WeightErrors, bound: np.ndarray, rng: np.random.Generator) -> Found:
        """Spend `evaluations` on weights between −`bound` and `bound`."""

    def _train(self, x: np.ndarray, y: np.ndarray) -> None:
        if self.weight_bound <= 0:
            raise ModelError(f"{self.name} needs a weight_bound above 0.")
        self.net_ = MLP(x.shape[1], self.hidden)
        validation = slice(-24 * self.validation_days, None)
        errors = WeightErrors(self.net_, x[validation], y[validation])
        bound = np.full(self.net_.size, self.weight_bound, np.float32)
        found = self._search(errors, bound, np.random.default_rng(self.seed))
        self.weights_, self.curve_ = found.best[0], found.curve[0]

    def _step(self, x: np.ndarray) -> np.ndarray:
        return self.net_.forward(self.weights_, x)


@dataclass(kw_only=True)
class PaperMHSMLP(SearchedMLP):
    """Modified harmony search with a fixed β, and the memory's spread as the bandwidth.

    `batch` improvisations are scored together, for speed; the paper makes them one at a time.
    """

    name: ClassVar[str] = "mhs-mlp-paper"
    # One longer search costs less than tuning, and a short one can leave the recursion unstable.
    quick: ClassVar[dict[str, Any]] = {"evaluations": 30_000, "tune": False}
    choices: ClassVar[dict[str, tuple[Any, ...]]] = SearchedMLP.choices | {
        "memory": (20, 40, 80),
        "hmcr": (0.95, 0.99),
        "par": (0.3, 0.6, 0.9),
        "beta": (0.45, 0.6, 0.8),
    }
    mutation: ClassVar[bool] = True

    memory: int = 40
    hmcr: float = 0.99
    par: float = 0.6
    beta: float = 0.6
    batch: int = 16

    def _search(self, errors: WeightErrors, bound: np.ndarray, rng: np.random.Generator) -> Found:
        settings = HarmonySettings(
            memory=self.memory,
            hmcr=self.hmcr,
            par=self.par,
            beta=self.beta,
            bandwidth_floor=0,
            acceptance=None,
            mutation=self.mutation,
            batch=self.batch,
        )
        improvisations = (self.evaluations - self.memory) // (2 if self.mutation else 1)
        return modified_harmony_search(
            errors, -bound, bound, improvisations=improvisations, rng=rng, settings=settings
        )
