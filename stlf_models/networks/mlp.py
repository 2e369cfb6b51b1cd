"""A perceptron with one hidden layer and one linear output, with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stlf_models.errors import ModelError

ACTIVATIONS = ("tanh", "logistic", "relu")


class Layers(NamedTuple):
    """Views of a flat weight vector, in the order that it stores them."""

    hidden: np.ndarray  # (hidden, inputs)
    hidden_bias: np.ndarray  # (hidden,)
    output: np.ndarray  # (hidden,)
    output_bias: np.ndarray  # (1,)
    links: np.ndarray  # (inputs,), or empty without linear links


@dataclass(frozen=True)
class MLP:
    """The shape of y = v·f(Wx + b) + c, plus l·x with `linear_links`.

    It holds no weights: each method takes them as one flat vector, with `x` of shape (rows, inputs), and
    computes in the precision of `x`.
    """

    inputs: int
    hidden: int
    activation: str = "tanh"
    linear_links: bool = False

    def __post_init__(self) -> None:
        if self.activation not in ACTIVATIONS:
            raise ModelError(f"Unknown activation {self.activation!r}. Use {' or '.join(ACTIVATIONS)}.")
        if self.inputs < 1 or self.hidden < 1:
            raise ModelError(f"Inputs and units must be 1 or more, not {self.inputs} and {self.hidden}.")

    @property
    def size(self) -> int:
        """The number of weights."""
        return self.hidden * (self.inputs + 2) + 1 + self.inputs * self.linear_links

    def layers(self, w: np.ndarray) -> Layers:
        """Split `w`, or any array with a row for each weight, into views that can be written through."""
        units = self.hidden
        end = units * self.inputs
        return Layers(
            w[:end].reshape(units, self.inputs, *w.shape[1:]),
            w[end : end + units],
            w[end + units : end + 2 * units],
            w[end + 2 * units : end + 2 * units + 1],
            w[end + 2 * units + 1 :],
        )

    def initial_weights(self, rng: np.random.Generator) -> np.ndarray:
        """Random weights that leave the units unsaturated on inputs of about unit size."""
        w = np.zeros(self.size)
        layers = self.layers(w)
        layers.hidden[:] = rng.uniform(-1, 1, layers.hidden.shape) / np.sqrt(self.inputs)
        layers.hidden_bias[:] = rng.uniform(-0.5, 0.5, self.hidden)
        layers.output[:] = rng.uniform(-0.5, 0.5, self.hidden) / np.sqrt(self.hidden)
        return w

    def forward(self, w: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The output for each row."""
        layers = self._layers_like(w, x)
        return self._output(layers, x, self._units(layers, x))

    def _output(self, layers: Layers, x: np.ndarray, units: np.ndarray) -> np.ndarray:
        y = layers.output @ units + layers.output_bias
        return y + x @ layers.links if self.linear_links else y

    def jacobian(self, w: np.ndarray, x: np.ndarray, scale: np.ndarray | None = None) -> np.ndarray:
        """∂output/∂weights, (rows, size), with each row times its `scale` if given.

        The result is column-major, so that every product below runs along contiguous memory. It is fastest
        when `x` is column-major too.
        """
        layers = self._layers_like(w, x)
        units = self._units(layers, x)
        transposed = np.empty((self.size, len(x)), units.dtype)
        columns = self.layers(transposed)
        columns.output_bias[:] = 1 if scale is None else scale
        np.multiply(self._slopes(layers, units), columns.output_bias, out=columns.hidden_bias)
        np.multiply(units, columns.output_bias, out=columns.output)
        inputs = np.ascontiguousarray(x.T)
        np.multiply(columns.hidden_bias[:, None], inputs, out=columns.hidden)
        if self.linear_links:
            np.multiply(inputs, columns.output_bias, out=columns.links)
        return transposed.T

    def gradient(self, w: np.ndarray, x: np.ndarray, upstream: np.ndarray) -> np.ndarray:
        """Backpropagation: `jacobian(w, x).T @ upstream`, without forming the Jacobian."""
        layers = self._layers_like(w, x)
        return self._backward(layers, x, self._units(layers, x), upstream)

    def loss_gradient(
        self, w: np.ndarray, x: np.ndarray, slope: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """`gradient(w, x, slope(forward(w, x)))`, in one pass through the units."""
        layers = self._layers_like(w, x)
        units = self._units(layers, x)
        return self._backward(layers, x, units, slope(self._output(layers, x, units)))

    def _backward(self, layers: Layers, x: np.ndarray, units: np.ndarray, upstream: np.ndarray) -> np.ndarray:
        upstream = upstream.astype(units.dtype, copy=False)
        deltas = self._slopes(layers, units) * upstream
        parts = [(deltas @ x).ravel(), deltas.sum(axis=1), units @ upstream, upstream.sum(keepdims=True)]
        return np.concatenate([*parts, upstream @ x] if self.linear_links else parts)

    def input_jacobian(self, w: np.ndarray, x: np.ndarray) -> np.ndarray:
        """∂output/∂inputs, (rows, inputs)."""
        layers = self._layers_like(w, x)
        through_units = self._slopes(layers, self._units(layers, x)).T @ layers.hidden
        return through_units + layers.links if self.linear_links else through_units

    def _layers_like(self, w: np.ndarray, x: np.ndarray) -> Layers:
        return self.layers(w.astype(np.result_type(x.dtype, np.float32), copy=False))

    def _units(self, layers: Layers, x: np.ndarray) -> np.ndarray:
        """The hidden units' outputs, (hidden, rows)."""
        sums = layers.hidden @ x.T
        sums += layers.hidden_bias[:, None]
        if self.activation == "tanh":
            return np.tanh(sums, out=sums)
        if self.activation == "relu":
            return np.maximum(sums, 0, out=sums)
        # 1/(1 + e⁻ᵗ) by way of tanh, which NumPy vectorises and which cannot overflow.
        return 0.5 + 0.5 * np.tanh(0.5 * sums)

    def _slopes(self, layers: Layers, units: np.ndarray) -> np.ndarray:
        """∂output/∂(each unit's weighted sum), (hidden, rows)."""
        if self.activation == "relu":
            return (units > 0) * layers.output[:, None]
        slopes = 1 - units * units if self.activation == "tanh" else units * (1 - units)
        slopes *= layers.output[:, None]
        return slopes
