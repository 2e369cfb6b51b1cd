"""The loop that every gradient trainer shares: count epochs, keep the curve, stop early."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stlf_models.trainers.problem import Problem, sum_of_squares

PATIENCE = 6  # MATLAB's max_fail


class Training(NamedTuple):
    """The weights found, and the mean squared training error at the start and after each epoch."""

    weights: np.ndarray
    curve: np.ndarray


class Epoch(NamedTuple):
    """Where a trainer stands: its weights, which it must not change afterwards, and their residuals."""

    weights: np.ndarray
    residuals: np.ndarray


class EarlyStopping:
    """Follows a training from its initial weights on.

    With `validation` it keeps the weights of least validation error and stops `patience` epochs after them.
    Without, it keeps the last weights whose error is finite.
    """

    def __init__(self, epochs: int, validation: Problem | None, patience: int) -> None:
        self._epochs, self._validation, self._patience = epochs, validation, patience
        self._curve: list[float] = []
        self._least = np.inf
        self._kept_epoch = 0

    def stops_after(self, epoch: Epoch) -> bool:
        """Record one epoch, and say whether it is the last."""
        number = len(self._curve)
        error = sum_of_squares(epoch.residuals) / len(epoch.residuals)
        if number and not np.isfinite(error):
            return True
        self._curve.append(error)
        if self._improves(epoch.weights) or not number:
            self._kept, self._kept_epoch = epoch.weights, number
        return number >= self._epochs or number - self._kept_epoch >= self._patience

    def result(self) -> Training:
        return Training(self._kept, np.array(self._curve))

    def _improves(self, w: np.ndarray) -> bool:
        if self._validation is None:
            return True
        previous = self._least
        self._least = min(previous, sum_of_squares(self._validation.residuals(w)))
        return self._least < previous


def train(steps: Iterable[Epoch], epochs: int, validation: Problem | None, patience: int) -> Training:
    """Run a trainer that yields its starting point and then each epoch, until it ends or is stopped."""
    stopping = EarlyStopping(epochs, validation, patience)
    # A trial step may overflow; its error is then infinite and the step is refused.
    with np.errstate(over="ignore", invalid="ignore"):
        for epoch in steps:
            if stopping.stops_after(epoch):
                break
    return stopping.result()
