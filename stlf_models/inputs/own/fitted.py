"""The own inputs of a fitted model: taken off the load before the model sees it, and put back after."""

from dataclasses import dataclass, replace

import numpy as np

from stlf_models.history.gaps import fill_load
from stlf_models.history.grid import Grid
from stlf_models.history.own_inputs import Verdict
from stlf_models.inputs.own.effect import Effect
from stlf_models.inputs.own.guide import Guide


@dataclass(frozen=True, eq=False)
class OwnInputs:
    """`verdicts` has every `input:NAME` column that the fit was offered."""

    verdicts: dict[str, Verdict]
    effects: tuple[Effect, ...] = ()
    guides: tuple[Guide, ...] = ()

    @property
    def used(self) -> dict[str, Effect | Guide]:
        parts: list[Effect | Guide] = [*self.effects, *self.guides]
        return {part.span.column: part for part in parts}

    @property
    def columns(self) -> list[str]:
        """Those that are used."""
        return list(self.used)

    def effects_mw(self, grid: Grid) -> np.ndarray:
        zero_mw = np.zeros(grid.load.shape)
        return grid.shared((self, "MW"), lambda: sum((one.mw(grid) for one in self.effects), zero_mw))

    def take_off(self, grid: Grid) -> Grid:
        if not self.effects:
            return grid
        return grid.shared(self, lambda: self._without_effects(grid))

    def put_back(self, grid: Grid, days: np.ndarray, forecast_mw: np.ndarray) -> np.ndarray:
        """The days' load, from a model's forecast of what `take_off` leaves."""
        effects_mw = self.effects_mw(grid)
        forecast_mw = forecast_mw + effects_mw[days]
        for guide in self.guides:
            forecast_mw = guide.blended(grid, days, forecast_mw, effects_mw)
        return forecast_mw

    def _without_effects(self, grid: Grid) -> Grid:
        """Gaps are filled anew, but forecasts that were fed back in the place of load are kept."""
        is_fed, effects_mw = grid.filled_load != fill_load(grid.load), self.effects_mw(grid)
        filled_mw = fill_load(np.where(is_fed, grid.filled_load, grid.load) - effects_mw)
        return replace(grid, load=grid.load - effects_mw, filled_load=filled_mw)
