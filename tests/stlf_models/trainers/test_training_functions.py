from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import BayesianRidge

from stlf_models.errors import ModelError
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.catalog import TRAINERS, trainer_named
from stlf_models.trainers.problem import Regression

pytestmark = pytest.mark.filterwarnings("error")
PLAIN = [name for name in TRAINERS if name != "trainbr"]  # which chooses a penalty of its own
ADAPTIVE = ["traingda", "traingdx"]  # which tolerate a 4% rise, so hover about a minimum above zero
SECOND_ORDER = ["traincgf", "traincgp", "traincgb", "trainscg", "trainbfg", "trainoss", "trainlm"]


@dataclass
class Linear:
    x: np.ndarray
    y: np.ndarray

    def residuals(self, w):
        return self.x @ w - self.y

    def jacobian(self, w):
        return self.x

    def gradient(self, w):
        return self.x.T @ self.residuals(w)


class Rosenbrock:
    def residuals(self, w):
        return np.array([10 * (w[1] - w[0] ** 2), 1 - w[0]])

    def jacobian(self, w):
        return np.array([[-20 * w[0], 10], [-1, 0]])

    def gradient(self, w):
        return self.jacobian(w).T @ self.residuals(w)


def noisy_line(rows=60, inputs=5):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, inputs))
    return Linear(x, x @ rng.normal(size=inputs) + rng.normal(size=rows))


@pytest.mark.parametrize("name", [name for name in PLAIN if name not in ADAPTIVE])
@pytest.mark.parametrize("decay", [0.0, np.array([0, 1, 5, 20, 50.0])], ids=["no decay", "decay by weight"])
def test_each_finds_the_ridge_solution(name, decay):
    problem, w0 = noisy_line(), np.zeros(5)
    exact = np.linalg.solve(problem.x.T @ problem.x + np.eye(5) * decay, problem.x.T @ problem.y)
    training = TRAINERS[name](problem, w0, epochs=600, decay=decay)
    assert_allclose(training.weights, exact, atol=1e-3)
    assert not w0.any()


@pytest.mark.parametrize("name", ADAPTIVE)
def test_an_adaptive_rate_solves_a_problem_too_flat_for_the_fixed_one(name):
    x = 0.05 * noisy_line().x
    problem = Linear(x, x @ np.arange(5))
    assert_allclose(TRAINERS[name](problem, np.zeros(5), epochs=400).weights, np.arange(5), atol=1e-3)
    assert TRAINERS["traingd"](problem, np.zeros(5), epochs=400).weights.max() < 1


@pytest.mark.parametrize("name", SECOND_ORDER)
def test_each_second_order_method_follows_rosenbrocks_valley(name):
    assert_allclose(TRAINERS[name](Rosenbrock(), np.array([-1.2, 1]), epochs=200).weights, 1, atol=1e-4)


@pytest.mark.parametrize("name", SECOND_ORDER)
def test_each_second_order_method_solves_an_ill_conditioned_quadratic_in_a_few_epochs(name):
    problem = Linear(np.diag([1.0, 3, 10, 30]), np.array([1.0, 3, 10, 30]))
    assert_allclose(TRAINERS[name](problem, np.zeros(4), epochs=25).weights, 1, atol=1e-3)


def test_bayesian_regularisation_finds_the_penalty_that_maximises_the_evidence():
    problem = noisy_line(rows=30, inputs=20)
    flat = {"alpha_1": 0, "alpha_2": 0, "lambda_1": 0, "lambda_2": 0}
    expected = BayesianRidge(fit_intercept=False, tol=1e-12, **flat).fit(problem.x, problem.y).coef_
    assert_allclose(TRAINERS["trainbr"](problem, np.zeros(20), epochs=100).weights, expected, atol=1e-5)
    assert np.abs(np.linalg.lstsq(problem.x, problem.y)[0] - expected).max() > 0.02


def test_bayesian_regularisation_does_not_overfit_with_more_weights_than_rows():
    rng = np.random.default_rng(0)
    net, x, unseen = MLP(1, 15), rng.uniform(-1, 1, (40, 1)), np.linspace(-0.9, 0.9, 99)[:, None]
    problem = Regression(net, x, np.sin(3 * x[:, 0]) + 0.2 * rng.normal(size=40))
    w0 = net.initial_weights(rng)
    errors = {
        name: np.std(
            net.forward(TRAINERS[name](problem, w0, epochs=200).weights, unseen) - np.sin(3 * unseen.T)
        )
        for name in ("trainbr", "trainlm")
    }
    assert errors["trainbr"] < 0.1 < errors["trainlm"]


def test_rprop_grows_its_step_and_takes_back_an_overshoot():
    path = [TRAINERS["trainrp"](Linear(np.eye(1), np.array([0.2])), np.zeros(1), epochs=n) for n in range(6)]
    expected = [0, 0.07, 0.154, 0.2548, 0.154, 0.2044]
    assert_allclose([training.weights[0] for training in path], expected)


@pytest.mark.parametrize("name", TRAINERS)
def test_each_trains_a_network_in_single_precision(name):
    rng = np.random.default_rng(0)
    net, x = MLP(2, 4), rng.uniform(-1, 1, (200, 2)).astype(np.float32)
    problem = Regression(net, x, np.tanh(2 * x[:, 0]) - 0.5 * x[:, 1])
    epochs = 60 if name in SECOND_ORDER else 400
    training = TRAINERS[name](problem, net.initial_weights(rng), epochs=epochs)
    assert len(training.curve) <= epochs + 1
    assert training.curve[-1] == pytest.approx(np.mean(problem.residuals(training.weights) ** 2), rel=1e-4)
    assert training.curve[-1] < (0.03 if name.startswith("traingd") else 0.002)


@pytest.mark.parametrize("name", PLAIN)
def test_training_stops_six_epochs_after_the_best_validation_error(name):
    w0 = np.array([-1.2, 1])
    wants_no_change = Linear(np.eye(2), w0)
    training = TRAINERS[name](Rosenbrock(), w0, epochs=100, validation=wants_no_change)
    assert_array_equal(training.weights, w0)
    assert len(training.curve) <= 7
    if name in SECOND_ORDER:
        assert len(training.curve) == 7


def test_the_weights_kept_are_those_of_least_validation_error():
    problem, w0 = noisy_line(), np.zeros(5)
    on_the_way = TRAINERS["traingd"](problem, w0, epochs=20).weights
    training = TRAINERS["traingd"](
        problem, w0, epochs=99, validation=Linear(np.eye(5), on_the_way), patience=3
    )
    assert_array_equal(training.weights, on_the_way)
    assert len(training.curve) == 1 + 20 + 3


def test_a_diverging_descent_ends_with_finite_weights():
    training = TRAINERS["traingd"](Rosenbrock(), np.array([-3.0, 1]), epochs=100)
    assert len(training.curve) < 100
    assert np.isfinite(training.weights).all()


@pytest.mark.parametrize("name", TRAINERS)
def test_a_start_at_the_minimum_stays_there(name):
    problem = Linear(np.eye(3), np.zeros(3))
    assert_array_equal(TRAINERS[name](problem, np.zeros(3), epochs=5).weights, 0)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ModelError, match=r"trainxyz.*traingd.*trainbr"):
        trainer_named("trainxyz")
