"""A published forecast made again, by the same model from the same inputs."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from data_lake import Lake
from stlf_models.catalog import create_model
from stlf_models.errors import ModelError
from stlf_models.evaluation.timeline import Outlook
from stlf_models.forecasters.forecaster import Forecaster
from tasks.errors import UserError, one_line
from tasks.history.known import Known
from tasks.history.provenance import Reading, read_for
from tasks.publishing.issuing import read_outlooks
from tasks.publishing.updating import plain_days
from tasks.workspace import Workspace

_ROUNDING = 1e-5  # of the peak: another machine adds single-precision numbers in another order
_REMEDY = "Ask about a newer forecast."


@dataclass(frozen=True)
class Remade:
    """`model`, given `frame`, is known to give the numbers in `published`. `day` is the issue's tomorrow."""

    day: date
    published: pd.DataFrame
    known: Known
    outlook: Outlook
    model: Forecaster
    is_update: bool = False  # whether tomorrow took in load that came after the issue time

    @classmethod
    def of(cls, workspace: Workspace, region: str, day: date) -> Self:
        """Of the day's current day-ahead forecast."""
        forecasts = workspace.lake.forecasts
        if (published := forecasts.read(region, day, day)).empty:
            days = forecasts.days(region)
            remedy = f"Name a day from {days[0]} to {days[-1]}" if days else "Run `stlf publish`"
            raise UserError(f"{day} has no day-ahead forecast, and only those are explained. {remedy}.")
        return cls.of_rows(workspace, region, published)

    @classmethod
    def of_rows(cls, workspace: Workspace, region: str, published: pd.DataFrame) -> Self:
        """Of any published hours of one issue."""
        first = published.iloc[0]
        day = _day_of(first["timestamp"], workspace.site(region).timezone)
        day -= timedelta(days=int(first.get("lead_days", 1)) - 1)
        if pd.isna(first["issued_at"]) or pd.isna(first["model"]):
            raise UserError(f"The forecast for {day} does not say what made it, or when. {_REMEDY}")
        model_for = _source_of_model(workspace, region, day, first)
        days = max(int(published["lead_days"].max()), 1) if "lead_days" in published else 1
        for reading in _readings(workspace.lake, region, day, first["issued_at"]):
            with suppress(UserError, ModelError):
                known = Known.read(workspace, region, *reading)
                remade = cls(day, published, known, read_outlooks(known, day, days)[-1], model_for(known))
                for candidate in (remade, replace(remade, is_update=True)):
                    if candidate._is_as_published():
                        return candidate
        raise UserError(
            f"The forecast for {day} cannot be reproduced: {_maker(first)} gives other numbers from what the "
            f"lake holds of that issue. Its inputs, the settings or stlf itself have changed since. {_REMEDY}"
        )

    @property
    def frame(self) -> pd.DataFrame:
        """What the model was given: the load is without the stated events."""
        return self.outlook.frame

    @property
    def last_day(self) -> date:
        return max(self.day, _day_of(self.published["timestamp"].iloc[-1], self.known.site.timezone))

    @property
    def maker(self) -> str:
        return _maker(self.published.iloc[0])

    def plain_mw(self, frame: pd.DataFrame) -> np.ndarray:
        """The model's forecast of the published hours from these inputs, before the events go back in."""
        hours, days = self.published["timestamp"], (self.last_day - self.day).days + 1
        tables = [] if self.is_update else [self.model.predict(frame, self.day)]
        if self.is_update or not hours.isin(tables[0]["timestamp"]).all():
            tables.append(plain_days(self.known, self.model, frame, self.day, days, self.published))
        by_hour = pd.concat(tables).drop_duplicates("timestamp").set_index("timestamp")
        return by_hour["forecast_mw"].reindex(hours).to_numpy()

    def forecast_from(self, frame: pd.DataFrame) -> np.ndarray:
        """What would have been published from these inputs."""
        return self.known.effects.put_back(self.published["timestamp"], self.plain_mw(frame))

    def _is_as_published(self) -> bool:
        published_mw = self.published["forecast_mw"].to_numpy()
        margin_mw = _ROUNDING * np.abs(published_mw).max()
        return np.allclose(self.forecast_from(self.frame), published_mw, rtol=0, atol=margin_mw)


def _readings(lake: Lake, region: str, day: date, issued_at: pd.Timestamp) -> list[Reading]:
    """How the lake may have been read for an issue, likeliest first.

    The notes are of the day's last day-ahead run and last update. An older forecast has only today's lake.
    """
    notes = filter(None, (read_for(lake, region, day, updates=updates) for updates in (True, False)))
    nearest = sorted(notes, key=lambda note: abs(note.as_of - issued_at))
    likely = [one for note in nearest for one in (note._replace(as_of=issued_at), note)]
    return list(dict.fromkeys([*likely, Reading(issued_at)]))


def _day_of(hour: pd.Timestamp, timezone: str) -> date:
    day: date = hour.tz_convert(timezone).date()
    return day


def _maker(row: pd.Series) -> str:
    return f"{row['model']} v{row['model_version']}" if _has_version(row) else str(row["model"])


def _has_version(row: pd.Series) -> bool:
    return bool(pd.notna(row["model_version"]) and row["model_version"])


def _source_of_model(
    workspace: Workspace, region: str, day: date, row: pd.Series
) -> Callable[[Known], Forecaster]:
    """A fallback that was fitted from the lake is fitted again."""
    if not _has_version(row):
        return lambda known: create_model(row["model"], known.site).fit(known.history)
    from tasks.tracking.registry import Registry
    from tasks.tracking.store import without_hanging
    from tasks.tracking.stored_model import StoredModel, fetch_model

    def fetch() -> StoredModel | None:
        registry = Registry(workspace, region)
        version = next((one for one in registry.versions() if one.number == row["model_version"]), None)
        return fetch_model(registry.client, version) if version else None

    made = f"{_maker(row)}, which made the forecast for {day},"
    try:
        stored = without_hanging(fetch) if workspace.may_have_runs else None
    except (ModelError, OSError) as error:
        raise UserError(f"{made} will not load: {one_line(error)}. {_REMEDY}") from None
    if stored is None:
        raise UserError(
            f"{made} is gone from the registry, which keeps old models for "
            f"keep_days = {workspace.settings.keep_days}. {_REMEDY}"
        )
    return lambda known: deepcopy(stored).for_events_of(known).model
