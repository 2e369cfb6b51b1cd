"""A model that follows a change in the load within days."""

from dataclasses import dataclass

import numpy as np

from stlf_models.forecasters.ridge import Ridge
from stlf_models.history.grid import WARM_UP_DAYS, Grid
from stlf_models.inputs.linear import linear_inputs

_DAYS = 56


@dataclass(kw_only=True)
class ShortMemory(Ridge):
    """`ridge`, plus a second ridge regression on its errors of the last eight weeks, solved at every issue.

    In calm times it is worse than `ridge`. It is there for the blend to turn to when the load changes.
    """

    name = "short-memory"
    tunes_baseline = True

    half_life_days: float = 14.0
    recent_penalty: float = 1.0

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        first = max(days.min() - _DAYS, min(WARM_UP_DAYS + grid.site.lag_days - 1, days.min()))
        span = np.arange(first, days.max() + 1)
        inputs = self.features_.inputs(grid, span)
        x = linear_inputs(inputs)
        settled = (inputs.anchor + inputs.load["baseline"]).T + self.ridge_.predict(x)
        errors = np.where(grid.sound[span], self.features_.target(grid, span).T - settled, np.nan)
        likeness = x @ x.swapaxes(1, 2) + 1
        found = [
            settled[:, at] + self._recent(likeness, errors, at, grid.site.known_hours) for at in days - first
        ]
        return self.features_.load_mw(grid, days, np.array(found))

    def _recent(self, likeness: np.ndarray, errors: np.ndarray, day: int, known_hours: int) -> np.ndarray:
        """Each hour's expected error on `day`. With fewer days than inputs, the dual form is the cheaper."""
        earlier = slice(max(day - _DAYS, 0), day)
        back = day - np.arange(day)[earlier]
        known = np.isfinite(errors[:, earlier]) & (np.arange(24)[:, None] - 24 * (back - 1) < known_hours)
        weights = 1e-12 + known * 0.5 ** (back / max(self.half_life_days, 1e-3))
        noise = max(self.recent_penalty, 1e-6) / weights
        system = likeness[:, earlier, earlier] + noise[:, None] * np.eye(len(back))
        duals = np.linalg.solve(system, np.where(known, errors[:, earlier], 0)[..., None])[..., 0]
        return (likeness[:, day, earlier] * duals).sum(axis=1)
