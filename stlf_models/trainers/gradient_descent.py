"""Batch gradient descent, with momentum and an adaptive learning rate as options, and MATLAB's constants."""

from functools import partial

import numpy as np

from stlf_models.trainers.problem import Decay, Problem, evaluate
from stlf_models.trainers.stopping import EarlyStopping, trainer

_RATE = 0.02  # MATLAB's 0.01 applies to the mean squared error, which is twice our loss
_MOMENTUM = 0.9
_RATE_UP, _RATE_DOWN = 1.05, 0.7
_TOLERATED_RISE = 1.04


def _descend(
    problem: Problem,
    w: np.ndarray,
    decay: Decay,
    stopping: EarlyStopping,
    *,
    momentum: float = 0.0,
    adaptive: bool = False,
) -> None:
    point = evaluate(problem, w, decay)
    rate, step = _RATE, np.zeros_like(w)
    while not stopping.stops_after(point.w, point.residuals):
        step = momentum * step - (1 - momentum) * rate * point.gradient
        trial = evaluate(problem, point.w + step, decay)
        # A step that raises the loss too far is taken again, shorter and without its momentum.
        while adaptive and trial.loss > _TOLERATED_RISE * point.loss:
            rate *= _RATE_DOWN
            step = -(1 - momentum) * rate * point.gradient
            trial = evaluate(problem, point.w + step, decay)
        if adaptive and trial.loss < point.loss:
            rate *= _RATE_UP
        point = trial


gradient_descent = trainer(_descend)
momentum_descent = trainer(partial(_descend, momentum=_MOMENTUM))
adaptive_descent = trainer(partial(_descend, adaptive=True))
adaptive_momentum_descent = trainer(partial(_descend, momentum=_MOMENTUM, adaptive=True))
