"""Adam with decoupled weight decay (Loshchilov and Hutter, 2019), on a near-absolute loss."""

from functools import partial

import numpy as np

from stlf_models.networks.mlp import MLP

_BATCH_ROWS = 256
_WARM_UP_STEPS = 50
_MOMENTUM, _SECOND_MOMENTUM = 0.9, 0.99


def adam(
    net: MLP,
    x: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    *,
    steps: int,
    rate: float,
    decay: float,
    huber_bend: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Train from random weights, at a `rate` that falls to zero, drawing rows in proportion to `weights`.

    The loss is squared up to an error of `huber_bend`, and absolute beyond.
    """
    w = net.initial_weights(rng).astype(x.dtype)
    mean, square = np.zeros_like(w), np.zeros_like(w)
    x = np.ascontiguousarray(x)
    # Each row is entered as often as its weight says, so that drawing one needs no search.
    entries = np.searchsorted(np.cumsum(weights), np.linspace(0, weights.sum(), 8 * len(x), endpoint=False))
    batches = entries[rng.integers(len(entries), size=(steps, _BATCH_ROWS))]

    def slope(target: np.ndarray, output: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(output - target, -huber_bend), huber_bend) / (huber_bend * _BATCH_ROWS)

    for step, rows in enumerate(batches, start=1):
        gradient = net.loss_gradient(w, x.take(rows, axis=0), partial(slope, y[rows]))
        mean += (1 - _MOMENTUM) * (gradient - mean)
        square += (1 - _SECOND_MOMENTUM) * (gradient**2 - square)
        pace = rate * min(step / _WARM_UP_STEPS, 1) * (1 - step / steps)
        w -= pace * (mean / (np.sqrt(square / (1 - _SECOND_MOMENTUM**step)) + 1e-8) + decay * w)
    return w
