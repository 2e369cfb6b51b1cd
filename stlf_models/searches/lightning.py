"""Lightning search, as used in Electronics 7, 432, 2018."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stlf_models.errors import ModelError
from stlf_models.searches.found import Found

_CHANNEL_TIME = 10  # iterations between eliminations of the worst agent
_FORKING_CHANCE = 0.01
_PROBE_SHARE = 0.005  # of each variable's range


def lightning_search(
    objective: Callable[[np.ndarray], np.ndarray],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    agents: int,
    iterations: int,
    rng: np.random.Generator,
) -> Found:
    """Minimise `objective`, which maps (candidates, dim) to (candidates,), between bounds of shape (dim,).

    NaN ranks last. An iteration costs `agents` + dim evaluations, and one more for each fork. The result
    holds one problem: the answer is `best[0]`.
    """
    if agents < 2:
        raise ModelError("Lightning search needs 2 agents or more.")
    low, high = np.asarray(lower, float), np.asarray(upper, float)
    dim = len(low)

    def score(points: np.ndarray) -> np.ndarray:
        scores = objective(points)
        return np.where(np.isnan(scores), np.inf, scores)

    tips = rng.uniform(low, high, (agents, dim))
    values = score(tips.copy())
    curve = [values.min()]

    for iteration in range(1, iterations + 1):
        leader = values.argmin()
        if iteration % _CHANNEL_TIME == 0:
            worst = values.argmax()
            tips[worst], values[worst] = tips[leader], values[leader]
        energy = 2.05 - 2 * np.exp(-5 * (iterations - iteration) / iterations)

        # Space projectiles fly towards the leader by an exponential draw whose mean is their distance.
        moves = (tips[leader] - tips) * rng.exponential(size=tips.shape)

        # The lead projectile goes downhill where a probe finds a slope. On a flat, as when the objective
        # rounds to whole numbers, it goes either way.
        probes = score(np.minimum(tips[leader] + np.diag(_PROBE_SHARE * (high - low)), high))
        slopes = [probes < values[leader], probes > values[leader]]
        direction = np.select(slopes, [1, -1], rng.choice([1, -1], dim))
        at_leader = (tips == tips[leader]).all(axis=1)
        moves[at_leader] = direction * np.abs(rng.normal(0, energy, (at_leader.sum(), dim)))

        trials = tips + moves
        trials = np.where((trials < low) | (trials > high), rng.uniform(low, high, tips.shape), trials)
        moved = _accept(tips, values, np.arange(agents), trials, score(trials))

        forks = moved[rng.random(len(moved)) < _FORKING_CHANCE]
        if len(forks):
            mirrored = low + high - tips[forks]
            _accept(tips, values, forks, mirrored, score(mirrored))
        curve.append(values.min())

    return Found(tips[[values.argmin()]], values.min(keepdims=True), np.array([curve]))


def _accept(
    tips: np.ndarray, values: np.ndarray, agents: np.ndarray, trials: np.ndarray, scores: np.ndarray
) -> np.ndarray:
    """Move, in place, each of `agents` whose trial is an improvement, and return those that moved."""
    better = scores < values[agents]
    tips[agents[better]], values[agents[better]] = trials[better], scores[better]
    return agents[better]
