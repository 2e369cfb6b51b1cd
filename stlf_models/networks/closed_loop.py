"""The closed loop: a one-step model fed with its own outputs, from many origins at once."""

from collections.abc import Callable

import numpy as np


def closed_loop(
    step: Callable[[np.ndarray], np.ndarray], past: np.ndarray, lags: np.ndarray, exogenous: np.ndarray
) -> np.ndarray:
    """Run y(t) = step([y(t − lag) for each lag, then u(t)]) and return the outputs, (origins, steps).

    `past` is (origins, at least the longest lag) and ends with the last known output. `exogenous` is u, as
    (origins, steps, inputs). `step` maps (origins, lags + inputs) to (origins,). A loop that blows up returns
    huge or non-finite numbers without a warning: the caller judges them.
    """
    known, steps = past.shape[1], exogenous.shape[1]
    if len(lags) and not 1 <= lags.min() <= lags.max() <= known:
        raise ValueError(f"Lags must lie between 1 and {known}, the length of the past.")
    outputs = np.empty((len(past), known + steps), dtype=np.result_type(past, exogenous))
    outputs[:, :known] = past
    with np.errstate(over="ignore", invalid="ignore"):
        for t in range(known, known + steps):
            outputs[:, t] = step(np.concatenate([outputs[:, t - lags], exogenous[:, t - known]], axis=1))
    return outputs[:, known:]


def open_loop_rows(
    past: np.ndarray, outputs: np.ndarray, lags: np.ndarray, exogenous: np.ndarray
) -> np.ndarray:
    """What `step` is given when the outputs are known already, as (origins × steps, lags + inputs)."""
    lagged = np.hstack([past, outputs])[:, past.shape[1] + np.arange(outputs.shape[1])[:, None] - lags]
    return np.concatenate([lagged, exogenous], axis=2).reshape(outputs.size, -1)


def windows(series: np.ndarray, origins: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """`series` (hours, ...) at each origin + offset, as (origins, offsets, ...); NaN beyond either end."""
    hours = origins[:, None] + offsets
    values = series.take(hours, axis=0, mode="clip")
    values[(hours < 0) | (hours >= len(series))] = np.nan
    return values
