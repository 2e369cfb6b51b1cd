"""A forecast before it has its status and its band, with all that the checks may look at."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from stlf_models.errors import ModelError
from stlf_models.evaluation.timeline import Outlook
from stlf_models.forecasters.forecaster import Forecaster
from tasks.events.earlier import plain_publications
from tasks.history.known import Known
from tasks.publishing.attempt import Attempt
from tasks.publishing.past_errors import fair_publications, like_today, past_errors, usual_shares
from tasks.publishing.strange import StrangeLoad


@dataclass(frozen=True)
class Draft:
    """`published` holds the region's forecasts of earlier days, in the published columns.

    Those alone are real load. All else is plain: without the stated events.
    """

    known: Known
    outlook: Outlook
    day: date
    attempt: Attempt
    published: pd.DataFrame

    @property
    def model(self) -> Forecaster:
        return self.attempt.model

    @property
    def forecast_mw(self) -> np.ndarray:
        return self.attempt.forecast["forecast_mw"].to_numpy()

    @property
    def day_begins(self) -> pd.Timestamp:
        return self.known.site.start_of(self.day)

    @cached_property
    def strange_load(self) -> StrangeLoad:
        return StrangeLoad.find(self.known.history, self.known.site.timezone)

    @cached_property
    def own_publications(self) -> pd.DataFrame:
        return fair_publications(self.known, plain_publications(self.known, self.published), self.model.name)

    @cached_property
    def past(self) -> pd.DataFrame | None:
        """The out-of-sample forecasts that the band is learned from. None if there are too few."""
        found = past_errors(
            self.known, self.attempt, self.own_publications, self.day, self.strange_load.hours
        )
        return found if found is None else like_today(found, self.outlook.weather_for(self.model), self.known)

    @cached_property
    def usual_shares(self) -> np.ndarray:
        """For each local hour, the share of the load that four errors in five stay within."""
        return usual_shares(self.past, self.known.site.timezone)

    def forecast_from(self, frame: pd.DataFrame, days_before: int = 0) -> pd.Series | None:
        """The model's forecast from other inputs, or of an earlier day, by hour. None if it gives none."""
        try:
            forecast = self.model.predict(frame, self.day - timedelta(days=days_before))
        except ModelError:
            return None
        return forecast.set_index("timestamp")["forecast_mw"]
