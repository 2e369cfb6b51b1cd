"""Greedy selection by conditional mutual information."""

import numpy as np

_RIDGE = 1e-3  # share of a column's variance below which it counts as explained


def conditional_selection(
    candidates: np.ndarray,
    target: np.ndarray,
    *,
    given: np.ndarray,
    curved: np.ndarray,
    limit: int,
    least_nats: float | np.ndarray = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `limit` columns, in the order chosen, and what each added in nats.

    Each step takes the candidate that tells most about what the `given` columns and those chosen so far leave
    unexplained, by the Gaussian estimate −½·log(1 − R²). A `curved` column enters with its square, so that a
    U shape counts. Selection stops when no candidate adds its `least_nats`.
    """
    count = candidates.shape[1]
    columns = _unit(candidates)
    square_of = np.full(count, -1)
    square_of[curved] = count + np.arange(curved.sum())
    columns = np.hstack([columns, _unit(columns[:, curved] ** 2)])
    plain, squares = np.flatnonzero(curved), square_of[curved]

    # Gram-Schmidt without rewriting the columns: track only their products with the basis.
    left = _unit(target[:, None])[:, 0].astype(columns.dtype)
    variance = np.einsum("ij,ij->j", columns, columns).astype(float) + _RIDGE
    cross = np.einsum("ij,ij->j", columns[:, plain], columns[:, squares]).astype(float)
    covariance = (left @ columns).astype(float)
    basis = np.empty((0, len(target)), columns.dtype)

    def condition_on(column: int) -> None:
        nonlocal basis, left, variance, cross, covariance
        direction = columns[:, column] - (basis @ columns[:, column]) @ basis
        if (length := np.linalg.norm(direction)) ** 2 < _RIDGE:
            return
        direction /= length
        along, target_along = direction @ columns, direction @ left
        basis, left = np.vstack([basis, direction]), left - target_along * direction
        variance = np.maximum(variance - along**2, _RIDGE)
        cross = cross - along[plain] * along[squares]
        covariance = covariance - target_along * along

    for column in np.flatnonzero(given):
        condition_on(int(column))
    available, scores = ~given, []
    chosen: list[int] = []
    while len(chosen) < limit and left @ left > 1e-8:
        explained = covariance[:count] ** 2 / variance[:count]
        slope = cross / variance[plain]
        square_variance = np.maximum(variance[squares] - slope * cross, _RIDGE)
        explained[plain] += (covariance[squares] - slope * covariance[plain]) ** 2 / square_variance
        nats = -0.5 * np.log1p(-np.minimum(explained / (left @ left), 1 - 1e-9))
        surplus = np.where(available, nats - least_nats, 0)
        if surplus[best := int(np.argmax(surplus))] <= 0:
            break
        available[best] = False
        chosen.append(best)
        scores.append(nats[best])
        condition_on(best)
        if curved[best]:
            condition_on(int(square_of[best]))
    return np.array(chosen, dtype=int), np.array(scores)


def _unit(columns: np.ndarray) -> np.ndarray:
    """Centred, and of length 1 unless constant."""
    centred = columns - columns.mean(axis=0)
    length = np.linalg.norm(centred, axis=0)
    return centred / np.where(
        length > 1e-5 * np.abs(columns).max(axis=0) * np.sqrt(len(columns)), length, np.inf
    )
