"""The parts that the blend's members learn with, on problems whose answer is known."""

import numpy as np
import pytest

from stlf_models import Site, create_model
from stlf_models.forecasters.correction import corrected
from stlf_models.history.frames import training_grid
from stlf_models.networks.hourly_nets import OutputLayer, hidden_units
from stlf_models.networks.mlp import MLP
from stlf_models.trainers.adam import adam
from stlf_models.trainers.least_squares import HourlyRidge
from tests.stlf_models.differences import central_differences
from tests.synthetic import synthetic_history

SITE = Site("America/New_York")


def test_hourly_ridge_recovers_coefficients_despite_outliers_and_gaps():
    rng = np.random.default_rng(0)
    x, truth = rng.normal(size=(24, 300, 3)), rng.normal(size=(24, 3))
    y = np.einsum("hdc,hc->hd", x, truth) + 5 + rng.normal(0, 0.05, (24, 300))
    y[:, ::50], y[:, 1::40] = 30, np.nan
    ridge = HourlyRidge.fit(x, y, np.ones(300), 1e-6, passes=5)
    np.testing.assert_allclose(ridge.coefficients, truth, atol=0.03)
    np.testing.assert_allclose(ridge.intercepts, 5, atol=0.03)


def test_output_layer_equals_one_joint_ridge_regression():
    rng = np.random.default_rng(0)
    linear, y, weights = rng.normal(size=(200, 4)), rng.normal(size=200), rng.uniform(0.5, 2, 200)
    units = hidden_units(rng.normal(size=(1, 6)).astype(np.float32), linear[:, :2].T.astype(np.float32))
    layer = OutputLayer(linear, y, weights, np.full(4, 0.5), 2.0)
    design, penalty = np.hstack([linear, units[0].T]), np.array([0.5] * 4 + [2.0] * 3)
    joint = np.linalg.solve((design.T * weights) @ design + np.diag(penalty), (design.T * weights) @ y)
    np.testing.assert_allclose(np.hstack(layer.solved(units))[0], joint, atol=1e-4)
    loss = weights @ (design @ joint - y) ** 2 + penalty @ joint**2
    assert layer.losses(units)[0] == pytest.approx(loss, rel=1e-4)


def test_relu_jacobian_and_adam():
    rng = np.random.default_rng(0)
    net, x = MLP(2, 8, "relu", linear_links=True), rng.normal(size=(500, 2))
    w = net.initial_weights(rng)
    numeric = central_differences(lambda at: net.forward(at, x[:20]), w)
    np.testing.assert_allclose(net.jacobian(w, x[:20]), numeric, atol=1e-5)
    y = np.abs(x[:, 0]) - x[:, 1]
    w = adam(net, x, y, np.ones(500), steps=1500, rate=3e-3, decay=0, huber_bend=0.2, rng=rng)
    assert np.abs(net.forward(w, x) - y).mean() < 0.03


def test_correction_takes_half_a_steady_bias_and_nothing_from_after_the_issue():
    grid = training_grid(synthetic_history(days=60), SITE)
    days, truth = np.array([45, 50]), grid.load
    shift = corrected(lambda span: truth[span] - 100, grid, days) - (truth[days] - 100)
    assert np.all((shift > 45) & (shift < 60))
    changed = truth.copy()
    changed.ravel()[grid.origins(days)[0] :] += 50
    again = corrected(lambda span: truth[span] - 100, grid.with_load(changed), days)
    np.testing.assert_allclose(again[0], truth[45] - 100 + shift[0])


def test_vanilla_recovers_a_load_of_its_own_form():
    history = synthetic_history(days=600)
    local = history["timestamp"].dt.tz_convert(SITE.timezone)
    years = (local.dt.tz_localize(None).dt.normalize() - np.datetime64("2014-01-01")).dt.days / 365
    history["load_mw"] = 1000 + 30 * years + 5 * local.dt.hour * local.dt.day_of_week
    history["load_mw"] += 0.05 * local.dt.month * history["temperature_c"] ** 2
    rows = create_model("vanilla", SITE).fit(history[:-240]).predict(history, "2015-08-20").merge(history)
    np.testing.assert_allclose(rows["forecast_mw"], rows["load_mw"], rtol=1e-3)
