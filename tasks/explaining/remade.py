"""A published forecast made again, by the same model from the same inputs."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from stlf_models.catalog import create_model
from stlf_models.errors import ModelError
from stlf_models.evaluation.timeline import Outlook
from stlf_models.forecasters.forecaster import Forecaster
from tasks.errors import UserError, one_line
from tasks.history.known import Known
from tasks.history.provenance import _noted
from tasks.publishing.issuing import read_outlook
from tasks.workspace import Workspace

_ROUNDING = 1e-5  # of the peak: another machine adds single-precision numbers in another order


@dataclass(frozen=True)
class Remade:
    """`model`, given `frame`, is known to give the numbers in `published`."""

    day: date
    published: pd.DataFrame
    known: Known
    outlook: Outlook
    model: Forecaster

    @classmethod
    def of(cls, workspace: Workspace, region: str, day: date, published: pd.DataFrame | None = None) -> Self:
        """Of the day's current forecast, or of `published`, which is another of its issues."""
        lake = workspace.lake
        published = lake.forecasts.read(region, day, day) if published is None else published
        if published.empty:
            days = lake.forecasts.days(region)
            remedy = f"The newest is for {days[-1]}: name a day with --date" if days else "Run `stlf publish`"
            raise UserError(f"There is no day-ahead forecast for {day}. {remedy}.")
        first = published.iloc[0]
        stored = _registered(workspace, region, day, first) if first["model_version"] else None
        note = _noted(lake, region).get(day)
        noted = [(note["revision"], note["as_of"])] if note else []
        for revision, as_of in [*noted, (None, first["issued_at"])]:
            try:
                known = Known.read(workspace, region, as_of, revision)
                model = stored or create_model(first["model"], known.site).fit(known.history)
                remade = cls(day, published, known, read_outlook(known, day), model)
                if remade._is_as_published():
                    return remade
            except (UserError, ModelError):
                continue
        raise UserError(
            f"The forecast for {day} cannot be reproduced: {_maker(first)} gives other numbers from what the "
            "lake holds of that issue. Its inputs, the region's settings or stlf itself have changed since. "
            "Ask about a newer forecast."
        )

    @property
    def frame(self) -> pd.DataFrame:
        """What the model was given."""
        return self.outlook.frame

    @property
    def forecast_mw(self) -> np.ndarray:
        return self.published["forecast_mw"].to_numpy()

    @property
    def maker(self) -> str:
        return _maker(self.published.iloc[0])

    def forecast_from(self, frame: pd.DataFrame) -> np.ndarray:
        """What would have been published from other inputs."""
        return self.model.predict(frame, self.day)["forecast_mw"].to_numpy()

    def _is_as_published(self) -> bool:
        again_mw, margin_mw = self.forecast_from(self.frame), _ROUNDING * np.abs(self.forecast_mw).max()
        return len(again_mw) == len(self.published) and np.allclose(again_mw, self.forecast_mw, 0, margin_mw)


def _maker(row: pd.Series) -> str:
    return f"{row['model']} v{row['model_version']}" if row["model_version"] else str(row["model"])


def _registered(workspace: Workspace, region: str, day: date, row: pd.Series) -> Forecaster:
    from tasks.tracking.registry import Registry
    from tasks.tracking.store import without_hanging
    from tasks.tracking.stored_model import fetch_model

    def fetch() -> Forecaster | None:
        registry = Registry(workspace, region)
        version = next((one for one in registry.versions() if one.number == row["model_version"]), None)
        return fetch_model(registry.client, version).model if version else None

    made = f"{_maker(row)}, which made the forecast for {day},"
    try:
        model = without_hanging(fetch) if workspace.may_have_runs else None
    except (ModelError, OSError) as error:
        raise UserError(f"{made} will not load: {one_line(error)}. Ask about a newer forecast.") from None
    if model is None:
        raise UserError(
            f"{made} is gone from the registry, which keeps old models for keep_days = "
            f"{workspace.settings.keep_days}. Ask about a newer forecast."
        )
    return model
