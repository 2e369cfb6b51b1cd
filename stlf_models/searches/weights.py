"""A search's objective over every weight of a network: its error, for many candidates at once."""

import numpy as np

from stlf_models.networks.mlp import MLP


class WeightErrors:
    """Maps weights (..., net.size) to the mean squared error of `net.forward(w, x)` against `y`, (...).

    The hidden layers of all candidates are stacked into one float32 matrix product. `net` has tanh units and
    no linear links.
    """

    def __init__(self, net: MLP, x: np.ndarray, y: np.ndarray) -> None:
        self._net = net
        self._inputs = np.ascontiguousarray(np.vstack([x.T, np.ones(len(x))]), np.float32)
        self._y = y.astype(np.float32)

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        flat = weights.reshape(-1, self._net.size).astype(np.float32, copy=False)
        layers = self._net.layers(flat.T)
        hidden = np.concatenate([layers.hidden.transpose(2, 0, 1), layers.hidden_bias.T[:, :, None]], axis=2)
        units = hidden.reshape(-1, len(self._inputs)) @ self._inputs
        np.tanh(units, out=units)
        errors = (layers.output.T[:, None] @ units.reshape(len(flat), self._net.hidden, -1))[:, 0]
        errors += layers.output_bias.T
        errors -= self._y
        return (np.vecdot(errors, errors) / len(self._y)).reshape(weights.shape[:-1])
