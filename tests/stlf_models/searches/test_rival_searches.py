from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from stlf_models.networks.mlp import MLP
from stlf_models.searches import rivals
from stlf_models.searches.coordinate import coordinate_search
from stlf_models.searches.weights import WeightErrors
from tests.stlf_models.searches.functions import Recorded, ackley

SEARCHES = {
    "annealing": partial(rivals.annealing, temperature=10, visit=2),
    "genetic": partial(rivals.genetic, blend=0.5, mutation_rate=0.05),
    "swarm": partial(rivals.particle_swarm, inertia=0.6, speed_limit=0.2),
    "evolution": partial(rivals.differential_evolution, scale=0.6, crossover=0.6),
}


def search(name, objective, evaluations):
    budget = rivals.Budget(objective, np.full(3, -5), np.full(3, 5), evaluations)
    return SEARCHES[name](budget, np.random.default_rng(0))


@pytest.mark.parametrize("name", SEARCHES)
def test_finds_ackleys_minimum_in_exactly_its_budget(name):
    objective = Recorded(ackley)
    found = search(name, objective, 3001)
    np.testing.assert_allclose(found.best, [[1, 1, 1]], atol=0.02)
    assert len(objective.points) == 3001
    assert np.abs(objective.points).max() <= 5
    assert found.value[0] == ackley(objective.points).min() == found.curve[0, -1]


@pytest.mark.parametrize("name", SEARCHES)
def test_a_seed_repeats_in_a_worker_thread_too(name):
    with ThreadPoolExecutor(1) as pool:
        threaded = pool.submit(search, name, ackley, 200).result()
    assert np.array_equal(threaded.best, search(name, ackley, 200).best)


def test_a_search_that_converges_early_still_spends_its_budget():
    objective = Recorded(lambda x: np.ones(len(x)))
    search("evolution", objective, 500)
    assert len(objective.points) == 500


def test_tuning_finds_the_best_choices_and_ranks_nan_last():
    def error(settings):
        return np.nan if settings["a"] == 0 else abs(settings["a"] - 2) + abs(settings["b"] - 5)

    choices = {"a": (0, 1, 2, 3), "b": (4, 5, 6), "idle": (7, 8)}
    assert coordinate_search(error, {"a": 0, "b": 6, "idle": 8}, choices) == {"a": 2, "b": 5, "idle": 8}


def test_batched_errors_are_those_of_the_one_mlp():
    rng, net = np.random.default_rng(0), MLP(4, 3)
    x, y, weights = rng.normal(size=(50, 4)), rng.normal(size=50), rng.normal(size=(2, 5, net.size))
    expected = [[np.mean((net.forward(w, x) - y) ** 2) for w in group] for group in weights]
    np.testing.assert_allclose(WeightErrors(net, x, y)(weights), expected, rtol=1e-5)
