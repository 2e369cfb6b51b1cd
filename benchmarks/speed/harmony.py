"""Our harmony search beside pyHarmonySearch, on one thread.

Both spend the same evaluations on every weight of a 20-10-1 network. Ours is the search of `mhs-mlp-paper`,
as that model calls it and then one improvisation at a time. The peer is given our float32 forward pass.
"""

import random
from time import process_time

import numpy as np
from pyharmonysearch import ObjectiveFunctionInterface
from pyharmonysearch.harmony_search import HarmonySearch
from threadpoolctl import threadpool_limits

from stlf_models.history.site import Site
from stlf_models.networks.mlp import MLP
from stlf_models.papers.amjady.mhs_mlp import PaperMHSMLP
from stlf_models.trainers.problem import Regression

_PEER_MEMORY = 20


class _PeerProblem(ObjectiveFunctionInterface):
    def __init__(self, problem: Regression, bound: float, evaluations: int) -> None:
        self._problem, self._bound, self._evaluations = problem, bound, evaluations

    def get_fitness(self, vector: list[float]) -> float:
        residuals = self._problem.residuals(np.array(vector, np.float32))
        return float(residuals @ residuals) / len(residuals)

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
        return self._problem.net.size

    def use_random_seed(self) -> bool:
        return True

    def get_random_seed(self) -> int:
        return 0

    def get_max_imp(self) -> int:
        return self._evaluations - _PEER_MEMORY

    def get_hms(self) -> int:
        return _PEER_MEMORY

    def get_hmcr(self) -> float:
        return 0.99

    def get_par(self) -> float:
        return 0.3

    def get_mpap(self) -> float:
        return 0.05

    def maximize(self) -> bool:
        return False


def main(rows: int = 1200, evaluations: int = 20_000) -> None:
    rng = np.random.default_rng(0)
    net = MLP(20, 10)
    model = PaperMHSMLP(site=Site("UTC"), hidden=net.hidden, evaluations=evaluations)
    x = rng.random((rows, net.inputs), np.float32)
    y = net.forward(rng.uniform(-1, 1, net.size), x)
    y = (y - y.min()) / np.ptp(y)
    peer = _PeerProblem(Regression(net, x, y), model.weight_bound, evaluations)
    with threadpool_limits(1):
        start = process_time()
        their_error = HarmonySearch(peer).run()[1]
        theirs_s = process_time() - start
        for batch in (model.batch, 1):
            model.batch = batch
            start = process_time()
            model._train(x, y)
            ours_s = process_time() - start
            our_error = peer.get_fitness(model.weights_.tolist())
            print(
                f"| Harmony search, evaluations a second: 20-10-1 net, {rows:,} rows, batches of {batch} "
                f"| {evaluations / ours_s:,.0f} (RMSE {np.sqrt(our_error):.3f} after {evaluations:,}) "
                f"| pyHarmonySearch: {evaluations / theirs_s:,.0f} (RMSE {np.sqrt(their_error):.3f}) "
                f"| {theirs_s / ours_s:.1f}× |"
            )


if __name__ == "__main__":
    main()
