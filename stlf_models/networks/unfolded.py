"""Backpropagation through time: a closed loop unfolded into one copy of the network for each step."""

import numpy as np

from stlf_models.networks.multi_step import MultiStepError


class UnfoldedError(MultiStepError):
    """The closed loop's error, with a gradient that costs one backward pass and no Jacobian."""

    def gradient(self, w: np.ndarray) -> np.ndarray:
        origins, steps, _ = self.exogenous.shape
        known, scored = self.past.shape[1], self.target.shape[1]
        series = np.hstack([self.past, self._run(w)])
        fed_from = known + np.arange(steps)[:, None] - self.lags
        copies = np.dstack([series[:, fed_from], self.exogenous]).reshape(origins * steps, -1)
        slopes = self.net.input_jacobian(w, copies).reshape(origins, steps, -1)[..., : len(self.lags)]
        # ∂loss/∂y(t) is the copy's own error plus what the later copies, which y(t) feeds, hand back.
        blame = np.zeros_like(series)
        blame[:, -scored:] = (series[:, -scored:] - self.target) * self.scale**2
        for step in reversed(range(steps)):
            blame[:, fed_from[step]] += blame[:, known + step, None] * slopes[:, step]
        return self.net.gradient(w, copies, blame[:, known:].ravel())
