"""Adam with decoupled weight decay (Loshchilov and Hutter, 2019), on a near-absolute loss."""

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
    batches = rng.choice(len(x), (steps, _BATCH_ROWS), p=weights / weights.sum())
    for step, rows in enumerate(batches, start=1):
        batch = x[rows]
        slope = np.clip((net.forward(w, batch) - y[rows]) / huber_bend, -1, 1)
        gradient = net.gradient(w, batch, slope / _BATCH_ROWS)
        mean += (1 - _MOMENTUM) * (gradient - mean)
        square += (1 - _SECOND_MOMENTUM) * (gradient**2 - square)
        pace = rate * min(step / _WARM_UP_STEPS, 1) * (1 - step / steps)
        w -= pace * (mean / (np.sqrt(square / (1 - _SECOND_MOMENTUM**step)) + 1e-8) + decay * w)
    return w
