"""Amjady and Keynia's preprocessor for a one-step model: lags of load and weather, scaled and filtered."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from stlf_models.history.grid import Grid
from stlf_models.inputs.candidates import LAGS
from stlf_models.inputs.scaling import MinMax
from stlf_models.inputs.two_stage import two_stage_filter
from stlf_models.networks.closed_loop import windows


@dataclass(frozen=True)
class LagSelection:
    """The chosen members of S(t) (equation 1), load first: input i is `names[series[i]]` at t − `lags[i]`."""

    names: list[str]
    scaler: MinMax
    series: np.ndarray
    lags: np.ndarray
    scores: np.ndarray

    @classmethod
    def fit(cls, grid: Grid, hours: np.ndarray, *, relevance: float, redundancy: float, limit: int) -> Self:
        """Scale to [0, 1] (equation 2) and filter on `hours`, which are positions in the hourly series."""
        names = ["load_mw", *grid.weather]
        values = _hourly(grid, names)
        # L(t) is the target; each weather variable enters at t too, as its forecast.
        series, lags = np.divmod(np.arange(1, len(names) * (LAGS + 1)), LAGS + 1)
        candidates = values[hours[:, None] - lags, series]
        chosen, scores = two_stage_filter(
            candidates, values[hours, 0], relevance=relevance, redundancy=redundancy, limit=limit
        )
        if not len(chosen):  # nothing tells anything about a flat load, but a model needs an input
            chosen, scores = np.array([0]), np.array([0.0])
        order = np.argsort(chosen)
        return cls(
            names, MinMax.fit(values[hours]), series[chosen[order]], lags[chosen[order]], scores[order]
        )

    @property
    def load_lags(self) -> np.ndarray:
        return self.lags[self.series == 0]

    def scaled(self, grid: Grid) -> np.ndarray:
        """The hourly series, (hours, names)."""
        return self.scaler.transform(_hourly(grid, self.names))

    def rows(self, scaled: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The inputs of each of `hours`, in a new last axis."""
        lagged = windows(scaled, hours.ravel(), -self.lags)[:, np.arange(len(self.lags)), self.series]
        return lagged.reshape(*hours.shape, -1)

    def to_mw(self, scaled_load: np.ndarray) -> np.ndarray:
        """Equation 3."""
        return self.scaler.inverse(scaled_load[..., None])[..., 0]

    def table(self) -> pd.DataFrame:
        """The inputs and their mutual information with the load, best first."""
        inputs = [f"{self.names[i]}, lag {lag} h" for i, lag in zip(self.series, self.lags, strict=True)]
        table = pd.DataFrame({"input": inputs, "score_nats": self.scores})
        return table.sort_values("score_nats", ascending=False, ignore_index=True)


def _hourly(grid: Grid, names: list[str]) -> np.ndarray:
    return np.column_stack([grid.filled_load.ravel(), *(grid.weather[name].ravel() for name in names[1:])])
