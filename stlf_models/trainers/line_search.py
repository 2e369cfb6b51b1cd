"""Trainers that choose a direction and search along it: conjugate gradients and quasi-Newton methods.

SciPy has BFGS and Polak-Ribière whole. The other three bring their own directions to its line search.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import line_search, minimize

from stlf_models.trainers.problem import Decay, Point, Problem, evaluate
from stlf_models.trainers.stopping import EarlyStopping, trainer

# The next direction, from the direction just searched and the points before and after that search.
_Rule = Callable[[np.ndarray, Point, Point], np.ndarray]

_WOLFE_CURVATURE = 0.1  # conjugacy needs a nearly exact search; Fletcher-Reeves needs under ½ to descend


class _Objective:
    """SciPy asks for the loss and the gradient one after the other; this computes them once."""

    def __init__(self, problem: Problem, w: np.ndarray, decay: Decay) -> None:
        self._problem, self._decay = problem, decay
        self._last = evaluate(problem, w, decay)

    def at(self, w: np.ndarray) -> Point:
        if not np.array_equal(w, self._last.w):
            self._last = evaluate(self._problem, w.copy(), self._decay)
        return self._last

    def loss(self, w: np.ndarray) -> float:
        return self.at(w).loss

    def gradient(self, w: np.ndarray) -> np.ndarray:
        return self.at(w).gradient


def _scipy(problem: Problem, w: np.ndarray, decay: Decay, stopping: EarlyStopping, *, method: str) -> None:
    objective = _Objective(problem, w, decay)

    def after_epoch(weights: np.ndarray) -> None:
        if stopping.stops_after(weights, objective.at(weights).residuals):
            raise StopIteration

    if not stopping.stops_after(w, objective.at(w).residuals):
        options = {"gtol": 1e-12, "maxiter": np.inf, "c2": _WOLFE_CURVATURE if method == "CG" else 0.9}
        minimize(
            objective.loss, w, jac=objective.gradient, method=method, callback=after_epoch, options=options
        )


def _search(
    problem: Problem, w: np.ndarray, decay: Decay, stopping: EarlyStopping, *, rule: Callable[[], _Rule]
) -> None:
    objective = _Objective(problem, w, decay)
    point = objective.at(w)
    next_direction, direction, previous_loss = rule(), -point.gradient, None
    while not stopping.stops_after(point.w, point.residuals):
        reached = _along(objective, point, direction, previous_loss)
        if reached is None:  # forget the earlier directions, and try straight downhill
            next_direction, direction = rule(), -point.gradient
            if (reached := _along(objective, point, direction, None)) is None:
                return
        direction = next_direction(direction, point, reached)
        point, previous_loss = reached, point.loss


def _along(
    objective: _Objective, point: Point, direction: np.ndarray, previous_loss: float | None
) -> Point | None:
    """A lower point along `direction`, or None if the search finds none."""
    if not direction @ point.gradient < 0:
        return None
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # it also returns None
        length, *_ = line_search(
            objective.loss,
            objective.gradient,
            point.w,
            direction,
            gfk=point.gradient,
            old_fval=point.loss,
            old_old_fval=previous_loss,
            c2=_WOLFE_CURVATURE,
            maxiter=30,
        )
    if length is None:
        return None
    reached = objective.at(point.w + length * direction)
    return reached if reached.loss < point.loss else None


class _FletcherReeves:
    """β = ‖g‖² / ‖previous g‖², starting afresh after as many epochs as there are weights."""

    _epoch = 0

    def __call__(self, direction: np.ndarray, before: Point, after: Point) -> np.ndarray:
        self._epoch += 1
        if self._epoch % len(direction) == 0:
            return -after.gradient
        beta = (after.gradient @ after.gradient) / (before.gradient @ before.gradient)
        return beta * direction - after.gradient


class _PowellBeale:
    """Beale's three-term recurrence, restarted by Powell's tests (1977)."""

    _restart: tuple[np.ndarray, np.ndarray] | None = None  # its direction, and the gradient's change along it

    def __call__(self, direction: np.ndarray, before: Point, after: Point) -> np.ndarray:
        gradient, change = after.gradient, after.gradient - before.gradient
        norm2 = gradient @ gradient
        two_terms = (gradient @ change) / (direction @ change) * direction - gradient
        if self._restart is not None and abs(gradient @ before.gradient) < 0.2 * norm2:
            first_direction, first_change = self._restart
            gamma = (gradient @ first_change) / (first_direction @ first_change)
            three_terms = two_terms + gamma * first_direction
            if 0.8 * norm2 <= -three_terms @ gradient <= 1.2 * norm2:
                return three_terms
        self._restart = direction, change
        return two_terms


class _OneStepSecant:
    """Battiti's method (1992): one BFGS update of the identity, so that no matrix is stored."""

    def __call__(self, direction: np.ndarray, before: Point, after: Point) -> np.ndarray:
        step, change = after.w - before.w, after.gradient - before.gradient
        curvature = step @ change
        of_change = step @ after.gradient / curvature
        of_step = change @ after.gradient / curvature - (1 + change @ change / curvature) * of_change
        return of_step * step + of_change * change - after.gradient


bfgs = trainer(partial(_scipy, method="BFGS"))
polak_ribiere = trainer(partial(_scipy, method="CG"))
fletcher_reeves = trainer(partial(_search, rule=_FletcherReeves))
powell_beale = trainer(partial(_search, rule=_PowellBeale))
one_step_secant = trainer(partial(_search, rule=_OneStepSecant))
