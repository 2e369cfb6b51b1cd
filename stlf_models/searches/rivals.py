"""The searches that Amjady and Keynia compare with harmony search, each held to a number of evaluations.

Each minimises an objective from (candidates, dim) to (candidates,) between bounds of shape (dim,).
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from niapy.algorithms.basic import ParticleSwarmAlgorithm
from niapy.problems import Problem
from niapy.task import Task
from niapy.util.repair import limit
from scipy import optimize

from stlf_models.searches.found import Found
from stlf_models.searches.harmony import Objective

_POPULATION = 40


class _Spent(Exception):
    """No evaluations are left."""


class Budget:
    """An objective that remembers its best point, and ends the search when its evaluations are spent."""

    def __init__(self, objective: Objective, lower: np.ndarray, upper: np.ndarray, evaluations: int) -> None:
        self.lower, self.upper, self.left = lower.astype(float), upper.astype(float), evaluations
        self._objective = objective
        self._best, self._curve = self.lower, [np.inf]

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = self._objective(points[: self.left])
        best = values.argmin()
        if values[best] < self._curve[-1]:
            self._best = points[best].copy()
        self._curve.append(min(self._curve[-1], values[best]))
        self.left -= len(values)
        if not self.left:
            raise _Spent
        return values

    def one(self, point: np.ndarray) -> float:
        return float(self(point[None])[0])

    def random_population(self, rng: np.random.Generator) -> np.ndarray:
        return rng.uniform(self.lower, self.upper, (_POPULATION, len(self.lower)))

    def spend(self, search: Callable[[], object]) -> Found:
        """Run `search` on this budget, starting it afresh whenever it converges early."""
        with suppress(_Spent):
            while True:
                search()
        return Found(self._best[None], np.array(self._curve[-1:]), np.array([self._curve[1:]]))


def annealing(budget: Budget, rng: np.random.Generator, *, temperature: float, visit: float) -> Found:
    """SciPy's generalised simulated annealing, without its gradient steps. `visit` lengthens the jumps."""
    bounds = optimize.Bounds(budget.lower, budget.upper)
    return budget.spend(
        lambda: optimize.dual_annealing(
            budget.one, bounds, initial_temp=temperature, visit=visit, no_local_search=True, rng=rng
        )
    )


def genetic(budget: Budget, rng: np.random.Generator, *, blend: float, mutation_rate: float) -> Found:
    """A real-coded genetic algorithm: binary tournaments, blend crossover, Gaussian mutation and elitism.

    NiaPy 2.7's is not used because its mutation overwrites what selection and crossover made.
    """

    def evolve() -> None:
        population = budget.random_population(rng)
        values = budget(population)
        while True:
            kept = np.argsort(values)[:_POPULATION]
            population, values = population[kept], values[kept]
            # The population is in order of merit, so the lower of two places wins a tournament.
            mothers, fathers = population[rng.integers(_POPULATION, size=(2, 2, _POPULATION)).min(axis=0)]
            children = mothers + rng.uniform(-blend, 1 + blend, mothers.shape) * (fathers - mothers)
            steps = rng.normal(0, 0.1 * (budget.upper - budget.lower), children.shape)
            children += (rng.random(children.shape) < mutation_rate) * steps
            children = np.clip(children, budget.lower, budget.upper)
            population, values = np.vstack([population, children]), np.append(values, budget(children))

    return budget.spend(evolve)


class _NiaPyProblem(Problem):
    def __init__(self, budget: Budget) -> None:
        super().__init__(len(budget.lower), budget.lower, budget.upper)
        self._budget = budget

    def _evaluate(self, x: np.ndarray) -> float:
        return self._budget.one(x)


def particle_swarm(budget: Budget, rng: np.random.Generator, *, inertia: float, speed_limit: float) -> Found:
    """NiaPy's particle swarm. `speed_limit` is a share of each variable's range."""
    fastest = speed_limit * (budget.upper - budget.lower)
    swarm = ParticleSwarmAlgorithm(
        _POPULATION,
        c1=1.5,
        c2=1.5,
        w=inertia,
        min_velocity=-fastest,
        max_velocity=fastest,
        repair=limit,
        seed=rng,
    )

    def fly() -> None:
        swarm.run(Task(_NiaPyProblem(budget)))
        if swarm.exception:  # outside the main thread, NiaPy stores what it would raise
            raise swarm.exception

    return budget.spend(fly)


def differential_evolution(
    budget: Budget, rng: np.random.Generator, *, scale: float, crossover: float
) -> Found:
    """SciPy's DE/best/1/bin, without its gradient steps."""
    return budget.spend(
        lambda: optimize.differential_evolution(
            lambda points: budget(points.T),
            optimize.Bounds(budget.lower, budget.upper),
            init=budget.random_population(rng),
            mutation=scale,
            recombination=crossover,
            maxiter=budget.left,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
    )
