"""Small perceptrons, a few for each hour of the day, whose output layers are solved rather than searched."""

from dataclasses import dataclass

import numpy as np


def hidden_units(weights: np.ndarray, x: np.ndarray) -> np.ndarray:
    """tanh units, (..., units, days), for `x` (inputs, days) and flat `weights` (..., units × inputs)."""
    sums = weights.reshape(-1, len(x)) @ x
    return np.tanh(sums, out=sums).reshape(*weights.shape[:-1], -1, x.shape[1])


@dataclass
class OutputLayer:
    """One hour's ridge problem: the target from `linear` inputs (days, links) and any hidden units.

    The links are the same for every candidate, so they are solved once; a candidate's units then only have
    to explain what the links leave (variable projection, Golub and Pereyra, 1973).
    """

    linear: np.ndarray
    target: np.ndarray
    weights: np.ndarray
    link_penalty: np.ndarray
    unit_penalty: float

    def __post_init__(self) -> None:
        root = np.sqrt(self.weights)
        scaled = self.linear * root[:, None]
        self._factor = np.linalg.cholesky(scaled.T @ scaled + np.diag(self.link_penalty))
        basis = np.linalg.solve(self._factor, scaled.T).T
        self._along = basis.T @ (root * self.target)
        left = root * self.target - basis @ self._along
        self._loss = float(left @ (root * self.target))
        self._root = root.astype(np.float32)
        self._projection = np.column_stack([basis, left]).astype(np.float32)

    def losses(self, units: np.ndarray) -> np.ndarray:
        """The least penalised squared error that each candidate's `units` (..., units, days) allow."""
        _, covariance, output = self._solve(units)
        return self._loss - (covariance * output).sum(axis=-1)

    def solved(self, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the links and of the units, for `units` (nets, units, days)."""
        along, _, output = self._solve(units)
        links = np.linalg.solve(self._factor.T, (self._along - np.einsum("nu,nul->nl", output, along)).T)
        return links.T, output

    def _solve(self, units: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        units = units * self._root
        products = (units.reshape(-1, units.shape[-1]) @ self._projection).reshape(*units.shape[:-1], -1)
        along, covariance = products[..., :-1], products[..., -1]
        gram = units @ units.swapaxes(-1, -2) - along @ along.swapaxes(-1, -2)
        gram += self.unit_penalty * np.eye(units.shape[-2], dtype=gram.dtype)
        return along, covariance, np.linalg.solve(gram, covariance[..., None])[..., 0]
