"""A blend of models, weighted by their out-of-sample errors."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from stlf_models.catalog import ENSEMBLE_MEMBERS, create_model
from stlf_models.errors import ModelError, NotEnoughHistory
from stlf_models.forecasters.blend import MEMORY_DAYS, blend_weights, weighted_mean
from stlf_models.forecasters.forecaster import Forecaster
from stlf_models.forecasters.holdout import holdout_length
from stlf_models.history.grid import WARM_UP_DAYS, Grid, clock_positions, on_the_clock


@dataclass(kw_only=True)
class Ensemble(Forecaster):
    """A weighted mean of `members`. Each day and hour has its own weights, from their recent errors.

    It keeps the members' forecasts of their holdout, and forecasts the days since its fit as it needs them.
    So the weights move between fits, and always rest on days that the members had not seen.
    `fit` does everything. Where the members are trained anyway, `assemble` takes them as they are.
    """

    name = "ensemble"
    quick: ClassVar[dict[str, Any]] = {"members": ("ridge", "naive")}
    # By day, (24, members). A blend of format 1 has none, and keeps its `weights_`.
    held_out_mw_ = cast(dict[date, np.ndarray] | None, None)

    members: tuple[str, ...] = ENSEMBLE_MEMBERS

    def __post_init__(self) -> None:
        self.members = tuple(dict.fromkeys(self.members))
        if not self.members or {"ensemble", "daily-energy"} & set(self.members):
            raise ModelError("The ensemble's members must be one or more of the other hourly models.")

    def create_members(self) -> dict[str, Forecaster]:
        """Unfitted, with their default settings and the blend's seed."""
        return {name: create_model(name, self.site, seed=self.seed) for name in self.members}

    def assemble(self, fitted: Mapping[str, Forecaster], record: pd.DataFrame | None) -> Self:
        """Blend the members that are in `fitted`. `record` holds their out-of-sample forecasts."""
        self.fitted_: dict[str, Forecaster] = {name: fitted[name] for name in self.members if name in fitted}
        if not self.fitted_:
            raise ModelError("None of the ensemble's members could be trained.")
        self._remember(*self._laid_out(record, list(self.fitted_)))
        self.curve_ = None
        lead = max(self.fitted_.values(), key=lambda member: len(member.weather_))
        self.weather_, self.load_range_mw_ = lead.weather_, lead.load_range_mw_
        # Members that are fitted on one history make the same choice, and each applies it for itself.
        self.own_inputs_ = next(filter(None, (member.own_inputs_ for member in self.fitted_.values())), None)
        self.first_day_, self.last_day_ = lead.first_day_, lead.last_day_
        return self

    def replay(self, record: pd.DataFrame, known_mw: Mapping[date, np.ndarray] | None = None) -> pd.DataFrame:
        """The blend's own record, from its members': each day is weighted by their errors before its issue.

        `known_mw` has, for each day, the load of the `MEMORY_DAYS` whole days before as it stood at the
        issue. Without it the record's actuals serve.
        """
        names = [name for name in self.members if (record["model"] == name).any()]
        if not names:
            raise ModelError("None of the ensemble's members could be trained.")
        days, forecasts_mw, actual_mw = self._laid_out(record, names)
        weights = []
        for place, day in enumerate(days):
            earlier = self._remembered(place)
            load_mw = actual_mw[earlier] if known_mw is None else known_mw[day][earlier - earlier[-1:] - 1]
            weights.append(blend_weights(forecasts_mw[earlier] - load_mw[..., None]))
        blended_mw = weighted_mean(forecasts_mw, np.array(weights)).ravel()

        # The row of a member that uses weather says which kind the blend had.
        rows = record[record["model"].isin(names)]
        rows = rows.sort_values("weather", key=lambda kind: kind == "none", kind="stable")
        rows = rows.drop_duplicates("timestamp").sort_values("timestamp", ignore_index=True)
        places = clock_positions(rows["timestamp"], self.site.timezone, days[0])
        return rows.assign(model=self.name, forecast_mw=blended_mw[places])

    def _fit_on(self, grid: Grid) -> None:
        self._fit(grid)  # each member corrects the weather forecast for itself

    def _fit(self, grid: Grid) -> None:
        members = self.create_members()
        self.assemble({name: replace(member).fit(grid) for name, member in members.items()}, None)
        needed = max(member.min_days for member in members.values()) + self.site.lag_days
        days = np.arange(len(grid.days))[::-1][: holdout_length(np.isfinite(grid.load).sum(), needed)][::-1]
        if len(days):
            earlier = grid.first(days[0] - self.site.lag_days + 1)
            with suppress(NotEnoughHistory):
                forecasts = [member.fit(earlier).forecast(grid, days) for member in members.values()]
                self._remember(list(grid.days[days].date), np.stack(forecasts, axis=-1), grid.load[days])

    def _forecast(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        if self.held_out_mw_ is None:
            return weighted_mean(self._members_mw(grid, days), self.weights_)
        dates, past_mw = grid.days.date, np.full((len(grid.days), 24, len(self.fitted_)), np.nan)
        unseen = []
        for day in np.unique(np.concatenate([self._remembered(day) for day in days])):
            if dates[day] in self.held_out_mw_:
                past_mw[day] = self.held_out_mw_[dates[day]]
            elif dates[day] >= self.last_day_ and day >= WARM_UP_DAYS + self.site.lag_days:
                unseen.append(day)
        if unseen:
            past_mw[unseen] = self._members_mw(grid, np.array(unseen))
        errors_mw = past_mw - grid.load[..., None]
        weights = np.array([blend_weights(errors_mw[self._remembered(day)]) for day in days])
        return weighted_mean(self._members_mw(grid, days), weights)

    def _members_mw(self, grid: Grid, days: np.ndarray) -> np.ndarray:
        """(days, 24, members), NaN on a day that a member diverges on."""
        forecasts = np.stack([member.forecast(grid, days) for member in self.fitted_.values()], axis=-1)
        sound = self._is_plausible(forecasts, grid).all(axis=1, keepdims=True)
        return np.where(sound, self._floored(forecasts, grid), np.nan)

    def _remembered(self, day: int) -> np.ndarray:
        """The places of the days whose errors weigh the members on `day`: the last that are whole by then."""
        end = max(day - self.site.lag_days + 1, 0)
        return np.arange(max(end - MEMORY_DAYS, 0), end)

    def _remember(self, days: list[date], forecasts_mw: np.ndarray, actual_mw: np.ndarray) -> None:
        """`weights_` are for show: the mean over the hours, as the holdout ends."""
        self.held_out_mw_ = dict(zip(days, forecasts_mw, strict=True))
        self.weights_ = blend_weights(forecasts_mw - actual_mw[..., None]).mean(axis=0)
        self.inputs_ = pd.DataFrame({"input": list(self.fitted_), "weight": self.weights_})

    def _laid_out(
        self, record: pd.DataFrame | None, names: list[str]
    ) -> tuple[list[date], np.ndarray, np.ndarray]:
        """A record's days, those members' forecasts, (days, 24, members), and the actuals, (days, 24)."""
        if record is None or record.empty:
            return [], np.empty((0, 24, len(names))), np.empty((0, 24))
        first_day = record["timestamp"].min().tz_convert(self.site.timezone).date()
        places = clock_positions(record["timestamp"], self.site.timezone, first_day)
        count = places.max() // 24 + 1
        forecasts = [record["forecast_mw"].where(record["model"] == name) for name in names]
        *members, actual = (on_the_clock(one, places, count) for one in (*forecasts, record["actual_mw"]))
        return [first_day + timedelta(days=day) for day in range(count)], np.stack(members, axis=-1), actual
