"""Amjady and Keynia's preprocessor: normalise the candidates, then select by mutual information."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from stlf_models.history.frames import training_grid
from stlf_models.history.grid import Grid
from stlf_models.history.site import Site
from stlf_models.inputs.candidates import Candidates
from stlf_models.inputs.conditional import conditional_selection
from stlf_models.inputs.features import Features, usable_days
from stlf_models.inputs.forecast_errors import ForecastCorrection
from stlf_models.inputs.own.selection import own_inputs_of
from stlf_models.inputs.scaling import MinMax
from stlf_models.inputs.two_stage import two_stage_filter

_MOST_INPUTS = 24
_DAYS_PER_INPUT = 8
# What a candidate must add, in nats times days. Chance alone gives about ½, or 1 with a square, but the best
# of hundreds of single lags gives far more, so they must do better than the few derived inputs.
_LEAST_DERIVED, _LEAST_LAG = 1.5, 8.0
_RELEVANCE, _REDUNDANCY = 0.1, 0.5


@dataclass(frozen=True)
class Normalised:
    """The candidates of the training days, a scaler for each hour's, and the target, (24, days)."""

    grid: Grid
    features: Features
    days: np.ndarray
    candidates: Candidates
    scalers: list[MinMax]
    target: np.ndarray
    selected: list["Prepared"] = field(default_factory=list)  # by `select_inputs`, once it has run

    def at(self, hour: int) -> tuple[np.ndarray, np.ndarray]:
        """That hour's scaled candidates and target, on the days that have its load."""
        known = np.isfinite(self.target[hour])
        return self.scalers[hour].transform(self.candidates.at(hour)[known]), self.target[hour, known]


@dataclass(frozen=True)
class Prepared:
    """`chosen` holds each hour's columns by conditional selection, which `mhs-mlp` uses.

    `selection_table` has `method`, `hour`, `rank`, `input` and `score_nats`.
    """

    normalised: Normalised
    chosen: list[np.ndarray]
    selection_table: pd.DataFrame

    @property
    def grid(self) -> Grid:
        return self.normalised.grid


def normalise(history: pd.DataFrame | Grid, site: Site, *, tuned: bool = True) -> Normalised:
    """A grid keeps the result, and that of `select_inputs`, for the models that are fitted on it."""
    source = history if isinstance(history, Grid) else training_grid(history, site)
    correction = ForecastCorrection.of(source)
    grid = correction.apply(source) if correction else source
    own = own_inputs_of(grid)
    return replace(normalise_corrected(own.take_off(grid) if own else grid, tuned), grid=source)


def normalise_corrected(grid: Grid, tuned: bool) -> Normalised:
    """For a grid whose weather forecasts are corrected already, and whose own inputs are taken off."""
    return grid.shared(("normalised", tuned), lambda: _normalised(grid, tuned))


def _normalised(grid: Grid, tuned: bool) -> Normalised:
    days = usable_days(grid)
    features = Features.fit(grid, tuned=tuned)
    candidates = Candidates(features, grid, days)
    scalers = [MinMax.fit(candidates.at(hour), -1, 1) for hour in range(24)]
    target = (features.target(grid, days) - candidates.anchor).T
    return Normalised(grid, features, days, candidates, scalers, target)


def select_inputs(normalised: Normalised, *, compare: bool = True) -> Prepared:
    """Choose each hour's inputs. With `compare`, the table also has the two-stage filter's choice."""
    if normalised.selected and not compare:
        return normalised.selected[0]
    candidates = normalised.candidates
    is_lag = np.arange(len(candidates.names)) >= candidates.first_lag
    chosen, rows = [], []
    for hour in range(24):
        x, y = normalised.at(hour)
        limit = min(_MOST_INPUTS, len(y) // _DAYS_PER_INPUT)
        least_nats = np.where(is_lag, _LEAST_LAG, _LEAST_DERIVED) / len(y)
        selections = {
            "conditional": conditional_selection(
                x,
                y,
                given=candidates.always_kept,
                curved=candidates.is_weather,
                limit=limit,
                least_nats=least_nats,
            )
        }
        if compare:
            selections["two-stage"] = two_stage_filter(
                x, y, relevance=_RELEVANCE, redundancy=_REDUNDANCY, limit=limit
            )
        chosen.append(selections["conditional"][0])
        rows += [
            (method, hour, rank, candidates.names[column], float(score))
            for method, (columns, scores) in selections.items()
            for rank, (column, score) in enumerate(zip(columns, scores, strict=True), start=1)
        ]
    table = pd.DataFrame(rows, columns=["method", "hour", "rank", "input", "score_nats"])
    normalised.selected[:] = [Prepared(normalised, chosen, table)]
    return normalised.selected[0]
