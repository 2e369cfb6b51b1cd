"""The harmony search that `mhs-mlp` runs for its hidden weights, beside pyHarmonySearch, on one thread.

Both train the default model's networks on the demo's year of load, with the same number of evaluations. The
peer is given our objective, which solves a candidate's output layer, and so differs only in the search.
"""

import random
from collections.abc import Callable
from functools import partial
from time import process_time

import numpy as np
from pyharmonysearch import ObjectiveFunctionInterface
from pyharmonysearch.harmony_search import HarmonySearch

from stlf_models.forecasters.mhs_mlp import MHSMLP, WEIGHT_BOUND
from stlf_models.history.site import Site
from stlf_models.inputs.preprocessor import normalise, select_inputs
from stlf_models.networks.hourly_nets import OutputLayer, hidden_units
from tasks.history.sample_data import REGION_SETTINGS, victoria_history

_MEMORY = 20


class _PeerProblem(ObjectiveFunctionInterface):
    def __init__(self, loss: Callable[[list[float]], float], size: int, evaluations: int, seed: int) -> None:
        self._loss, self._size, self._evaluations, self._seed = loss, size, evaluations, seed
        self._bound = WEIGHT_BOUND

    def get_fitness(self, vector: list[float]) -> float:
        return self._loss(vector)

    def get_value(self, i: int, j: int | None = None) -> float:
        return random.uniform(-self._bound, self._bound)

    def get_lower_bound(self, i: int) -> float:
        return -self._bound

    def get_upper_bound(self, i: int) -> float:
        return self._bound

    def is_variable(self, i: int) -> bool:
        return True

    def is_discrete(self, i: int) -> bool:
        return False

    def get_num_parameters(self) -> int:
        return self._size

    def use_random_seed(self) -> bool:
        return True

    def get_random_seed(self) -> int:
        return self._seed

    def get_max_imp(self) -> int:
        return self._evaluations - _MEMORY

    def get_hms(self) -> int:
        return _MEMORY

    def get_hmcr(self) -> float:
        return 0.99

    def get_par(self) -> float:
        return 0.3

    def get_mpap(self) -> float:
        return 0.05

    def maximize(self) -> bool:
        return False


def _loss(layer: OutputLayer, x: np.ndarray, weights: list[float]) -> float:
    return float(layer.losses(hidden_units(np.array([weights], np.float32), x))[0])


def main() -> None:
    site = Site(REGION_SETTINGS["timezone"], REGION_SETTINGS["holidays"])
    prepared = select_inputs(normalise(victoria_history(), site), compare=False)
    model = MHSMLP(site=site).fit(prepared)
    layers, into_units = zip(*(model._problem(prepared.normalised, hour) for hour in range(24)), strict=True)
    each = _MEMORY + 2 * model.improvisations

    start = process_time()
    ours = model._search(layers, into_units).value
    ours_s, start = process_time() - start, process_time()
    theirs = [
        HarmonySearch(_PeerProblem(partial(_loss, layer, x), model.hidden * len(x), each, seed)).run()[1]
        for layer, x in zip(layers, into_units, strict=True)
        for seed in range(model.nets)
    ]
    theirs_s, evaluations = process_time() - start, each * len(ours)
    print(
        f"| Harmony search, evaluations a second: `mhs-mlp`'s {len(ours)} networks, {each} evaluations each "
        f"| {evaluations / ours_s:,.0f} (mean loss {np.mean(ours):.4f}) "
        f"| pyHarmonySearch: {evaluations / theirs_s:,.0f} (mean loss {np.mean(theirs):.4f}) "
        f"| {theirs_s / ours_s:.1f}× |"
    )


if __name__ == "__main__":
    main()
