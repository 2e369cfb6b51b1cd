"""A perceptron whose output neuron is logistic too, so that its output lies between 0 and 1."""

import numpy as np
from scipy.special import expit

from stlf_models.networks.mlp import MLP


class LogisticOutputMLP(MLP):
    """y = σ(v·f(Wx + b) + c). Each derivative is the linear output's, times σ′."""

    def forward(self, w: np.ndarray, x: np.ndarray) -> np.ndarray:
        return expit(super().forward(w, x))

    def jacobian(self, w: np.ndarray, x: np.ndarray, scale: np.ndarray | None = None) -> np.ndarray:
        slope = self._output_slope(w, x)
        return super().jacobian(w, x, slope if scale is None else slope * scale)

    def gradient(self, w: np.ndarray, x: np.ndarray, upstream: np.ndarray) -> np.ndarray:
        return super().gradient(w, x, upstream * self._output_slope(w, x))

    def input_jacobian(self, w: np.ndarray, x: np.ndarray) -> np.ndarray:
        return super().input_jacobian(w, x) * self._output_slope(w, x)[:, None]

    def _output_slope(self, w: np.ndarray, x: np.ndarray) -> np.ndarray:
        y = self.forward(w, x)
        return y * (1 - y)
