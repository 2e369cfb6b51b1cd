"""Resilient backpropagation (Riedmiller and Braun, 1993): each weight has its own step, steered by signs."""

import numpy as np

from stlf_models.trainers.problem import Decay, Problem
from stlf_models.trainers.stopping import EarlyStopping, trainer

_FIRST_SIZE, _LEAST_SIZE, _MOST_SIZE = 0.07, 1e-6, 50.0
_GROWTH, _SHRINKAGE = 1.2, 0.5


def _descend(problem: Problem, w: np.ndarray, decay: Decay, stopping: EarlyStopping) -> None:
    sizes = np.full_like(w, _FIRST_SIZE)
    last_signs, step = np.zeros_like(w), np.zeros_like(w)
    while not stopping.stops_after(w, problem.residuals(w)):
        signs = np.sign(problem.gradient(w) + decay * w)
        agreement = signs * last_signs
        overshot = agreement < 0
        sizes[agreement > 0] *= _GROWTH
        sizes[overshot] *= _SHRINKAGE
        sizes = np.minimum(np.maximum(sizes, _LEAST_SIZE), _MOST_SIZE)
        # A weight that jumped over a minimum goes back, and its step is not shrunk again next time.
        step = np.where(overshot, -step, -signs * sizes)
        last_signs = np.where(overshot, 0, signs)
        w = w + step


rprop = trainer(_descend)
