"""A blend of models, weighted by their out-of-sample errors."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from stlf_models.catalog import ENSEMBLE_MEMBERS, create_model
from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.history.grid import Grid

_RECORD_DAYS = 56
_PRIOR_DAYS = 6  # the equal weights count as much as this many days of errors


@dataclass(kw_only=True)
class Ensemble(Forecaster):
    """A weighted mean of `members`. The weights minimise recent out-of-sample error, drawn towards equal.

    `fit` does everything. Where the members are trained anyway, `assemble` takes them as they are.
    """

    name = "ensemble"
    quick: ClassVar[dict[str, Any]] = {"members": ("ridge", "naive")}

    members: tuple[str, ...] = ENSEMBLE_MEMBERS

    def __post_init__(self) -> None:
        self.members = tuple(dict.fromkeys(self.members))
        if not self.members or {"ensemble", "daily-energy"} & set(self.members):
            raise ModelError("The ensemble's members must be one or more of the other hourly models.")

    def create_members(self) -> dict[str, Forecaster]:
        """Unfitted, with their default settings and the blend's seed."""
        return {name: create_model(name, self.site, seed=self.seed) for name in self.members}

    def assemble(
        self, fitted: Mapping[str, Forecaster], record: pd.DataFrame | None, before: date | None = None
    ) -> Self:
        """Blend the members that are in `fitted`, by their `record` as it stood for the day `before`."""
        self.fitted_: dict[str, Forecaster] = {name: fitted[name] for name in self.members if name in fitted}
        if not self.fitted_:
            raise ModelError("None of the ensemble's members could be trained.")
        self._weigh(self._weights(record, list(self.fitted_), before))
        self.curve_ = None
        lead = max(self.fitted_.values(), key=lambda member: len(member.weather_))
        self.weather_, self.load_range_mw_ = lead.weather_, lead.load_range_mw_
        self.first_day_, self.last_day_ = lead.first_day_, lead.last_day_
        return self

    def blend(self, record: pd.DataFrame) -> pd.DataFrame:
        """The record that this blend makes of its members' record."""
        return self._blended(record, list(self.fitted_), self.weights_)

    def replay(self, record: pd.DataFrame) -> pd.DataFrame:
        """The blend's own out-of-sample record: each week is weighted by the members' errors before it."""
        names = [name for name in self.members if (record["model"] == name).any()]
        if not names:
            raise ModelError("None of the ensemble's members could be trained.")
        day = record["timestamp"].dt.tz_convert(self.site.timezone).dt.tz_localize(None).dt.normalize()
        weeks = (day - day.min()).dt.days // 7
        blended = []
        for week, rows in record.groupby(weeks.to_numpy()):
            first_day = day.min().date() + timedelta(weeks=int(week))
            blended.append(self._blended(rows, names, self._weights(record, names, first_day)))
        return pd.concat(blended, ignore_index=True)

    def _fit(self, grid: Grid) -> None:
        self.assemble({name: member._fit_grid(grid) for name, member in self.create_members().items()}, None)
        self._weigh(_best_weights(self._holdout_errors_mw(grid)))

    def _holdout_errors_mw(self, grid: Grid) -> np.ndarray:
        """(hours, members) on the newest days; no hours if the days before them are too few to fit on."""
        members = list(self.fitted_.values())
        needed = max(member.min_days for member in members) + self.site.lag_days + 2
        holdout = min(_RECORD_DAYS, len(grid.days) // 4, int(np.isfinite(grid.load).sum()) // 24 - needed)
        if holdout > 0:
            days = np.arange(len(grid.days) - holdout, len(grid.days))
            earlier = grid.first(days[0] - self.site.lag_days + 1)
            with suppress(NotEnoughHistory):
                forecasts = [replace(member)._fit_grid(earlier)._issue(grid, days) for member in members]
                return np.stack([(forecast - grid.load[days]).ravel() for forecast in forecasts], axis=1)
        return np.empty((0, len(members)))

    def _weigh(self, weights: np.ndarray) -> None:
        self.weights_ = weights
        self.inputs_ = pd.DataFrame({"input": list(self.fitted_), "weight": weights})

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        forecasts = np.stack([member._issue(grid, days) for member in self.fitted_.values()], axis=-1)
        sound = self._is_plausible(forecasts, grid).all(axis=1, keepdims=True)
        return _weighted_mean(np.where(sound, forecasts, np.nan), self.weights_)

    def _weights(self, record: pd.DataFrame | None, names: list[str], before: date | None) -> np.ndarray:
        if record is None or record.empty:
            return _best_weights(np.empty((0, len(names))))
        end = record["timestamp"].max() + timedelta(hours=1)
        if before:
            end = self.site.start_of(before - timedelta(days=self.site.lag_days - 1))
        recent = record[record["timestamp"].between(end - timedelta(days=_RECORD_DAYS), end, "left")]
        recent = recent.assign(error_mw=recent["forecast_mw"] - recent["actual_mw"])
        errors_mw = recent.pivot(index="timestamp", columns="model", values="error_mw").reindex(columns=names)
        return _best_weights(errors_mw.to_numpy(dtype=float))

    def _blended(self, record: pd.DataFrame, names: list[str], weights: np.ndarray) -> pd.DataFrame:
        forecasts = record.pivot(index="timestamp", columns="model", values="forecast_mw")[names]
        members = record[record["model"].isin(names)]
        # The row of a member that uses weather says which kind the blend had.
        rows = members.sort_values("weather", key=lambda kind: kind == "none", kind="stable")
        rows = rows.drop_duplicates("timestamp").sort_values("timestamp", ignore_index=True)
        return rows.assign(model=self.name, forecast_mw=_weighted_mean(forecasts.to_numpy(), weights))


def _weighted_mean(forecasts: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Over the last axis. A member that diverged (NaN) leaves its weight to the others."""
    present = np.isfinite(forecasts) * (weights + 1e-9)
    total = present.sum(axis=-1)
    return (np.nan_to_num(forecasts) * present).sum(axis=-1) / np.where(total > 0, total, np.nan)


def _best_weights(errors_mw: np.ndarray) -> np.ndarray:
    """Weights of at least 0 that sum to 1, from errors of shape (hours, members)."""
    count = errors_mw.shape[1]
    scored = np.isfinite(errors_mw).any(axis=0)
    if 0 < scored.sum() < count:  # a member that always failed gets none, and hides no errors of the others
        weights = np.zeros(count)
        weights[scored] = _best_weights(errors_mw[:, scored])
        return weights
    equal = np.full(count, 1 / count)
    errors_mw = errors_mw[np.isfinite(errors_mw).all(axis=1)]
    size = np.abs(errors_mw).mean(axis=1)
    if not size.any():
        return equal
    # Dividing by the root of an hour's error turns squares into something near absolute errors.
    scaled = errors_mw / np.sqrt(size + np.mean(size))[:, None]
    scaled /= np.sqrt(max(np.min(np.mean(scaled**2, axis=0)), 1e-12))
    pull = np.sqrt(24 * _PRIOR_DAYS)
    tie = 1e3 * np.sqrt(len(scaled))  # holds the sum to 1
    design = np.vstack([scaled, pull * np.eye(count), np.full((1, count), tie)])
    weights = nnls(design, np.concatenate([np.zeros(len(scaled)), pull * equal, [tie]]))[0]
    return weights / weights.sum()
