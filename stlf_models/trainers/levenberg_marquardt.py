"""Levenberg-Marquardt, plain and with Bayesian regularisation, with MATLAB's schedule for the damping μ."""

from functools import partial

import numpy as np
from scipy.linalg import lapack

from stlf_models.trainers.problem import Decay, Problem, loss, normal_equations, sum_of_squares
from stlf_models.trainers.stopping import EarlyStopping, trainer

_MU_START, _MU_LEAST, _MU_MOST = 1e-3, 1e-20, 1e10
_MU_FACTOR = 10.0


def _descend(
    problem: Problem, w: np.ndarray, decay: Decay, stopping: EarlyStopping, *, bayesian: bool = False
) -> None:
    """Damped Gauss-Newton steps.

    Bayesian regularisation (Foresee and Hagan) minimises β·Σr² + α·Σw², estimating α and β from the evidence
    after each step. Only the ratio α/β matters: it is a weight decay, which is added to `decay`.
    """
    residuals = problem.residuals(w)
    mu = _MU_START
    # A weak first prior, as the errors of random weights say nothing about the noise.
    ratio, moved = 0.01 * bayesian, False
    while not stopping.stops_after(w, residuals):
        gram, gradient = normal_equations(problem, w, residuals)
        squares = sum_of_squares(residuals)
        if bayesian and moved:
            ratio = _evidence_ratio(gram, w, squares, len(residuals), ratio, decay)
        penalty = decay + ratio
        gradient += penalty * w
        current = loss(squares, w, penalty)
        while True:
            if (factor := _cholesky(gram, penalty + mu)) is not None:
                trial = w - lapack.dpotrs(factor, gradient)[0]
                trial_residuals = problem.residuals(trial)
                if loss(sum_of_squares(trial_residuals), trial, penalty) < current:
                    break
            mu *= _MU_FACTOR
            if mu > _MU_MOST:
                return
        w, residuals, moved = trial, trial_residuals, True
        mu = max(mu / _MU_FACTOR, _MU_LEAST)


def _cholesky(gram: np.ndarray, ridge: Decay) -> np.ndarray | None:
    """The upper factor of gram + diag(ridge), or None if rounding has left that indefinite."""
    damped = gram.copy(order="F")
    damped[np.diag_indices_from(damped)] += ridge
    factor, failed = lapack.dpotrf(damped, overwrite_a=True)
    return None if failed else factor


def _evidence_ratio(
    gram: np.ndarray, w: np.ndarray, squares: float, rows: int, ratio: float, decay: Decay
) -> float:
    """The next α/β, from γ = N − α·trace((β·JᵀJ + α·I)⁻¹), α = γ/(2·Σw²) and β = (n − γ)/(2·Σr²)."""
    factor = _cholesky(gram, decay + ratio)
    if factor is None:
        return ratio * _MU_FACTOR  # the penalty has sunk below the rounding error of JᵀJ
    inverse_diagonal = np.square(lapack.dtrtri(factor, overwrite_c=True)[0]).sum(axis=1)
    effective = len(w) - float(np.sum((decay + ratio) * inverse_diagonal))
    if not 0 < effective < rows or not w.any():
        return ratio
    return effective * squares / ((rows - effective) * float(w @ w))


levenberg_marquardt = trainer(_descend)
# As in MATLAB, validation does not stop this one: the error may rise while the penalty finds its level.
bayesian_regularisation = trainer(partial(_descend, bayesian=True), stops_early=False)
