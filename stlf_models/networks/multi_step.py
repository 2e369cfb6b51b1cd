"""The error of a network in closed loop, as a least-squares problem that any gradient trainer can take."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from stlf_models.networks.closed_loop import closed_loop, open_loop_rows
from stlf_models.networks.mlp import MLP

_BLOCK_ORIGINS = 32  # few enough for their one-step Jacobians to stay in the processor's cache


@dataclass(frozen=True)
class MultiStepError:
    """Outputs less `target` over the last steps of a free run from each origin.

    `past`, `lags` and `exogenous` are those of `closed_loop`. `target` and `scale`, which multiplies each
    residual, are (origins, scored steps).
    """

    net: MLP
    past: np.ndarray
    lags: np.ndarray
    exogenous: np.ndarray
    target: np.ndarray
    scale: np.ndarray

    def residuals(self, w: np.ndarray) -> np.ndarray:
        return ((self._run(w)[:, -self.target.shape[1] :] - self.target) * self.scale).ravel()

    def jacobian(self, w: np.ndarray) -> np.ndarray:
        """Each step's own Jacobian, carried forward to the later steps that its output feeds."""
        origins, steps, _ = self.exogenous.shape
        rows = open_loop_rows(self.past, self._run(w), self.lags, self.exogenous)
        influence = self._influence(self.net.input_jacobian(w, rows).reshape(origins, steps, -1))
        transposed = np.empty((self.net.size, *self.target.shape), rows.dtype)
        for first in range(0, origins, _BLOCK_ORIGINS):
            block = slice(first, first + _BLOCK_ORIGINS)
            own = self.net.jacobian(w, rows[block.start * steps : block.stop * steps])
            own = own.T.reshape(self.net.size, -1, steps).swapaxes(0, 1)
            np.matmul(own, influence[block], out=transposed[:, block].swapaxes(0, 1))
        return transposed.reshape(self.net.size, -1).T

    def gradient(self, w: np.ndarray) -> np.ndarray:
        return self.residuals(w) @ self.jacobian(w)

    def _run(self, w: np.ndarray) -> np.ndarray:
        return closed_loop(partial(self.net.forward, w), self.past, self.lags, self.exogenous)

    def _influence(self, slopes: np.ndarray) -> np.ndarray:
        """∂residual/∂(a disturbance of each step's output), (origins, steps, scored steps).

        `slopes` is ∂output/∂inputs at each step:
        dy(t) = own(t) + Σ slope(t, lag)·dy(t − lag).
        """
        origins, steps, _ = slopes.shape
        response = np.zeros((steps, origins, steps), slopes.dtype)
        for t in range(steps):
            response[t, :, t] = 1
            for column in np.flatnonzero(self.lags <= t):
                response[t] += slopes[:, t, column, None] * response[t - self.lags[column]]
        return response[-self.target.shape[1] :].transpose(1, 2, 0) * self.scale[:, None]
