"""What every gradient trainer shares: its interface, its curve and early stopping."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from stlf_models.trainers.problem import Decay, Problem, sum_of_squares

_PATIENCE = 6  # MATLAB's max_fail


class Training(NamedTuple):
    """The weights found, and the mean squared training error at the start and after each epoch."""

    weights: np.ndarray
    curve: np.ndarray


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

    def stops_after(self, w: np.ndarray, residuals: np.ndarray) -> bool:
        """Record the weights after an epoch, and say whether it is the last."""
        number = len(self._curve)
        error = sum_of_squares(residuals) / len(residuals)
        if number and not np.isfinite(error):
            return True
        self._curve.append(error)
        if self._improves(w) or not number:
            self._kept, self._kept_epoch = w.copy(), number
        return number >= self._epochs or number - self._kept_epoch >= self._patience

    def result(self) -> Training:
        return Training(self._kept, np.array(self._curve))

    def _improves(self, w: np.ndarray) -> bool:
        if self._validation is None:
            return True
        previous = self._least
        self._least = min(previous, sum_of_squares(self._validation.residuals(w)))
        return self._least < previous


class Trainer(Protocol):
    """Minimises ½·(Σr² + Σ decay·w²) from the weights `w0`, which it leaves as they are."""

    def __call__(
        self,
        problem: Problem,
        w0: np.ndarray,
        *,
        epochs: int,
        decay: Decay = 0.0,
        validation: Problem | None = None,
        patience: int = _PATIENCE,
    ) -> Training: ...


# Reports its starting point and then each epoch, until it is told to stop or can find no better weights.
_Method = Callable[[Problem, np.ndarray, Decay, EarlyStopping], None]


def trainer(method: _Method, *, stops_early: bool = True) -> Trainer:
    """Give a method of descent the interface that all trainers share."""

    def train(
        problem: Problem,
        w0: np.ndarray,
        *,
        epochs: int,
        decay: Decay = 0.0,
        validation: Problem | None = None,
        patience: int = _PATIENCE,
    ) -> Training:
        stopping = EarlyStopping(epochs, validation if stops_early else None, patience)
        # A trial step may overflow; its error is then infinite and the step is refused.
        with np.errstate(over="ignore", invalid="ignore"):
            method(problem, np.array(w0, np.float64), decay, stopping)
        return stopping.result()

    return train
