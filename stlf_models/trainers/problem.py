"""What a gradient trainer minimises: half the sum of squared residuals, plus weight decay."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import get_blas_funcs

from stlf_models.networks.mlp import MLP

# Rows of the Jacobian built at a time: enough for syrk to reach full speed, few enough to stay in cache.
_BLOCK_ROWS = 2048

Decay = float | np.ndarray  # the loss gains ½·Σ decay·w²: one value for all weights, or one for each


class Problem(Protocol):
    """A least-squares problem in a flat vector of weights."""

    def residuals(self, w: np.ndarray) -> np.ndarray:
        """r, output less target, (rows,)."""

    def jacobian(self, w: np.ndarray) -> np.ndarray:
        """J = ∂r/∂w, (rows, weights)."""

    def gradient(self, w: np.ndarray) -> np.ndarray:
        """Jᵀr, the gradient of ½·Σr²."""


class Regression:
    """Fit `net` to `y` from the rows of `x`, in the precision of `x`: float32 is twice as fast.

    `sample_weight` multiplies each row's squared error.
    """

    def __init__(
        self, net: MLP, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
    ) -> None:
        dtype = np.result_type(x.dtype, np.float32)
        self.net = net
        self.x = np.asfortranarray(x, dtype)
        self.y = np.asarray(y, dtype)
        self._scale = (
            np.ones(len(x), dtype) if sample_weight is None else np.sqrt(sample_weight).astype(dtype)
        )

    def residuals(self, w: np.ndarray) -> np.ndarray:
        return (self.net.forward(w, self.x) - self.y) * self._scale

    def jacobian(self, w: np.ndarray, rows: slice = slice(None)) -> np.ndarray:
        return self.net.jacobian(w, self.x[rows], self._scale[rows])

    def gradient(self, w: np.ndarray) -> np.ndarray:
        return self.net.gradient(w, self.x, self.residuals(w) * self._scale)


def sum_of_squares(residuals: np.ndarray) -> float:
    """Σr² in double precision; infinite if a residual is not finite, so that no trainer accepts the step."""
    precise = residuals.astype(np.float64, copy=False)
    total = float(precise @ precise)
    return total if np.isfinite(total) else np.inf


def loss(squares: float, w: np.ndarray, decay: Decay) -> float:
    """The loss of weights `w` whose squared residuals sum to `squares`."""
    return 0.5 * (squares + float((decay * w) @ w))


class Point(NamedTuple):
    """Weights with their loss and its gradient, both per row, so that step sizes suit any number of rows."""

    w: np.ndarray
    residuals: np.ndarray
    loss: float
    gradient: np.ndarray


def evaluate(problem: Problem, w: np.ndarray, decay: Decay) -> Point:
    residuals = problem.residuals(w)
    rows = len(residuals)
    gradient = problem.gradient(w) + decay * w
    return Point(w, residuals, loss(sum_of_squares(residuals), w, decay) / rows, gradient / rows)


def normal_equations(problem: Problem, w: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The upper triangle of JᵀJ, and Jᵀr, summed in the Jacobian's precision and returned in double."""
    gram, gradient = None, np.zeros(len(w))
    for rows, block in _jacobian_blocks(problem, w, len(residuals)):
        syrk = get_blas_funcs("syrk", (block,))
        # Hand BLAS whichever of J and Jᵀ is column-major, or SciPy would copy it.
        matrix, transpose = (block, 1) if block.flags.f_contiguous else (block.T, 0)
        gram = syrk(1.0, matrix, beta=1.0, c=gram, trans=transpose, overwrite_c=True)
        gradient += residuals[rows].astype(block.dtype, copy=False) @ block
    return np.asarray(gram, np.float64), gradient


def _jacobian_blocks(problem: Problem, w: np.ndarray, length: int) -> Iterator[tuple[slice, np.ndarray]]:
    if isinstance(problem, Regression):
        for start in range(0, length, _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            yield rows, problem.jacobian(w, rows)
    else:
        yield slice(None), problem.jacobian(w)
