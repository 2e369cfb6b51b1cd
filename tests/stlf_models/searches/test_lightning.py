import numpy as np
import pytest

from stlf_models.errors import ModelError
from stlf_models.searches.lightning import lightning_search
from tests.stlf_models.searches.functions import Recorded, ackley, rastrigin, rosenbrock, sphere


def search(objective, dim=2, agents=30, iterations=150, seed=0):
    rng = np.random.default_rng(seed)
    return lightning_search(objective, [-5] * dim, [5] * dim, agents=agents, iterations=iterations, rng=rng)


@pytest.mark.parametrize(("function", "dim"), [(sphere, 8), (ackley, 3), (rastrigin, 2), (rosenbrock, 2)])
def test_finds_known_minima(function, dim):
    runs = [search(function, dim, seed=seed) for seed in range(3)]
    assert np.median([found.value[0] for found in runs]) < 0.01
    assert np.median([np.abs(found.best - 1).max() for found in runs]) < 0.1


def test_finds_whole_numbers_with_few_agents():
    found = search(lambda x: np.abs(np.round(x) - [4, -2, 3]).sum(axis=1), 3, agents=5, iterations=40)
    assert np.round(found.best[0]).tolist() == [4, -2, 3]


def test_stays_within_bounds_and_reports_its_progress():
    objective = Recorded(lambda x: sphere(x - 9))
    found = search(objective)
    assert np.abs(objective.points).max() <= 5
    assert found.curve.shape == (1, 151)
    assert np.all(np.diff(found.curve) <= 0)
    assert found.curve[0, -1] == found.value[0] == sphere(found.best - 9)[0]


def test_nan_ranks_last():
    assert search(lambda x: np.where(x[:, 0] < 0, np.nan, sphere(x))).value[0] < 1e-3


def test_a_seed_repeats():
    assert np.array_equal(search(sphere, iterations=5).best, search(sphere, iterations=5).best)


def test_one_agent_is_refused():
    with pytest.raises(ModelError, match="2 agents"):
        search(sphere, agents=1)
