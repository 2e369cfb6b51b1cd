import numpy as np
import pytest
from scipy.signal import lfilter, lfiltic

from stlf_models.networks.closed_loop import closed_loop, windows


def test_a_linear_loop_equals_the_recursive_filter():
    rng = np.random.default_rng(0)
    past, exogenous = rng.normal(size=(4, 5)), rng.normal(size=(4, 30, 1))

    outputs = closed_loop(lambda x: x @ [0.6, -0.3, 2.0], past, np.array([1, 3]), exogenous)

    poles = [1, -0.6, 0, 0.3]
    for origin in range(4):
        state = lfiltic([2.0], poles, past[origin, ::-1])
        assert outputs[origin] == pytest.approx(lfilter([2.0], poles, exogenous[origin, :, 0], zi=state)[0])


@pytest.mark.parametrize("lag", [0, 3])
def test_a_lag_outside_the_past_is_refused(lag):
    with pytest.raises(ValueError, match="between 1 and 2"):
        closed_loop(lambda x: x[:, 0], np.ones((1, 2)), np.array([lag]), np.ones((1, 4, 0)))


def test_windows_do_not_wrap_round():
    values = windows(np.arange(4.0), np.array([0, 3]), np.array([-1, 0, 1]))
    np.testing.assert_array_equal(values, [[np.nan, 0, 1], [2, 3, np.nan]])
