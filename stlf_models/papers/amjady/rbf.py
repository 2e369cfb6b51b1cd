"""A radial basis function network, one of the rival engines in Amjady and Keynia's Table 1."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge

from stlf_models.errors import ModelError
from stlf_models.papers.amjady.engine import Engine


@dataclass(kw_only=True)
class RBF(Engine):
    """Gaussian units on k-means centres, with an output layer solved by ridge regression.

    `width` is a unit's standard deviation, in multiples of the typical distance from a row to a centre.
    """

    name: ClassVar[str] = "rbf"
    quick: ClassVar[dict[str, Any]] = {"tune": False}
    choices: ClassVar[dict[str, tuple[Any, ...]]] = Engine.choices | {
        "units": (60, 120, 240),
        "width": (1.0, 2.0, 4.0),
        "penalty": (1e-5, 1e-4, 1e-3),
    }

    units: int = 120
    width: float = 2.0
    penalty: float = 1e-4

    def _train(self, x: np.ndarray, y: np.ndarray) -> None:
        if self.width <= 0:
            raise ModelError(f"{self.name} needs a width above 0.")
        units = min(self.units, len(np.unique(x, axis=0)))
        self.centres_ = KMeans(units, n_init=1, random_state=self.seed).fit(x).cluster_centers_
        self.deviation_ = self.width * float(cdist(x, self.centres_).mean() or 1)
        output = Ridge(alpha=self.penalty).fit(self._activations(x), y)
        self.weights_, self.bias_ = output.coef_, float(output.intercept_)

    def _step(self, x: np.ndarray) -> np.ndarray:
        return self._activations(x) @ self.weights_ + self.bias_

    def _activations(self, x: np.ndarray) -> np.ndarray:
        return np.exp(-cdist(x, self.centres_, "sqeuclidean") / (2 * self.deviation_**2))
