"""Møller's scaled conjugate gradient (1993): a damped estimate of curvature takes the line search's place."""

import numpy as np

from stlf_models.trainers.problem import Decay, Problem, evaluate
from stlf_models.trainers.stopping import EarlyStopping, trainer

_FIRST_DAMPING, _MOST_DAMPING = 5e-7, 1e20  # λ
# σ, the length of the step that probes the curvature. Møller's 1e-4 would be lost in float32's rounding.
_PROBE = 1e-3


def _descend(problem: Problem, w: np.ndarray, decay: Decay, stopping: EarlyStopping) -> None:
    point = evaluate(problem, w, decay)
    direction = -point.gradient
    damping, epoch = _FIRST_DAMPING, 0
    while not stopping.stops_after(point.w, point.residuals):
        length2, descent = direction @ direction, -direction @ point.gradient
        if descent == 0:
            return
        sigma = _PROBE / np.sqrt(length2)
        probed = evaluate(problem, point.w + sigma * direction, decay)
        curvature = direction @ (probed.gradient - point.gradient) / sigma
        while True:
            if curvature + damping * length2 <= 0:
                damping = -2 * curvature / length2  # which makes the damped curvature positive
            delta = curvature + damping * length2
            trial = evaluate(problem, point.w + descent / delta * direction, decay)
            # Δ: the fall in the loss as a share of the fall that the quadratic model promised.
            comparison = max(2 * delta * (point.loss - trial.loss) / descent**2, -1e3)
            if comparison >= 0.75:
                damping /= 4
            elif comparison < 0.25:
                damping += delta * (1 - comparison) / length2
            if comparison > 0:
                break
            if not (np.isfinite(comparison) and damping < _MOST_DAMPING):
                return
        epoch += 1
        beta = trial.gradient @ (trial.gradient - point.gradient) / descent if epoch % len(w) else 0.0
        point, direction = trial, beta * direction - trial.gradient


scaled_conjugate_gradient = trainer(_descend)
