from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from stlf_models import ModelError, Site, create_model
from stlf_models.history.frames import training_grid
from stlf_models.networks.logistic_output import LogisticOutputMLP
from stlf_models.networks.mlp import MLP
from stlf_models.networks.unfolded import UnfoldedError
from stlf_models.trainers.rprop import rprop
from tests.stlf_models.differences import central_differences
from tests.synthetic import synthetic_history

SITE = Site("America/New_York", "US", issue_time="24:00")


@pytest.mark.parametrize("network", [MLP, LogisticOutputMLP])
@pytest.mark.parametrize("scored", [8, 3])
def test_backpropagation_through_time_agrees_with_finite_differences(network, scored):
    rng = np.random.default_rng(0)
    net, lags = network(5, 3, "logistic"), np.array([1, 2, 9])
    past, exogenous, target = rng.random((4, 9)), rng.random((4, 8, 2)), rng.random((4, scored))
    problem = UnfoldedError(net, past, lags, exogenous, target, scale=rng.random((4, scored)))
    w = rng.normal(size=net.size)
    expected = central_differences(lambda at: 0.5 * np.sum(problem.residuals(at) ** 2), w)
    assert_allclose(problem.gradient(w), expected, atol=1e-7)


def test_backpropagation_through_time_learns_from_the_last_step_alone():
    """y(t) = 0.8·y(t−1) is seen only after five steps, which no one-step gradient could use."""
    net, start = MLP(1, 1, linear_links=True), np.linspace(-1, 1, 9)[:, None]
    problem = UnfoldedError(net, start, np.array([1]), np.empty((9, 5, 0)), 0.8**5 * start, np.ones((9, 1)))
    w0 = np.zeros(net.size)
    net.layers(w0).links[:] = 0.3
    assert_allclose(net.forward(rprop(problem, w0, epochs=200).weights, start), 0.8 * start[:, 0], atol=1e-3)


@pytest.mark.parametrize(("name", "inputs", "hidden"), [("rprop-mlp", 15, 12), ("bptt", 10, 14)])
def test_the_networks_have_the_printed_shape_and_beat_last_week(name, inputs, hidden):
    history = synthetic_history("2014-01-06", days=56)
    model = create_model(name, SITE, epochs=400).fit(history[: 42 * 24])
    assert model.weights_.size == MLP(inputs, hidden).size

    grid = training_grid(history, SITE)
    forecast_mw = model.free_run(grid, 24 * np.arange(42, 56), 24)
    assert np.abs(forecast_mw - grid.load[42:]).mean() < np.abs(grid.load[35:49] - grid.load[42:]).mean()
    assert_allclose(model.predict(history, date(2014, 2, 17))["forecast_mw"], forecast_mw[0], rtol=1e-5)


def test_only_the_last_train_days_and_their_lags_are_learned_from():
    history = synthetic_history(days=40)
    changed = history.assign(load_mw=history["load_mw"].where(history.index >= (40 - 14 - 8) * 24, 5000))
    fits = [create_model("rprop-mlp", SITE, train_days=14, epochs=5).fit(one) for one in (history, changed)]
    assert_array_equal(fits[0].weights_, fits[1].weights_)


def test_an_empty_training_window_is_refused():
    with pytest.raises(ModelError, match="'train_days' must be a whole number from 1"):
        create_model("bptt", SITE, train_days=0).fit(synthetic_history(days=30))
