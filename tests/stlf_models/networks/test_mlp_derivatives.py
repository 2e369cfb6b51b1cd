import numpy as np
import pytest
from numpy.testing import assert_allclose

from stlf_models.errors import ModelError
from stlf_models.networks.logistic_output import LogisticOutputMLP
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.problem import Regression, evaluate, normal_equations
from tests.stlf_models.differences import central_differences

NETS = [
    MLP(4, 3),
    MLP(4, 3, "logistic"),
    MLP(4, 3, linear_links=True),
    LogisticOutputMLP(4, 3, "logistic"),
]


@pytest.fixture(params=NETS, ids=str)
def case(request):
    rng = np.random.default_rng(0)
    net = request.param
    return net, rng.normal(size=net.size), rng.normal(size=(11, 4))


def test_the_output_is_the_formula():
    w = np.array([2.0, -1, 0.5, 3, 7, 10, 100])  # W, b, v, c, l
    y = MLP(2, 1, "logistic", linear_links=True).forward(w, np.array([[1.0, 2.0]]))
    assert_allclose(y, 3 / (1 + np.exp(-0.5)) + 7 + 210)


def test_the_jacobian_and_gradient_agree_with_finite_differences(case):
    net, w, x = case
    problem = Regression(net, x, x[:, 0], sample_weight=np.linspace(0, 2, len(x)))
    assert_allclose(problem.jacobian(w), central_differences(problem.residuals, w), atol=1e-7)
    decay = np.linspace(0, 1, net.size)
    expected = central_differences(lambda at: evaluate(problem, at, decay).loss, w)
    assert_allclose(evaluate(problem, w, decay).gradient, expected, atol=1e-7)


def test_the_input_jacobian_agrees_with_finite_differences(case):
    net, w, x = case
    expected = central_differences(lambda shift: net.forward(w, x + shift), np.zeros(net.inputs))
    assert_allclose(net.input_jacobian(w, x), expected, atol=1e-7)


def test_single_precision_stays_single(case):
    net, w, x = case
    single = x.astype(np.float32)
    for method in (net.forward, net.jacobian, net.input_jacobian):
        assert method(w, single).dtype == np.float32
        assert_allclose(method(w, single), method(w, x), atol=1e-5)


def test_normal_equations_summed_in_blocks_equal_those_of_the_whole_jacobian(case):
    net, w, _ = case
    rng = np.random.default_rng(1)
    problem = Regression(net, rng.normal(size=(2500, 4)), rng.normal(size=2500), rng.random(2500))
    jacobian, residuals = problem.jacobian(w), problem.residuals(w)
    gram, gradient = normal_equations(problem, w, residuals)
    assert_allclose(gram, np.triu(jacobian.T @ jacobian), atol=1e-8)
    assert_allclose(gradient, jacobian.T @ residuals, atol=1e-8)


@pytest.mark.parametrize(
    ("shape", "message"), [((2, 0), "1 or more"), ((2, 2, "cubic"), "Unknown activation")]
)
def test_an_impossible_network_is_refused(shape, message):
    with pytest.raises(ModelError, match=message):
        MLP(*shape)
