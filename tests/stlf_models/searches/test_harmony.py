from dataclasses import replace

import numpy as np
import pytest

from stlf_models.errors import ModelError
from stlf_models.searches.harmony import HarmonySettings, modified_harmony_search
from tests.stlf_models.searches.functions import Recorded, ackley, rastrigin, rosenbrock, sphere

PAPER = HarmonySettings(bandwidth_floor=0, acceptance=None)
PLAIN = replace(PAPER, mutation=False)


def search(objective, dim=4, improvisations=500, seed=0, dtype=float, **options):
    bound = np.full(dim, 5, dtype)
    rng = np.random.default_rng(seed)
    return modified_harmony_search(
        objective, -bound, bound, improvisations=improvisations, rng=rng, **options
    )


@pytest.mark.parametrize(("function", "dim"), [(sphere, 20), (ackley, 5), (rastrigin, 4), (rosenbrock, 2)])
def test_finds_known_minima(function, dim):
    found = search(function, dim, 8000, problems=5, settings=HarmonySettings(hmcr=0.95, batch=4))
    assert np.median(found.value) < 1e-3
    assert np.median(np.abs(found.best - 1).max(axis=1)) < 0.05


@pytest.mark.parametrize("settings", [PAPER, PLAIN])
def test_the_papers_forms_find_the_bottom_of_a_bowl(settings):
    found = search(sphere, 4, 2000, problems=5, settings=replace(settings, hmcr=0.9, par=0.7, beta=0.8))
    assert np.median(found.value) < 1e-3


def test_floor_and_adaptation_keep_the_search_moving_after_the_papers_form_stalls():
    improved, printed = (search(sphere, 40, 2000, settings=s).value[0] for s in (HarmonySettings(), PAPER))
    assert improved < printed / 10


def test_each_problem_gets_its_own_answer():
    centres = np.array([-3.0, 0.0, 2.0])[:, None, None]
    found = search(lambda x: ((x - centres) ** 2).sum(axis=-1), problems=3)
    np.testing.assert_allclose(found.best, np.tile(centres[:, 0], 4), atol=0.02)


@pytest.mark.parametrize(("settings", "each"), [(HarmonySettings(batch=8), 2), (PLAIN, 1)])
def test_spends_its_budget_within_bounds_in_float32_and_returns_the_best_seen(settings, each):
    objective = Recorded(lambda x: sphere(x - 9))
    found = search(objective, improvisations=50, dtype=np.float32, settings=settings)
    assert objective.points.shape == (20 + 50 * each, 4)
    assert objective.points.dtype == np.float32
    assert np.abs(objective.points).max() <= 5
    assert found.value[0] == sphere(objective.points - 9).min() == found.curve[0, -1]
    assert np.all(np.diff(found.curve) <= 0)


def test_operators_follow_the_papers_cases_and_equations():
    objective = Recorded(sphere)
    memory = np.repeat([[1.0], [3.0]], 20_000, axis=1)  # the best member first; the spread is 1
    settings = replace(PAPER, memory=2, hmcr=0.8, par=0.25, beta=0.25)
    search(objective, 20_000, 1, initial=memory, settings=settings)
    improvised, mutated = objective.calls[1][0]

    assert np.isin(improvised, [1, 3]).mean() == pytest.approx(0.8 * 0.75, abs=0.01)
    # Adjusted pitches stay within 0 to 4, and so do four tenths of the redrawn ones.
    assert ((improvised < 0) | (improvised > 4)).mean() == pytest.approx(0.2 * 0.6, abs=0.01)
    assert set(mutated) == {0.5, 1.0, 1.5}


def test_a_start_is_never_lost():
    assert search(rastrigin, improvisations=5, problems=2, initial=np.ones((1, 4))).value.tolist() == [0, 0]


def test_nan_ranks_last():
    found = search(lambda x: np.where(x[..., 0] < 0, np.nan, sphere(x)))
    assert found.value[0] < 1e-3


def test_a_seed_repeats():
    first, again, other = (search(sphere, improvisations=20, seed=seed).best for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("bad", [{"memory": 1}, {"batch": 0}, {"hmcr": 95}, {"par": -1}])
def test_bad_settings_are_named(bad):
    with pytest.raises(ModelError, match=next(iter(bad))):
        HarmonySettings(**bad)
