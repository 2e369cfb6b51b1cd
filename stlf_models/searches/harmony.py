"""Modified harmony search (Amjady and Keynia, Energies 4, 488, 2011; equation numbers are theirs)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stlf_models.errors import ModelError
from stlf_models.searches.found import Found

Objective = Callable[[np.ndarray], np.ndarray]

_BETA_LIMITS = (0.01, 2.0)
_BETA_GAIN = 0.1  # change of log β for each mutation, times the miss of the acceptance target


@dataclass(frozen=True, kw_only=True)
class HarmonySettings:
    """The search's settings.

    The paper ties the bandwidth to the memory's spread, so the search stalls once the memory collapses.
    `bandwidth_floor` and `acceptance` keep it moving. With `bandwidth_floor=0, acceptance=None` this is the
    paper's search, and with `mutation=False` as well it is plain harmony search.
    """

    memory: int = 20  # HMS
    hmcr: float = 0.99  # chance that an element is taken from the memory
    par: float = 0.3  # chance that such an element is then adjusted
    beta: float = 0.5  # scale of the mutation; its starting value if adapted
    bandwidth_floor: float = 0.1  # in the variables' unit; falls linearly to 0 over the search
    acceptance: float | None = 0.25  # β is adapted so that this share of mutations enters the memory
    mutation: bool = True
    batch: int = 1  # improvisations made from one state of the memory and scored in one call

    def __post_init__(self) -> None:
        if self.memory < 2 or self.batch < 1:
            raise ModelError("Harmony search needs a memory of 2 or more and a batch of 1 or more.")
        if not (0 <= self.hmcr <= 1 and 0 <= self.par <= 1):
            raise ModelError("Harmony search's hmcr and par are chances: set them between 0 and 1.")


_DEFAULTS = HarmonySettings()


def modified_harmony_search(
    objective: Objective,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    improvisations: int,
    rng: np.random.Generator,
    problems: int = 1,
    initial: np.ndarray | None = None,
    settings: HarmonySettings = _DEFAULTS,
) -> Found:
    """Minimise `problems` independent functions in lockstep, between bounds of shape (dim,).

    `objective` maps (problems, candidates, dim) to (problems, candidates); NaN ranks last. Candidates are
    float32 if both bounds are. `initial`, (count, dim) or (problems, count, dim), replaces the first `count`
    random members of the memory. After the memory, each improvisation costs two evaluations, or one
    without the mutation.
    """
    low, high = np.asarray(lower), np.asarray(upper)
    dtype = np.result_type(low, high, np.float32)
    low, high = low.astype(dtype), high.astype(dtype)
    memory = low + (high - low) * rng.random((problems, settings.memory, len(low)), dtype)  # equation 4
    if initial is not None:
        memory[:, : initial.shape[-2]] = np.clip(initial, low, high)
    memory, values, _ = _keep_best(memory, objective(memory), settings.memory)
    beta = np.full((problems, 1, 1), settings.beta, dtype)
    curve = [values[:, 0]]

    for done in range(0, improvisations, settings.batch):
        count = min(settings.batch, improvisations - done)
        floor = settings.bandwidth_floor * (1 - done / improvisations)
        new = _improvise(memory, count, low, high, floor, settings, rng)
        if settings.mutation:
            new = np.concatenate([new, _mutate(memory, count, beta, rng)], axis=1)
        np.minimum(np.maximum(new, low, out=new), high, out=new)

        # Letting each newcomer in turn replace the worst member (step 4) leaves the best of them all.
        pool, scores = np.concatenate([memory, new], axis=1), np.concatenate([values, objective(new)], axis=1)
        memory, values, kept = _keep_best(pool, scores, settings.memory)
        curve.append(values[:, 0])

        if settings.mutation and settings.acceptance is not None:
            accepted = (kept >= settings.memory + count).sum(axis=1)
            beta[:, 0, 0] *= np.exp(_BETA_GAIN * (accepted - settings.acceptance * count))
            np.clip(beta, *_BETA_LIMITS, out=beta)

    return Found(memory[:, 0], values[:, 0], np.stack(curve, axis=1))


def _keep_best(pool: np.ndarray, values: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best `size` members, best first, with their values and places in the pool. Ties keep the older."""
    kept = np.argsort(values, axis=1, kind="stable")[:, :size]
    problem = np.arange(len(pool))[:, None]
    return pool[problem, kept], values[problem, kept], kept


def _recall(memory: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` vectors, each element of which comes from a member drawn for that element alone."""
    problems, size, dim = memory.shape
    places = rng.integers(size, size=(problems, count, dim))
    places *= dim
    places += np.arange(problems)[:, None, None] * (size * dim) + np.arange(dim)
    return memory.take(places)


def _improvise(
    memory: np.ndarray,
    count: int,
    low: np.ndarray,
    high: np.ndarray,
    floor: float,
    settings: HarmonySettings,
    rng: np.random.Generator,
) -> np.ndarray:
    """Step 3: recall from the memory (case 1), adjust the pitch (case 2, equation 5) or redraw (case 3)."""
    new = _recall(memory, count, rng)
    # One draw picks the case and one gives the amount, since no element needs both kinds of amount.
    case, amount = rng.random((2, *new.shape), memory.dtype)
    bandwidth = np.maximum(memory.std(axis=1, keepdims=True), floor)
    new += (case < settings.hmcr * settings.par) * (2 * amount - 1) * bandwidth
    return np.where(case < settings.hmcr, new, low + (high - low) * amount)


def _mutate(memory: np.ndarray, count: int, beta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Equation 6: the best member plus β times a difference, with j and k drawn anew for each element."""
    recalled = _recall(memory, 2 * count, rng)
    return memory[:, :1] + beta * (recalled[:, :count] - recalled[:, count:])
