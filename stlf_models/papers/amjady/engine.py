"""Amjady and Keynia's strategy (Energies 4, 488, 2011), with the forecast engine left open."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid
from stlf_models.inputs.candidates import LAGS
from stlf_models.networks.closed_loop import closed_loop, windows
from stlf_models.papers.amjady.lag_selection import LagSelection
from stlf_models.searches.coordinate import coordinate_search

WARM_UP_DAYS = LAGS // 24 + 1
_TUNING_DAYS = 7


@dataclass(kw_only=True)
class Engine(Forecaster):
    """Figure 1: a one-hour-ahead model on filtered lags, fitted on recent days and run recursively.

    With `tune`, the settings named in `choices` are only where a search starts. It judges each trial by its
    day-ahead error on the last week, which the trial is not fitted on. `tuned_` holds the values used.
    """

    choices: ClassVar[dict[str, tuple[Any, ...]]] = {
        "relevance": (0.05, 0.2, 0.4),
        "redundancy": (0.3, 0.5, 0.8),
    }

    train_days: int = 50
    relevance: float = 0.05
    redundancy: float = 0.5
    max_inputs: int = 20
    tune: bool = True

    @abstractmethod
    def _train(self, x: np.ndarray, y: np.ndarray) -> None:
        """Learn scaled load from scaled inputs, whose rows are in order of time."""

    @abstractmethod
    def _step(self, x: np.ndarray) -> np.ndarray:
        """The scaled load for each row of inputs."""

    def settings(self) -> dict[str, Any]:
        return super().settings() | getattr(self, "tuned_", {})

    def _fit(self, grid: Grid) -> None:
        if self.train_days < 2 * _TUNING_DAYS:
            raise ModelError(f"{self.name} needs train_days of {2 * _TUNING_DAYS} or more.")
        days = grid.training_days(WARM_UP_DAYS)[-self.train_days :]
        if len(days) < 2 * _TUNING_DAYS:
            raise NotEnoughHistory(
                f"{self.name} needs {2 * _TUNING_DAYS} days without long gaps in load or weather after the "
                f"first {WARM_UP_DAYS}, and has {len(days)}."
            )

        def validation_error_mw(settings: dict[str, Any]) -> float:
            trial, held_out = replace(self, **settings), days[-_TUNING_DAYS:]
            trial._learn(grid, days[:-_TUNING_DAYS])
            error_mw = trial._forecast(grid, held_out) - grid.load[held_out]
            return float(np.abs(error_mw[np.isfinite(grid.load[held_out])]).mean())

        given = {name: getattr(self, name) for name in self.choices}
        self.tuned_ = coordinate_search(validation_error_mw, given, self.choices) if self.tune else given
        final = replace(self, **self.tuned_)
        final._learn(grid, days)
        vars(self).update({name: value for name, value in vars(final).items() if name.endswith("_")})

    def _learn(self, grid: Grid, days: np.ndarray) -> None:
        hours = grid.measured_hours(days)
        self.selection_ = LagSelection.fit(
            grid, hours, relevance=self.relevance, redundancy=self.redundancy, limit=self.max_inputs
        )
        self.inputs_ = self.selection_.table()
        scaled = self.selection_.scaled(grid)
        self._train(self.selection_.rows(scaled, hours), scaled[hours, 0])

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        scaled, origins = self.selection_.scaled(grid), grid.origins(days)
        past = windows(scaled[:, 0], origins, np.arange(-LAGS, 0))
        exogenous = self._exogenous(scaled, origins[:, None] + np.arange(grid.horizon_hours))
        outputs = closed_loop(self._step, past, self.selection_.load_lags, exogenous)
        return self.selection_.to_mw(outputs[:, -24:])

    def _exogenous(self, scaled: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """The inputs that are not load, for the `hours` (origins, steps) to be forecast."""
        return self.selection_.rows(scaled, hours)[..., len(self.selection_.load_lags) :]
