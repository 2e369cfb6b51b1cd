"""The inputs of Buitrago and Asfour's Table 1, shared by the Electronics paper, and their choice."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from stlf_models.history.calendar import is_working_day
from stlf_models.history.grid import Grid
from stlf_models.history.weather import DEW_POINT, TEMPERATURE
from stlf_models.inputs.features import usable_days

_ENTRY_P, _EXIT_P = 0.05, 0.10  # SPSS's defaults


def exogenous_inputs(grid: Grid, weather: tuple[str, ...] = (TEMPERATURE, DEW_POINT)) -> pd.DataFrame:
    """A row an hour: the calendar as plain numbers, and those of `weather` that the grid has."""
    daily = {
        "month": grid.days.month,
        "day": grid.days.day,
        "weekday": grid.days.day_of_week,
        "working day": is_working_day(grid.days, grid.site.holidays),
    }
    columns = {"hour": np.tile(np.arange(24), len(grid.days))}
    columns |= {name: np.repeat(np.asarray(values), 24) for name, values in daily.items()}
    columns |= {name: grid.weather[name].ravel() for name in weather if name in grid.weather}
    return pd.DataFrame(columns, dtype=float)


def direct_inputs(grid: Grid, days: np.ndarray) -> np.ndarray:
    """Inputs for a model without feedback, (days × 24, inputs).

    They are the exogenous ones and the papers' redundant loads: this hour on the last day that is wholly
    known, that day's mean, and this hour in the last known week.
    """
    last_day = grid.filled_load[days - grid.site.lag_days]
    last_week = grid.filled_load[days - 7 * grid.lag_weeks]
    loads = [last_day.ravel(), np.repeat(last_day.mean(axis=1), 24), last_week.ravel()]
    hours = (24 * days[:, None] + np.arange(24)).ravel()
    return np.column_stack([exogenous_inputs(grid).to_numpy()[hours], *loads])


def direct_training_set(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """`direct_inputs` and the load in MW, for each measured hour."""
    days = usable_days(grid)
    load_mw = grid.load[days].ravel()
    measured = np.isfinite(load_mw)
    return direct_inputs(grid, days)[measured], load_mw[measured]


def stepwise(candidates: pd.DataFrame, target: np.ndarray) -> pd.DataFrame:
    """Stepwise regression: `input` and `partial_correlation` of those kept, in order of entry.

    The candidate with the highest partial correlation enters while its F test is significant, and one that
    later entries have made redundant leaves. The first always enters.
    """
    covariance = np.cov(np.column_stack([candidates, target]), rowvar=False)

    def partial(one: int, given: list[int]) -> float:
        pair, rest = [one, -1], [other for other in given if other != one]
        cross = covariance[np.ix_(pair, rest)]
        left = (
            covariance[np.ix_(pair, pair)] - cross @ np.linalg.pinv(covariance[np.ix_(rest, rest)]) @ cross.T
        )
        if np.any(np.diag(left) <= 1e-9 * np.diag(covariance)[pair]):
            return 0.0
        return float(left[0, 1] / np.sqrt(left[0, 0] * left[1, 1]))

    def p_value(one: int, given: list[int]) -> float:
        explained, freedom = partial(one, given) ** 2, len(target) - len({one, *given}) - 1
        return float(fdtrc(1, freedom, freedom * explained / max(1 - explained, 1e-12)))

    kept: list[int] = []
    waiting = list(range(candidates.shape[1]))
    while waiting:
        best = max(waiting, key=lambda one: abs(partial(one, kept)))
        if kept and p_value(best, kept) > _ENTRY_P:
            break
        waiting.remove(best)
        kept = [one for one in kept if p_value(one, [*kept, best]) <= _EXIT_P] + [best]
    scores = [partial(one, kept) for one in kept]
    return pd.DataFrame({"input": list(candidates.columns[kept]), "partial_correlation": scores})
