from functools import partial

import numpy as np
import pytest

from stlf_models.networks.closed_loop import closed_loop, open_loop_rows
from stlf_models.networks.mlp import MLP
from stlf_models.networks.multi_step import MultiStepError
from stlf_models.trainers.levenberg_marquardt import levenberg_marquardt
from tests.stlf_models.differences import central_differences

LAGS = np.array([1, 2, 5, 12])  # the last is longer than a run
ORIGINS, STEPS, SCORED = 40, 9, 6


def runs(net):
    rng = np.random.default_rng(0)
    past, exogenous = rng.normal(size=(ORIGINS, 12)), rng.normal(size=(ORIGINS, STEPS, 2))
    w = rng.normal(0, 0.4, net.size)
    return w, past, exogenous, closed_loop(partial(net.forward, w), past, LAGS, exogenous)


@pytest.mark.parametrize("net", [MLP(6, 3, linear_links=True), MLP(6, 2, "logistic")])
def test_the_jacobian_and_gradient_agree_with_finite_differences(net):
    w, past, exogenous, _ = runs(net)
    target, scale = np.random.default_rng(1).random((2, ORIGINS, SCORED))
    problem = MultiStepError(net, past, LAGS, exogenous, target, scale)

    expected = central_differences(problem.residuals, w)

    assert problem.jacobian(w) == pytest.approx(expected, abs=1e-6)
    assert problem.gradient(w) == pytest.approx(problem.residuals(w) @ expected, abs=1e-4)


def test_training_in_closed_loop_recovers_the_network_that_made_the_series():
    net = MLP(6, 2, linear_links=True)
    w, past, exogenous, outputs = runs(net)
    problem = MultiStepError(net, past, LAGS, exogenous, outputs[:, -SCORED:], np.ones((ORIGINS, SCORED)))

    found = levenberg_marquardt(problem, w + np.random.default_rng(1).normal(0, 0.05, net.size), epochs=50)

    assert found.weights == pytest.approx(w, abs=1e-4)


def test_the_open_loop_given_the_closed_loops_outputs_repeats_them():
    net = MLP(6, 3)
    w, past, exogenous, outputs = runs(net)
    assert net.forward(w, open_loop_rows(past, outputs, LAGS, exogenous)) == pytest.approx(outputs.ravel())
