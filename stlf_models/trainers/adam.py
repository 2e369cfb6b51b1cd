"""Adam with decoupled weight decay (Loshchilov and Hutter, 2019), on a near-absolute loss."""

import numpy as np

from stlf_models.networks.mlp import MLP

_BATCH_ROWS = 256
_RATE = 2e-3
_WARM_UP_STEPS = 50
_MOMENTUM, _SECOND_MOMENTUM = 0.9, 0.99
_HUBER_BEND = 0.2  # the loss is absolute beyond this error, for a target of unit deviation


def adam(
    net: MLP,
    x: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    *,
    steps: int,
    decay: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Train from random weights, at a rate that falls to zero, drawing rows in proportion to `weights`."""
    w = net.initial_weights(rng).astype(x.dtype)
    mean, square = np.zeros_like(w), np.zeros_like(w)
    batches = rng.choice(len(x), (steps, _BATCH_ROWS), p=weights / weights.sum())
    for step, rows in enumerate(batches, start=1):
        batch = x[rows]
        slope = np.clip((net.forward(w, batch) - y[rows]) / _HUBER_BEND, -1, 1)
        gradient = net.gradient(w, batch, slope / _BATCH_ROWS)
        mean += (1 - _MOMENTUM) * (gradient - mean)
        square += (1 - _SECOND_MOMENTUM) * (gradient**2 - square)
        rate = _RATE * min(step / _WARM_UP_STEPS, 1) * (1 - step / steps)
        w -= rate * (mean / (np.sqrt(square / (1 - _SECOND_MOMENTUM**step)) + 1e-8) + decay * w)
    return w
