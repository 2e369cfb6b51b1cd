"""The bagged regression trees of Electronics 7, 432, 2018."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.papers.narx_shared.exogenous import direct_inputs, direct_training_set


@dataclass(kw_only=True)
class BaggedTrees(Forecaster):
    """The mean of `trees` trees, each grown on a bootstrap sample, with at least `leaf_hours` in a leaf."""

    name = "bagged-trees"
    quick: ClassVar[dict[str, Any]] = {"trees": 5}

    trees: int = 20
    leaf_hours: int = 40

    def _fit(self, grid: Grid) -> None:
        # A forest that may split on every input is plain bagging.
        self.forest_ = RandomForestRegressor(
            self.trees, min_samples_leaf=self.leaf_hours, max_features=None, random_state=self.seed
        ).fit(*direct_training_set(grid))

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        return self.forest_.predict(direct_inputs(grid, days)).reshape(-1, 24)
