"""A model's forecast, as the ladder hands it on."""

from dataclasses import dataclass

import pandas as pd

from stlf_models.forecasters.forecaster import Forecaster
from tasks.tracking.version import Version

_STALE_MODEL_DAYS = 7


@dataclass(frozen=True)
class Attempt:
    """A plausible forecast, with what the model that made it is known to get wrong."""

    forecast: pd.DataFrame
    model: Forecaster
    record: pd.DataFrame | None
    version: Version | None  # None for a model fitted on the spot
    is_fallback: bool
    notes: list[str]  # why this model, if it is not the champion

    def is_stale(self, as_of: pd.Timestamp) -> bool:
        return self.version is not None and (as_of - self.version.data_until).days > _STALE_MODEL_DAYS
